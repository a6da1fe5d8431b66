"""The arrays behind a packed forest.

A node is a symbol over a span. An edge is one way to build a node: a rule and up to two children. A child
is a node's number, NONE, or the code of a leaf. Node 0 is the root.
"""

from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from nlp_parsers.forest import kernels
from nlp_parsers.grammar.compile.rules import NONE, Floats, Ints, RuleTable
from nlp_parsers.jit import sized

SYMBOL, START, END = range(3)
RULE, LEFT, RIGHT = range(3)
# Leaf number `n` has the code FIRST_LEAF - n, and the same subtraction turns a code back into a number.
FIRST_LEAF = -2


Nodes = TypeVar("Nodes", int, Ints)  # one node, or an array of them


class Edges(NamedTuple):
    """The ways to build one node: each one's best score, its own weight, and its two children."""

    score: Floats
    weight: Floats
    children: Ints


class Hypergraph:
    """Nodes as rows of (symbol, start, end), and edges as rows of (rule, left, right).

    The edges of node `v` are `edges[first[v]:first[v + 1]]`. An edge to a leaf has the rule NONE.
    """

    def __init__(
        self,
        rules: RuleTable,
        leaves: list[object],
        leaf_weights: Floats,
        nodes: Ints,
        first: Ints,
        edges: Ints,
    ) -> None:
        self.rules = rules
        self.leaves = leaves
        self.leaf_weights = leaf_weights
        self.nodes = nodes
        self.first = first
        self.edges = edges

    @cached_property
    def cyclic(self) -> bool:
        return self.rules.has_cycles and bool(self.rules.cyclic[self.nodes[:, SYMBOL]].any())

    @cached_property
    def groups(self) -> Ints:
        """A number for each node that is above its children's, except that a cycle shares one."""
        symbol, start, end = self.nodes.T.astype(np.int64)
        return ((end - start) * (end[0] + 1) + start) * self.rules.size + self.rules.rank[symbol]

    @cached_property
    def order(self) -> Ints:
        """The nodes, children first."""
        return np.argsort(self.groups, kind="stable")

    @cached_property
    def cycles(self) -> Ints:
        """The (start, stop) of each run of `order` whose nodes all reach each other."""
        places = np.flatnonzero(self.rules.cyclic[self.nodes[self.order, SYMBOL]] & self.cyclic)
        _, firsts, sizes = np.unique(self.groups[self.order[places]], return_index=True, return_counts=True)
        return np.stack([places[firsts], places[firsts] + sizes], axis=1)

    @cached_property
    def weights(self) -> Floats:
        """Each edge's log2 weight."""
        weights = np.append(self.rules.weight, 0.0)[self.edges[:, RULE]]
        to_leaf = np.flatnonzero(self.edges[:, LEFT] < NONE)
        weights[to_leaf] = self.leaf_weights[FIRST_LEAF - self.edges[to_leaf, LEFT]]
        return weights

    @cached_property
    def best_scores(self) -> Floats:
        """The log2 weight of each node's best tree, then a 0 for the children that are no nodes."""
        scores = np.append(np.full(len(self.nodes), -np.inf), 0.0)
        steps = len(self.edges) * (len(self.nodes) if self.cyclic else 2)
        sized(kernels.maximize, steps)(self.order, self.groups, self.first, self.edges, self.weights, scores)
        return scores

    def edge_scores(self, node: int, scores: Floats) -> Floats:
        """The weight of each of a node's edges together with the `scores` of its children."""
        span = slice(self.first[node], self.first[node + 1])
        below = scores[np.maximum(self.edges[span, LEFT:], NONE)]
        return self.weights[span] + below[:, 0] + below[:, 1]

    # What `Ranking` asks of a chart.

    def symbol_of(self, node: int) -> int:
        return int(self.nodes[node, SYMBOL])

    def group_of(self, nodes: Nodes) -> Nodes:
        return self.groups[nodes]

    def score_of(self, node: int) -> float:
        return float(self.best_scores[node])

    def edges_of(self, node: int) -> Edges:
        span = slice(self.first[node], self.first[node + 1])
        return Edges(self.edge_scores(node, self.best_scores), self.weights[span], self.edges[span, LEFT:])
