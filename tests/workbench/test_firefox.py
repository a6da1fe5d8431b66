"""The workbench's main paths in Firefox. Playwright drives only its own build, so this speaks Marionette."""

import json
import shutil
import socket
import subprocess
import time
from itertools import takewhile

import pytest

ELEMENT = "element-6066-11e4-a52e-4f735466cecf"  # WebDriver's key for an element's id


@pytest.fixture
def firefox(tmp_path):
    """A function that sends one WebDriver command. Finding an element waits until it is there."""
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if path is None:
        pytest.skip("needs Firefox on the PATH")
    (tmp_path / "user.js").write_text('user_pref("marionette.port", 0);')
    command = [path, "--headless", "--marionette", "--no-remote", "--profile", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as browser:
        try:
            chosen, deadline = tmp_path / "MarionetteActivePort", time.monotonic() + 120
            while not (chosen.exists() and chosen.read_text()):
                assert time.monotonic() < deadline
                time.sleep(0.1)
            stream = socket.create_connection(("127.0.0.1", int(chosen.read_text())), 180).makefile("rwb")

            def receive():
                size = b"".join(takewhile(bytes.isdigit, iter(lambda: stream.read(1), b"")))
                return json.loads(stream.read(int(size)))

            def send(action, **arguments):
                message = json.dumps([0, 1, f"WebDriver:{action}", arguments]).encode()
                stream.write(b"%d:%s" % (len(message), message))
                stream.flush()
                _, _, error, result = receive()
                assert not error, error
                return result.get("value")

            receive()
            send("NewSession", timeouts={"implicit": 120_000})
            yield send
        finally:
            browser.terminate()


def test_a_grammar_a_correction_and_a_reload(firefox, port):
    def find(path):
        return firefox("FindElement", using="xpath", value=path)[ELEMENT]

    def click(path):
        firefox("ElementClick", id=find(path))

    def fill(path, text):
        firefox("ElementClear", id=find(path))
        firefox("ElementSendKeys", id=find(path), text=text)

    firefox("Navigate", url=f"http://127.0.0.1:{port}/")
    find("//p[contains(., 'Type a sentence')]")
    fill("//*[@id='text']", "owls eat mice")
    click("//*[name()='text'][.='VP']")
    find("//*[name()='text'][.='eat mice']")
    click("//option[.='en']")
    find("//h1[contains(., 'Denver')]")
    click("//h1/span[.='flight']")
    click("//h1/span[.='from']")
    fill("//article//input[@name='label']", "MINE")
    click("//article//button[.='Make a phrase']")
    find("//*[name()='text'][.='MINE']")
    firefox("Refresh")
    brackets = firefox("GetElementAttribute", id=find("//figure"), name="data-brackets")
    assert "(MINE (NN flight) (IN from))" in brackets
