"""From the edges that lead to a parse to the hypergraph that every forest reads.

Categories become the labelled symbols, and words and states the hidden ones. Two rules that come out the same
once their variables have values give one tree, as in NLTK.
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from nlp_parsers.forest.hypergraph import FIRST_LEAF, Hypergraph
from nlp_parsers.grammar.compile.rules import NONE, RuleTable
from nlp_parsers.parsers.features.chart import Edge, FeatureEdges, Link
from nlp_parsers.parsers.features.steps import Category, State, Steps

Way = tuple[Edge | None, Edge | None]


def hypergraph(chart: FeatureEdges, roots: Sequence[Edge]) -> Hypergraph:
    steps = chart.steps
    leaves = chart.words
    top = roots[0] if len(roots) == 1 else Edge(None, roots[0].start, roots[0].end)
    edges = [top]
    numbers = {top: 0}
    ways = []
    for edge in edges:
        ways.append([(None, root) for root in roots] if edge.symbol is None else _ways(steps, edge))
        for way in ways[-1]:
            for part in way:
                if part is not None and part not in numbers:
                    numbers[part] = len(edges)
                    edges.append(part)

    in_order = sorted(dict.fromkeys(edge.symbol for edge in edges), key=_rank)
    symbols = {symbol: number for number, symbol in enumerate(in_order)}
    labels = [steps.label(symbol) for symbol in in_order if _rank(symbol) < 0]
    rules: dict[tuple[int, ...], int] = {}
    first = [0]
    rows = []
    for edge, own in zip(edges, ways, strict=True):
        if not own:
            rows.append((NONE, FIRST_LEAF - edge.start, NONE))
        for before, child in own:
            left, right = (before, child) if before else (child, None)
            rule = (
                symbols[edge.symbol],
                symbols[left.symbol] if left else NONE,
                symbols[right.symbol] if right else NONE,
            )
            number = rules.setdefault(rule, len(rules))
            rows.append((number, numbers[left] if left else NONE, numbers[right] if right else NONE))
        first.append(len(rows))
    parent, left_symbol, right_symbol = np.array(list(rules), np.int32).T
    return Hypergraph(
        RuleTable(labels, len(symbols), parent, left_symbol, right_symbol, np.zeros(len(rules))),
        leaves,
        np.zeros(len(leaves)),
        np.array([(symbols[edge.symbol], edge.start, edge.end) for edge in edges], np.int32),
        np.array(first, np.int32),
        np.array(rows, np.int32),
    )


class _Prefix:
    """The hidden symbol of one sequence of first children."""

    def __init__(self, dot: int) -> None:
        self.dot = dot


def _rank(symbol: Any) -> int:
    """Labels come first, and the shorter part of a rule before the longer, as forests expect."""
    if isinstance(symbol, State | _Prefix):
        return symbol.dot
    return -1 if isinstance(symbol, Category) and symbol.structure else 0


def _ways(steps: Steps, edge: Edge) -> list[Way]:
    if len(edge.links) == 1:
        return [edge.links[0][1:]]
    by_child: dict[Hashable, list[Link]] = {}
    for link in edge.links:
        by_child.setdefault((link[2], len(link[0].rhs)), []).append(link)
    ways: list[Way] = []
    for links in by_child.values():
        if all(rule is links[0][0] for rule, _, _ in links):
            ways += [link[1:] for link in links]
            continue
        alike: dict[Hashable, list[Edge | None]] = {}
        child = links[0][2]
        for rule, before, _ in links:
            instance = child and steps.instance(
                before.symbol if before else steps.initial(rule), child.symbol
            )
            alike.setdefault(instance, []).append(before)
        for befores in alike.values():
            if len(befores) > 1:
                befores = list(map(_chain, dict.fromkeys(s for edge in befores for s in _sequences(edge))))
            ways += [(before, child) for before in befores]
    return ways


def _sequences(edge: Edge | None) -> Iterator[tuple[Edge, ...]]:
    """Each sequence of children that a state has passed."""
    if edge is None:
        yield ()
        return
    for _, before, child in edge.links:
        assert child is not None
        yield from ((*sequence, child) for sequence in _sequences(before))


def _chain(children: tuple[Edge, ...]) -> Edge | None:
    before = None
    for dot, child in enumerate(children, 1):
        edge = Edge(_Prefix(dot), children[0].start, child.end)
        edge.links.append((None, before, child))  # type: ignore[arg-type]
        before = edge
    return before
