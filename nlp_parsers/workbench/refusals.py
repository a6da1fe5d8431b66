"""Give the documented JSON also to a request that waitress refuses before the application sees it."""

import json
import socket
import threading
import time
from contextlib import suppress

from waitress.channel import HTTPChannel
from waitress.task import ErrorTask

from nlp_parsers.workbench.requests import MAX_BYTES

_LINGER_SECONDS = 5


class _JsonErrorTask(ErrorTask):
    def execute(self) -> None:
        error = self.request.error
        message = f"the request is over the limit of {MAX_BYTES:,} bytes" if error.code == 413 else error.body
        body = json.dumps({"error": message, "field": None}).encode()
        self.status = f"{error.code} {error.reason}"
        self.response_headers += [("Content-Type", "application/json"), ("Connection", "close")]
        self.content_length = len(body)
        self.close_on_finish = True
        self.channel.has_refused = True
        self.write(body)


class JsonErrorChannel(HTTPChannel):
    error_task_class = _JsonErrorTask
    has_refused = False

    def handle_close(self) -> None:
        # A client that is still sending would get a reset connection in place of the answer.
        if self.has_refused and self.connected:
            threading.Thread(target=_drain, args=(self.socket.dup(),), daemon=True).start()
        super().handle_close()


def _drain(connection: socket.socket) -> None:
    deadline = time.monotonic() + _LINGER_SECONDS
    with connection, suppress(OSError):
        connection.settimeout(_LINGER_SECONDS)
        while connection.recv(1 << 16) and time.monotonic() < deadline:
            pass
