"""A forest in the terms of the user's grammar: each constituent with the ways to build it."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from nlp_parsers.errors import LimitError
from nlp_parsers.forest.hypergraph import FIRST_LEAF, Hypergraph
from nlp_parsers.grammar.compile.rules import NONE
from nlp_parsers.storage.pickling import reduce_tuple
from nlp_parsers.text.documents import Token

MAX_ANALYSES = 1_000_000


class Constituent(NamedTuple):
    """A category over the tokens between two fenceposts."""

    label: Hashable
    start: int
    end: int

    def __reduce__(self) -> tuple[object, ...]:
        return reduce_tuple(self)


class Leaf(NamedTuple):
    """A token and its place in the sentence."""

    token: Token
    position: int

    def __reduce__(self) -> tuple[object, ...]:
        return reduce_tuple(self)


Analysis = tuple[Constituent | Leaf, ...]


def pack(graph: Hypergraph) -> dict[Constituent, list[Analysis]]:
    labels = graph.rules.labels
    nodes = graph.nodes.tolist()
    constituents = {
        node: Constituent(labels[symbol], start, end)
        for node, (symbol, start, end) in enumerate(nodes)
        if symbol < len(labels)
    }

    def expansions(node: int) -> list[tuple[int | Leaf, ...]]:
        return [
            (Leaf(graph.leaves[FIRST_LEAF - left], nodes[node][1]),)
            if left < NONE
            else tuple(child for child in (left, right) if child != NONE)
            for _, left, right in graph.edges[graph.first[node] : graph.first[node + 1]].tolist()
        ]

    def analyses(node: int) -> Iterator[Analysis]:
        stack: list[tuple[tuple[int | Leaf, ...], Analysis]] = [(way, ()) for way in expansions(node)[::-1]]
        while stack:
            todo, done = stack.pop()
            if not todo:
                yield done
            elif isinstance(last := todo[-1], Leaf):
                stack.append((todo[:-1], (last, *done)))
            elif last in constituents:
                stack.append((todo[:-1], (constituents[last], *done)))
            else:
                stack.extend((todo[:-1] + way, done) for way in expansions(last)[::-1])

    packed: dict[Constituent, list[Analysis]] = {constituent: [] for constituent in constituents.values()}
    total = 0
    for node, constituent in constituents.items():
        for analysis in analyses(node):
            packed[constituent].append(analysis)
            total += 1
            if total > MAX_ANALYSES:
                raise LimitError(f"the forest has over {MAX_ANALYSES:,} analyses, too many to spell out")
    return packed
