"""The CKY table, with a set of end positions for each start position and symbol.

    ends(A, i) = the union of ends(C, k), over the rules A -> B C and each k in ends(B, i)

Rows are filled from the last word to the first, and one machine word serves 64 cells of a row at once:
O(G n³ / 64) time and O(S n² / 64) space. No back-pointers are kept. A second pass goes down from the root
and writes only those nodes and edges that are in some parse.
"""

import numpy as np
from numpy.typing import ArrayLike

from nlp_parsers.errors import LimitError
from nlp_parsers.forest.hypergraph import Hypergraph
from nlp_parsers.grammar.compile.rules import Ints, RuleTable
from nlp_parsers.jit import sized
from nlp_parsers.parsers.cky import kernels
from nlp_parsers.parsers.cky.kernels import EDGES_FULL, NODES_FULL
from nlp_parsers.parsers.lattice import Lattice
from nlp_parsers.parsers.memory import check_memory, more_rows

MAX_TOKENS = 20_000  # the table of a tiny grammar would fit in memory, and take hours to fill
_EDGE_BYTES = 12


class CKYChart:
    def __init__(self, rules: RuleTable, lattice: Lattice, memory_limit: int) -> None:
        self._rules = rules
        self._lattice = lattice
        self._seeds = kernels.Seeds(lattice.first, lattice.symbols)
        self._limit = memory_limit
        self._length = len(lattice.tokens)
        words = self._length // 64 + 1
        self._bytes = (12 * (self._length + 1) + 16) * words * rules.size
        check_memory(self._bytes, memory_limit, self._length)
        if self._length > MAX_TOKENS:
            cause = f"CKY takes up to {MAX_TOKENS:,} tokens, and this sentence has {self._length:,}"
            raise LimitError(f"{cause}; split it, or use Earley's algorithm")
        self._ends = np.zeros((self._length + 1, words, rules.size), np.int64)
        scratch = np.zeros((words, rules.size), np.int64), np.empty((words * rules.size, 2), np.int32)
        self._steps = len(rules.parent) * (self._length + 1) ** 3 // 6 + len(lattice.symbols)
        tables = kernels.Rules(*rules.by_left, *rules.lifts_by_child)
        sized(kernels.fill, self._steps)(self._ends, self._seeds, tables, *scratch)

    def spans_all(self, symbol: int) -> bool:
        if not self._length:
            return bool(self._rules.nullable[symbol])
        return bool(self._ends.item(0, -1, symbol) >> (self._length % 64) & 1)

    def constituents(self) -> Ints:
        """Every labelled item that covers some words, as (symbol, start, end), in CKY's usual order."""
        starts, words, symbols = np.nonzero(self._ends[:, :, : len(self._rules.labels)])
        rows, bits = np.nonzero(self._ends[starts, words, symbols][:, None] >> np.arange(64) & 1)
        symbols = symbols[rows]
        starts = starts[rows]
        ends = 64 * words[rows] + bits
        return np.stack([symbols, starts, ends], axis=1)[np.lexsort((symbols, -starts, ends))]

    def forest(self, roots: ArrayLike) -> Hypergraph:
        """The forest below the given (symbol, start, end) items, which must be in the table."""
        rules = self._rules
        lattice = self._lattice
        roots = np.array(roots, np.int32).reshape(-1, 3)
        width = min(64, self._length + 1) + 2
        node_bytes = 4 * (width + 4)
        # Even a small limit leaves room to start.
        spare = self._limit - self._bytes
        node_rows = min(2048, spare // (4 * node_bytes)) + len(roots) + 3
        edge_rows = min(8192, spare // (4 * _EDGE_BYTES)) + 1
        while True:
            room = kernels.Room(
                blocks=np.empty(self._ends.shape, np.int32),
                numbers=np.empty((node_rows + 1, width), np.int32),
                nodes=np.empty((node_rows, 3), np.int32),
                first=np.empty(node_rows + 1, np.int32),
                edges=np.empty((edge_rows, 3), np.int32),
            )
            node_count, edge_count = sized(kernels.extract, self._steps)(
                self._ends, self._seeds, *rules.by_parent, rules.nullable, roots, room
            )
            used = self._bytes + node_rows * node_bytes + edge_rows * _EDGE_BYTES
            if node_count == NODES_FULL:
                node_rows = more_rows(node_rows, node_bytes, used, self._limit, self._length)
            elif node_count == EDGES_FULL:
                edge_rows = more_rows(edge_rows, _EDGE_BYTES, used, self._limit, self._length)
            else:
                arrays = room.nodes[:node_count], room.first[: node_count + 1], room.edges[:edge_count]
                return Hypergraph(rules, lattice.leaves, lattice.weights, *arrays)
