import logging
from collections import Counter

import numpy as np
import pytest
from invented_language import DEV, SENTENCES, SMALL, TRAIN, invented_trees

from nlp_parsers import SpanParser, load_model, parseval, write_trees
from nlp_parsers.errors import InputError

torch = pytest.importorskip("torch")
pytest.importorskip("onnx")

from nlp_parsers.models.span.bracketing import Bracketing  # noqa: E402
from nlp_parsers.models.span.inputs import encode  # noqa: E402
from nlp_parsers.models.span.settings import Settings  # noqa: E402
from nlp_parsers.models.span.training import losses, teacher  # noqa: E402
from nlp_parsers.models.span.training.examples import Examples  # noqa: E402
from nlp_parsers.models.span.training.run import Job, Run  # noqa: E402
from nlp_parsers.models.span.training.targets import Targets  # noqa: E402

FEW = [tree for tree in TRAIN if len(tree.leaves()) == 2][:4] * 3


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("teacher")
    SpanParser.train(TRAIN, epochs=8, **SMALL).save(folder / "teacher")
    (folder / "text").write_text("".join(" ".join(tree.leaves()) + "\n" for tree in invented_trees(300, 2)))
    write_trees(FEW, folder / "few.mrg")
    return folder


def test_a_student_learns_what_its_treebank_lacks(folder, cli, caplog):
    def f1(parser):
        return parseval(DEV, map(parser.parse_one, SENTENCES)).f1

    teaching = {"teacher": folder / "teacher", "text": folder / "text", "text_ratio": 20, "gold_finish": 0.01}
    options = [f"--{name.replace('_', '-')}={value}" for name, value in (teaching | SMALL).items()]
    run = cli("train", "span", folder / "few.mrg", "-o", folder / "student", "--epochs", 8, *options)
    assert run.status == 0, run.err
    assert "The teacher is labelling" in run.err
    student = load_model(folder / "student")
    assert f1(student) > 0.9 > f1(SpanParser.train(FEW, epochs=8, **SMALL))
    assert student.info["model_labelled_words"] > 1000
    caplog.clear()
    with caplog.at_level(logging.INFO):
        again = SpanParser.train(FEW, epochs=8, labels=folder / "student.labels", **teaching, **SMALL)
    assert "labelling" not in caplog.text
    assert again.analyze(SENTENCES) == student.analyze(SENTENCES)


def test_the_loss_is_the_cross_entropy_with_the_teachers_probabilities(folder):
    model = load_model(folder / "teacher")
    examples = teacher.label_text(model, [folder / "text"], 30, None)
    targets = Targets(model._vocabulary)
    outputs = model._runtime(encode([example.sentence.words for example in examples], model._vocabulary))
    for taught, table in zip(outputs, (targets.spans(examples), targets.tags(examples)), strict=False):
        odds = torch.from_numpy(taught).softmax(1)
        scores = torch.from_numpy(np.random.default_rng(0).normal(size=odds.shape))
        found = losses.soft_cross_entropy(scores, *map(torch.from_numpy, table))
        assert float(found) == pytest.approx(-float((odds * scores.log_softmax(1)).sum()), rel=2e-3)


def test_sifting_keeps_what_the_student_is_unsure_of(folder, tmp_path):
    model = load_model(folder / "teacher")
    familiar = {" ".join(words) for words in SENTENCES}
    strange = {" ".join(words[::-1] + words[-1:] * 3) for words in SENTENCES}
    (tmp_path / "text").write_text("\n".join(sorted(familiar | strange)))
    sifted = teacher.label_text(model, [tmp_path / "text"], None, None, student=model)
    kept = {" ".join(example.sentence.words) for example in sifted}
    assert len(kept & strange) > 3 * len(kept & familiar)


def test_the_finish_has_only_gold_trees(folder):
    taught = teacher.label_text(load_model(folder / "teacher"), [folder / "text"], 500, None)
    examples = Examples([taught[0].sentence] * 5, [], [], taught)
    for gold_only, expected in [(False, 25), (True, 5)]:
        steps = examples.steps(0, gold_only, Settings(), None)
        assert sum(len(batch) for step in steps for batch in step) == expected


def test_genres_count_alike_and_more_text_changes_no_shard(tmp_path, monkeypatch):
    monkeypatch.setattr(teacher, "_SHARD_WORDS", 120)
    for name, lines, words in [("a", 200, 2), ("b", 60, 10), ("c", 5, 2)]:
        (tmp_path / name).write_text("".join(f"{name} " * (words - 1) + f"{n}\n" for n in range(lines)))
    genres = sorted(tmp_path.iterdir())
    few, many = list(teacher.shards(genres, 240)), list(teacher.shards(genres))
    assert few == many[:2]
    sizes = Counter(line[0] for shard in few for line in shard for _ in line.split())
    assert sizes["c"] == 10
    assert abs(sizes["a"] - sizes["b"]) <= 10
    assert sum(map(len, many)) == 265


def test_a_teacher_needs_text():
    with pytest.raises(InputError, match="both a teacher and the text"):
        SpanParser.train(TRAIN, teacher="en")


def test_word_vectors_start_from_the_encoders(hub):
    kinds = ["monday tuesday friday", "france spain italy", "walked jumped climbed", "red green blue"]
    kinds = [kind.split() for kind in kinds]
    words = [word for kind in kinds for word in kind]
    sentences = [Bracketing([word], ["X"], {(0, 1): ("S",)}) for word in words] * 2
    run = Run(Job(Examples(sentences, [], []), Settings(epochs=1, **SMALL), teacher=load_model("en-roberta")))
    run.train()
    numbers = run.learner.vocabulary.features(words)[:, 0].tolist()
    rows = torch.nn.functional.normalize(run.learner.kept_network().word_vectors.forms.weight[numbers])
    nearest = (rows @ rows.T).topk(3).indices
    assert [{words[n] for n in row} for row in nearest] == [set(kind) for kind in kinds for _ in kind]
