"""Prefix probabilities (Stolcke 1995): the total probability of the sentences that begin with given words.

    inner(A, i, j)    the probability that A derives words i to j
    forward(A, j)     the probability of words 0 to j, with an A to come that holds the next word

    forward(C, j) += forward(A, i) * p(A -> B C) * inner(B, i, j), and then down through left corners
    prefix(j + 1)  = the sum over A of forward(A, j) * p(A -> word j)

Left recursion and unit cycles make infinite sums, which a matrix inverse gives in closed form. Whatever
lies to the right of a corner counts with the total probability of its trees. That is 1 in a consistent
grammar, and computing it keeps the figures exact in the others. All values are base-2 logarithms.
"""

from collections.abc import Mapping
from heapq import heappop, heappush
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from nlp_parsers.grammar.compile.compiler import CompiledGrammar
from nlp_parsers.grammar.compile.equations import Equations, check_cycle, geometric_sum
from nlp_parsers.grammar.compile.rules import NONE, Floats, Ints, strong_components
from nlp_parsers.parsers.memory import check_memory


def _log(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log2(values)


class _Steps(NamedTuple):
    """A sparse matrix, applied one entry after another."""

    targets: Ints
    sources: Ints
    weights: Floats

    def add(self, totals: Floats, values: Floats) -> None:
        from nlp_parsers.parsers.prefix.kernels import accumulate

        accumulate(totals, values, *self)


class _Closure:
    """The sum over all paths in a weighted graph. A symbol has one place for inflow, one for its total."""

    def __init__(self, size: int, targets: Ints, sources: Ints, weights: Floats) -> None:
        kept = weights > 0
        targets = targets[kept]
        sources = sources[kept]
        weights = weights[kept]
        ranks = strong_components(size, targets, sources)
        within = ranks[targets] == ranks[sources]
        alone = np.flatnonzero(~np.isin(ranks, ranks[targets[within]]))
        parts = [
            (targets[~within], size + sources[~within], weights[~within], 2 * ranks[targets[~within]]),
            (size + alone, alone, np.ones(len(alone)), 2 * ranks[alone] + 1),
        ]
        for rank in np.unique(ranks[targets[within]]).tolist():
            members = np.flatnonzero(ranks == rank)
            edges = within & (ranks[targets] == rank)
            check_cycle(len(members))
            matrix = np.zeros((len(members), len(members)))
            np.add.at(
                matrix, tuple(np.searchsorted(members, [targets[edges], sources[edges]])), weights[edges]
            )
            into = np.repeat(members, len(members))
            out_of = np.tile(members, len(members))
            parts.append(
                (size + into, out_of, geometric_sum(matrix).ravel(), np.full(len(into), 2 * rank + 1))
            )
        targets, sources, weights, turns = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(turns, kind="stable")
        self._steps = _Steps(targets[order], sources[order], _log(weights[order]))

    def __call__(self, entering: Floats) -> Floats:
        values = np.concatenate([entering, np.full(len(entering), -np.inf)])
        self._steps.add(values, values)
        return values[len(entering) :].copy()


class _Sums:
    """What depends on the grammar alone."""

    def __init__(self, grammar: CompiledGrammar) -> None:
        rules = grammar.rules
        size = grammar.rules.size
        chance = 2**rules.weight
        entries = [
            (number, symbol, weight)
            for number, entry in enumerate(grammar.lexicon.values())
            for symbol, weight in entry.items()
        ]
        words, symbols, weights = np.array(entries).reshape(-1, 3).T.copy()
        self.emit = _Steps(words.astype(np.int64), symbols.astype(np.int64), _log(2**weights))

        own = np.bincount(self.emit.sources, 2**weights, size)
        none = np.full(size, NONE)
        phrasal = rules.parent, rules.left, rules.right, chance
        columns: list[np.ndarray] = [*map(np.append, phrasal, (np.arange(size), none, none, own))]
        total = np.append(Equations(size, *columns).solve_sparse(), 1.0)
        empty = np.append(Equations(size, *phrasal).solve_sparse(), 1.0)
        self.total = float(_log(total[grammar.goal]))
        self.empty = float(_log(empty[grammar.goal]))

        # A symbol that yields no word must stay out, or a cycle of such symbols could sum to infinity.
        worded = np.append(own > 0, False)
        lifts = rules.lifts
        usable = chance * total[rules.left] * total[rules.right] > 0
        while (rising := usable & (worded[rules.left] | worded[rules.right]) & ~worded[rules.parent]).any():
            worded[rules.parent[rising]] = True
        lifted = chance[lifts.rule] * empty[lifts.sibling] * worded[lifts.child]
        self.lift = _Closure(size, lifts.parent, lifts.child, lifted)
        first, second = np.flatnonzero(rules.left != NONE), lifts.child_is_right == 1
        self.predict = _Closure(
            size,
            np.concatenate([rules.left[first], lifts.child[second]]),
            np.concatenate([rules.parent[first], lifts.parent[second]]),
            np.concatenate([(chance * total[rules.right] * worded[rules.left])[first], lifted[second]]),
        )
        binary = rules.binary[chance[rules.binary] > 0]
        self.binary = np.array(phrasal[:3], np.int64)[:, binary]
        self.binary_weights = rules.weight[binary]


_sums: WeakKeyDictionary[CompiledGrammar, _Sums] = WeakKeyDictionary()


class PrefixChart:
    """`logprobs[j]` is for the sentences that begin with the first j words; `ending` for ending now."""

    def __init__(self, grammar: CompiledGrammar, memory_limit: int) -> None:
        if grammar not in _sums:
            _sums[grammar] = _Sums(grammar)
        self._sums = _sums[grammar]
        self._goal = grammar.goal
        self._size = grammar.rules.size
        self._words = len(grammar.lexicon)
        self._limit = memory_limit
        self._bytes = 0
        self.logprobs = [self._sums.total]
        self.ending = self._sums.empty
        wanted = np.full(self._size, -np.inf)
        wanted[self._goal] = 0.0
        self._forward = [self._sums.predict(wanted)]
        # For each position, by their start: the rules that wait there, as steps from right child to parent.
        self._waiting: list[dict[int, _Steps]] = [{}]

    def next_words(self) -> Floats:
        """The prefix's logprob with each word of the lexicon added."""
        logprobs = np.full(self._words, -np.inf)
        self._sums.emit.add(logprobs, self._forward[-1])
        return logprobs

    def scan(self, entry: Mapping[int, float]) -> None:
        """Take a word, given as its entry in the lexicon."""
        end = len(self._forward)
        (parents, lefts, rights) = self._sums.binary
        weights = self._sums.binary_weights
        check_memory(self._bytes + 8 * self._size * (end + 4), self._limit, end)
        scanned, wanted = np.full((2, self._size), -np.inf)
        scanned[list(entry)] = _log(2 ** np.array(list(entry.values())))
        cells = {end - 1: scanned}
        starts = [1 - end]
        waiting = {}
        ending = -np.inf
        used = self._bytes + 8 * self._size
        while starts:
            start = -heappop(starts)
            forward = self._forward[start]
            inner = self._sums.lift(cells.pop(start))
            inner[forward == -np.inf] = -np.inf
            ending = inner[self._goal] if start == 0 else ending
            live = np.flatnonzero(inner[lefts] + forward[parents] > -np.inf)
            if len(live):
                used += 24 * len(live) + 400
                check_memory(used, self._limit, end)
                steps = _Steps(parents[live], rights[live], weights[live] + inner[lefts[live]])
                _Steps(steps.sources, steps.targets, steps.weights).add(wanted, forward)
                waiting[start] = steps
            for origin, steps in self._waiting[start].items():
                cell = cells[origin] if origin in cells else np.full(self._size, -np.inf)
                steps.add(cell, inner)
                if origin not in cells and cell.max() > -np.inf:
                    cells[origin] = cell
                    heappush(starts, -origin)
        self.logprobs.append(float(np.logaddexp2.reduce(scanned + self._forward[-1])))
        self.ending = float(ending)
        self._bytes = used
        self._forward.append(self._sums.predict(wanted))
        self._waiting.append(waiting)
