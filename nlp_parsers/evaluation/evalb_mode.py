"""EVALB's way of counting, its parameter files and its report, for scores that compare with published ones.

Unlike `parseval`, each side loses words by its own tags, and a sentence whose words then differ, or that
has no parse, drops out of every score.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple, Self

from nltk import Tree

from nlp_parsers.errors import InputError, TreebankError
from nlp_parsers.evaluation.bracketing import Bracketing, crossing, flatten, keep_words
from nlp_parsers.evaluation.pairing import LengthError, Side, Trees, aligned, first_difference, words_of
from nlp_parsers.evaluation.scores import JSON_VERSION, ratio
from nlp_parsers.storage.files import StrPath, read_lines, source_name
from nlp_parsers.treebank.nodes import plain_word

VALID = 0
ERROR = 1
SKIP = 2

_COLLINS = """
CUTOFF_LEN 40
LABELED 1
DELETE_LABEL TOP
DELETE_LABEL -NONE-
DELETE_LABEL ,
DELETE_LABEL :
DELETE_LABEL ``
DELETE_LABEL ''
DELETE_LABEL .
DELETE_LABEL_FOR_LENGTH -NONE-
EQ_LABEL ADVP PRT
"""
_RULE = "=" * 76
_HEADING = (
    "  Sent.                        Matched  Bracket   Cross        Correct Tag\n"
    " ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy\n" + _RULE
)
_NUMBERS = ("DEBUG", "MAX_ERROR", "CUTOFF_LEN", "LABELED")
_LABELS = ("DELETE_LABEL", "DELETE_LABEL_FOR_LENGTH", "QUOTE_LABEL")
_PAIRS = ("EQ_LABEL", "EQ_WORD")


@dataclass
class Parameters:
    """The settings of a .prm file. DEBUG and MAX_ERROR are read and have no effect."""

    numbers: dict[str, int] = field(default_factory=lambda: {"CUTOFF_LEN": 40, "LABELED": 1})
    labels: dict[str, set[str]] = field(default_factory=lambda: {key: set() for key in _LABELS})
    pairs: dict[str, set[tuple[str, str]]] = field(default_factory=lambda: {key: set() for key in _PAIRS})

    @classmethod
    def parse(cls, lines: Iterable[str], source: str) -> Self:
        settings = cls()
        for number, line in enumerate(lines, 1):
            key, *values = line.split() or ["#"]
            if key.startswith("#"):
                continue
            if key in _NUMBERS and values and re.fullmatch("-?[0-9]{1,9}", values[0]):
                settings.numbers[key] = int(values[0])
            elif key in _LABELS and len(values) <= 1:
                settings.labels[key].add("".join(values))
            elif key in _PAIRS and len(values) == 2:
                first, second = map(plain_word, values) if key == "EQ_WORD" else values
                settings.pairs[key] |= {(first, second), (second, first)}
            elif key in _NUMBERS + _LABELS + _PAIRS:
                wanted = "a number" if key in _NUMBERS else "one label" if key in _LABELS else "two values"
                raise InputError(f"{key} takes {wanted}", source, number)
            else:
                raise InputError(f"{key!r:.40} is not one of EVALB's parameters", source, number)
        return settings

    def same(self, key: str, first: object, second: object) -> bool:
        return first == second or (first, second) in self.pairs[key]


class SentenceScore(NamedTuple):
    """One line of the report. `status` is 0 for a scored sentence, 1 for an error and 2 for a skip."""

    id: int
    length: int
    status: int
    matched: int = 0
    gold: int = 0
    test: int = 0
    crossing: int = 0
    words: int = 0
    correct_tags: int = 0
    message: str | None = None

    def __str__(self) -> str:
        return (
            f"{self.id:4d}  {self.length:3d}    {self.status}  "
            f"{ratio(100 * self.matched, self.gold):6.2f} {ratio(100 * self.matched, self.test):6.2f}   "
            f"{self.matched:3d}    {self.gold:3d}  {self.test:3d}    {self.crossing:3d}   "
            f"{self.words:4d}  {self.correct_tags:4d}   {ratio(100 * self.correct_tags, self.words):6.2f}"
        )


class Totals:
    """One block of the summary."""

    def __init__(self) -> None:
        self.sums: Counter[str] = Counter()

    def add(self, sentence: SentenceScore) -> None:
        self.sums[("valid", "error", "skip")[sentence.status]] += 1
        if sentence.status == VALID:
            for name in ("matched", "gold", "test", "crossing", "words", "correct_tags"):
                self.sums[name] += getattr(sentence, name)
            self.sums["complete"] += sentence.matched == sentence.gold == sentence.test
            self.sums["uncrossed"] += sentence.crossing == 0
            self.sums["few_crossings"] += sentence.crossing <= 2

    def figures(self, scale: int = 1) -> dict[str, tuple[str, float]]:
        """Each figure's name in JSON, with its title in the report and its value."""
        sums = self.sums

        def share(part: str, whole: str) -> float:
            return ratio(scale * sums[part], sums[whole])

        recall = share("matched", "gold")
        precision = share("matched", "test")
        return {
            "sentences": ("Number of sentence", sums["valid"] + sums["error"] + sums["skip"]),
            "error_sentences": ("Number of Error sentence", sums["error"]),
            "skip_sentences": ("Number of Skip  sentence", sums["skip"]),
            "valid_sentences": ("Number of Valid sentence", sums["valid"]),
            "recall": ("Bracketing Recall", recall),
            "precision": ("Bracketing Precision", precision),
            "f1": ("Bracketing FMeasure", ratio(2 * precision * recall, precision + recall)),
            "exact_match": ("Complete match", share("complete", "valid")),
            "average_crossing": ("Average crossing", ratio(sums["crossing"], sums["valid"])),
            "no_crossing": ("No crossing", share("uncrossed", "valid")),
            "two_or_less_crossing": ("2 or less crossing", share("few_crossings", "valid")),
            "tagging_accuracy": ("Tagging accuracy", share("correct_tags", "words")),
        }


