"""Files that each released format version wrote. They must go on opening, so never write them anew."""

import gzip
import json
import pickle
import shutil
from pathlib import Path

import pytest
import spacy
from nltk import Tree
from spacy.tokens import DocBin
from toy_treebank import TREES

from nlp_parsers import load_model, read_trees, tree_to_chunks
from nlp_parsers.chunking import ParserChunker
from nlp_parsers.pipeline import register_extensions

VERSION_1 = Path(__file__).with_name("1")
VERSION_2 = Path(__file__).with_name("2")
EXPECTED = json.loads((VERSION_2 / "expected.json").read_text())  # what that release made of its own files
GOLD = TREES[0]


@pytest.mark.parametrize("kind", ["span", "pcfg", "collins"])
def test_parsers(kind):
    tree = load_model(VERSION_1 / f"{kind}.model").parse_one(GOLD.leaves())
    assert Tree.convert(tree) == GOLD


@pytest.mark.parametrize(("kind", "logprob"), [("pcfg", -13.7425), ("collins", -7.3982)])
def test_probabilities(kind, logprob):
    tree = load_model(VERSION_1 / f"{kind}.model").parse_one(GOLD.leaves())
    assert tree.logprob() == pytest.approx(logprob, abs=1e-3)


@pytest.mark.parametrize("kind", ["crf", "window", "brill"])
def test_chunkers(kind):
    assert load_model(VERSION_1 / f"{kind}.model").parse(GOLD.pos()) == tree_to_chunks(GOLD)


@pytest.mark.parametrize("name", ["trees.jsonl", "trees.conllu"])
def test_trees(name):
    assert list(read_trees(VERSION_1 / name)) == [GOLD]


def test_a_spacy_component():
    nlp = spacy.blank("en")
    nlp.add_pipe("constituency_parser").from_bytes((VERSION_1 / "component.bin").read_bytes())
    assert nlp("owls hoot")._.trees == [Tree.fromstring("(S (NP owls) (VP hoot))")]


def test_docs():
    register_extensions()
    (doc,) = DocBin().from_disk(VERSION_1 / "docs.spacy").get_docs(spacy.blank("en").vocab)
    assert doc._.trees == [GOLD]
    assert [token._.chunk_iob for token in doc] == ["B-NP", "B-VP", "B-NP", "B-PP", "B-NP"]
    assert 0.5 < doc[3:5]._.confidence <= 1


@pytest.mark.parametrize("kind", ["span", "pcfg", "collins"])
def test_parsers_of_version_2(kind):
    parser = load_model(VERSION_2 / f"{kind}.model")
    assert [str(tree) for tree in parser.kbest(GOLD.leaves(), 2)] == EXPECTED[kind]
    assert ParserChunker(parser).parse(GOLD.leaves()) == tree_to_chunks(GOLD)


def test_function_tags_of_version_2():
    parser = load_model(VERSION_2 / "span.model", function_tags=True)
    assert str(parser.parse_one(GOLD.leaves())) == EXPECTED["function tags"]


def test_a_saved_pipeline_of_version_2(tmp_path):
    shutil.unpack_archive(VERSION_2 / "pipeline.zip", tmp_path)
    doc = spacy.load(tmp_path)("Book that flight.")
    assert [str(doc._.trees[0]), [span.text for span in doc.spans["nouns"]]] == EXPECTED["pipeline"]


def test_docs_of_version_2_still_follow_retokenizing():
    register_extensions()
    (doc,) = DocBin().from_disk(VERSION_2 / "docs.spacy").get_docs(spacy.blank("en").vocab)
    assert doc._.trees == [GOLD]
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[3:5])
    assert (doc[3]._.labels, doc[1:4]._.head.text) == (("PP",), "dumped")
    assert [span.text for span in doc.spans["constituents"]][-1] == "into bins"


def test_pickles_of_version_2():
    things = pickle.loads(gzip.decompress((VERSION_2 / "pickles.gz").read_bytes()))
    words = ["book", "that", "flight"]
    found = [str(parser.parse_one(words)) for parser in things["parsers"]]
    found += [str(things["chunker"].parse(words)), str(things["pattern"].findall(GOLD))]
    assert [*found, str(things["component"](spacy.blank("en")("book that flight"))._.trees)] == EXPECTED[
        "pickles"
    ]


@pytest.mark.parametrize(
    "command", [["parse", "-g", "l1", "--tokenized"], ["chunk", "--rules", "english", "--tagged"]]
)
def test_a_stopped_run_of_version_2_is_finished(cli, tmp_path, command):
    for ending in ("partial", "progress"):
        shutil.copy(VERSION_2 / f"{command[0]}.{ending}", tmp_path / f"out.{ending}")
    text = "book/Verb that/Det flight/NN\n" * 3 if command[0] == "chunk" else "book that flight\n" * 3
    arguments = [*command, "--batch-size", 1, "-o", tmp_path / "out", "--resume"]
    assert "another model" in cli(*arguments, "-f", "jsonl", stdin=text).err
    assert cli(*arguments, stdin=text).status == 0
    assert (tmp_path / "out").read_text() == cli(*command, stdin=text).out
