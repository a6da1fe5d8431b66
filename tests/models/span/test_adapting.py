"""Going on from a trained model."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from invented_language import DEV, SENTENCES, SMALL, TRAIN, invented_trees
from nltk import Tree

from nlp_parsers import SpanParser, load_model, parseval, write_trees
from nlp_parsers.errors import InputError, NLPParsersWarning

torch = pytest.importorskip("torch")
pytest.importorskip("onnx")

from nlp_parsers.models.span.inputs import encode  # noqa: E402
from nlp_parsers.models.span.settings import Settings  # noqa: E402
from nlp_parsers.models.span.training.network import Network  # noqa: E402
from nlp_parsers.models.span.training.rehearsal import made_up_sentences  # noqa: E402
from nlp_parsers.models.span.training.reopen import continue_from, shape_of  # noqa: E402

STORED = Path(__file__).parents[2] / "stored"
# A word, a tag and a label that the starting model has never seen.
FIXES = [
    Tree("P", [*tree, Tree("NEW", [Tree("q", ["bai"])])]) for tree in invented_trees(60, 5, functions=False)
]


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    path = tmp_path_factory.mktemp("start") / "start.model"
    with pytest.warns(NLPParsersWarning, match="too few.*--from"):
        SpanParser.train(invented_trees(150, 0, functions=True), epochs=8, **SMALL).save(path)
    return path


@pytest.mark.parametrize("name", ["en", STORED / "1/span.model"], ids=["en", "first release"])
def test_a_reopened_network_scores_as_the_model_does(name):
    model = load_model(name)
    network = Network(model._vocabulary, Settings(**shape_of(model))).eval()
    continue_from(model, network, model._vocabulary)
    inputs = encode([["The", "owls", "hoot", "at", "night", "."]], model._vocabulary)
    with torch.no_grad():
        found = network({name: torch.from_numpy(array) for name, array in inputs.items()})
    for ours, theirs in zip(found[:2], model._runtime(inputs), strict=False):
        np.testing.assert_allclose(ours.softmax(1), torch.from_numpy(theirs).softmax(1), atol=0.06)


def test_the_command_teaches_new_words_and_labels_and_keeps_the_old(start, cli, tmp_path):
    write_trees(FIXES, tmp_path / "fixes.mrg")
    output = tmp_path / "mine.model"
    run = cli("train", "span", tmp_path / "fixes.mrg", "--from", start, "-o", output, "--learning-rate", 0.02)
    assert run.status == 0, run.err
    mine = load_model(output)
    gain = mine.info["adaptation"]
    assert gain["f1_after"] > 0.95 > gain["f1_before"]
    assert f"{100 * gain['f1_before']:.2f} before" in run.err
    assert mine.parse_one(FIXES[0].leaves())[0] == FIXES[0]
    assert parseval(DEV, map(mine.parse_one, SENTENCES)).f1 > 0.95
    assert load_model(output, function_tags=True).parse_one(SENTENCES[0])[0, 0].label() == "IS-SBJ"


def test_a_model_that_got_worse_says_so(start):
    flat = [Tree("AS", [Tree(tag, [word]) for word, tag in tree.pos()]) for tree in TRAIN[:40]]
    with pytest.warns(NLPParsersWarning, match="got worse on the 30 held-out trees"):
        SpanParser.train(flat, dev=DEV, start=start, learning_rate=0.03, epochs=4, text_ratio=0.1)


def test_the_shape_of_the_network_is_fixed(start):
    with pytest.raises(InputError, match="has hidden 24"):
        SpanParser.train(FIXES, start=start, hidden=32)


def test_made_up_sentences_have_the_treebanks_shapes(start):
    model = load_model(start)
    sentences = made_up_sentences(model._children, model._word_pairs, 50)
    assert len(sentences) == 50
    assert all(
        words[0] in ("katu", "etxe", "ibai") and words[-1] in ("dator", "dakar") for words in sentences
    )


def test_a_checkpoint_of_the_last_release_resumes(tmp_path):
    shutil.copy(STORED / "span-1.checkpoint", checkpoint := tmp_path / "checkpoint")
    options = {"hidden": 4, "layers": 1, "epochs": 2, "checkpoint": checkpoint}
    assert SpanParser.train(TRAIN[:10], **options).info["seconds"] > 1000
