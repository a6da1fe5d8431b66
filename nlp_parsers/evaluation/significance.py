"""The paired bootstrap test: could the luck of the test set explain one parser's lead over another?

Resample the sentences with replacement, the same ones for both systems. The resampled differences in F1
centre on the observed one, so the p-value is how often they stray from it by at least its own size.
"""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import asdict, dataclass
from itertools import tee

import numpy as np

from nlp_parsers.errors import InputError, TreebankError
from nlp_parsers.evaluation.bracketing import Pair, pairs
from nlp_parsers.evaluation.pairing import Side, Trees, open_trees
from nlp_parsers.evaluation.scores import JSON_VERSION
from nlp_parsers.evaluation.tables import Table, as_html, as_text, percent
from nlp_parsers.treebank.nodes import PUNCTUATION


@dataclass(frozen=True)
class Comparison:
    """Two systems' F1, and the 95% `interval` and two-sided `p_value` of first minus second."""

    first_f1: float
    second_f1: float
    difference: float
    interval: tuple[float, float]
    p_value: float
    samples: int

    def table(self) -> Table:
        return [
            ["Paired bootstrap", f"{self.samples} samples"],
            ["First system's F1", percent(self.first_f1)],
            ["Second system's F1", percent(self.second_f1)],
            ["Difference", percent(self.difference)],
            ["95% interval", " to ".join(map(percent, self.interval))],
            ["p-value", f"{self.p_value:.4f}"],
        ]

    def to_dict(self) -> dict[str, object]:
        return {"version": JSON_VERSION, **asdict(self)}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2)

    def __str__(self) -> str:
        return as_text([self.table()])

    def _repr_html_(self) -> str:
        return as_html([self.table()])


def _counts(pair: Pair) -> tuple[int, int]:
    """The numerator and the denominator that a sentence adds to F1."""
    found = pair.test.brackets if pair.test else []
    return 2 * (Counter(pair.gold.brackets) & Counter(found)).total(), len(pair.gold.brackets) + len(found)


def paired_bootstrap(
    gold_trees: Trees,
    first_trees: Trees,
    second_trees: Trees,
    *,
    samples: int = 10_000,
    seed: int = 0,
    canonical: bool = False,
    punctuation: Collection[str] = PUNCTUATION,
) -> Comparison:
    """Test whether two systems differ in labelled F1, scored as by `parseval`."""
    if samples < 1:
        raise InputError("the bootstrap needs at least one sample")
    return compare_pairs(
        both_systems(gold_trees, first_trees, second_trees, canonical, punctuation), samples, seed
    )


def both_systems(
    gold_trees: Trees, first_trees: Trees, second_trees: Trees, canonical: bool, punctuation: Collection[str]
) -> Iterator[tuple[Pair, ...]]:
    """Each sentence as it is scored for the first system and for the second."""
    gold = open_trees(gold_trees)
    copies = [Side(copy, "gold") for copy in tee(gold)]
    copies[0].reader = copies[1].reader = Side(gold, "gold").reader
    systems: list[Iterator[Pair]] = [
        pairs(copy, Side(trees, name), punctuation, canonical)
        for copy, trees, name in zip(copies, (first_trees, second_trees), ("first", "second"), strict=True)
    ]
    return zip(*systems, strict=True)


def compare_pairs(sentences: Iterable[tuple[Pair, ...]], samples: int = 10_000, seed: int = 0) -> Comparison:
    counts = np.array([_counts(first) + _counts(second) for first, second in sentences], float)
    if not len(counts):
        raise TreebankError("there are no gold trees to score against")
    generator = np.random.default_rng(seed)
    draws = (generator.integers(len(counts), size=len(counts)) for _ in range(samples))
    sums = np.array(
        [counts.sum(axis=0), *(np.bincount(draw, minlength=len(counts)) @ counts for draw in draws)]
    )
    f1 = sums[:, ::2] / np.maximum(sums[:, 1::2], 1)
    observed = f1[0, 0] - f1[0, 1]
    resampled = f1[1:, 0] - f1[1:, 1]
    as_far = int(np.sum(np.abs(resampled - observed) >= abs(observed) - 1e-12))
    low, high = np.quantile(resampled, [0.025, 0.975]).tolist()
    first_f1, second_f1 = f1[0].tolist()
    return Comparison(
        first_f1, second_f1, float(observed), (low, high), (as_far + 1) / (samples + 1), samples
    )
