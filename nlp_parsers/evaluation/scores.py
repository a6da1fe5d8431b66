"""PARSEVAL: how many of a parser's brackets are the treebank's, and the other way round."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, fields

from nlp_parsers.errors import TreebankError
from nlp_parsers.evaluation.bracketing import Bracket, Bracketing, Pair, crossing, pairs
from nlp_parsers.evaluation.mistakes import find_mistakes
from nlp_parsers.evaluation.pairing import Side, Trees
from nlp_parsers.evaluation.tables import Table, as_html, as_text, percent
from nlp_parsers.storage.pickling import Portable
from nlp_parsers.treebank.nodes import PUNCTUATION

JSON_VERSION = 1
_EXAMPLES = 3  # of each kind of mistake
_EXAMPLE_LENGTH = 90  # characters; the examples that come nearest to this are kept
_LENGTHS = {"1-10": 10, "11-20": 20, "21-30": 30, "31-40": 40, "41+": float("inf")}


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


@dataclass
class Counts(Portable):
    """Numbers of brackets, and the scores that follow from them as fractions."""

    matched: int = 0
    gold: int = 0
    test: int = 0

    @property
    def precision(self) -> float:
        return ratio(self.matched, self.test)

    @property
    def recall(self) -> float:
        return ratio(self.matched, self.gold)

    @property
    def f1(self) -> float:
        return ratio(2 * self.matched, self.gold + self.test)

    def _arguments(self) -> dict[str, object]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def _add(self, matched: int, gold: int, test: int) -> None:
        self.matched += matched
        self.gold += gold
        self.test += test

    def _figures(self) -> dict[str, object]:
        return {
            name: getattr(self, name) for name in ("precision", "recall", "f1", "matched", "gold", "test")
        }

    def _row(self, name: str) -> list[str]:
        return [name, *map(percent, (self.precision, self.recall, self.f1)), str(self.gold), str(self.test)]


@dataclass(repr=False)
class ParsevalScore(Counts):
    """Labelled `precision`, `recall` and `f1`, with the other PARSEVAL figures. It prints as a table.

    `function_tags` counts those of the brackets that match, and is shown if both sides have some.
    `mistakes` counts each kind of mistake, `mistake_costs` the missing and extra brackets that it causes,
    and `mistake_examples` shows a few.
    """

    unlabelled: Counts = field(default_factory=Counts)
    by_label: dict[str, Counts] = field(default_factory=dict)
    by_length: dict[str, Counts] = field(default_factory=lambda: {name: Counts() for name in _LENGTHS})
    errors: Counter[str] = field(default_factory=Counter)
    sentences: int = 0
    failed: int = 0
    fragmented: int = 0
    seconds: float | None = None
    _exact: int = 0
    _crossing: int = 0
    _uncrossed: int = 0
    _words: int = 0
    _correct_tags: int = 0
    function_tags: Counts = field(default_factory=Counts)
    mistakes: Counter[str] = field(default_factory=Counter, compare=False)
    mistake_costs: Counter[str] = field(default_factory=Counter, compare=False)
    mistake_examples: dict[str, list[str]] = field(default_factory=dict, compare=False)

    def __setstate__(self, state: dict[str, object]) -> None:
        # Earlier releases' pickles lack some fields.
        vars(self).update(vars(ParsevalScore()) | vars(self) | state)

    @property
    def exact_match(self) -> float:
        return ratio(self._exact, self.sentences)

    @property
    def average_crossing(self) -> float:
        """Crossing brackets for each sentence that was parsed."""
        return ratio(self._crossing, self.sentences - self.failed)

    @property
    def no_crossing(self) -> float:
        """The share of all sentences that were parsed without a crossing bracket."""
        return ratio(self._uncrossed, self.sentences)

    @property
    def tagging_accuracy(self) -> float:
        return ratio(self._correct_tags, self._words)

    @property
    def coverage(self) -> float:
        """The share of sentences that got a full parse: neither none, nor joined fragments."""
        return ratio(self.sentences - self.failed - self.fragmented, self.sentences)

    @property
    def sentences_per_second(self) -> float | None:
        """The parser's speed, if the score comes from `evaluate`."""
        return self.sentences / self.seconds if self.seconds else None

    def _count(self, pair: Pair) -> None:
        gold, test = pair.gold, pair.test or Bracketing([], [], [])
        wanted = Counter(gold.brackets)
        found = Counter(test.brackets)
        missing = wanted - found
        extra = found - wanted
        sizes = len(gold.brackets), len(test.brackets)
        matched = sizes[0] - missing.total()
        self._add(matched, *sizes)
        self.by_length[next(name for name, most in _LENGTHS.items() if pair.length <= most)]._add(
            matched, *sizes
        )
        for bracket in wanted | found:
            if bracket[2] not in self.by_label:
                self.by_label[bracket[2]] = Counts()
            self.by_label[bracket[2]]._add(
                wanted[bracket] - missing[bracket], wanted[bracket], found[bracket]
            )
        for bracket in (gold.functions.keys() | test.functions.keys()) & wanted.keys() & found.keys():
            right, given = (side.functions.get(bracket, frozenset()) for side in (gold, test))
            self.function_tags._add(len(right & given), len(right), len(given))
        self.sentences += 1
        self._words += len(gold.words)
        if pair.test is None:
            self.failed += 1
            self.unlabelled._add(0, *sizes)
            self.mistakes["no parse"] += 1
            self.mistake_costs["no parse"] += len(gold.brackets)
            return
        if missing or extra:
            self._count_mistakes(gold, test)
        crossed = crossing(gold.brackets, extra.elements()) if extra else []
        self._crossing += len(crossed)
        self._uncrossed += not crossed
        self._exact += not missing and not extra
        self.unlabelled._add(matched + self._count_errors(missing, extra, set(crossed)), *sizes)
        for gold_tag, test_tag in zip(gold.tags, test.tags, strict=True):
            if gold_tag == test_tag:
                self._correct_tags += 1
            else:
                self.errors[f"{gold_tag} tagged {test_tag}"] += 1

    def _count_mistakes(self, gold: Bracketing, test: Bracketing) -> None:
        for mistake in find_mistakes(gold, test):
            self.mistakes[mistake.kind] += 1
            self.mistake_costs[mistake.kind] += mistake.cost
            examples = self.mistake_examples.setdefault(mistake.kind, [])
            examples.append(f"{self.sentences}: {mistake.describe(gold.words)}")
            examples.sort(key=lambda example: abs(len(example) - _EXAMPLE_LENGTH))
            del examples[_EXAMPLES:]

    def _mistake_tables(self) -> list[Table]:
        costs = self.mistake_costs.most_common()
        total = self.mistake_costs.total()
        kinds = [
            [kind, str(self.mistakes[kind]), str(cost), percent(ratio(cost, total))] for kind, cost in costs
        ]
        examples = [
            [f"{kind}, sentence {each}"] for kind, _ in costs for each in self.mistake_examples.get(kind, ())
        ]
        heading = ["Kind of mistake", "Count", "Brackets", "Share"]
        return [[heading, *kinds], [["Examples"], *examples]] if costs else []

    def _count_errors(self, missing: Counter[Bracket], extra: Counter[Bracket], crossed: set[Bracket]) -> int:
        """Name each wrong bracket, and return how many have only the wrong label."""
        unfound = defaultdict(list)
        for start, end, label in missing.elements():
            unfound[start, end].append(label)
        mislabelled = 0
        for start, end, label in extra.elements():
            if unfound[start, end]:
                mislabelled += 1
                self.errors[f"{unfound[start, end].pop()} labelled {label}"] += 1
            else:
                self.errors[f"{'crossing' if (start, end, label) in crossed else 'extra'} {label}"] += 1
        self.errors.update(f"missing {label}" for labels in unfound.values() for label in labels)
        return mislabelled

    def _labels(self) -> list[tuple[str, Counts]]:
        return sorted(self.by_label.items(), key=lambda item: (-item[1].gold, item[0]))

    def _tables(self, details: bool) -> list[Table]:
        columns = ["Precision", "Recall", "F1", "Gold", "Test"]
        figures = [
            ["Sentences", str(self.sentences)],
            ["Coverage", percent(self.coverage)],
            ["Exact match", percent(self.exact_match)],
            ["Average crossing", f"{self.average_crossing:.2f}"],
            ["No crossing", percent(self.no_crossing)],
            ["Tagging accuracy", percent(self.tagging_accuracy)],
        ]
        if self.sentences_per_second is not None:
            figures.append(["Sentences a second", f"{self.sentences_per_second:.1f}"])
        tables: list[Table] = [
            [["Brackets", *columns], self._row("Labelled"), self.unlabelled._row("Unlabelled")],
            figures,
        ]
        if self.function_tags.gold and self.function_tags.test:
            tables[0] = [*tables[0], self.function_tags._row("Function tags")]
        if details:
            tables += [
                [["Label", *columns], *(counts._row(label) for label, counts in self._labels())],
                [
                    ["Length", *columns],
                    *(counts._row(name) for name, counts in self.by_length.items() if counts.gold),
                ],
                [["Error", "Count"], *([error, str(count)] for error, count in self.errors.most_common(15))],
                *self._mistake_tables(),
            ]
        return tables

    def tables_for_report(self) -> list[Table]:
        return [self._tables(details=False)[0], *self._mistake_tables()[:1]]

    def table(self, *, details: bool = False) -> str:
        """The figures as text; with `details`, also by label, by length and by kind of mistake."""
        return as_text(self._tables(details))

    def to_dict(self) -> dict[str, object]:
        """Every figure, in types that JSON has."""
        names = (
            "sentences failed fragmented coverage exact_match average_crossing no_crossing tagging_accuracy"
        )
        return {
            "version": JSON_VERSION,
            **self._figures(),
            "unlabelled": self.unlabelled._figures(),
            "function_tags": self.function_tags._figures(),
            **{name: getattr(self, name) for name in [*names.split(), "seconds", "sentences_per_second"]},
            "by_label": {label: counts._figures() for label, counts in self._labels()},
            "by_length": {name: counts._figures() for name, counts in self.by_length.items()},
            "errors": dict(self.errors.most_common()),
            "mistakes": {
                kind: {
                    "count": self.mistakes[kind],
                    "brackets": cost,
                    "examples": self.mistake_examples.get(kind, []),
                }
                for kind, cost in self.mistake_costs.most_common()
            },
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), ensure_ascii=False, indent=2)

    def __str__(self) -> str:
        return self.table()

    def __repr__(self) -> str:
        figures = f"precision={self.precision:.4f}, recall={self.recall:.4f}, f1={self.f1:.4f}"
        return f"ParsevalScore({figures}, sentences={self.sentences})"

    def _repr_html_(self) -> str:
        tables = self._tables(details=True)
        more = "<summary>By label, by length and by kind of mistake</summary>"
        return f"{as_html(tables[:2])}<details>{more}{as_html(tables[2:])}</details>"


