"""Turn conditions into functions over an indexed tree.

A condition without names or variables becomes a test of one node. Each relation of such a test is worked
out at most once for a node, so nesting adds to the cost and does not multiply it. The other conditions
become searches that backtrack over the ways to bind their names; only the time limit bounds those.
"""

import time
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import compress, count
from typing import Any

from nlp_parsers.errors import LimitError
from nlp_parsers.treebank.patterns.conditions import (
    All,
    At,
    Condition,
    Either,
    Label,
    Maybe,
    Name,
    Not,
    Related,
    walk,
)
from nlp_parsers.treebank.patterns.functions import FunctionTags
from nlp_parsers.treebank.patterns.index import Index
from nlp_parsers.treebank.patterns.labels import Verdicts
from nlp_parsers.treebank.patterns.relations import SWEPT, Relation, chain, relation, sweep

LARGE_TREE = 400  # nodes, from which one sweep of the tree beats a search from each node
_STEPS_BETWEEN_CLOCKS = 100

# A name gives a node's number, and "%name" a variable's text.
Bindings = dict[str, Any]


class Run:
    """What one pattern has found out about one tree, and the processor time that it has left."""

    __slots__ = ("known", "last", "limit", "spent", "steps", "tree")

    def __init__(self, tree: Index, limit: float | None) -> None:
        self.tree = tree
        self.limit = limit
        self.known: dict[Hashable, Any] = {}
        self.steps = 0
        self.spent = 0.0
        self.last: float | None = None  # when the clock was read; a short search never reads it

    def step(self) -> None:
        self.steps += 1
        if self.steps % _STEPS_BETWEEN_CLOCKS == 0 and self.limit is not None:
            self.read_clock()

    def read_clock(self) -> None:
        now = time.thread_time()
        self.spent += 0 if self.last is None else now - self.last
        self.last = now
        if self.limit is not None and self.spent > self.limit:
            raise stopped(f"{self.limit:g} s")


def stopped(after: str) -> LimitError:
    advice = "give it fewer named nodes, or narrower labels than __"
    return LimitError(f"the pattern was stopped after {after} on one tree; {advice}")


Test = Callable[[Run, int], object]
Search = Callable[[Run, int, Bindings], Iterable[Bindings]]


def binds(condition: Condition) -> bool:
    return any(
        isinstance(each, Name) or (isinstance(each, Label) and each.groups) for each in walk(condition)
    )


def _relation(symbol: str) -> Relation:
    found = relation(symbol)
    assert found
    return found


