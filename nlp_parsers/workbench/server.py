"""The web application: the page's files, and the JSON routes."""

import io
import logging
import re
import threading
import warnings
from collections.abc import Mapping
from importlib.resources import files

import flask
import waitress
from werkzeug.exceptions import HTTPException

from nlp_parsers.display.page.builder import SCRIPT, STYLE
from nlp_parsers.errors import InputError
from nlp_parsers.storage.decoding import GuessedEncodingWarning, decode_lines
from nlp_parsers.treebank.patterns.pattern import TreePattern
from nlp_parsers.workbench.refusals import JsonErrorChannel
from nlp_parsers.workbench.requests import (
    ACTIONS,
    LIMITS,
    MAX_BYTES,
    MAX_DOCUMENT,
    VERSION,
    Request,
    RequestError,
)
from nlp_parsers.workbench.workers import Pool

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "ico": "image/x-icon"}
_warnings_lock = threading.Lock()  # warnings are caught for the whole process
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Workbench:
    """A server on 127.0.0.1. `models` has the path behind each name, and `grammars` the text of each.

    The first model is the default. The page opens on the grammar named `start`, if there is one.
    """

    def __init__(
        self,
        port: int,
        models: Mapping[str, str],
        grammars: Mapping[str, str],
        start: str | None,
        seconds: float,
    ) -> None:
        self._models = models
        # Killing the worker of a hopeless grammar should not cost a warm model.
        self._for_models = Pool(models, seconds)
        self._for_grammars = Pool(models, seconds)
        options: dict[str, object] = {
            "version": VERSION,
            "models": list(models),
            "grammars": grammars,
            "start": start,
        }
        options |= {
            "patterns": TreePattern.ready(),
            "limits": LIMITS | {"document": MAX_DOCUMENT, "seconds": seconds},
        }
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        try:
            self._server = waitress.create_server(
                self._application(options),
                host="127.0.0.1",
                port=port,
                threads=8,
                max_request_body_size=MAX_BYTES,
            )
        except OSError as error:
            raise InputError(
                f"port {port} cannot be used ({error.strerror}); choose another with --port"
            ) from None
        self._server.channel_class = JsonErrorChannel
        self.url = f"http://127.0.0.1:{self._server.effective_port}/"

    def _application(self, options: dict[str, object]) -> flask.Flask:
        app = flask.Flask(__name__, static_folder=None)
        app.json.sort_keys = False  # type: ignore[attr-defined]
        texts = {file.name: file.read_text("utf-8") for file in files(__package__).joinpath("page").iterdir()}
        texts |= {"cards.js": SCRIPT, "cards.css": STYLE, "favicon.ico": ""}
        for name, text in texts.items():
            kind = _TYPES[name.rpartition(".")[2]]
            path = "/" if name == "index.html" else f"/{name}"
            app.add_url_rule(path, path, lambda text=text, kind=kind: flask.Response(text, mimetype=kind))
        app.add_url_rule("/api/options", "options", lambda: options)
        app.add_url_rule(f"/api/<any({', '.join(ACTIONS)}):action>", "ask", self._ask, methods=["POST"])
        app.add_url_rule("/api/decode", "decode", _decode, methods=["POST"])
        app.before_request(_refuse_foreigners)
        app.after_request(_add_headers)
        app.register_error_handler(RequestError, lambda error: (error.body, error.status))
        app.register_error_handler(HTTPException, lambda error: ({"error": error.description}, error.code))
        return app

    def _ask(self, action: str) -> dict[str, object]:
        try:
            request = Request.read(action, flask.request.get_json(force=True, silent=True))
        except RecursionError:
            raise RequestError.of("the JSON is nested too deeply") from None
        if request.model is not None and request.model not in self._models:
            raise RequestError.of(f"the models here are {', '.join(self._models)}", "model")
        return (self._for_models if request.grammar is None else self._for_grammars).answer(request)

    def run(self) -> None:
        """Serve until Ctrl-C."""
        try:
            self._server.run()
        finally:
            self._for_models.close()
            self._for_grammars.close()


def _decode() -> dict[str, object]:
    """The text of a file's bytes, read as the command line reads it, with the encoding if that is a guess."""
    query = flask.request.args
    stream = io.BufferedReader(io.BytesIO(flask.request.get_data()))
    lines: list[str] = []
    length = 0
    with _warnings_lock, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GuessedEncodingWarning)
        try:
            for line in decode_lines(stream, query.get("name", "the file"), query.get("encoding")):
                lines.append(f"{line}\n")
                if (length := length + len(line) + 1) > MAX_DOCUMENT:
                    raise RequestError.of(f"the file has over {MAX_DOCUMENT:,} characters", "file", 413)
        except InputError as error:
            raise RequestError.of(str(error), "file") from None
    guesses = (each.message.encoding for each in caught if isinstance(each.message, GuessedEncodingWarning))
    return {"text": "".join(lines), "guessed": next(guesses, None)}


def _refuse_foreigners() -> None:
    """Another site's page may reach this port, by its address or by a name that it points here."""
    headers = flask.request.headers
    host = headers.get("Host", "")
    if not _LOOPBACK.fullmatch(host) or headers.get("Origin", f"http://{host}") != f"http://{host}":
        raise RequestError.of(
            "this server answers only its own page, and programs on this machine", status=403
        )


def _add_headers(response: flask.Response) -> flask.Response:
    response.headers.update(_HEADERS)
    return response
