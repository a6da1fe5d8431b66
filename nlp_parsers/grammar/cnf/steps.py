"""The steps to Chomsky normal form. Each takes rules with weights and gives new ones, with a way back.

Rules are made binary before empty ones are removed, so a rule has at most three variants and the grammar
grows at most quadratically. Each step keeps every sentence's probability.
"""

import heapq
import itertools
import math
import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from nltk.grammar import Nonterminal

from nlp_parsers.errors import LimitError
from nlp_parsers.grammar import analysis
from nlp_parsers.grammar.analysis import Rule
from nlp_parsers.grammar.cnf.weights import UnitClosure, empty_probabilities
from nlp_parsers.grammar.notation.reader import MAX_RULES

Node: TypeAlias = list[Any]
Nodes: TypeAlias = list[Any]  # nodes and words, side by side
"""A node of a tree on its way back: its category, and then its children."""
Undo: TypeAlias = Callable[[Rule, Nodes], Nodes]
"""Given a node's rule and its children as already restored, what takes the node's place."""
_MAX_EMPTY_NODES = 1_000_000


@dataclass(frozen=True)
class Draft:
    """A grammar between two steps. Its weights mean nothing unless it is `weighted`."""

    start: Nonterminal
    rules: dict[Rule, float]
    weighted: bool
    dead_end: Nonterminal | None = None  # a free name, for probability that goes to no sentence

    def cost(self, rule: Rule) -> float:
        """What makes one derivation preferable to another: more probable, and then smaller."""
        return 1e-9 + max(0.0, -math.log(self.rules[rule] or 1e-300))


class Names:
    """Gives new categories names that NLTK can read and that nothing in the grammar has."""

    def __init__(self, draft: Draft) -> None:
        self._taken = {str(draft.start), *(str(s) for lhs, rhs in draft.rules for s in (lhs, *rhs))}
        self._counters: dict[str, int] = {}

    def fresh(self, stem: str, *, first: int | None = None) -> Nonterminal:
        """The stem itself if it is free, unless the `first` number to add to it is given."""
        number = self._counters.get(stem, first)
        while (name := stem if number is None else f"{stem}{number}") in self._taken:
            number = 1 if number is None else number + 1
        self._counters[stem] = 1 if number is None else number
        self._taken.add(name)
        return Nonterminal(name)


@dataclass(frozen=True)
class _Splice:
    dummies: frozenset[Nonterminal] = frozenset()

    def __call__(self, rule: Rule, children: Nodes) -> Nodes:
        return children if rule[0] in self.dummies else [[rule[0], *children]]


def remove_useless(draft: Draft, names: Names) -> tuple[Draft, Undo]:
    """Drop the categories that derive no words or that the start symbol does not reach."""
    rules = {rule: draft.rules[rule] for rule in analysis.useful_rules(draft.start, draft.rules)}
    return replace(draft, rules=rules), _Splice()


def add_start(draft: Draft, names: Names) -> tuple[Draft, Undo]:
    """If the empty sentence is in the language, add a start symbol that alone may be empty."""
    if draft.start not in analysis.nullable_symbols(draft.rules):
        return draft, _Splice()
    start = names.fresh("S", first=0)
    rules = {(start, (draft.start,)): 1.0, **draft.rules}
    return replace(draft, start=start, rules=rules), _Splice(frozenset([start]))


def lift_words(draft: Draft, names: Names) -> tuple[Draft, Undo]:
    """Give each word that shares a right side with other symbols a category of its own."""
    dummies: dict[Hashable, Nonterminal] = {}

    def lifted(symbol: Hashable) -> Nonterminal:
        if not isinstance(symbol, Nonterminal) and symbol not in dummies:
            stem = re.sub(r"\W", "", str(symbol).upper())
            dummies[symbol] = names.fresh(stem) if stem[:1].isalpha() else names.fresh("T", first=1)
        return dummies.get(symbol, symbol)

    rules = {
        (lhs, tuple(map(lifted, rhs)) if len(rhs) > 1 else rhs): w for (lhs, rhs), w in draft.rules.items()
    }
    rules.update({(dummy, (word,)): 1.0 for word, dummy in dummies.items()})
    return replace(draft, rules=rules), _Splice(frozenset(dummies.values()))


