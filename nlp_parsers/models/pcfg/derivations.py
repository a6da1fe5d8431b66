"""The derivations that a pruned search found, as arrays without cycles, and the trees in them."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from nltk.tree import ProbabilisticTree

from nlp_parsers.forest.hypergraph import FIRST_LEAF, Edges, Nodes
from nlp_parsers.forest.ranking import Ranking
from nlp_parsers.grammar.compile.rules import NONE, RuleTable

SYMBOL, BEST_EDGE = range(2)
PARENT, FIRST_CHILD, SECOND_CHILD = range(3)


class Derivations:
    """A row of `items` starts with its symbol and best edge; one of `edges`, with its item and two children.

    A child is an item, NONE, or FIRST_LEAF minus a word's position. `scores` are the items' best log2
    weights. `rules` says which symbols are nodes, and what their labels are.
    """

    def __init__(
        self,
        rules: RuleTable,
        leaves: Sequence[object],
        root: int,
        items: np.ndarray,
        scores: np.ndarray,
        edges: np.ndarray,
        weights: np.ndarray,
    ) -> None:
        self.rules = rules
        self.leaves = leaves
        self.root = root
        self.items = items
        self.scores = scores
        self.edges = edges
        self.weights = weights

    def best(self) -> ProbabilisticTree:
        labels = self.rules.labels
        item_field = self.items.item
        edge_field = self.edges.item
        top: list[ProbabilisticTree] = []
        stack = [(self.root, top)]
        while stack:
            item, siblings = stack.pop()
            symbol = item_field(item, SYMBOL)
            edge = item_field(item, BEST_EDGE)
            if symbol < len(labels):
                siblings.append(ProbabilisticTree(labels[symbol], (), logprob=self.scores.item(item)))
                siblings = siblings[-1]
            first, second = edge_field(edge, FIRST_CHILD), edge_field(edge, SECOND_CHILD)
            if second != NONE:
                stack.append((second, siblings))
            if first >= 0:
                stack.append((first, siblings))
            else:
                siblings.append(self.leaves[FIRST_LEAF - first])
        return top[0]

    def ranked(self) -> Iterator[ProbabilisticTree]:
        """Every derivation's tree, best first. The first costs no search, and may come again among ties."""
        yield self.best()
        yield from Ranking(self, weighted=True).trees(self.root)

    # What `Ranking` asks of a chart.

    @cached_property
    def _by_parent(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.edges[:, PARENT], kind="stable")
        return order, np.searchsorted(self.edges[order, PARENT], np.arange(len(self.items) + 1))

    def symbol_of(self, node: int) -> int:
        return self.items.item(node, SYMBOL)

    def group_of(self, nodes: Nodes) -> Nodes:
        return nodes

    def score_of(self, node: int) -> float:
        return self.scores.item(node)

    def edges_of(self, node: int) -> Edges:
        order, first = self._by_parent
        rows = order[first[node] : first[node + 1]]
        children = self.edges[rows, FIRST_CHILD : SECOND_CHILD + 1]
        below = np.where(children >= 0, self.scores[np.maximum(children, 0)], 0.0).sum(axis=1)
        return Edges(self.weights[rows] + below, self.weights[rows], children)


def symbol_table(labels: Sequence[str], size: int) -> RuleTable:
    """A table without rules, and so without cycles, that tells `Derivations` the nodes' labels."""
    return RuleTable(labels, size, [], [], [], [])
