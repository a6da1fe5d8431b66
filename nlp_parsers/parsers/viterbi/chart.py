"""Probabilistic CKY: the exact score of each item's best tree.

    best(A, i, j) = max over A -> B C and k of weight + best(B, i, k) + best(C, k, j)

The worst case is O(G n³), and three things keep the work far below it without losing a parse. As in Earley's
algorithm, a symbol is scored from position k only if something to the left can use it and the next word
can begin it. The rules that wait at k, with their left child found, are listed once and serve every end j.
And of the rules that differ only in C, the best is found first (the hook trick), and then improves eight
starts i with one vector operation. A rule whose left child is a tag has one start, and needs no vector.

No back-pointers are kept: trees are read off the scores, which also gives the next best trees.
"""

import math
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice, pairwise
from typing import cast

import numpy as np
from nltk.tree import ProbabilisticTree

from nlp_parsers.errors import InputError, LimitError
from nlp_parsers.forest.hypergraph import FIRST_LEAF, Edges, Nodes
from nlp_parsers.forest.ranking import Ranking, make_tree
from nlp_parsers.grammar.compile.rules import Flags, Floats, Ints, RuleTable
from nlp_parsers.jit import sized
from nlp_parsers.parsers.lattice import Lattice
from nlp_parsers.parsers.memory import MEMORY_LIMIT, check_memory
from nlp_parsers.parsers.viterbi import kernels
from nlp_parsers.parsers.viterbi.kernels import CELLS, LANES, WAITING, WIDTH
from nlp_parsers.parsers.viterbi.plan import plan_for

_WAITING_BYTES = 20
_MOST_ROWS = 2**31
# The last pool of waiting rules serves again, since fresh pages cost the system as much as filling them does.
_spare: deque[tuple[Ints, Floats]] = deque(maxlen=1)
_SPARE_BYTES = 2**26