class EvalbScore:
    """`precision`, `recall` and `f1` as fractions, and the `sentences`. It prints as EVALB's report."""

    def __init__(self, cutoff: int) -> None:
        self.sentences: list[SentenceScore] = []
        self._cutoff = cutoff
        self._all = Totals()
        self._short = Totals()

    @property
    def precision(self) -> float:
        return self._all.figures()["precision"][1]

    @property
    def recall(self) -> float:
        return self._all.figures()["recall"][1]

    @property
    def f1(self) -> float:
        return self._all.figures()["f1"][1]

    def _add(self, sentence: SentenceScore) -> SentenceScore:
        self._all.add(sentence)
        if sentence.length <= self._cutoff:
            self._short.add(sentence)
        return sentence

    def _report(self, sentences: Iterable[SentenceScore]) -> Iterator[str]:
        yield _HEADING
        yield from map(str, sentences)
        yield _RULE
        sums = self._all.sums
        figures = self._all.figures(100)
        brackets = (
            f"{'':16}{figures['recall'][1]:6.2f} {figures['precision'][1]:6.2f} "
            f"{sums['matched']:6d} {sums['gold']:5d} {sums['test']:5d}  {sums['crossing']:5d}"
        )
        tags = f"  {sums['words']:5d} {sums['correct_tags']:5d}   {figures['tagging_accuracy'][1]:6.2f}"
        yield brackets + tags if sums["gold"] and sums["test"] else tags
        yield "=== Summary ==="
        for name, totals in (("All", self._all), (f"len<={self._cutoff}", self._short)):
            yield f"\n-- {name} --"
            for title, value in totals.figures(100).values():
                yield f"{title:26}= {value:{'6d' if isinstance(value, int) else '6.2f'}}"

    def to_dict(self) -> dict[str, object]:
        """The summary, for all sentences and for those within the length cut-off."""
        everything, short = (
            {name: value for name, (_, value) in totals.figures().items()}
            for totals in (self._all, self._short)
        )
        return {"version": JSON_VERSION, **everything, "within_cutoff": {"length": self._cutoff, **short}}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2)

    def __str__(self) -> str:
        return "\n".join(self._report(self.sentences))

    def __repr__(self) -> str:
        return f"EvalbScore(precision={self.precision:.4f}, recall={self.recall:.4f}, f1={self.f1:.4f})"

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self).partition('=== Summary ===')[2].strip())}</pre>"


def read_parameters(prm: StrPath | None, encoding: str | None = None) -> Parameters:
    if prm is None:
        return Parameters.parse(_COLLINS.split("\n"), "COLLINS.prm")
    return Parameters.parse(read_lines(prm, encoding), source_name(prm))


def _restore_quotes(sides: list[Bracketing], kept: list[list[bool]], settings: Parameters) -> None:
    """QUOTE_LABEL: a quote mark that only one side deletes, as the two tag it differently, counts in both."""
    quotes = []
    for flat, keep in zip(sides, kept, strict=True):
        real = [
            at for at, tag in enumerate(flat.tags) if tag not in settings.labels["DELETE_LABEL_FOR_LENGTH"]
        ]
        marks = [at for at in real if flat.words[at] in ("'", '"', "/")]
        quotes.append([(at, keep[at], flat.tags[at] in settings.labels["QUOTE_LABEL"]) for at in marks])
    for (in_gold, gold_keeps, gold_quote), (in_test, test_keeps, test_quote) in zip(*quotes, strict=False):
        if gold_quote and test_quote and gold_keeps != test_keeps:
            kept[0][in_gold] = kept[1][in_test] = True


