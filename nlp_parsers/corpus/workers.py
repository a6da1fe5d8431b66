"""Run a task over batches in this process, on this machine's cores or on a Dask cluster, keeping order."""

import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress
from typing import Any, Generic, Protocol, TypeVar

from nlp_parsers.errors import InputError, NLPParsersError, require

Item = TypeVar("Item")
Result = TypeVar("Result")

_log = logging.getLogger(__name__)
_CONNECT_SECONDS = 10
_MOST_ON_WINDOWS = 61  # processes in one pool
_AHEAD = 3  # batches under way for each worker
_tasks: dict[str, "Task[Any, Any]"] = {}  # in a worker, by the name of the run


class Task(Protocol[Item, Result]):
    """Picklable work on a list of items, with one result for each."""

    def __call__(self, items: list[Item], /) -> list[Result]: ...

    def failed(self, item: Item, reason: str, /) -> Result:
        """What stands in the place of an item that raised an error or killed its worker."""


def run_in_order(
    task: Task[Item, Result], batches: Iterable[list[Item]], *, jobs: int = 1, scheduler: str | None = None
) -> Generator[tuple[list[Item], list[Result]], None, None]:
    """Yield each batch with its results. Only a few batches for each worker are read ahead."""
    if jobs < 1:
        raise InputError(f"the number of jobs must be at least 1, not {jobs}")
    if scheduler and jobs > 1:
        raise InputError("a cluster has its own number of workers: give jobs or a scheduler, not both")
    if not scheduler and jobs == 1:
        yield from ((batch, _attempt(task, batch)) for batch in batches)
        return
    pool = _Cluster(task, scheduler) if scheduler else _Processes(task, jobs)
    with closing(pool):
        pending: deque[tuple[list[Item], Future[list[Result]]]] = deque()
        unread = iter(batches)
        unreadable = None
        while True:
            try:
                while len(pending) < _AHEAD * pool.size() and (batch := next(unread, None)) is not None:
                    pending.append((batch, pool.submit(batch)))
            except NLPParsersError as error:  # what came before bad input is still delivered
                unread = iter(())
                unreadable = error
            if not pending:
                break
            batch, future = pending.popleft()
            try:
                results = future.result()
            except pool.worker_died:
                _log.info("A worker died; its sentences are being done again.")
                pool.restart()
                results = _isolate(task, batch, pool)
                pending = deque((waiting, pool.submit(waiting)) for waiting, _ in pending)
            yield batch, results
        if unreadable:
            raise unreadable


def _attempt(task: Task[Item, Result], items: list[Item]) -> list[Result]:
    try:
        return task(items)
    except Exception as error:
        if len(items) > 1:
            return [result for item in items for result in _attempt(task, [item])]
        return [task.failed(items[0], str(error) if isinstance(error, ValueError) else repr(error))]


def _isolate(
    task: Task[Item, Result], items: list[Item], pool: "_Processes[Item, Result] | _Cluster[Item, Result]"
) -> list[Result]:
    """Run a batch with nothing beside it, and halve it for as long as it kills workers."""
    try:
        return list(pool.submit(items).result())
    except pool.worker_died:
        pool.restart()
    if len(items) == 1:
        return [task.failed(items[0], "the worker died on it, perhaps for lack of memory")]
    return _isolate(task, items[: len(items) // 2], pool) + _isolate(task, items[len(items) // 2 :], pool)


def _work(run: str, items: list[Item]) -> list[Any]:
    return _attempt(_tasks[run], items)


def _start_process(task: Task[Item, Result]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    _tasks[""] = task
    threading.Thread(target=follow_parent, daemon=True).start()


def follow_parent() -> None:
    """In a worker's thread: end the worker when its parent dies."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class _Processes(Generic[Item, Result]):
    worker_died: type[Exception] = BrokenProcessPool

    def __init__(self, task: Task[Item, Result], jobs: int) -> None:
        self._task = task
        self._jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
        self._start()

    def _start(self) -> None:
        self._executor = ProcessPoolExecutor(self._jobs, initializer=_start_process, initargs=(self._task,))
        try:
            self._executor.submit(int).result()
        except BrokenProcessPool:
            raise NLPParsersError(
                'worker processes cannot start; a script needs its work under `if __name__ == "__main__":`'
            ) from None

    def size(self) -> int:
        return self._jobs

    def submit(self, items: list[Item]) -> Future[list[Result]]:
        try:
            return self._executor.submit(_work, "", items)
        except BrokenProcessPool as error:  # deal with it when this batch's turn comes
            future: Future[list[Result]] = Future()
            future.set_exception(error)
            return future

    def restart(self) -> None:
        self.close()
        self._start()

    def close(self) -> None:
        # Before Python 3.14 there is no public way to stop a worker in the middle of a long sentence.
        for process in list((self._executor._processes or {}).values()):
            process.kill()
        self._executor.shutdown(cancel_futures=True)


def _make_plugin(base: type, run: str, payload: bytes) -> object:
    def setup(self: object, worker: object) -> None:
        _install(run, payload)

    def teardown(self: object, worker: object) -> None:
        _install(run, None)

    members: dict[str, Callable[..., None]] = {"setup": setup, "teardown": teardown}
    return type("Task", (base,), members)()


def _install(run: str, payload: bytes | None) -> None:
    if payload is None:
        _tasks.pop(run, None)
    else:
        os.environ.setdefault("OMP_NUM_THREADS", "1")  # the cluster decides how its cores are shared
        _tasks[run] = pickle.loads(payload)


class _Cluster(Generic[Item, Result]):
    def __init__(self, task: Task[Item, Result], address: str) -> None:
        distributed = require("distributed", "dask")
        self.worker_died: type[Exception] = distributed.KilledWorker
        self._run = f"nlp-parsers-{uuid.uuid4().hex}"
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
        try:
            # A plug-in reaches each worker once, also those that join or restart later.
            plugin = _make_plugin(distributed.WorkerPlugin, self._run, pickle.dumps(task))
            self._client.register_plugin(plugin, name=self._run)
        except ImportError as error:
            self.close()
            raise InputError(f"the workers need the same nlp_parsers as this machine ({error})") from None
        if not self._client.nthreads():
            _log.info("Waiting for a worker to join %s.", address)

    def size(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def submit(self, items: list[Item]) -> Future[list[Result]]:
        # As bytes, because Dask would look for keys and calls inside lists and tuples.
        return self._client.submit(_work_on_bytes, self._run, pickle.dumps(items), pure=False)

    def restart(self) -> None:
        """The cluster replaces its own workers."""

    def close(self) -> None:
        with suppress(OSError, RuntimeError, ValueError):  # the scheduler may be gone
            self._client.unregister_worker_plugin(self._run)
        self._client.close()


def _work_on_bytes(run: str, items: bytes) -> list[object]:
    return _work(run, pickle.loads(items))
