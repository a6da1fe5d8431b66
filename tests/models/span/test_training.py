import json
import logging
import sys

import numpy as np
import pytest
from invented_language import DEV, SENTENCES, SMALL, TRAIN
from nltk import Tree

from nlp_parsers import SpanParser, load_model, parseval, write_trees
from nlp_parsers.errors import InputError, MissingExtraError, ModelFileError, TreebankError

torch = pytest.importorskip("torch")
pytest.importorskip("onnx")

from nlp_parsers.models.span.bracketing import to_bracketing  # noqa: E402
from nlp_parsers.models.span.inputs import encode  # noqa: E402
from nlp_parsers.models.span.runtime import Runtime  # noqa: E402
from nlp_parsers.models.span.settings import Settings  # noqa: E402
from nlp_parsers.models.span.training.export import _OUTPUTS, _Positional, _tensors, _trace, export  # noqa: E402
from nlp_parsers.models.span.training.learner import Learner  # noqa: E402
from nlp_parsers.models.span.training.network import Network  # noqa: E402
from nlp_parsers.models.span.training.optimizer import Optimizer  # noqa: E402
from nlp_parsers.models.span.training.pretrained import load_encoder  # noqa: E402
from nlp_parsers.models.span.vocabulary import Vocabulary  # noqa: E402

LONGEST_FIRST = sorted(SENTENCES, key=len, reverse=True)
VOCABULARY = Vocabulary.collect([to_bracketing(Tree("TOP", [tree])) for tree in TRAIN])


@pytest.fixture(scope="module")
def minilm(hub):
    pytest.importorskip("transformers")
    return "sentence-transformers/all-MiniLM-L6-v2"


def export_exactly(network, example):
    """The graph in float32, which shows whether tracing is faithful."""
    inputs = _tensors(example)
    return _trace(_Positional(network, "forward", list(inputs)), inputs, _OUTPUTS).SerializeToString()


def torch_scores(network, inputs):
    with torch.no_grad():
        return network({name: torch.from_numpy(array) for name, array in inputs.items()})


@pytest.mark.parametrize("options", [{}, {"loss": "margin"}, {"optimizer": "muon"}], ids=str)
def test_learns_a_language_and_saves_it(options, tmp_path):
    parser = SpanParser.train(TRAIN, dev=DEV, epochs=8, **options, **SMALL)
    parser.save(tmp_path / "model")
    trees = [next(parses) for parses in load_model(tmp_path / "model").parse_sents(SENTENCES)]
    assert trees == [parser.parse_one(sentence) for sentence in SENTENCES]
    assert parseval(DEV, trees).f1 > 0.95
    assert parser.info["dev_f1"] == pytest.approx(parseval(DEV, trees).f1, abs=0.02)


@pytest.mark.parametrize("bfloat16", [False, True])
def test_muon_takes_the_steps_of_torchs_own(bfloat16):
    torch.manual_seed(0)
    settings = Settings(hidden=16, layers=1, optimizer="muon", learning_rate=0.02)
    network = Network(VOCABULARY, settings)
    left, letters = network.left.weight, network.word_vectors.convolution.weight
    gates = network.layers[0].lstm.weight_hh_l0
    start = [part.detach().clone() for part in (left, letters, *gates.chunk(4))]
    copies = [part.clone().requires_grad_() for part in start]
    ours = Optimizer(network, settings, bfloat16)
    theirs = torch.optim.Muon(copies, 0.05, 0.1, 0.9, adjust_lr_fn="match_rms_adamw")
    for _ in range(3):
        for weight in (left, letters, gates):
            weight.grad = torch.randn_like(weight)
        for copy, gradient in zip(copies, (left.grad, letters.grad, *gates.grad.chunk(4)), strict=True):
            copy.grad = gradient.clone()
        ours.step(1.0)
        theirs.step()
    for before, found, expected in zip(start, (left, letters, *gates.chunk(4)), copies, strict=True):
        assert (found - expected).norm() < 0.05 * (expected - before).norm()


# In 8 bits a state of three layers moves in steps of 3/127.
@pytest.mark.parametrize(("compact", "tolerance"), [(False, 1e-5), (True, 0.04)])
def test_the_exported_network_scores_like_the_torch_one(compact, tolerance):
    torch.manual_seed(0)
    network = Network(VOCABULARY, Settings(hidden=32, layers=3)).eval()
    example = encode(LONGEST_FIRST, VOCABULARY)
    runtime = Runtime(export(network, [example])[0] if compact else export_exactly(network, example))
    for batch in (SENTENCES, [["katu"]], [["Unseen", "wörds"] * 40, ["etxe"]]):
        inputs = encode(batch, VOCABULARY)
        for found, expected in zip(runtime(inputs)[:2], torch_scores(network, inputs)[:2], strict=True):
            np.testing.assert_allclose(found, expected, atol=tolerance)


