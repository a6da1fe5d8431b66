"""The agenda chart parser: take an edge from the agenda, and put on it what the strategy's rules infer.

The strategy decides which edges there are, and the agenda only in which order they are found.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator
from typing import TypeAlias

from nltk.parse.chart import ChartRuleI, EdgeI

from nlp_parsers.parsers.agenda.chart import Chart

Priority: TypeAlias = Callable[[EdgeI, Chart], object]
"""The edge with the lowest priority goes first."""
Inference: TypeAlias = tuple[ChartRuleI, list[EdgeI]]
"""A rule and the edges that one use of it gave."""


def no_priority(edge: EdgeI, chart: Chart) -> int:
    return 0


def most_probable(edge: EdgeI, chart: Chart) -> float:
    return -chart.logprob(edge)


def left_to_right(edge: EdgeI, chart: Chart) -> int:
    return edge.end()


def cell_by_cell(edge: EdgeI, chart: Chart) -> tuple[int, int]:
    return edge.end(), -edge.start()


class Agenda:
    """Edges by priority; among equals, the oldest first or else the newest."""

    def __init__(self, chart: Chart, priority: Priority, *, newest_first: bool) -> None:
        self._chart = chart
        self._priority = priority
        self._ages = itertools.count(0, -1 if newest_first else 1)
        self._heap: list[tuple[object, int, EdgeI]] = []

    def push(self, edges: list[EdgeI]) -> None:
        for edge in edges:
            heapq.heappush(self._heap, (self._priority(edge, self._chart), next(self._ages), edge))

    def __iter__(self) -> Iterator[EdgeI]:
        while self._heap:
            yield heapq.heappop(self._heap)[2]


def _infer(chart: Chart, rule: ChartRuleI, edges: Iterator[EdgeI]) -> list[EdgeI]:
    chart._operator = str(rule)
    return list(edges)


def run_agenda(
    chart: Chart, rules: list[ChartRuleI], agenda: Agenda, *, reverse_seeds: bool
) -> Iterator[Inference]:
    """Fill the chart, and yield each inference as it is made."""
    grammar = chart.sentence.rules
    seeds: list[EdgeI] = []
    for axiom in rules:
        if axiom.NUM_EDGES == 0:
            seeds += (edges := _infer(chart, axiom, axiom.apply(chart, grammar)))
            yield axiom, edges
    agenda.push(seeds[::-1] if reverse_seeds else seeds)
    named = [(rule, str(rule)) for rule in rules if rule.NUM_EDGES]
    for edge in agenda:
        # An edge comes back when it gains children; what was inferred from it holds for those too.
        if chart._begin_processing(edge):
            for rule, chart._operator in named:
                if edges := list(rule.apply(chart, grammar, edge)):
                    agenda.push(edges)
                    yield rule, edges


def run_to_fixed_point(chart: Chart, rules: list[ChartRuleI]) -> Iterator[Inference]:
    """With no agenda: apply each rule everywhere, until none adds anything."""
    links = -1
    while links != chart._link_count:
        links = chart._link_count
        for rule in rules:
            yield rule, _infer(chart, rule, rule.apply_everywhere(chart, chart.sentence.rules))