def binarize(draft: Draft, names: Names) -> tuple[Draft, Undo]:
    """Replace the leftmost pair of each long rule by a new category, until two symbols are left."""
    dummies: dict[tuple[Hashable, ...], Nonterminal] = {}
    rules: dict[Rule, float] = {}
    for (lhs, rhs), weight in draft.rules.items():
        added = []
        if len(rhs) > 2:
            left = rhs[0]
            for symbol in rhs[1:-1]:
                if (pair := (left, symbol)) not in dummies:
                    dummies[pair] = names.fresh("X", first=1)
                    added.append((dummies[pair], pair))
                left = dummies[pair]
            rhs = left, rhs[-1]
        rules[lhs, rhs] = weight
        rules.update(dict.fromkeys(added, 1.0))
    return replace(draft, rules=rules), _Splice(frozenset(dummies.values()))


@dataclass(frozen=True)
class _PutBackEmpty:
    origins: dict[Rule, tuple[tuple[Hashable, ...], tuple[int, ...]]]  # the old right side; what was kept
    empty_rules: dict[Nonterminal, Rule]

    def __call__(self, rule: Rule, children: Nodes) -> Nodes:
        rhs, kept = self.origins[rule]
        found = dict(zip(kept, children, strict=True))
        return [[rule[0], *(found[i] if i in found else self._empty_tree(s) for i, s in enumerate(rhs))]]

    def _empty_tree(self, symbol: Nonterminal) -> Node:
        nodes: list[Node] = [[symbol]]
        for node in nodes:
            node.extend([child] for child in self.empty_rules[node[0]][1])
            nodes.extend(node[1:])
            if len(nodes) > _MAX_EMPTY_NODES:
                raise LimitError(f"the empty tree of {symbol} has more than {_MAX_EMPTY_NODES:,} nodes")
        return nodes[0]


def remove_empty(draft: Draft, names: Names) -> tuple[Draft, Undo]:
    """Drop the empty rules, and add the variants of other rules that leave out a nullable category."""
    wordless = [rule for rule in draft.rules if len(analysis.categories(rule[1])) == len(rule[1])]
    cheapest = analysis.cheapest_derivations(wordless, draft.cost)
    if not cheapest:
        return draft, _Splice()
    empty = empty_probabilities(draft.rules) if draft.weighted else {}
    # A category now stands for its old self given that it is not empty, which had this probability.
    filled: dict[Hashable, float] = dict.fromkeys(empty, 0.0)
    for (lhs, rhs), weight in draft.rules.items():
        if lhs in filled:
            filled[lhs] += weight * max(0.0, 1 - math.prod(empty.get(symbol, 0.0) for symbol in rhs))
    filled[draft.start] = 1.0
    rules: dict[Rule, float] = {}
    best: dict[Rule, float] = {}
    origins = {}
    for (lhs, rhs), weight in draft.rules.items():
        for keep in itertools.product(*([True, False] if symbol in cheapest else [True] for symbol in rhs)):
            if not any(keep) and lhs != draft.start:
                continue
            rule = lhs, tuple(itertools.compress(rhs, keep))
            dropped = [symbol for symbol, kept in zip(rhs, keep, strict=True) if not kept]
            share = math.prod([filled.get(s, 1.0) for s in rule[1]] + [empty.get(s, 0.0) for s in dropped])
            rules[rule] = rules.get(rule, 0.0) + weight * share / (filled.get(lhs) or 1.0)
            cost = draft.cost((lhs, rhs)) + sum(cheapest[symbol][0] for symbol in dropped)
            if cost < best.get(rule, math.inf):
                best[rule] = cost
                origins[rule] = rhs, tuple(itertools.compress(range(len(rhs)), keep))
    # A category that was only ever empty has no rules left.
    rules = {r: rules[r] if draft.weighted else 1.0 for r in analysis.useful_rules(draft.start, rules)}
    return replace(draft, rules=rules), _PutBackEmpty(origins, {s: rule for s, (_, rule) in cheapest.items()})


