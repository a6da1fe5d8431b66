"""Trees best first, by the lazy k-best algorithm of Huang and Chiang (2005).

A derivation of a node is an edge and a rank for each child. Its successors raise one rank by one, and are
looked for only when the next derivation is wanted, so a tree costs about its size times log k.

Round a cycle, a node is paired with the set of its ancestors in that cycle, which it may not use again.
That makes the graph acyclic, and the pairs are made only as the search reaches them.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import count
from typing import Protocol

import numpy as np
from nltk.tree import ProbabilisticTree, Tree

from nlp_parsers.errors import InputError
from nlp_parsers.forest.hypergraph import FIRST_LEAF, Edges, Nodes
from nlp_parsers.forest.listing import MAX_TREE_NODES, tree_too_large
from nlp_parsers.grammar.compile.rules import IMPOSSIBLE, NONE, RuleTable

Ancestors = frozenset[int]
NO_ANCESTORS: Ancestors = frozenset()


class Scored(Protocol):
    """A forest or a chart that knows each node's best score and can list the node's edges."""

    rules: RuleTable

    @property
    def leaves(self) -> Sequence[object]: ...

    def symbol_of(self, node: int) -> int: ...
    def group_of(self, nodes: Nodes) -> Nodes: ...
    def score_of(self, node: int) -> float: ...
    def edges_of(self, node: int) -> Edges: ...


def true_logprob(score: float) -> float:
    """A score as a log2 probability, with the stand-in for probability 0 undone."""
    return score if score > IMPOSSIBLE / 2 else -math.inf


def make_tree(label: Hashable, score: float, weighted: bool) -> Tree:
    return ProbabilisticTree(label, (), logprob=true_logprob(score)) if weighted else Tree(label, ())


def first_trees(trees: Iterator[Tree], k: int) -> list[Tree]:
    if k < 0:
        raise InputError(f"k must be 0 or more, not {k}")
    return [tree for _, tree in zip(range(k), trees, strict=False)]


class _State:
    """A node under given ancestors: its derivations so far, and the candidates for the next."""

    __slots__ = ("barred", "candidates", "edges", "exhausted", "found", "node", "symbol", "untried")

    def __init__(self, node: int, symbol: int, barred: Ancestors, edges: Edges) -> None:
        self.node = node
        self.symbol = symbol
        self.barred = barred
        self.edges = edges
        # (score, edge, left rank, right rank), best first.
        self.found: list[tuple[float, int, int, int]] = []
        # The same with the score negated, and whether it is only a bound that ignores `barred`.
        self.candidates: list[tuple[float, int, int, int, bool]] = []
        self.untried = _best_first(edges)
        self.exhausted = False

    def try_next_edge(self) -> None:
        edge = next(self.untried, None)
        if edge is not None:
            heappush(self.candidates, (-self.edges.score.item(edge), edge, 0, 0, True))


def _best_first(edges: Edges) -> Iterator[int]:
    # Most nodes are asked for their best edge alone, and need no sorting.
    yield int(edges.score.argmax())
    yield from np.argsort(-edges.score, kind="stable")[1:].tolist()


class Ranking:
    """One search through a forest or a chart. Its trees are probabilistic if `weighted`."""

    def __init__(self, source: Scored, *, weighted: bool) -> None:
        self._source = source
        self._weighted = weighted
        self._edges = cache(source.edges_of)
        self._states: dict[tuple[int, Ancestors], _State] = {}
        self._splits: dict[int, tuple[float, list[tuple[float, list[int]]]]] = {}
        self._bounds: dict[tuple[int, Ancestors], float] = {}

    def trees(self, node: int) -> Iterator[Tree]:
        root = self._state(node, NO_ANCESTORS)
        for rank in count():
            self._reach(root, rank)
            if rank == len(root.found):
                return
            yield self._tree(root, rank)

    def _state(self, node: int, ancestors: Ancestors) -> _State:
        state = self._states.get((node, ancestors))
        if state is None:
            symbol = self._source.symbol_of(node)
            barred = ancestors | {node} if self._source.rules.guarded[symbol] else ancestors
            state = self._states[node, ancestors] = _State(node, symbol, barred, self._edges(node))
        return state

    def _ancestors(self, state: _State, child: int) -> Ancestors:
        if state.barred and self._source.group_of(child) == self._source.group_of(state.node):
            return state.barred
        return NO_ANCESTORS

    def _reach(self, state: _State, rank: int) -> None:
        """Find a state's derivations up to `rank`, or all if it has fewer. Generators replace recursion."""
        stack = [self._extend(state, rank)]
        while stack:
            request = next(stack[-1], None)
            if request is None:
                stack.pop()
            elif len(request[0].found) <= request[1]:
                stack.append(self._extend(*request))

    def _extend(self, state: _State, rank: int) -> Iterator[tuple[_State, int]]:
        while len(state.found) <= rank and not state.exhausted:
            if state.found:
                yield from self._offer_successors(state)
            else:
                state.try_next_edge()
            self._take_candidate(state)

    def _offer_successors(self, state: _State) -> Iterator[tuple[_State, int]]:
        _, edge, left_rank, right_rank = state.found[-1]
        if len(state.found) == 1 and not state.barred:
            state.try_next_edge()  # put off by `_take_candidate`
        nodes = [node for node in state.edges.children[edge].tolist() if node >= 0]
        children = [self._state(node, self._ancestors(state, node)) for node in nodes]
        # Each pair of ranks has one predecessor: the left rank rises only while the right is 0.
        successors = [(left_rank + 1, 0)] if children and right_rank == 0 else []
        if len(children) == 2:
            successors.append((left_rank, right_rank + 1))
        for ranks in successors:
            score = state.edges.weight.item(edge)
            for child, rank in zip(children, ranks, strict=False):
                yield child, rank
                if len(child.found) <= rank:
                    break
                score += child.found[rank][0]
            else:
                heappush(state.candidates, (-score, edge, *ranks, False))

    def _take_candidate(self, state: _State) -> None:
        while state.candidates:
            cost, edge, left_rank, right_rank, is_bound = heappop(state.candidates)
            if is_bound and (state.found or state.barred):
                state.try_next_edge()
            if is_bound and state.barred:
                score = state.edges.weight.item(edge)
                for child in state.edges.children[edge].tolist():
                    if child >= 0:
                        score += self._best_avoiding(child, self._ancestors(state, child))
                if score < -cost:
                    if score > -math.inf:
                        heappush(state.candidates, (-score, edge, 0, 0, False))
                    continue
            state.found.append((-cost, edge, left_rank, right_rank))
            return
        state.exhausted = True

    def _split(self, node: int) -> tuple[float, list[tuple[float, list[int]]]]:
        """A node's best score by an edge that leaves its cycle, and the edges that stay within it."""
        if node not in self._splits:
            source = self._source
            score, weight, children = self._edges(node)
            within = (children >= 0) & (source.group_of(np.maximum(children, 0)) == source.group_of(node))
            stays = within.any(axis=1)
            staying = [
                (
                    weight.item(edge)
                    + sum(source.score_of(c) for c in children[edge][~within[edge]] if c >= 0),
                    children[edge][within[edge]].tolist(),
                )
                for edge in np.flatnonzero(stays)
            ]
            self._splits[node] = float(score[~stays].max(initial=-np.inf)), staying
        return self._splits[node]

    def _best_tree_avoids(self, node: int, barred: Ancestors) -> bool:
        """The usual case, which spares a search of the whole cycle. False if in doubt."""
        group = self._source.group_of(node)
        seen = set(barred)
        stack = [node]
        while stack:
            node = stack.pop()
            if node in seen:
                return False
            seen.add(node)
            edges = self._edges(node)
            children = edges.children[edges.score.argmax()].tolist()
            stack += {child for child in children if child >= 0 and self._source.group_of(child) == group}
        return True

    def _best_avoiding(self, node: int, barred: Ancestors) -> float:
        """The score of a node's best tree that uses no barred node (Bellman-Ford within the cycle)."""
        if node in barred:
            return -math.inf
        best = self._source.score_of(node)
        if not barred or self._best_tree_avoids(node, barred):
            return best
        if (node, barred) not in self._bounds:
            scores = dict.fromkeys(barred, -math.inf) | {node: self._split(node)[0]}
            members = [node]
            for member in members:
                for _, children in self._split(member)[1]:
                    for child in children:
                        if child not in scores:
                            scores[child] = self._split(child)[0]
                            members.append(child)
            improved = True
            while improved:
                improved = False
                for member in reversed(members):
                    for weight, children in self._split(member)[1]:
                        score = weight + sum(scores[child] for child in children)
                        if score > scores[member]:
                            scores[member], improved = score, True
            self._bounds.update(((member, barred), scores[member]) for member in members)
        return self._bounds[node, barred]

    def _tree(self, root: _State, rank: int) -> Tree:
        labels = self._source.rules.labels
        leaves = self._source.leaves
        top: list[Tree] = []
        stack = [(root, rank, top)]
        for _ in range(MAX_TREE_NODES):
            if not stack:
                return top[0]
            state, rank, siblings = stack.pop()
            if not state.found:
                state.try_next_edge()
                self._take_candidate(state)
            score, edge, left_rank, right_rank = state.found[rank]
            if state.symbol < len(labels):
                siblings.append(make_tree(labels[state.symbol], score, self._weighted))
                siblings = siblings[-1]
            left, right = state.edges.children[edge].tolist()
            if right != NONE:
                stack.append((self._state(right, self._ancestors(state, right)), right_rank, siblings))
            if left >= 0:
                stack.append((self._state(left, self._ancestors(state, left)), left_rank, siblings))
            elif left != NONE:
                siblings.append(leaves[FIRST_LEAF - left])
        raise tree_too_large()
