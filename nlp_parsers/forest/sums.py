"""Sums over all the trees of a forest: their number, inside-outside, and sampling.

inside(v) is the sum over v's edges of weight * inside(left) * inside(right), kept as a logarithm. Round a
cycle that is a system of equations, which is solved, so that the infinitely many trees all count.
"""

import random
from bisect import bisect_right
from functools import cached_property

import numpy as np
from nltk import Tree

from nlp_parsers.forest import kernels
from nlp_parsers.forest.hypergraph import END, FIRST_LEAF, LEFT, START, Hypergraph
from nlp_parsers.forest.listing import MAX_TREE_NODES, tree_too_large
from nlp_parsers.forest.ranking import make_tree, true_logprob
from nlp_parsers.grammar.compile.equations import Equations, geometric_sum
from nlp_parsers.grammar.compile.rules import NONE, Floats, Ints
from nlp_parsers.jit import sized


def count(graph: Hypergraph) -> int:
    """The exact number of trees in an acyclic forest."""
    size = len(graph.nodes) + 1
    room = np.empty(size), np.empty((size, 2), np.int32)
    estimate = sized(kernels.count_trees, 3 * len(graph.edges))(graph.first, graph.edges, *room)
    if estimate < 2**53:
        return int(estimate)
    counts = [1] * size
    first = graph.first.tolist()
    children = np.maximum(graph.edges[:, LEFT:], NONE)
    for node in graph.order.tolist():
        pairs = children[first[node] : first[node + 1]].tolist()
        counts[node] = sum([counts[left] * counts[right] for left, right in pairs])
    return counts[0]


class Distribution:
    """The trees of a forest, each as likely as its share of the total weight."""

    def __init__(self, graph: Hypergraph) -> None:
        self.graph = graph
        self.inside = np.append(np.full(len(graph.nodes), -np.inf), 0.0)
        self._running_totals: dict[int, list[float]] = {}
        done = 0
        for start, stop in graph.cycles.tolist():
            kernels.sum_inside(graph.order[done:start], graph.first, graph.edges, graph.weights, self.inside)
            members = graph.order[start:stop]
            scale = graph.best_scores[members]
            self.inside[members] = scale + np.log2(self._equations(members, scale).solve())
            done = stop
        kernels.sum_inside(graph.order[done:], graph.first, graph.edges, graph.weights, self.inside)

    def _edges(self, members: Ints) -> tuple[Ints, Ints]:
        """The edges of some nodes, and for each the place of its node in `members`."""
        first = self.graph.first
        sizes = first[members + 1] - first[members]
        owners = np.repeat(np.arange(len(members)), sizes)
        return np.arange(len(owners)) + (first[members] - np.cumsum(sizes) + sizes)[owners], owners

    def _equations(self, members: Ints, scale: Floats) -> Equations:
        """A cycle's equations, in units of 2**scale so that nothing underflows. `members` is sorted."""
        edges, owners = self._edges(members)
        children = np.maximum(self.graph.edges[edges, LEFT:], NONE)
        places = np.minimum(np.searchsorted(members, children), len(members) - 1)
        within = members[places] == children
        below = np.where(within, scale[places], self.inside[children]).sum(axis=1)
        left, right = np.where(within, places, NONE).T
        return Equations(
            len(members), owners, left, right, 2 ** (self.graph.weights[edges] + below - scale[owners])
        )

    @cached_property
    def marginals(self) -> Floats:
        """The probability that a tree holds each node; for an empty node, how often it does on average."""
        uses, returns = self._outside
        return uses / returns

    def edge_counts(self) -> Floats:
        """How often a tree takes each edge, on average."""
        graph = self.graph
        owners = np.repeat(np.arange(len(graph.nodes)), np.diff(graph.first))
        below = self.inside[np.maximum(graph.edges[:, LEFT:], NONE)].sum(axis=1)
        return self._outside[0][owners] * 2 ** (graph.weights + below - self.inside[owners])

    @cached_property
    def _outside(self) -> tuple[Floats, Floats]:
        """How often a tree holds each node on average, and how often one that holds it at all does."""
        graph = self.graph
        uses = np.zeros(len(self.inside))
        returns = np.ones(len(graph.nodes))
        uses[0] = 1.0
        arrays = graph.first, graph.edges, graph.weights, self.inside, uses
        done = len(graph.order)
        for start, stop in reversed(graph.cycles.tolist()):
            kernels.spread_uses(graph.order[stop:done], *arrays)
            members = graph.order[start:stop]
            visits = geometric_sum(
                self._equations(members, self.inside[members]).jacobian(np.ones(len(members)))
            )
            totals = uses[members] @ visits
            edges, owners = self._edges(members)
            children = np.maximum(graph.edges[edges, LEFT:], NONE)
            scores = graph.weights[edges] + self.inside[children].sum(axis=1) - self.inside[members][owners]
            np.add.at(uses, children.ravel(), np.repeat(totals[owners] * 2**scores, 2))
            # A tree that reaches a node at all is expected to pass it visits[v, v] times.
            is_empty = graph.nodes[members[0], START] == graph.nodes[members[0], END]
            uses[members] = totals
            returns[members] = 1.0 if is_empty else visits.diagonal()
            done = start
        kernels.spread_uses(graph.order[:done], *arrays)
        return uses[:-1], returns

    def _draw_edge(self, node: int, generator: random.Random) -> int:
        if node not in self._running_totals:
            shares = 2 ** (self.graph.edge_scores(node, self.inside) - self.inside[node])
            self._running_totals[node] = np.cumsum(shares).tolist()
        totals = self._running_totals[node]
        return self.graph.first[node] + bisect_right(
            totals, generator.random() * totals[-1], hi=len(totals) - 1
        )

    def sample(self, generator: random.Random, *, weighted: bool) -> Tree:
        graph = self.graph
        labels = self.graph.rules.labels
        trees: list[Tree] = [Tree("", [])]
        parents = [0]
        scores = [0.0]
        stack = [(0, 0)]
        while stack:
            if len(trees) > MAX_TREE_NODES:
                raise tree_too_large()
            node, parent = stack.pop()
            if node < 0:
                trees[parent].append(graph.leaves[FIRST_LEAF - node])
                continue
            if graph.symbol_of(node) < len(labels):
                trees.append(make_tree(labels[graph.symbol_of(node)], 0.0, weighted))
                trees[parent].append(trees[-1])
                parents.append(parent)
                scores.append(0.0)
                parent = len(trees) - 1
            edge = self._draw_edge(node, generator)
            scores[parent] += graph.weights.item(edge)
            stack.extend((child, parent) for child in graph.edges[edge, :0:-1].tolist() if child != NONE)
        if weighted:
            for place in range(len(trees) - 1, 0, -1):
                trees[place].set_logprob(true_logprob(scores[place]))
                scores[parents[place]] += scores[place]
        return trees[1]
