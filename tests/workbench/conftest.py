"""`nlp-parsers serve` on loopback, and its page in Chromium."""

import http.client
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

STORED = Path(__file__).parents[1] / "stored/1"
MINE = "S -> NP VP\nNP -> 'owls' | 'mice'\nVP -> 'eat' NP\n"


@pytest.fixture(scope="session")
def port(tmp_path_factory):
    (grammar := tmp_path_factory.mktemp("serve") / "mine.cfg").write_text(MINE, "utf-16")
    options = ["--port", "0", "--time-limit", "4", "-g", grammar, "-m", "en", "-m", STORED / "crf.model"]
    with subprocess.Popen(
        [sys.executable, "-m", "nlp_parsers", "serve", *options], stderr=subprocess.PIPE
    ) as server:
        try:
            lines = (re.search(r"http://127\.0\.0\.1:(\d+)/", line.decode()) for line in server.stderr)
            yield int(next(filter(None, lines))[1])
        finally:
            server.kill()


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
