"""Earley's algorithm, one token at a time, over rules with at most two children.

    predict    A is predicted at j, and B can hold A's first word    =>  B is predicted at j
    scan       A is predicted at j, and covers token j               =>  [A, j, j + 1]
    advance    [B, i, j], A -> B C, and A is predicted at i          =>  (A, i) waits for C, predicted at j
    complete   (A, i) waits for C at k, and [C, k, j]                =>  [A, i, j]
    lift       [B, i, j], A can cover just B, A is predicted at i    =>  [A, i, j]

Where completing an item can only complete one other, and that only a third, the chart jumps to the top of
the chain (Leo 1991). The time is O(n³) at worst, O(n²) on an unambiguous grammar, and O(n) on an LR(k)
grammar, whether its recursion is on the left or the right.
"""

from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from nlp_parsers.forest.hypergraph import Hypergraph
from nlp_parsers.grammar.compile.compiler import CompiledGrammar
from nlp_parsers.grammar.compile.rules import Flags, Ints, RuleTable, strong_components
from nlp_parsers.jit import sized
from nlp_parsers.parsers.earley import kernels
from nlp_parsers.parsers.earley.kernels import ITEMS, LINKS, SLACK, USES, WIDTHS
from nlp_parsers.parsers.lattice import Lattice
from nlp_parsers.parsers.memory import check_memory, more_rows

# For a row of items, links, wants and uses, with its share of the hash table and of the forest.
_ROW_BYTES = (64, 64, 44, 16)
_NO_SEEDS = np.zeros(0, np.int32)
_CLOSURE_BYTES = 2**24
_closures: WeakKeyDictionary[RuleTable, tuple[Ints, Ints]] = WeakKeyDictionary()


def _closures_for(rules: RuleTable) -> tuple[Ints, Ints]:
    """All that a right child predicts, as a row of bits, where that is quicker than following the rules.

    The first array has each symbol's row in the second, or -1.
    """
    if rules not in _closures:
        width = rules.size // 8 + 1
        closure_of = np.full(rules.size, -1, np.int32)
        rows = bytearray()
        if rules.size * width <= 4 * _CLOSURE_BYTES:
            parents, children = rules.corners
            group = strong_components(rules.size, parents, children)
            below = [0] * rules.size
            for at in np.argsort(group[parents], kind="stable").tolist():
                child = children.item(at)
                below[group.item(parents.item(at))] |= below[group.item(child)] | 1 << child
            for symbol in np.unique(rules.right[rules.binary]).tolist():
                bits = below[group.item(symbol)]
                if 256 * bits.bit_count() > width and len(rows) < _CLOSURE_BYTES:
                    closure_of[symbol] = len(rows) // width
                    rows += bits.to_bytes(width, "little")
        _closures[rules] = closure_of, np.frombuffer(rows, np.uint8).reshape(-1, width)
    return _closures[rules]


def wordless_symbols(grammar: CompiledGrammar, lattice: Lattice) -> Flags:
    """The symbols that can cover no word of this sentence, whose tags may name any category."""
    return np.zeros_like(grammar.wordless) if grammar.wordless[lattice.symbols].any() else grammar.wordless


