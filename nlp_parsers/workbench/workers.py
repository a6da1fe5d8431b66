"""Answer requests in processes that stay warm, and that are killed if one request takes too long.

A compiled loop cannot be interrupted, so a thread would not do.
"""

import multiprocessing
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from multiprocessing.connection import Connection

from nlp_parsers.corpus.workers import follow_parent
from nlp_parsers.errors import NLPParsersError
from nlp_parsers.workbench.requests import Request, RequestError

_MOST_WORKERS = 3
_PAUSE = 1
_GO_ON = -1


def _serve(pipe: Connection, models: Mapping[str, str]) -> None:
    """A worker's life. It tells the parent when it starts and stops work that the time limit leaves out."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
    from numba.core import event

    from nlp_parsers.workbench.answering import answer

    @contextmanager
    def untimed() -> Iterator[None]:
        pipe.send(_PAUSE)
        try:
            yield
        finally:
            pipe.send(_GO_ON)

    class Compiling(event.Listener):
        def on_start(self, _: object) -> None:
            pipe.send(_PAUSE)

        def on_end(self, _: object) -> None:
            pipe.send(_GO_ON)

    event.register("numba:compile", Compiling())
    pipe.send(_GO_ON)
    while True:
        try:
            request = pipe.recv()
        except EOFError:
            return
        try:
            pipe.send(answer(request, models, untimed))
        except RequestError as error:
            pipe.send(error)
        except (NLPParsersError, MemoryError, RecursionError) as error:
            pipe.send(RequestError.of(str(error) or "there is not enough memory", status=422))


class _Worker:
    def __init__(self, models: Mapping[str, str]) -> None:
        context = multiprocessing.get_context("spawn")  # a fork of a server's threads is not safe
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, models), daemon=True)
        self._process.start()
        theirs.close()
        self._pauses = 1  # it is starting

    def ask(self, request: Request, seconds: float) -> dict[str, object] | RequestError:
        """The worker's reply. Raises TimeoutError, or EOFError or OSError if the worker died."""
        self._pipe.send(request)
        while True:
            began = time.monotonic()
            if not self._pipe.poll(None if self._pauses else max(0, seconds)):
                raise TimeoutError
            seconds -= 0 if self._pauses else time.monotonic() - began
            if not isinstance(reply := self._pipe.recv(), int):
                return reply
            self._pauses += reply

    def kill(self) -> None:
        self._process.kill()
        self._process.join()


class Pool:
    """Workers that start when they are needed. The one used last is used next, since it is the warmest."""

    def __init__(self, models: Mapping[str, str], seconds: float) -> None:
        self._models = dict(models)
        self._seconds = seconds
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._room = threading.Semaphore(_MOST_WORKERS)

    def answer(self, request: Request) -> dict[str, object]:
        with self._room:
            try:
                worker = self._idle.pop()
            except IndexError:
                self._all.add(worker := _Worker(self._models))
            try:
                reply = worker.ask(request, self._seconds)
            except (EOFError, OSError) as error:
                worker.kill()
                self._all.discard(worker)
                if isinstance(error, TimeoutError):
                    message = f"this took more than the limit of {self._seconds:g} seconds, and was stopped"
                    raise RequestError.of(message, status=422) from None
                raise RequestError.of(
                    "the worker died on this, perhaps for lack of memory", status=500
                ) from None
            self._idle.append(worker)
        if isinstance(reply, RequestError):
            raise reply
        return dict(reply)

    def close(self) -> None:
        for worker in list(self._all):
            worker.kill()