def _aligned_rows(rows: int) -> Floats:
    """Rows of eight scores, each in one cache line."""
    memory = np.empty(8 * rows + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + 8 * rows].reshape(rows, 8)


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
        self.rules = rules
        self.leaves = lattice.leaves
        self._lattice = lattice
        self._goal = goal
        self._length = length = len(lattice.tokens)
        goal_fits = goal is None or 0 <= goal < rules.size
        if not goal_fits or ((lattice.symbols < 0) | (lattice.symbols >= rules.size)).any():
            raise InputError("a tag or the goal is not a symbol of the grammar")
        self._plan = plan_for(rules)
        grammar = self._plan.grammar
        # The worst case, in which every symbol is wanted everywhere. Pages never written take no memory.
        scores = (rules.size + 1) * length * (length + 1) // 2
        vectors = len(grammar.phrases) * length * (length + 14) // 16 + 1
        self._bytes = 8 * scores + 64 * vectors + (length + 8) * (17 * rules.size + 12 * len(grammar.lifts))
        self._limit = memory_limit
        # Of one call. Under a time limit every kernel is compiled at the first word, which is not timed.
        self._steps = (len(rules.parent) + 4 * rules.size) * length if max_time is None else sys.maxsize
        check_memory(self._bytes, memory_limit, length)
        self._chart = kernels.Chart(
            layout=np.zeros((length + 1, kernels.LAYOUT_COLUMNS), np.int64),
            scores=np.empty(scores),
            places=np.empty((length, rules.size), np.int32),
            ranks=np.empty((length, rules.size + 2), np.int32),
        )
        self._fill(vectors, kernels.Pruning(*self._mask(allowed, classes), beam, len(rules.labels)), max_time)

    def _mask(self, allowed: Flags | None, classes: Ints | None) -> tuple[Flags, Ints]:
        if allowed is None or classes is None:
            return np.zeros((0, 0, 0), bool), np.zeros(0, np.int32)
        fits = allowed.ndim == 3 and min(allowed.shape[:2]) > self._length and len(classes) == self.rules.size
        if not fits or classes.min() < 0 or classes.max() >= allowed.shape[2]:
            raise InputError("the mask of allowed items does not fit the sentence and the grammar")
        return np.ascontiguousarray(allowed, bool), np.ascontiguousarray(classes, np.int32)

    def _workspace(self) -> tuple[kernels.Scratch, kernels.Column]:
        plan = self._plan
        blocks = self._length // LANES + 1
        offers = _aligned_rows(blocks * plan.collecting)
        offers.fill(-np.inf)
        scratch = kernels.Scratch(
            wanted=np.empty(self.rules.size, np.uint8),
            can_start=np.empty(self.rules.size, np.uint8),
            wanted_lanes=np.zeros((blocks, plan.collecting), np.uint8),
            found_lanes=np.empty((blocks, len(plan.grammar.phrases)), np.int32),
            hook_numbers=np.empty(plan.hook_count + 1, np.int32),
            has_rule=np.empty(plan.hook_count + 1, np.int32),
        )
        gains = np.empty(plan.hook_count + 1)
        return scratch, kernels.Column(offers, plan.collecting, gains, np.zeros(self.rules.size + 1))

    def _fill(self, vectors: int, pruning: kernels.Pruning, max_time: float | None) -> None:
        lattice = self._lattice
        grammar = self._plan.grammar
        goal = -1 if self._goal is None else int(self._goal)
        scratch, column = self._workspace()
        reuses = self._limit - self._bytes > 4 * _SPARE_BYTES
        waiting: tuple[Ints, Floats] = np.empty((0, 3), np.int32), np.empty(0)
        with suppress(IndexError):
            waiting = _spare.pop() if reuses else waiting
        lifts = np.empty((self._length * len(grammar.lifts) + 1, 3), np.int32)
        pools = kernels.Pools(*waiting, _aligned_rows(vectors), lifts)
        began = time.perf_counter()
        position = 0
        while position < self._length:
            if position % LANES == 0:
                words = kernels.Words(
                    lattice.first, lattice.symbols, lattice.weights, self._starters(position)
                )
            # Under a time limit, the clock is read after each word.
            until = min(self._length, position + (LANES - position % LANES if max_time is None else 1))
            pools = self._with_room(pools, position)
            read_words = sized(kernels.read_words, 3 * (until - position) * self._steps)
            position = read_words(
                position, until, goal, words, grammar, self._chart, pools, scratch, column, pruning
            )
            if position == 1:
                began = time.perf_counter()  # compiling the kernels does not count
            elif max_time is not None and time.perf_counter() - began > max_time:
                raise TimeoutError(f"parsing passed its time limit of {max_time} s; max_time=None lifts it")
        if reuses and _WAITING_BYTES * len(pools.waiting) <= _SPARE_BYTES:
            _spare.append((pools.waiting, pools.weights))

    def _starters(self, block_start: int) -> Ints:
        """For each symbol, a bit for each word of a block with which it can begin."""
        first = self._lattice.first[block_start : block_start + LANES + 1].tolist()
        masks = np.zeros(self.rules.size, np.uint8)
        for lane, (since, until) in enumerate(pairwise(first)):
            masks[self._lattice.symbols[since:until]] |= 1 << lane
        self._plan.spread_up(masks, self._steps)
        return masks

    def _with_room(self, pools: kernels.Pools, position: int) -> kernels.Pools:
        """The pools, enlarged if this position could overflow that of the waiting rules."""
        used = self._chart.layout.item(position, WAITING)
        needed = used + len(self.rules.binary) + (position // LANES + 1) * self._plan.hook_count + 1
        if needed <= len(pools.waiting):
            return pools
        taken = self._bytes + _WAITING_BYTES * used
        check_memory(taken + _WAITING_BYTES * needed, self._limit, self._length)
        # Pages never written are free, and a generous guess saves copying.
        guess = max(2 * needed, len(self.rules.binary) * self._length * (self._length + 64) // 100)
        rows = min(guess, (self._limit - taken) // _WAITING_BYTES, _MOST_ROWS)
        if rows < needed:
            raise LimitError(
                f"this sentence of {self._length:,} tokens is too long for the grammar; split it"
            )
        larger = pools._replace(waiting=np.empty((rows, 3), np.int32), weights=np.empty(rows))
        larger.waiting[:used] = pools.waiting[:used]
        larger.weights[:used] = pools.weights[:used]
        return larger

    def score(self, symbol: int, start: int, end: int) -> float:
        """The log2 weight of an item's best tree, or -inf if the chart lacks the item."""
        if start == end:
            return self.rules.empty_score.item(symbol)
        return self._chart.scores.item(self._cell_start(start, end) + self._chart.places.item(start, symbol))

    def cell(self, start: int, end: int) -> Floats:
        """The scores of all the labelled symbols over some words."""
        return self._chart.scores[
            self._chart.places[start, : len(self.rules.labels)] + np.int64(self._cell_start(start, end))
        ]

    def _cell_start(self, start: int, end: int) -> int:
        layout = self._chart.layout
        return layout.item(start, CELLS) + (end - start - 1) * layout.item(start, WIDTH)

    def ranked(
        self, symbol: int | None = None, start: int = 0, end: int | None = None, *, weighted: bool = True
    ) -> Iterator[ProbabilisticTree]:
        """The trees of a labelled item, by default the goal over the whole sentence, best first."""
        symbol = (self._goal or 0) if symbol is None else int(symbol)
        end = self._length if end is None else int(end)
        if self.score(symbol, start, end) == -math.inf:
            return iter(())
        node = (int(start) * (self._length + 1) + end) * self.rules.size + symbol
        if self._plan.has_empty_cycles:  # round those, rounding may have the search break a tie another way
            return Ranking(self, weighted=weighted).trees(node)
        return self._ranked(node, weighted)

    def _ranked(self, node: int, weighted: bool) -> Iterator[ProbabilisticTree]:
        """Most callers stop at the first tree, which needs no search unless cycles tie."""
        room = 16 * (self._length + 4)
        stack, rows = np.empty((2, room, 2), np.int64)
        scores = np.empty(room)
        edges = _edge_list(self._plan.most_rules * (self._length + 1) + len(self._lattice.symbols))
        count = sized(kernels.best_tree, self._steps)(
            node, stack, rows, scores, self._chart, self._sources, edges
        )
        if count > 0:
            yield self._tree(rows[:count].tolist(), scores[:count].tolist(), weighted)
        yield from islice(Ranking(self, weighted=weighted).trees(node), int(count > 0), None)

    def _tree(self, rows: list[list[int]], scores: list[float], weighted: bool) -> ProbabilisticTree:
        labels = self.rules.labels
        top: list[ProbabilisticTree] = []
        holders: list[list[ProbabilisticTree]] = []  # for each row, where its children go
        for (code, parent), score in zip(rows, scores, strict=True):
            siblings = holders[parent] if holders else top
            if code < 0:
                siblings.append(self.leaves[FIRST_LEAF - code])
            elif code < len(labels):
                siblings.append(make_tree(labels[code], score, weighted))
                siblings = siblings[-1]
            holders.append(siblings)
        return top[0]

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

    def group_of(self, nodes: Nodes) -> Nodes:
        symbols = nodes % self.rules.size
        return cast(Nodes, nodes - symbols + self.rules.rank[symbols])

    def score_of(self, node: int) -> float:
        return self.score(*self._item(node))

    def edges_of(self, node: int) -> Edges:
        symbol, start, end = self._item(node)
        sources = self._sources
        room = (sources.rule_first.item(symbol + 1) - sources.rule_first.item(symbol)) * (end - start + 1)
        if end == start + 1:
            room += sources.seed_first.item(end) - sources.seed_first.item(start)
        edges = _edge_list(room)
        count = sized(kernels.list_edges, self._steps)(int(node), self._chart, sources, edges)
        return Edges(edges.scores[:count].copy(), edges.weights[:count].copy(), edges.children[:count].copy())

    @cached_property
    def _sources(self) -> kernels.Sources:
        rules = self.rules
        seeds = self._lattice.first, self._lattice.symbols, self._lattice.weights
        return kernels.Sources(*seeds, *rules.by_parent, rules.weight, rules.empty_score)


def _edge_list(room: int) -> kernels.EdgeList:
    return kernels.EdgeList(np.empty(room + 1), np.empty(room + 1), np.empty((room + 1, 2), np.int64))
