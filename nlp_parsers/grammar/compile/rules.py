"""A grammar as arrays of rules with at most two children, and the indexes that the kernels read.

A *lift* is a way for a symbol to cover the same span as one of its children: a unary rule, or a binary
rule whose other child is empty. Lifts are the only source of cycles in a chart, so sorting the symbols
by them gives an order in which to visit the items of one span.
"""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nlp_parsers.errors import GrammarError
from nlp_parsers.grammar.analysis import components

Ints = NDArray[np.integer]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NONE = -1
# Stands for log2(0), since -inf marks an item that is absent: a tree of probability 0 is still a tree.
IMPOSSIBLE = -1e9


class Index(NamedTuple):
    """Rows grouped by a key: those of key `k` are `rows[first[k]:first[k + 1]]`."""

    first: Ints
    rows: Ints

    def of(self, key: int) -> Ints:
        return self.rows[self.first[key] : self.first[key + 1]]


def group_by(keys: Ints, size: int, *columns: Ints) -> Index:
    """Index the columns by keys below `size`, keeping the order within each key."""
    first = np.zeros(size + 1, np.int32)
    np.cumsum(np.bincount(keys, minlength=size), out=first[1:])
    rows = np.stack(columns, axis=1)[np.argsort(keys, kind="stable")]
    return Index(first, np.ascontiguousarray(rows, np.int32))


def strong_components(size: int, parents: Ints, children: Ints) -> Ints:
    """Number the strongly connected components of a graph so that children come before parents."""
    graph: dict[int, list[int]] = {child: [] for child in children.tolist()}
    for parent, child in zip(parents.tolist(), children.tolist(), strict=True):
        graph.setdefault(parent, []).append(child)
    alone = np.ones(size, bool)
    alone[list(graph)] = False
    ranks = np.cumsum(alone) - 1
    for rank, members in enumerate(components(graph), size - len(graph)):
        ranks[members] = rank
    return ranks


class Lifts(NamedTuple):
    """Each way for `parent` to cover just what `child` does. `sibling` is the empty child, or NONE."""

    rule: Ints
    parent: Ints
    child: Ints
    sibling: Ints
    child_is_right: Ints


