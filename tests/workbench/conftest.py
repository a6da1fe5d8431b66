"""`nlp-parsers serve` on loopback, and its page in Chromium."""

import http.client
import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

STORED = Path(__file__).parents[1] / "stored/1"
MINE = "S -> NP VP\nNP -> 'owls' | 'mice'\nVP -> 'eat' NP\n"


@contextmanager
def serving(*options, **variables):
    """The port of a server with these options, and these variables in its environment."""
    command = [sys.executable, "-m", "nlp_parsers", "serve", "--port", "0", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=os.environ | variables) as server:
        try:
            lines = (re.search(r"http://127\.0\.0\.1:(\d+)/", line.decode()) for line in server.stderr)
            yield int(next(filter(None, lines))[1])
        finally:
            server.kill()


@pytest.fixture(scope="session")
def port(tmp_path_factory):
    (grammar := tmp_path_factory.mktemp("serve") / "mine.cfg").write_text(MINE, "utf-16")
    with serving("--time-limit", "4", "-g", grammar, "-m", "en", "-m", STORED / "crf.model") as port:
        yield port


@pytest.fixture
def serve():
    """Starts a server of the test's own; see `serving`."""
    with ExitStack() as stack:
        yield lambda *options, **variables: stack.enter_context(serving(*options, **variables))


@pytest.fixture
def ask(port):
    def send(body=None, path="/api/parse", headers=None, **fields):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=300)
        data = json.dumps(fields) if fields else body
        connection.request("GET" if data is None else "POST", path, data, headers or {})
        response = connection.getresponse()
        text = response.read()
        connection.close()
        return response.status, json.loads(text) if text[:1] == b"{" else text

    return send


@pytest.fixture
def page(browser, port):
    """The workbench. It must raise no error, and ask no other address for anything."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    page, faults = context.new_page(), []
    page.set_default_timeout(120_000)
    page.on("pageerror", faults.append)
    page.on("request", lambda request: f"127.0.0.1:{port}/" in request.url or faults.append(request.url))
    page.goto(f"http://127.0.0.1:{port}/")
    page.get_by_text("Type a sentence").wait_for()
    page.settle = lambda: page.locator("#results[aria-busy=false]").wait_for(state="attached")
    yield page
    context.close()
    assert not faults
