"""The coarse grammar, whose posteriors say which items the full grammar need try.

It keeps the treebank's own labels, and draws a phrase's modifiers one by one given only the *lane* (the
parent, with its head child if the pair is common), the side, and whether the modifier is the first there.
So a split point costs a few products of short vectors, whatever the number of rules.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np

from nlp_parsers.models.pcfg.arrays import check_indexes, check_weights
from nlp_parsers.models.pcfg.coarse.kernels import Grammar, inside_outside

LANES = 64
FIRST_RIGHT, LATER_RIGHT, FIRST_LEFT, LATER_LEFT, HEAD = range(5)

# A parent, its head child, and the modifiers to the right and to the left, nearest first.
Expansion = tuple[int, int, tuple[int, ...], tuple[int, ...]]


@dataclass
class CoarseGrammar:
    """`draws[label, step, lane]` is the probability of a child, and `stops[step, lane]` that of no more."""

    parents: np.ndarray
    draws: np.ndarray
    stops: np.ndarray

    def __post_init__(self) -> None:
        labels = len(self.draws)
        lanes = len(self.parents)
        check_indexes(self.parents, labels)
        check_weights(self.draws, (labels, HEAD + 1, lanes))
        check_weights(self.stops, (HEAD, lanes))
        unary = np.zeros((labels, labels))
        np.add.at(
            unary.T, self.parents, (self.draws[:, HEAD] * self.stops[FIRST_RIGHT] * self.stops[FIRST_LEFT]).T
        )
        # The sum over unary chains of any length, from a child (row) up to an ancestor (column).
        self._chains = np.ascontiguousarray(np.linalg.inv(np.eye(labels) - unary).clip(0))
        self._chains[self._chains < 1e-12] = 0

    @property
    def class_count(self) -> int:
        """Items are pruned by class: a label, or a lane that is growing to the right, or to the left."""
        return len(self.draws) + 2 * len(self.parents)

    def lane(self, parent: int, head: int) -> int:
        return int(np.argmax((self.parents == parent) * self.draws[head, HEAD]))

    def posteriors(self, tag_scores: np.ndarray, root: int, threshold: float) -> np.ndarray | None:
        """The expected count of each class over each span, or None if there is no parse.

        Spans that are far below `threshold` are left at 0.
        """
        length = len(tag_scores)
        result = np.zeros((length * (length + 1) // 2, self.class_count), np.float32)
        draws = self.draws.reshape(len(self.draws), -1)
        parsed = inside_outside(
            tag_scores, Grammar(self.parents, draws, self.stops, self._chains), root, threshold, result
        )
        return result if parsed else None

    @classmethod
    def estimate(cls, expansions: Counter[Expansion], labels: int) -> Self:
        pairs: Counter[tuple[int, int]] = Counter()
        for (parent, head, _, _), count in expansions.items():
            pairs[parent, head] += count
        # When the lanes run out, a pair shares that of its parent's rarest head so far.
        parents: list[int] = []
        shared: dict[int, int] = {}
        lanes = {}
        spare = LANES - len({parent for parent, _ in pairs})
        for (parent, head), _ in pairs.most_common():
            if parent not in shared or spare > 0:
                spare -= parent in shared
                shared[parent] = len(parents)
                parents.append(parent)
            lanes[parent, head] = shared[parent]
        draws = np.zeros((labels, HEAD + 1, len(parents)))
        stops = np.zeros((HEAD, len(parents)))
        for (parent, head, right, left), count in expansions.items():
            lane = lanes[parent, head]
            draws[head, HEAD, lane] += count
            for step, modifiers in (FIRST_RIGHT, right), (FIRST_LEFT, left):
                for place, modifier in enumerate(modifiers):
                    draws[modifier, step + (place > 0), lane] += count
                stops[step + bool(modifiers), lane] += count
        totals = np.maximum(draws[:, :HEAD].sum(axis=0) + stops, 1)
        draws[:, :HEAD] /= totals
        draws[:, HEAD] /= np.bincount(parents, draws[:, HEAD].sum(axis=0))[parents]
        return cls(np.array(parents, np.int32), draws, stops / totals)
