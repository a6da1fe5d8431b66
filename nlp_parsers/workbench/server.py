"""The web application: the page's files, and the JSON routes."""

import logging
import re
from collections.abc import Mapping
from importlib.resources import files
from typing import NamedTuple

import flask
import waitress
from werkzeug.exceptions import HTTPException

from nlp_parsers.display.page.builder import SCRIPT, STYLE
from nlp_parsers.errors import InputError
from nlp_parsers.languages import Profile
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
from nlp_parsers.workbench.uploads import text_of
from nlp_parsers.workbench.workers import Pool

_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "ico": "image/x-icon"}
_THREADS = 32  # a request that waits for a download holds one, even if the page has given up on it
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Model(NamedTuple):
    path: str  # or the name of a bundled one
    profile: Profile


class Workbench:
    """A server on 127.0.0.1. It offers some `models` and the texts of some `grammars`, by their names.

    The first model is the default. The page opens on the grammar named `start`, if there is one.
    """

    def __init__(
        self,
        port: int,
        models: Mapping[str, Model],
        grammars: Mapping[str, str],
        start: str | None,
        seconds: float,
    ) -> None:
        # Neither a download nor a hopeless grammar should hold up, or kill, the workers of another model.
        self._for_models = {name: Pool(model.path, seconds) for name, model in models.items()}
        self._for_grammars = Pool(None, seconds)
        options: dict[str, object] = {
            "version": VERSION,
            "models": list(models),
            "languages": {name: _language(model.profile) for name, model in models.items()},
            "grammars": grammars,
            "start": start,
            "patterns": TreePattern.ready(),
            "limits": LIMITS | {"document": MAX_DOCUMENT, "seconds": seconds},
        }
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        try:
            self._server = waitress.create_server(
                self._application(options),
                host="127.0.0.1",
                port=port,
                threads=_THREADS,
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
        app.add_url_rule("/api/activity", "activity", self._activity)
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
        return (self._pool(request.model) if request.grammar is None else self._for_grammars).answer(request)

    def _activity(self) -> dict[str, object]:
        """What a model that is slow to load is busy with."""
        return {"activity": self._pool(flask.request.args.get("model")).activity}

    def _pool(self, model: str | None) -> Pool:
        if model is None:
            return next(iter(self._for_models.values()))
        if model not in self._for_models:
            raise RequestError.of(f"the models here are {', '.join(self._for_models)}", "model")
        return self._for_models[model]

    def run(self) -> None:
        """Serve until Ctrl-C."""
        try:
            self._server.run()
        finally:
            for pool in (*self._for_models.values(), self._for_grammars):
                pool.close()


def _language(profile: Profile) -> dict[str, str]:
    return {"code": profile.code, "name": profile.name, "example": (profile.file("example") or "").strip()}


def _decode() -> dict[str, object]:
    query = flask.request.args
    return text_of(flask.request.get_data(), query.get("name", "the file"), query.get("encoding"))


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
