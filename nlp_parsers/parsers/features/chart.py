"""A bottom-up chart of categories and states, filled from the last word to the first.

Going backwards, everything to the right of an edge is already known. So for each fencepost the chart has the
set of dotted rules whose remainder could be matched from there:

    viable[i] = finished rules ∪ { slot : some edge (i, j) fits slot, and slot + 1 is in viable[j] }

No unification is tried for a rule that is not viable. Time is cubic in the sentence's length if the number of
categories is bounded, as it is without recursive values such as SEM.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from nlp_parsers.collector import collector_paused
from nlp_parsers.errors import LimitError
from nlp_parsers.parsers.features.rules import Rule
from nlp_parsers.parsers.features.steps import Category, Reading, State, Steps

# A category may grow this many times over the same words, plus once for each name in the grammar.
MAX_GROWTH = 50
MAX_CATEGORY_SIZE = 100_000
BYTES_PER_WORK = 400


class GrowthError(LimitError):
    """A grammar builds ever larger categories."""


def growth_error(rule: object, words: Sequence[object]) -> GrowthError:
    where = repr(" ".join(map(str, words[:12])) + " ..." * (len(words) > 12)) if words else "no words at all"
    return GrowthError(
        f"the grammar's categories grow without end: over {where}, the rule {str(rule).strip()} keeps "
        "making a larger category from a smaller one; make it consume a word, or bound the feature"
    )


class Edge:
    """A category or a state over a span. A link is (rule, the edge before the last child, that child)."""

    __slots__ = ("end", "growth", "links", "start", "symbol")

    def __init__(self, symbol: Any, start: int, end: int) -> None:
        self.symbol = symbol
        self.start = start
        self.end = end
        self.links: list[Link] = []
        self.growth = 0


Link = tuple[Rule, Edge | None, Edge | None]


class FeatureEdges:
    """Every category over every span. `check` is called now and then with the work done, and may raise."""

    def __init__(self, steps: Steps, readings: Sequence[Reading], check: Callable[[int], None]) -> None:
        self.steps = steps
        self.words = [reading.leaf for reading in readings]
        self.complete: list[list[Edge]] = [[] for _ in range(len(readings) + 1)]
        self._readings = readings
        self._check = check
        self._viable = [0] * len(self.complete)
        self._fillers: list[dict[int, list[Edge]]] = [{} for _ in self.complete]
        self._links = -steps.work
        self._edges: dict[Hashable, Edge] = {}
        self._agenda: list[Edge] = []

    def fill(self) -> "FeatureEdges":
        with collector_paused():
            for start in reversed(range(len(self.complete))):
                self._fill_from(start)
        return self

    def roots(self) -> list[Edge]:
        """The edges over the whole sentence that unify with the start symbol."""
        goal = self.steps.initial(self.steps.rules.goal)
        name = self.steps.rules.name_of(goal.rule.rhs[0])  # type: ignore[arg-type]
        return [
            edge
            for edge in self.complete[0]
            if edge.end == len(self.words)
            and edge.symbol.structure
            and edge.symbol.name == name
            and (goal.next.get(edge.symbol) or self.steps.advance(goal, edge.symbol))
        ]

    def _fill_from(self, start: int) -> None:
        steps = self.steps
        viable = self._viable
        complete = self.complete[start]
        agenda = self._agenda
        rules = steps.rules
        combine = self._combine
        self._edges = {}
        viable[start] = -1  # not known yet, so edges over no words go unfiltered
        if start < len(self._readings):
            _, word, entries = self._readings[start]
            agenda.append(leaf := Edge(word, start, start + 1))
            for rule, category in entries:
                self._edge(category, start, start + 1).links.append((rule, None, leaf))
        for rule, category in steps.empty:
            self._edge(category, start, start).links.append((rule, None, None))
        waiting: dict[int, list[Edge]] = {}  # the states over no words, by slot
        wanted = rules.firsts
        while agenda:
            self._check(self._links + steps.work)
            edge = agenda.pop()
            symbol = edge.symbol
            if type(symbol) is Category:
                complete.append(edge)
                slots = symbol.fits & wanted & viable[edge.end] >> 1
                while slots:
                    slot = slots.bit_length() - 1
                    slots ^= 1 << slot
                    if slot in waiting:
                        for before in waiting[slot]:
                            combine(before.symbol, before, edge)
                    else:
                        combine(steps.initial(rules.rule_at[slot]), None, edge)
                continue
            if edge.end == start:
                waiting.setdefault(symbol.slot, []).append(edge)
                wanted |= 1 << symbol.slot
                fillers = self._find_fillers(start, symbol.slot)
            elif (fillers := self._fillers[edge.end].get(symbol.slot)) is None:  # type: ignore[assignment]
                fillers = self._fillers[edge.end][symbol.slot] = self._find_fillers(edge.end, symbol.slot)
            for child in fillers:
                combine(symbol, edge, child)
        viable[start] = rules.finals
        before_empties = None
        while viable[start] != before_empties:
            before_empties = viable[start]
            for edge in complete:
                viable[start] |= edge.symbol.fits & viable[edge.end] >> 1

    def _find_fillers(self, start: int, slot: int) -> list[Edge]:
        bit = 1 << slot
        after = 2 << slot
        viable = self._viable
        return [edge for edge in self.complete[start] if edge.symbol.fits & bit and viable[edge.end] & after]

    def _edge(self, symbol: State | Category, start: int, end: int) -> Edge:
        edge = self._edges.get((symbol, end))
        if edge is None:
            edge = self._edges[symbol, end] = Edge(symbol, start, end)
            self._agenda.append(edge)
        return edge

    def _combine(self, state: State, before: Edge | None, child: Edge) -> None:
        start = before.start if before else child.start
        try:
            symbol = state.next[child.symbol]
        except KeyError:
            try:
                symbol = self.steps.advance(state, child.symbol)
            except RecursionError:
                raise growth_error(state.rule.production, self.words[start : child.end]) from None
        if symbol is None:
            return
        edge = self._edge(symbol, start, child.end)
        if not edge.links:
            self._watch_growth(state.rule, edge, before, child)
        edge.links.append((state.rule, before, child))
        self._links += 1

    def _watch_growth(self, rule: Rule, edge: Edge, before: Edge | None, child: Edge) -> None:
        """An endless chart has an endless chain of edges over one span, and they must keep getting larger."""
        if child.start == edge.start:
            edge.growth = child.growth + (edge.symbol.size > child.symbol.size)
        if before and before.end == edge.end:
            edge.growth = max(edge.growth, before.growth + (edge.symbol.size > before.symbol.size))
        if edge.growth > MAX_GROWTH + len(self.steps.rules.names) or edge.symbol.size > MAX_CATEGORY_SIZE:
            raise growth_error(rule.production, self.words[edge.start : edge.end])