class Compiler:
    """Only the labels that name one see the `ignored` function tags.

    With `repeats`, a search gives a result for each way to match, also where no name tells them apart.
    """

    def __init__(self, ignored: FunctionTags | None, repeats: bool = False) -> None:
        self._ignored = ignored
        self._repeats = repeats
        self._verdicts: dict[Label, Verdicts] = {}

    def verdicts(self, label: Label) -> Verdicts:
        return self._verdicts.setdefault(label, Verdicts(label, self._ignored))

    def candidates(self, condition: Condition) -> Callable[[Index], Iterable[int]]:
        """The nodes that are worth trying, going by the label that comes first."""
        while isinstance(condition, All) and condition.parts:
            condition = condition.parts[0]
        if isinstance(condition, Label):
            fits = self.verdicts(condition).lookup()
            return lambda tree: compress(count(), map(fits, tree.labels))
        if isinstance(condition, Related) and condition.symbol == "<" and condition.through is None:
            below = self.candidates(condition.target)
            return lambda tree: sorted({tree.parents[node] for node in below(tree) if node})
        if isinstance(condition, Either):
            each = [self.candidates(part) for part in condition.parts]
            return lambda tree: sorted({node for nodes in each for node in nodes(tree)})
        return lambda tree: range(len(tree.labels))

    def remaining(self, condition: Condition) -> list[Test]:
        """The tests that a candidate has still to pass."""
        if binds(condition):
            search = self.search(condition)
            return [lambda run, node: succeeds(search(run, node, {}))]
        parts = condition.parts if isinstance(condition, All) else (condition,)
        return [self.test(part) for at, part in enumerate(parts) if at or not isinstance(part, Label)]

    def test(self, condition: Condition) -> Test:
        match condition:
            case Label():
                verdicts = self.verdicts(condition)
                return lambda run, node: verdicts[run.tree.labels[node]]
            case At(position):
                return lambda run, node: run.tree.position(node) == position if position else node == 0
            case Not(part):
                inner = self.test(part)
                return lambda run, node: not inner(run, node)
            case Related():
                return self._test_related(condition)
            case All(parts) | Either(parts):
                tests = [self.test(part) for part in parts]
                decisive = isinstance(condition, Either)

                def combined(run: Run, node: int) -> bool:
                    for test in tests:
                        if (not test(run, node)) is not decisive:
                            return decisive
                    return not decisive

                return combined
        return lambda run, node: True  # an optional relation

    def _test_related(self, condition: Related) -> Test:
        symbol = condition.symbol
        target = self.test(condition.target)
        others = _relation(symbol)
        through = None if condition.through is None else self.test(condition.through)
        swept = symbol in SWEPT
        verdicts = self.verdicts(condition.target) if isinstance(condition.target, Label) else None

        def labelled(run: Run, node: int) -> bool:
            """The commonest case needs no memory, since nothing is nested in it."""
            labels = run.tree.labels
            if len(labels) > LARGE_TREE:
                return related(run, node)
            for other in others(run.tree, node):  # noqa: SIM110, as any() is slower
                if verdicts[labels[other]]:  # type: ignore[index]
                    return True
            return False

        def related(run: Run, node: int) -> bool:
            tree = run.tree
            known = run.known
            if swept and (symbol == ":" or len(tree.labels) > LARGE_TREE):
                if related not in known:
                    hits = [bool(target(run, other)) for other in range(len(tree.labels))]
                    known[related] = sweep(symbol, tree, hits)
                return known[related][node]
            found = known.get((related, node))
            if found is None:
                run.step()
                found = False
                for other in (
                    chain(others, lambda at: through(run, at), tree, node) if through else others(tree, node)
                ):
                    if target(run, other):
                        found = True
                        break
                known[related, node] = found
            return found

        return related if verdicts is None or through else labelled

    def search(self, condition: Condition) -> Search:
        if not binds(condition) and (not self._repeats or isinstance(condition, Label | At | Not)):
            test = self.test(condition)
            return lambda run, node, bound: (bound,) if test(run, node) else ()
        match condition:
            case Label():
                verdicts = self.verdicts(condition)
                return lambda run, node, bound: _with_variables(verdicts[run.tree.labels[node]], bound)
            case Name("give", name):
                return lambda run, node, bound: (bound | {name: node},)
            case Name("same", name):
                return lambda run, node, bound: (bound,) if bound.get(name) == node else ()
            case Name(_, name):
                seen: Callable[[str], str] = self._ignored.removed if self._ignored else str
                return lambda run, node, bound: (
                    (bound,)
                    if name in bound and seen(run.tree.label(bound[name])) == seen(run.tree.label(node))
                    else ()
                )
            case Not(part):
                inner = self.search(part)
                return lambda run, node, bound: () if succeeds(inner(run, node, bound)) else (bound,)
            case Maybe(part):
                inner = self.search(part)
                return lambda run, node, bound: _or_else(inner(run, node, bound), bound)
            case Either(parts):
                each = [self.search(part) for part in parts]
                return lambda run, node, bound: (found for one in each for found in one(run, node, bound))
            case All(parts):
                each = [self.search(part) for part in parts]
                return lambda run, node, bound: _in_turn(each, run, node, bound)
        assert isinstance(condition, Related)
        return self._search_related(condition)

    def _search_related(self, condition: Related) -> Search:
        others = _relation(condition.symbol)
        target = self.search(condition.target)
        through = None if condition.through is None else self.search(condition.through)

        def related(run: Run, node: int, bound: Bindings) -> Iterator[Bindings]:
            for other in (
                chain(others, lambda at: succeeds(through(run, at, bound)), run.tree, node)
                if through
                else others(run.tree, node)
            ):
                run.step()
                yield from target(run, other, bound)

        return related


def succeeds(results: Iterable[Bindings]) -> bool:
    return next(iter(results), None) is not None


def _with_variables(values: Any, bound: Bindings) -> Iterable[Bindings]:
    if not values:
        return ()
    bound = dict(bound)
    return (bound,) if all(bound.setdefault(f"%{name}", text) == text for name, text in values) else ()


def _or_else(results: Iterable[Bindings], bound: Bindings) -> Iterator[Bindings]:
    found = None
    for found in results:
        yield found
    if found is None:
        yield bound


def _in_turn(searches: list[Search], run: Run, node: int, bound: Bindings) -> Iterator[Bindings]:
    stack = [iter((bound,))]
    while stack:
        found = next(stack[-1], None)
        if found is None:
            stack.pop()
        elif len(stack) > len(searches):
            run.step()
            yield found
        else:
            stack.append(iter(searches[len(stack) - 1](run, node, found)))
