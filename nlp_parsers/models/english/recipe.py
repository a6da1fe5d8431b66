"""Train the English models, from checkouts of the corpora to the model file. See docs/english-recipe.md.

Each step leaves its result in the work folder and is not done twice, so a stopped run goes on.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nlp_parsers.errors import InputError
from nlp_parsers.languages import DEFAULT
from nlp_parsers.models.english.cleaning import clean
from nlp_parsers.models.english.treebanks import write_splits
from nlp_parsers.models.loading import load_model
from nlp_parsers.models.manifests.gathering import gather, rows
from nlp_parsers.models.recipes import ADAPTERS
from nlp_parsers.models.span import SpanParser
from nlp_parsers.models.span.bracketing import to_bracketing
from nlp_parsers.models.span.children import ChildModel
from nlp_parsers.treebank import read_trees, write_trees

# Each budget is for one core of a Zen 5.
ROBERTA = ADAPTERS | {"encoder": "FacebookAI/roberta-base", "extra_share": 0.18, "minutes": 82}
FIRST_STAGE = {
    "dropout": 0.1,
    "optimizer": "muon",
    "batch_words": 4000,
    "learning_rate": 0.004,
    "extra_share": 0.2,
    "text_ratio": 5,
    "gold_finish": 0.03,
    "minutes": 100,
}
SECOND_STAGE = FIRST_STAGE | {"learning_rate": 0.002, "minutes": 65}

_GENRES = (
    "fiction",
    "dialogue",
    "forum",
    "law",
    "news",
    "nonfiction",
    "howto",
    "questions",
    "reviews",
    "science",
)
_FIRST_TEXT = [f"{genre}-*" for genre in _GENRES]
_FIRST_WORDS = 4_700_000
_HEADLINES = "terse-wikinews*"
_SIFTED_TEXT = [*_FIRST_TEXT, "terse-co*", "dictionary-*", "everyday-*"]
_SIFTED_WORDS = 6_000_000


def make_roberta(checkouts: Path, work: Path) -> Path:
    trees = _repaired_trees(checkouts, work)
    path = _train(work / "en-roberta.model", trees, trees, ROBERTA)
    parser = SpanParser.load(path)
    # The decoder must not learn that the treebank's unsound shapes are common.
    cleaned = _cleaned_trees(trees, work / "cleaned", judges=[])
    parser._children = ChildModel.learn(map(to_bracketing, read_trees(cleaned / "masc/train.mrg")))
    parser.save(path)
    return path


def make_en(checkouts: Path, work: Path) -> Path:
    text = checkouts / "text"
    if missing := [name for name, *_ in rows("texts") if not (text / name).is_file()]:
        raise InputError(
            f"{len(missing)} of the files in manifests/texts.tsv are missing, such as {missing[0]}", text
        )
    trees = _repaired_trees(checkouts, work)
    teacher = load_model("en-roberta")
    teaching = {"teacher": teacher, "labels": work / "labels"}
    plain = {"text": [text / files for files in _FIRST_TEXT], "text_words": _FIRST_WORDS}
    first = SpanParser.load(_train(work / "first.model", trees, trees, FIRST_STAGE | teaching | plain))
    cleaned = _cleaned_trees(trees, work / "judged", judges=[first, teacher])
    plain = {
        "text": text / _HEADLINES,
        "sift": [text / files for files in _SIFTED_TEXT],
        "text_words": _SIFTED_WORDS,
    }
    return _train(work / "en.model", cleaned, trees, SECOND_STAGE | teaching | plain | {"start": first})


def _repaired_trees(checkouts: Path, work: Path) -> Path:
    for corpus in ("masc", "craft"):
        if not (work / "trees" / corpus / "dev.mrg").exists():
            gather(corpus, checkouts / corpus, work / "sources" / corpus)
            write_splits(work / "sources" / corpus, work / "trees" / corpus)
    return work / "trees"


def _cleaned_trees(trees: Path, output: Path, judges: Sequence[SpanParser]) -> Path:
    for corpus in ("masc", "craft"):
        if not (path := output / corpus / "train.mrg").exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_trees(clean(read_trees(trees / corpus / "train.mrg"), judges), path)
    return output


def _train(path: Path, training: Path, dev: Path, options: dict[str, Any]) -> Path:
    if not path.exists():
        checkpoint = path.with_suffix(".checkpoint")
        SpanParser.train(
            training / "masc/train.mrg",
            dev / "masc/dev.mrg",
            extra=training / "craft/train.mrg",
            language=DEFAULT,
            checkpoint=checkpoint,
            **options,
        ).save(path)
        checkpoint.unlink()
    return path