@dataclass(frozen=True)
class _PutBackChain:
    owners: dict[Rule, Nonterminal]  # whose rule a copied one was
    parents: dict[Nonterminal, dict[Nonterminal, Nonterminal]]  # the best chains down from each category

    def __call__(self, rule: Rule, children: Nodes) -> Nodes:
        node = [self.owners.get(rule, rule[0]), *children]
        while node[0] != rule[0]:
            node = [self.parents[rule[0]][node[0]], node]
        return [node]


def remove_units(draft: Draft, names: Names) -> tuple[Draft, Undo]:
    """Replace each chain of rules such as A -> B by the other rules of the category at its end."""
    units: dict[Nonterminal, dict[Nonterminal, float]] = {}
    others = []
    for (lhs, rhs), weight in draft.rules.items():
        if len(rhs) == 1 and isinstance(rhs[0], Nonterminal):
            units.setdefault(lhs, {})[rhs[0]] = weight
        else:
            others.append((lhs, rhs))
    right_sides = analysis.by_left_side(others)
    needed = {draft.start, *(symbol for _, rhs in others for symbol in rhs)}
    closure = UnitClosure(units, draft.rules) if draft.weighted else None
    rules: dict[Rule, float] = {}
    undo = _PutBackChain({}, {})
    for lhs in dict.fromkeys(lhs for lhs, _ in draft.rules):
        if lhs not in units:
            rules.update({(lhs, rhs): draft.rules[lhs, rhs] for rhs in right_sides[lhs]})
        elif lhs in needed:  # the links in the middle of a chain would only be thrown away later
            costs, undo.parents[lhs] = _best_chains(lhs, units, draft)
            sums = closure.sums_from(lhs) if closure else {}
            best: dict[Rule, float] = {}
            for owner, chain_cost in costs.items():
                for rhs in right_sides.get(owner, ()):
                    rule = lhs, rhs
                    weight = sums.get(owner, 0.0) * draft.rules[owner, rhs]
                    rules[rule] = rules.get(rule, 0.0) + weight if closure else 1.0
                    if (cost := chain_cost + draft.cost((owner, rhs))) < best.get(rule, math.inf):
                        best[rule] = cost
                        undo.owners[rule] = owner
        if len(rules) > MAX_RULES:
            raise LimitError(f"in Chomsky normal form the grammar would have more than {MAX_RULES:,} rules")
    return replace(draft, rules=rules), undo


def _best_chains(
    source: Nonterminal, units: dict[Nonterminal, dict[Nonterminal, float]], draft: Draft
) -> tuple[dict[Nonterminal, float], dict[Nonterminal, Nonterminal]]:
    costs = {}
    parents = {}
    ties = itertools.count()
    queue = [(0.0, next(ties), source, source)]
    while queue:
        cost, _, symbol, parent = heapq.heappop(queue)
        if symbol not in costs:
            costs[symbol] = cost
            parents[symbol] = parent
            for child in units.get(symbol, ()):
                heapq.heappush(queue, (cost + draft.cost((symbol, (child,))), next(ties), child, symbol))
    return costs, parents


def totals(rules: Iterable[tuple[Rule, float]]) -> dict[Nonterminal, float]:
    """The sum of each category's weights."""
    sums: dict[Nonterminal, float] = {}
    for (lhs, _), weight in rules:
        sums[lhs] = sums.get(lhs, 0.0) + weight
    return sums


STEPS = (
    ("Remove useless symbols", remove_useless),
    ("Add a start symbol for the empty sentence", add_start),
    ("Give words in longer rules a category", lift_words),
    ("Make rules binary", binarize),
    ("Remove empty rules", remove_empty),
    ("Remove unit rules", remove_units),
    ("Remove symbols that have become useless", remove_useless),
)