class RuleTable:
    """Rules `parent -> left right` over the symbols below `size`, with log2 weights.

    `right` is NONE in a unary rule, and both children are NONE in an empty one. A symbol below
    `len(labels)` becomes a node of a tree. The others are spliced out, leaving their children.
    """

    def __init__(
        self,
        labels: Sequence[Hashable],
        size: int,
        parent: ArrayLike,
        left: ArrayLike,
        right: ArrayLike,
        weight: ArrayLike,
    ) -> None:
        self.labels = list(labels)
        self.size = int(size)
        self.parent: Ints = np.array(parent, np.int32)
        self.left: Ints = np.array(left, np.int32)
        self.right: Ints = np.array(right, np.int32)
        # A weight that rounding put above 1 would let a cycle improve a score for ever.
        self.weight: Floats = np.clip(np.asarray(weight, np.float64), IMPOSSIBLE, 0.0)
        self._check()

    def _check(self) -> None:
        columns = self.parent, self.left, self.right, self.weight
        if any(column.shape != (self.parent.size,) for column in columns) or len(self.labels) > self.size:
            raise GrammarError("the arrays of rules differ in length")
        for column, least in (self.parent, 0), (self.left, NONE), (self.right, NONE):
            if ((column < least) | (column >= self.size)).any():
                raise GrammarError("a rule names a symbol that does not exist")
        if ((self.left == NONE) & (self.right != NONE)).any() or np.isnan(self.weight).any():
            raise GrammarError("a rule lacks its left child or its weight")

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return RuleTable, (self.labels, self.size, self.parent, self.left, self.right, self.weight)

    def closure(self, symbols: Flags) -> Flags:
        """The symbols that derive some string of the given ones, perhaps the empty string."""
        known = np.append(symbols, True)  # NONE indexes the last place
        waiting = np.arange(len(self.parent))
        while (ready := known[self.left[waiting]] & known[self.right[waiting]]).any():
            known[self.parent[waiting[ready]]] = True
            waiting = waiting[~known[self.parent[waiting]]]
        return known[:-1]

    def productive(self, symbols: Flags) -> "RuleTable":
        """This table less the rules that derive no string of the given symbols."""
        known = np.append(self.closure(symbols), True)
        keep = known[self.left] & known[self.right]
        columns = (column[keep] for column in (self.parent, self.left, self.right, self.weight))
        return RuleTable(self.labels, self.size, *columns)

    @cached_property
    def nullable(self) -> Flags:
        return self.closure(np.zeros(self.size, bool))

    @cached_property
    def empty_score(self) -> Floats:
        """The weight of each symbol's best empty tree."""
        score = np.append(np.full(self.size, -np.inf), 0.0)
        rules = np.flatnonzero(self.nullable[self.parent])
        parent = self.parent[rules]
        left = self.left[rules]
        right = self.right[rules]
        while ((offer := self.weight[rules] + score[left] + score[right]) > score[parent]).any():
            np.maximum.at(score, parent, offer)
        return score[:-1]

    @cached_property
    def binary(self) -> Ints:
        """The numbers of the binary rules."""
        return np.flatnonzero(self.right != NONE)

    @cached_property
    def lifts(self) -> Lifts:
        nullable = np.append(self.nullable, True)
        by_left = np.flatnonzero((self.left != NONE) & nullable[self.right])
        by_right = self.binary[nullable[self.left[self.binary]]]
        rule = np.concatenate([by_left, by_right])
        return Lifts(
            rule,
            self.parent[rule],
            child=np.concatenate([self.left[by_left], self.right[by_right]]),
            sibling=np.concatenate([self.right[by_left], self.left[by_right]]),
            child_is_right=(np.arange(len(rule)) >= len(by_left)).astype(np.int32),
        )

    @cached_property
    def rank(self) -> Ints:
        """A number for each symbol, above those of the symbols that it lifts, and equal within a cycle."""
        return strong_components(self.size, self.lifts.parent, self.lifts.child)

    @cached_property
    def cyclic(self) -> Flags:
        """The symbols that can dominate themselves over one span."""
        cyclic = np.zeros(self.size, bool)
        cyclic[self.lifts.parent[self.rank[self.lifts.parent] == self.rank[self.lifts.child]]] = True
        return cyclic

    @cached_property
    def has_cycles(self) -> bool:
        return bool(self.cyclic.any())

    @cached_property
    def guarded(self) -> Flags:
        """The symbols that may not repeat round a cycle. A mere part of a long rule may."""
        choice = np.bincount(self.parent, minlength=self.size) > 1
        return self.cyclic & (choice | (np.arange(self.size) < len(self.labels)))

    @cached_property
    def by_parent(self) -> Index:
        """All rules, as (rule, left, right)."""
        return group_by(self.parent, self.size, np.arange(len(self.parent)), self.left, self.right)

    @cached_property
    def by_left(self) -> Index:
        """Binary rules, as (rule, parent, right)."""
        rules = self.binary
        return group_by(self.left[rules], self.size, rules, self.parent[rules], self.right[rules])

    @cached_property
    def lifts_by_child(self) -> Index:
        """Lifts, as (rule, parent, sibling, child_is_right)."""
        lifts = self.lifts
        return group_by(lifts.child, self.size, lifts.rule, lifts.parent, lifts.sibling, lifts.child_is_right)

    @cached_property
    def corners(self) -> tuple[Ints, Ints]:
        """Each parent and child such that the child can hold the parent's first word."""
        parent = np.concatenate([self.parent[self.binary], self.lifts.parent]).astype(np.int64)
        child = np.concatenate([self.left[self.binary], self.lifts.child])
        return np.divmod(np.unique(parent * self.size + child), self.size)

    @cached_property
    def corners_by_parent(self) -> Index:
        """The children that can hold a symbol's first word."""
        parent, child = self.corners
        return group_by(parent, self.size, child)
