"""Models of other languages on the workbench's page, and those that cannot be used at once."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from nlp_parsers import load_model, read_trees
from nlp_parsers.languages import bundled_languages, load_profile

expect = pytest.importorskip("playwright.sync_api").expect

STORED = Path(__file__).parents[1] / "stored/1"
PATIENT = {"timeout": 120_000}


@pytest.fixture
def tab(browser):
    page = browser.new_page()
    page.set_default_timeout(PATIENT["timeout"])
    yield page
    page.close()


@pytest.fixture
def slow_hub():
    """The address of a hub that has no files, and an event until which it does not answer."""
    answers = threading.Event()

    class Hub(BaseHTTPRequestHandler):
        def do_HEAD(self):
            answers.wait()
            self.send_error(404)

    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", answers
        answers.set()
        server.shutdown()


@pytest.mark.parametrize("code", bundled_languages())
def test_each_language_has_an_example(code):
    assert len(load_profile(code).file("example").splitlines()) == 1


def test_a_model_brings_its_language(tab, serve, tmp_path):
    (folder := tmp_path / "nl").mkdir()
    (folder / "example.txt").write_text("De uil roept.\n")
    (folder / "profile.toml").write_text(
        'version = 1\nname = "Dutch"\ntext.tokenizer = "nl"\nfiles.example = "example.txt"\n'
        'phrases."nw.groep" = "noun group"\nfunctions.su = "subject"\n'
    )
    load_model(STORED / "span.model").set_language(folder).save(tmp_path / "nl.model")
    tab.goto(f"http://127.0.0.1:{serve('-m', tmp_path / 'nl.model')}/")
    expect(tab.locator("h1[lang=nl]")).to_have_text("De uil roept.", **PATIENT)
    assert tab.locator('optgroup[label="Models: Dutch"] option').all_text_contents() == ["nl.model"]
    expect(tab.get_by_label("Function tags")).to_be_hidden()
    for position in (0, 1):
        tab.locator("h1 .token").nth(position).click()
    tab.get_by_role("combobox", name="Label").fill("nw.groep-su")
    tab.keyboard.press("Enter")
    tab.locator("svg text", has_text="nw.groep-su").hover()
    expect(tab.locator(".meaning")).to_have_text("nw.groep-su: noun group, subject")
    tab.locator("svg text", has_text="TOP").hover()
    expect(tab.locator(".meaning")).to_have_text("TOP: the whole sentence")
    tab.get_by_label("Checked").check()
    with tab.expect_download() as saving:
        tab.get_by_role("button", name="Save the checked trees").click()
    (tree,) = read_trees(saving.value.path())
    assert [node.leaves() for node in tree.subtrees() if node.label() == "nw.groep-su"] == [["De", "uil"]]
    tab.get_by_label("Parse with").select_option("en")
    expect(tab.locator("#text")).to_have_value(load_profile("en").file("example").strip())


def test_a_download_is_announced_and_holds_up_nothing_else(tab, serve, slow_hub, tmp_path):
    for module in ("tokenizers", "huggingface_hub", "safetensors"):
        pytest.importorskip(module)
    address, answers = slow_hub
    empty = {name: str(tmp_path / name) for name in ("HF_HOME", "HF_HUB_CACHE", "NLP_PARSERS_CACHE")}
    port = serve(
        "-g", "agreement", HF_ENDPOINT=address, HF_HUB_OFFLINE="0", HF_HUB_ETAG_TIMEOUT="300", **empty
    )
    tab.goto(f"http://127.0.0.1:{port}/")
    menu = tab.get_by_label("Parse with")
    status = tab.locator("#status")
    expect(status).to_have_text("3 sentences.", **PATIENT)
    menu.select_option("en-roberta")
    expect(status).to_contain_text("Downloading", **PATIENT)
    expect(tab.locator("article")).to_have_count(0)
    menu.select_option("agreement")
    expect(status).to_have_text("3 sentences.", **PATIENT)
    answers.set()
    menu.select_option("en-roberta")
    expect(status).to_contain_text("The model en-roberta cannot be used: this model needs", **PATIENT)


def test_a_missing_extra_is_named(tab, serve, tmp_path):
    (tmp_path / "tokenizers.py").write_text("raise ModuleNotFoundError(name='tokenizers')")
    tab.goto(f"http://127.0.0.1:{serve('-g', 'agreement', PYTHONPATH=str(tmp_path))}/")
    tab.get_by_label("Parse with").select_option("en-roberta")
    expect(tab.locator("#status")).to_contain_text('pip install ".[roberta]"', **PATIENT)