def parseval(
    gold_trees: Trees,
    test_trees: Trees,
    *,
    canonical: bool = False,
    punctuation: Collection[str] = PUNCTUATION,
) -> ParsevalScore:
    """Score trees, or files of trees, against gold ones. None or an empty tree is a failed parse.

    Both sides are normalised, so traces and root wrappers do not count, and function tags only in a figure of
    their own. Words whose gold tag is in `punctuation` are left out, PRT equals ADVP, and a failed parse
    counts against recall. `canonical` first erases what grammars are apt to differ on (Black et al., 1991).

    >>> from nltk import Tree
    >>> gold = Tree.fromstring("(NP (NP (JJ old) (NNS men)) (CC and) (NNS women))")
    >>> test = Tree.fromstring("(NP (JJ old) (NP (NNS men) (CC and) (NNS women)))")
    >>> parseval([gold], [test])
    ParsevalScore(precision=0.5000, recall=0.5000, f1=0.5000, sentences=1)
    """
    return score_pairs(pairs(Side(gold_trees, "gold"), Side(test_trees, "test"), punctuation, canonical))


def side_by_side(scores: Sequence[ParsevalScore]) -> list[Table]:
    """Two systems' mistakes by kind, and their F1 by label and by length."""
    first, second = scores
    kinds: list[list[str]] = [
        ["Kind of mistake", "First", "Second", "First's brackets", "Second's", "Difference"]
    ]
    for kind, _ in (first.mistake_costs + second.mistake_costs).most_common():
        costs = [score.mistake_costs[kind] for score in scores]
        counts = [score.mistakes[kind] for score in scores]
        kinds.append([kind, *map(str, counts + costs), f"{costs[0] - costs[1]:+}"])
    tables: list[Table] = [kinds]
    for name, ours, theirs in (
        ("Label", dict(first._labels()), second.by_label),
        ("Length", first.by_length, second.by_length),
    ):
        both = [(key, counts, theirs[key]) for key, counts in ours.items() if counts.gold]
        rows = [[key, *map(percent, (a.f1, b.f1, a.f1 - b.f1)), str(a.gold)] for key, a, b in both]
        tables.append([[name, "First's F1", "Second's", "Difference", "Gold"], *rows])
    return tables


def score_pairs(sentences: Iterable[Pair]) -> ParsevalScore:
    score = ParsevalScore()
    for pair in sentences:
        score._count(pair)
    if not score.sentences:
        raise TreebankError("there are no gold trees to score against")
    return score