def _phrases(flat: Bracketing, settings: Parameters) -> list[tuple[int, int, str]]:
    deleted = settings.labels["DELETE_LABEL"]
    deleted = deleted | {second for first, second in settings.pairs["EQ_LABEL"] if first in deleted}
    cut = [(start, end, label.partition("-")[0].partition("=")[0]) for start, end, label in flat.brackets]
    return [bracket for bracket in reversed(cut) if bracket[2] not in deleted]


def _compare(number: int, gold_tree: Tree, test_tree: Tree, settings: Parameters) -> SentenceScore:
    sides = [flatten(gold_tree), flatten(test_tree)]
    length = sum(tag not in settings.labels["DELETE_LABEL_FOR_LENGTH"] for tag in sides[0].tags)
    kept = [[tag not in settings.labels["DELETE_LABEL"] for tag in side.tags] for side in sides]
    if not any(kept[1]):
        return SentenceScore(number, length, SKIP)
    if sum(kept[0]) != sum(kept[1]):
        _restore_quotes(sides, kept, settings)
    gold, test = map(keep_words, sides, kept)
    if None in gold.tags or None in test.tags:
        return SentenceScore(number, length, ERROR, message="More than two elements in a bracket")
    if len(gold.words) != len(test.words):
        return SentenceScore(
            number, length, ERROR, message=f"Length unmatch ({len(gold.words)}|{len(test.words)})"
        )
    for words in zip(gold.words, test.words, strict=True):
        if not settings.same("EQ_WORD", *words):
            return SentenceScore(number, length, ERROR, message=f"Words unmatch ({'|'.join(words)})")
    wanted = _phrases(gold, settings)
    found = _phrases(test, settings)
    unmatched = defaultdict(list)
    for start, end, label in found:
        unmatched[start, end].append(label)
    matched = 0
    for start, end, label in wanted:  # EQ_LABEL is not transitive, so brackets pair off from the top down
        for other in unmatched[start, end]:
            if not settings.numbers["LABELED"] or settings.same("EQ_LABEL", label, other):
                unmatched[start, end].remove(other)
                matched += 1
                break
    correct_tags = sum(settings.same("EQ_LABEL", *tags) for tags in zip(gold.tags, test.tags, strict=True))
    counts = matched, len(wanted), len(found), len(crossing(wanted, found)), len(gold.words), correct_tags
    return SentenceScore(number, length, VALID, *counts)


def score_sentences(gold_trees: Trees, test_trees: Trees, settings: Parameters) -> Iterator[SentenceScore]:
    gold, test = Side(gold_trees, "gold"), Side(test_trees, "test")
    parted = None
    try:
        for gold_tree, test_tree in aligned(gold, test, skip_wordless=False):
            sentence = _compare(gold.count, gold_tree, test_tree, settings)
            if sentence.status == ERROR and not parted and words_of(gold_tree) != words_of(test_tree):
                parted = first_difference(words_of(gold_tree), words_of(test_tree), gold.place, test.place)
            yield sentence
    except LengthError as error:
        raise TreebankError(f"{error}; they first part where {parted}" if parted else str(error)) from None
    if not gold.count:
        raise TreebankError("there are no gold trees to score against")


def stream_report(
    sentences: Iterable[SentenceScore], settings: Parameters, *, as_json: bool = False
) -> Iterator[str]:
    """The report's lines, or the summary as JSON, without keeping the sentences."""
    score = EvalbScore(settings.numbers["CUTOFF_LEN"])
    if as_json:
        for sentence in sentences:
            score._add(sentence)
        yield score.to_json()
    else:
        yield from score._report(map(score._add, sentences))


def evalb(
    gold_trees: Trees, test_trees: Trees, *, prm: StrPath | None = None, encoding: str | None = None
) -> EvalbScore:
    """Score as the EVALB program does, with the parameter file `prm` or else COLLINS.prm's settings.

    >>> tree = Tree.fromstring("(TOP (S (NP (NNS Owls)) (VP (VBP hoot)) (. .)))")
    >>> print(evalb([tree], [tree]).sentences[0])
       1    3    0  100.00 100.00     3      3    3      0      2     2   100.00
    """
    settings = read_parameters(prm, encoding)
    score = EvalbScore(settings.numbers["CUTOFF_LEN"])
    score.sentences.extend(map(score._add, score_sentences(gold_trees, test_trees, settings)))
    return score
