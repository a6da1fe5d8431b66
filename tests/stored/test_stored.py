"""Files that each released format version wrote. They must go on opening, so never write them anew."""

from pathlib import Path

import pytest
import spacy
from nltk import Tree
from spacy.tokens import DocBin
from toy_treebank import TREES

from nlp_parsers import load_model, read_trees, tree_to_chunks
from nlp_parsers.pipeline import register_extensions

VERSION_1 = Path(__file__).with_name("1")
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