class EarleyChart:
    """`wordless` marks the symbols that can cover no word. `expected_length` sets the first sizes."""

    def __init__(
        self, rules: RuleTable, goal: int, wordless: Flags, memory_limit: int, expected_length: int = 16
    ) -> None:
        self._rules = rules
        self._goal = goal
        self._limit = memory_limit
        self._grammar = kernels.Grammar(
            rules.parent,
            rules.right,
            wordless,
            *rules.by_left,
            *rules.lifts_by_child,
            *rules.corners_by_parent,
            *_closures_for(rules),
        )
        self._scanned: list[Ints] = []
        self._positions = expected_length + 1
        rows = min(8 * expected_length + min(rules.size, 4096), memory_limit // (4 * sum(_ROW_BYTES)))
        self._sizes = [rows + 16] * 4
        if 64 * self._bytes() < memory_limit:  # links and uses are not cleared, so spare rows cost no time
            self._sizes[LINKS] *= 4
            self._sizes[USES] *= 16
        self._start_over()

    def __len__(self) -> int:
        return len(self._scanned)

    def _bytes(self) -> int:
        tables = sum(rows * size for rows, size in zip(self._sizes, _ROW_BYTES, strict=True))
        return tables + self._positions * (self._rules.size // 8 + 1)

    def _steps(self) -> int:
        return len(self._rules.parent) * self._positions**2

    def _start_over(self) -> None:
        """Allocate the tables and scan the tokens so far. Sizes grow by a factor, so this is amortised."""
        while True:
            check_memory(self._bytes(), self._limit, self._positions - 1)
            items, links, wants, uses = (
                np.empty(shape, np.int32) for shape in zip(self._sizes, WIDTHS, strict=True)
            )
            items[0] = links[0] = wants[0] = uses[0] = 0
            self._chart = kernels.Chart(
                np.ones(4, np.int64),
                items,
                links,
                wants,
                uses,
                item_buckets=np.zeros(2 << len(items).bit_length(), np.int32),
                want_buckets=np.zeros(2 << len(wants).bit_length(), np.int32),
                predicted=np.zeros((self._positions, self._rules.size // 8 + 1), np.uint8),
                stack=np.empty(self._rules.size, np.int32),
            )
            self._seed_count = 0
            if all(self._advance(end, seeds) >= 0 for end, seeds in enumerate([_NO_SEEDS, *self._scanned])):
                return
            self._enlarge()

    def _enlarge(self) -> None:
        for table, (count, rows) in enumerate(zip(self._chart.counts.tolist(), self._sizes, strict=True)):
            is_full = count + SLACK > rows
            has_plenty = 16 * self._bytes() < self._limit
            if is_full or (has_plenty and 3 * count > rows):
                room = self._bytes(), self._limit, self._positions - 1
                self._sizes[table] = more_rows(rows, _ROW_BYTES[table], *room)

    def _advance(self, end: int, seeds: Ints) -> int:
        found = sized(kernels.advance, self._steps())(
            end, self._goal, seeds, self._seed_count, self._chart, self._grammar
        )
        if found > 0:
            self._seed_count += len(seeds)
        return found

    def scan(self, symbols: Ints) -> bool:
        """Take a token that any of `symbols` covers. If none is predicted, change nothing and say so."""
        if len(self) + 1 == self._positions:
            self._positions *= 2
            self._start_over()
        while (found := self._advance(len(self) + 1, symbols)) < 0:
            self._enlarge()
            self._start_over()
        if found:
            self._scanned.append(symbols)
        return found > 0

    def scan_all(self, lattice: Lattice) -> bool:
        """Scan up to the end, or up to the first token that cannot continue."""
        first = lattice.first.tolist()
        tokens = [lattice.symbols[start:stop] for start, stop in pairwise(first)]
        if not self._scanned and len(tokens) < self._positions:
            taken = sized(kernels.advance_over, self._steps())(
                lattice.first, lattice.symbols, self._goal, self._chart, self._grammar
            )
            if taken >= 0:
                self._scanned = tokens[:taken]
                self._seed_count = first[taken]
                return taken == len(tokens)
            self._enlarge()
            self._start_over()
        return all(map(self.scan, tokens))

    def predicted(self) -> Flags:
        """The symbols that can start at the next token."""
        return np.unpackbits(
            self._chart.predicted[len(self)], count=self._rules.size, bitorder="little"
        ).view(bool)

    def is_complete(self) -> bool:
        """Whether the tokens so far are a sentence."""
        if not self._scanned:
            return bool(self._rules.nullable[self._goal])
        return bool(
            sized(kernels.spans_all, self._steps())(
                self._goal, len(self), self._chart.counts, self._chart.items
            )
        )

    def forest(self, lattice: Lattice) -> Hypergraph:
        """The forest of a complete sentence. The chart cannot be used afterwards."""
        rules = self._rules
        grammar = kernels.Rules(rules.left, rules.right, rules.nullable, *rules.by_parent)
        while True:
            room = self._sizes[ITEMS]
            nodes = np.empty((room, 3), np.int32)
            first = np.empty(room + 1, np.int32)
            edges = np.empty((self._sizes[LINKS], 4), np.int32)
            node_count, edge_count, is_sorted = sized(kernels.extract, self._steps())(
                self._goal, len(self), self._chart, grammar, nodes, first, edges
            )
            if node_count >= 0:
                break
            self._enlarge()
            self._start_over()
        nodes = nodes[:node_count].copy()
        first = first[: node_count + 1].copy()
        edges = edges[:edge_count]
        if not is_sorted:
            owners = np.repeat(np.arange(node_count, dtype=np.int32), np.diff(first))
            edges = edges[np.lexsort((edges[:, 3], edges[:, 0], owners))]
        return Hypergraph(rules, lattice.leaves, lattice.weights, nodes, first, edges[:, :3].copy())
