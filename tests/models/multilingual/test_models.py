"""The shipped models of other languages, with the real encoder from the hub."""

import json
import sys

import numpy as np
import pytest
import spacy

from nlp_parsers import TreePattern, evaluate, load_model, read_trees
from nlp_parsers.errors import MissingExtraError, NLPParsersWarning
from nlp_parsers.models.loading import BUNDLED
from nlp_parsers.storage.modelfile import ModelFile

# A sentence, its subject and its object.
SENTENCES = {
    "es": ("El profesor escribió una carta.", "El profesor", "una carta"),
    "fr": ("L'ingénieur a réparé la machine.", "L'ingénieur", "la machine"),
    "id": ("Pemerintah membangun jembatan baru.", "Pemerintah", "jembatan baru"),
    "ja": ("先生が手紙を書いた。", "先生が", "手紙を"),
}


@pytest.fixture(params=SENTENCES)
def code(request, hub):
    if request.param == "ja":
        pytest.importorskip("sudachipy")
    return request.param


def test_the_models_leave_the_wheel_under_its_limit():
    assert sum(path.stat().st_size for path in BUNDLED.values()) < 87_000_000


@pytest.mark.parametrize("name", SENTENCES)
def test_the_file_states_its_terms(name):
    info = ModelFile.read(BUNDLED[name]).contents.meta["info"]
    assert "XLM-RoBERTa" in info["credit"]
    assert any(licence in info["terms"] for licence in ("odbl", "LGPL-LR", "CC BY-SA"))


def test_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "tokenizers", None)
    with pytest.raises(MissingExtraError, match=r'pip install "\.\[roberta\]"'):
        load_model("es")


def test_the_commands_take_the_language(code, cli):
    text, subject, thing = SENTENCES[code]
    found = cli("search", "@subjects", "@direct-objects", text, "--language", code, "-f", "jsonl")
    assert [json.loads(line)["text"] for line in found.out.splitlines()] == [subject, thing]
    chunks = cli("chunk", text, "--language", code)
    assert chunks.out.startswith("[NP ")
    assert "[VP " in chunks.out
    parsed = cli("parse", f"{text} {text}", "--language", code, "--format", "jsonl")
    assert [json.loads(line)["text"] for line in parsed.out.splitlines()] == [text, text]


def test_a_blank_pipeline_gets_the_model_of_its_language(code, tmp_path):
    text, subject, thing = SENTENCES[code]
    nlp = spacy.blank(code)
    nlp.add_pipe("constituency_parser")
    nlp.to_disk(tmp_path)
    doc = spacy.load(tmp_path)(f"{text}\n{text}")
    assert len(doc._.trees) == 2
    assert [span.text for span in TreePattern("@subjects")(doc)] == [subject] * 2
    assert next(doc.sents)._.head.text not in subject + thing
    assert {"NP", "VP"} <= {chunk.label_ for chunk in doc.spans["chunks"]}


def test_languages_share_one_mapped_table(hub):
    tables = [load_model(name)._runtime._table for name in ("es", "fr")]
    assert all(isinstance(table, np.memmap) for table in tables)
    assert tables[0].filename == tables[1].filename


def test_the_file_scores_as_it_did_in_training(hub, data_dir):
    parser = load_model("id")
    gold = list(read_trees(data_dir / "icon/dev.txt"))[::4]
    assert evaluate(parser, gold).f1 == pytest.approx(parser.info["dev_f1"], abs=0.02)


def test_a_pipeline_saved_before_its_language_had_a_model_keeps_english(tmp_path, monkeypatch):
    nlp = spacy.blank("es")
    with monkeypatch.context() as earlier:
        earlier.delitem(BUNDLED, "es")
        with pytest.warns(NLPParsersWarning):
            nlp.add_pipe("constituency_parser")
        nlp.to_disk(tmp_path)
    with pytest.warns(NLPParsersWarning):
        loaded = spacy.load(tmp_path)
    assert loaded("We left.")[0]._.labels == ("NP",)