@pytest.mark.parametrize("optimizer", ["adamw", "muon"])
def test_a_stopped_run_resumes_to_the_same_model(optimizer, tmp_path, monkeypatch, caplog):
    options = SMALL | {"epochs": 2, "dropout": 0.2, "recurrent_dropout": 0.2, "optimizer": optimizer}
    unbroken = SpanParser.train(TRAIN, dev=DEV, **options)
    learn, steps = Learner.learn, []

    def dies_at_step_30(*arguments):
        steps.append(1)
        if len(steps) == 30:
            raise KeyboardInterrupt
        return learn(*arguments)

    monkeypatch.setattr("nlp_parsers.models.span.training.run._CHECKPOINT_SECONDS", -1)
    monkeypatch.setattr(Learner, "learn", dies_at_step_30)
    checkpoint = tmp_path / "checkpoint"
    with pytest.raises(KeyboardInterrupt):
        SpanParser.train(TRAIN, dev=DEV, checkpoint=checkpoint, **options)
    with pytest.raises(ModelFileError, match="other trees or settings"):
        SpanParser.train(TRAIN[1:], dev=DEV, checkpoint=checkpoint, **options)
    with caplog.at_level(logging.INFO):
        resumed = SpanParser.train(TRAIN, dev=DEV, checkpoint=checkpoint, **options)
    assert "Resuming" in caplog.text
    assert len(steps) == unbroken.info["step"] + 1
    assert resumed.analyze(SENTENCES) == unbroken.analyze(SENTENCES)
    assert SpanParser.train(TRAIN, dev=DEV, seed=1, **options).analyze(SENTENCES) != resumed.analyze(
        SENTENCES
    )


def test_the_time_budget_ends_training(monkeypatch):
    class Clock:
        now = 0

        def monotonic(self):
            self.now += 10
            return self.now

    monkeypatch.setattr("nlp_parsers.models.span.training.run.time", Clock())
    assert SpanParser.train(TRAIN, minutes=1, **SMALL).info["step"] == 6


def test_command(cli, tmp_path):
    write_trees(TRAIN, tmp_path / "train.mrg")
    model = tmp_path / "out.model"
    options = ["--epochs", 2, "--hidden", 16, "--layers", 1, "--language", "eu"]
    run = cli("train", "span", tmp_path / "train.mrg", "--dev", tmp_path / "train.mrg", "-o", model, *options)
    assert (run.status, run.out) == (0, "")
    assert "epoch 2  dev F1" in run.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.model", "train.mrg"]
    parsed = cli("parse", "--model", model, "--format", "jsonl", "katu gorri dator")
    assert json.loads(parsed.out)["tokens"] == ["katu", "gorri", "dator"]


def test_bad_requests(monkeypatch, tmp_path):
    with pytest.raises(TreebankError, match="no trees"):
        SpanParser.train([])
    with pytest.raises(InputError, match="cross-entropy or margin"):
        SpanParser.train(TRAIN, loss="hinge")
    with pytest.raises(InputError, match="adamw or muon, not 'sgd'"):
        SpanParser.train(TRAIN, optimizer="sgd")
    with pytest.raises(InputError, match="cannot be written"):
        SpanParser.train(TRAIN, checkpoint=tmp_path / "no" / "folder", **SMALL)
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(MissingExtraError, match=r'pip install "\.\[train\]"'):
        SpanParser.train(TRAIN)


def test_a_folder_that_is_no_encoder(tmp_path):
    pytest.importorskip("transformers")
    with pytest.raises(InputError, match="no encoder's folder"):
        load_encoder(str(tmp_path))


@pytest.mark.parametrize("window", [4, 7, 500])
def test_each_word_is_read_at_its_own_subwords(minilm, window):
    from transformers import AutoTokenizer

    tokenizer = AutoTokenizer.from_pretrained(minilm)
    subwords = load_encoder(minilm)[1]
    subwords.window = window
    sentences = [["Quokkas", "nap", "unapologetically", "(", "well-fed", ")"] * 3, ["Hi"]]
    inputs = subwords.encode(sentences)
    assert inputs["pieces"].shape[1] <= window + 2
    read = inputs["pieces"].ravel()[inputs["word_pieces"]]
    for place, sentence in enumerate(sentences):
        for position, word in enumerate(sentence, 1):
            pieces = tokenizer.encode(word, add_special_tokens=False)
            assert list(read[:, position, place]) == [pieces[0], pieces[-1]]


def test_a_pretrained_encoder_exports_exactly(minilm):
    pretrained, subwords = load_encoder(minilm)
    network = Network(VOCABULARY, Settings(hidden=16, layers=1), pretrained).eval()
    runtime = Runtime(export_exactly(network, encode(LONGEST_FIRST, VOCABULARY, subwords)))
    subwords.window = 16
    inputs = encode([["unapologetically", "\u200b"] * 10, ["[SEP]"]], VOCABULARY, subwords)
    np.testing.assert_allclose(runtime(inputs)[0], torch_scores(network, inputs)[0], atol=1e-3)


def test_trains_on_a_pretrained_encoder(minilm, tmp_path):
    SpanParser.train(TRAIN[:60], encoder=minilm, epochs=4, **SMALL).save(tmp_path / "model")
    parser = load_model(tmp_path / "model")
    assert parseval(DEV, map(parser.parse_one, SENTENCES)).f1 > 0.6
    past_the_limit = ["xqzjkvxqzjkv"] * 90
    assert parser.parse_one(past_the_limit).leaves() == past_the_limit
