"""Probabilistic CKY: the exact score of each item's best tree.

    best(A, i, j) = max over A -> B C and k of weight + best(B, i, k) + best(C, k, j)

The worst case is O(G n³), and three things keep the work far below it without losing a parse. As in Earley's
algorithm, a symbol is scored from position k only if something to the left can use it and the next word
can begin it. The rules whose left child ends at k are listed once, by right child, so an item (C, k, j)
meets only rules that will fire. And each of those updates all its starts i in one contiguous run.

No back-pointers are kept: trees are read off the scores, which also gives the next best trees.
"""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from nltk.tree import ProbabilisticTree

from nlp_parsers.errors import InputError
from nlp_parsers.forest.hypergraph import Edges
from nlp_parsers.forest.ranking import Ranking
from nlp_parsers.grammar.compile_rules import NONE, Flags, Ints, RuleTable
from nlp_parsers.parsers.lattice import Lattice
from nlp_parsers.parsers.memory import MEMORY_LIMIT, check_memory


class ViterbiChart:
    """The filled chart of one sentence.

    With `goal=None` every item is scored, not only those that the goal can use. With `allowed`, an item is
    kept only if `allowed[start, end, classes[symbol]]`. A `beam` keeps that many labelled symbols in each
    span, and those that tie with the last. After `max_time` seconds it raises `TimeoutError`.
    """

    def __init__(
        self,
        rules: RuleTable,
        lattice: Lattice,
        goal: int | None,
        *,
        memory_limit: int = MEMORY_LIMIT,
        allowed: Flags | None = None,
        classes: Ints | None = None,
        beam: int = 0,
        max_time: float | None = None,
    ) -> None:
        self.rules, self.leaves = rules, lattice.leaves
        self._lattice, self._goal = lattice, goal
        self._length = length = len(lattice.tokens)
        if ((lattice.symbols < 0) | (lattice.symbols >= rules.size)).any() or not 0 <= (
            goal or 0
        ) < rules.size:
            raise InputError("a tag or the goal is not a symbol of the grammar")
        # The worst case. Only the pages that are written take up memory.
        cells = rules.size * length * (length + 1) // 2 + length + 1
        waiting = length * len(rules.binary)
        check_memory(8 * cells + 40 * waiting + 25 * rules.size * (length + 1), memory_limit, length)
        self._scores = np.empty(cells)
        self._slots = np.zeros((length + 1, rules.size), np.int64)
        self._fill(waiting, *self._mask(allowed, classes), beam, max_time)

    def _mask(self, allowed: Flags | None, classes: Ints | None) -> tuple[Flags, Ints]:
        if allowed is None or classes is None:
            return np.zeros((0, 0, 0), bool), np.zeros(0, np.int32)
        fits = allowed.ndim == 3 and min(allowed.shape[:2]) > self._length and len(classes) == self.rules.size
        if not fits or classes.min() < 0 or classes.max() >= allowed.shape[2]:
            raise InputError("the mask of allowed items does not fit the sentence and the grammar")
        return np.ascontiguousarray(allowed, bool), np.ascontiguousarray(classes, np.int32)

    def _fill(self, rows: int, allowed: Flags, classes: Ints, beam: int, max_time: float | None) -> None:
        from nlp_parsers.parsers.viterbi_kernels import fill_column, open_position

        rules, lattice, length = self.rules, self._lattice, self._length
        began = time.perf_counter()
        goal = NONE if self._goal is None else int(self._goal)
        wanted, ranges = np.zeros((length, rules.size), bool), np.empty((length, rules.size, 2), np.int64)
        rules_waiting = wanted, ranges, np.empty((rows, 4), np.int64), np.empty(rows)
        work = np.zeros((6, rules.size), np.int32)
        corners = rules.weight, *rules.by_right, *rules.corners_by_child, *rules.corners_by_parent
        filters = allowed, classes, beam, len(rules.labels)
        lifts = *rules.lifts_by_child, rules.lift_scores
        scores, slots = self._scores, self._slots
        scores[: length + 1] = -np.inf
        scores_used, rows_used = length + 1, 0
        for start in range(length):
            span = slice(lattice.first[start], lattice.first[start + 1])
            seeds, weights = lattice.symbols[span], lattice.weights[span]
            rows_used = open_position(start, goal, seeds, slots, *rules_waiting, rows_used, work, *corners)
            scores_used = fill_column(
                start + 1, seeds, weights, scores, slots, scores_used, *rules_waiting, work, *filters, *lifts
            )
            if start == 0:
                began = time.perf_counter()  # compiling the kernels does not count
            elif max_time is not None and time.perf_counter() - began > max_time:
                raise TimeoutError(f"parsing passed its time limit of {max_time} s; max_time=None lifts it")

    def score(self, symbol: int, start: int, end: int) -> float:
        """The log2 weight of an item's best tree, or -inf if the chart lacks the item."""
        if start == end:
            return self.rules.empty_score.item(symbol)
        return self._scores.item(self._slots.item(end, symbol) + start)

    def cell(self, start: int, end: int) -> np.ndarray:
        """The scores of all the labelled symbols over some words."""
        return self._scores[self._slots[end, : len(self.rules.labels)] + start]

    def ranked(
        self, symbol: int | None = None, start: int = 0, end: int | None = None, *, weighted: bool = True
    ) -> Iterator[ProbabilisticTree]:
        """The trees of a labelled item, by default the goal over the whole sentence, best first."""
        symbol = (self._goal or 0) if symbol is None else int(symbol)
        end = self._length if end is None else int(end)
        if self.score(symbol, start, end) == -math.inf:
            return iter(())
        node = (int(start) * (self._length + 1) + end) * self.rules.size + symbol
        return Ranking(self, weighted=weighted).trees(node)

    def best(
        self, symbol: int | None = None, start: int = 0, end: int | None = None
    ) -> ProbabilisticTree | None:
        return next(self.ranked(symbol, start, end), None)

    # What `Ranking` asks of a chart. A node's number encodes its span and symbol.

    def _item(self, node: int) -> tuple[int, int, int]:
        span, symbol = divmod(int(node), self.rules.size)
        return symbol, *divmod(span, self._length + 1)

    def symbol_of(self, node: int) -> int:
        return node % self.rules.size

    def group_of(self, nodes: Any) -> Any:
        symbols = nodes % self.rules.size
        return nodes - symbols + self.rules.rank[symbols]

    def score_of(self, node: int) -> float:
        return self.score(*self._item(node))

    def edges_of(self, node: int) -> Edges:
        from nlp_parsers.parsers.viterbi_kernels import list_edges

        rules, lattice = self.rules, self._lattice
        symbol, start, end = self._item(node)
        first = rules.by_parent.first
        room = (first.item(symbol + 1) - first.item(symbol)) * (end - start + 1)
        room += lattice.first.item(end) - lattice.first.item(start) if end == start + 1 else 0
        values, children = np.empty((2, room)), np.empty((room, 2), np.int64)
        chart = self._scores, self._slots, rules.empty_score, lattice.first, lattice.symbols, lattice.weights
        count = list_edges(symbol, start, end, *chart, *rules.by_parent, rules.weight, values, children)
        return Edges(values[0, :count].copy(), values[1, :count].copy(), children[:count].copy())
