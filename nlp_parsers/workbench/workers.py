"""Answer requests in processes that stay warm, and that are killed if one request takes too long.

A compiled loop cannot be interrupted, so a thread would not do. While it works on a request, a worker may
send _PAUSE and _GO_ON around work that the time limit leaves out, and a string to say what that work is.
"""

import logging
import multiprocessing
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection

from nlp_parsers.corpus.workers import follow_parent
from nlp_parsers.errors import NLPParsersError
from nlp_parsers.workbench.requests import Request, RequestError

_MOST_WORKERS = 3
_PAUSE = 1
_GO_ON = -1


def _serve(pipe: Connection, model: str | None) -> None:
    """Answer requests until the pipe is closed. This runs in the worker."""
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

    class Reporting(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            pipe.send(record.getMessage())

    log = logging.getLogger("nlp_parsers")
    log.setLevel(logging.INFO)
    log.addHandler(Reporting())
    log.addHandler(terminal := logging.StreamHandler())
    terminal.setLevel(logging.WARNING)
    event.register("numba:compile", Compiling())
    pipe.send(_GO_ON)
    while True:
        try:
            request = pipe.recv()
        except EOFError:
            return
        try:
            pipe.send(answer(request, model, untimed))
        except RequestError as error:
            pipe.send(error)
        except (NLPParsersError, MemoryError, RecursionError) as error:
            pipe.send(RequestError.of(str(error) or "there is not enough memory", status=422))


class _Worker:
    def __init__(self, model: str | None, report: Callable[[str], None]) -> None:
        context = multiprocessing.get_context("spawn")  # a fork of a server's threads is not safe
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, model), daemon=True)
        self._process.start()
        theirs.close()
        self._report = report
        self._pauses = 1  # it is starting

    def ask(self, request: Request, seconds: float) -> dict[str, object] | RequestError:
        """The worker's reply. Raises TimeoutError, or EOFError or OSError if the worker died."""
        self._pipe.send(request)
        while True:
            began = time.monotonic()
            if not self._pipe.poll(None if self._pauses else max(0, seconds)):
                raise TimeoutError
            seconds -= 0 if self._pauses else time.monotonic() - began
            message = self._pipe.recv()
            if isinstance(message, int):
                self._pauses += message
            elif isinstance(message, str):
                self._report(message)
            else:
                return message

    def kill(self) -> None:
        self._process.kill()
        self._process.join()


class Pool:
    """The workers for the model at a path, or with None for grammars. They start when they are needed.

    The one used last is used next, since it is the warmest.
    """

    def __init__(self, model: str | None, seconds: float) -> None:
        self.activity: str | None = None  # what a worker last said of its loading, until it has answered
        self._model = model
        self._seconds = seconds
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        # Until a model has loaded once, more workers would only wait for the same download.
        self._has_loaded = model is None
        self._loading = threading.Lock()
        self._room = threading.Semaphore(_MOST_WORKERS)

    def answer(self, request: Request) -> dict[str, object]:
        with self._loading:
            if not self._has_loaded:
                reply = self._ask(request)
                self._has_loaded = True
                return reply
        with self._room:
            return self._ask(request)

    def _ask(self, request: Request) -> dict[str, object]:
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = _Worker(self._model, self._set_activity)
            self._all.add(worker)
        try:
            reply = worker.ask(request, self._seconds)
        except (EOFError, OSError) as error:
            worker.kill()
            self._all.discard(worker)
            if isinstance(error, TimeoutError):
                message = f"this took more than the limit of {self._seconds:g} seconds, and was stopped"
                raise RequestError.of(message, status=422) from None
            raise RequestError.of("the worker died on this, perhaps for lack of memory", status=500) from None
        finally:
            self.activity = None
        self._idle.append(worker)
        if isinstance(reply, RequestError):
            raise reply
        return reply

    def _set_activity(self, message: str) -> None:
        self.activity = message

    def close(self) -> None:
        for worker in list(self._all):
            worker.kill()
