"""The rewritten treebank grammar: counted from trees, and held as arrays of unary and binary rules.

A phrase is built from its head child outward, first to the right and then to the left. Each step makes a
*state*, which remembers the parent, the head child, and the last `markov` modifiers. A rule's
probability is its relative frequency.
"""

from collections import Counter
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nlp_parsers.grammar.compile.rules import NONE, Index, RuleTable, group_by
from nlp_parsers.models.pcfg.arrays import check_indexes, check_weights
from nlp_parsers.models.pcfg.coarse.grammar import CoarseGrammar, Expansion
from nlp_parsers.models.pcfg.examples import Example
from nlp_parsers.models.pcfg.lexicon import Lexicon
from nlp_parsers.models.pcfg.splits import split_labels
from nlp_parsers.treebank.nodes import TOP

RIGHT, LEFT, UNARY = range(3)
_LEAST_HISTORY = 50  # a state seen less often than this remembers one modifier fewer, down to one


class Category(NamedTuple):
    is_phrase: bool
    label: str
    marks: tuple[str, ...]

    def __str__(self) -> str:
        return self.label + "".join(mark if mark[0] == "^" else f"-{mark}" for mark in self.marks)


class State(NamedTuple):
    parent: Category
    head: Category
    side: int
    history: tuple[Any, ...]

    def __str__(self) -> str:
        steps = "".join(f"{'><'[side]}{category}" for side, category in self.history)
        return f"@{self.parent}_{self.head}{steps or '><'[self.side]}"


@dataclass
class Grammar:
    """Rule r makes `parent[r]` of `head[r]` and, on `side[r]`, `modifier[r]`.

    Symbols are the split tags, then the split phrases, then the states; `names` describes each. `labels` are
    the treebank's tags and then its phrases, and `label_of` gives each symbol's (a state has its parent's).
    `above` gives the label that it is marked as standing under, or else its own, and `class_of` gives its
    class in the coarse grammar.
    """

    names: list[str]
    labels: list[str]
    root: int
    label_of: np.ndarray
    above: np.ndarray
    class_of: np.ndarray
    parent: np.ndarray
    head: np.ndarray
    modifier: np.ndarray
    side: np.ndarray
    count: np.ndarray

    def __post_init__(self) -> None:
        size = len(self.names)
        rules = self.parent.shape
        check_indexes(self.label_of, len(self.labels), (size,))
        check_indexes(self.above, len(self.labels), (size,))
        check_indexes(self.class_of, 2**31, (size,))
        check_indexes(self.parent, size)
        check_indexes(self.head, size, rules)
        check_indexes(self.side, UNARY + 1, rules)
        check_weights(self.count, rules)
        self.categories = int(np.sum(self.class_of < len(self.labels)))
        check_indexes(self.modifier, self.categories, rules, least=NONE)
        if np.any((self.modifier == NONE) != (self.side == UNARY)) or not 0 <= self.root < self.categories:
            raise ValueError("a rule or the root is malformed")
        if np.any(self.count == 0) or not all(isinstance(name, str) for name in self.names + self.labels):
            raise ValueError("a count is zero or a name is not text")
        self.probability = self.count / np.bincount(self.parent, self.count, size)[self.parent]
        self.weight = np.log2(self.probability)
        self.node_labels = [self.labels[label] for label in self.label_of[: self.categories].tolist()]

    @cached_property
    def priors(self) -> np.ndarray:
        """How often each symbol occurs, as a fraction."""
        uses = np.bincount(self.head, self.count, len(self.names))
        uses += np.bincount(self.modifier + 1, self.count, len(self.names) + 1)[1:]
        uses[self.root] += self.count[self.parent == self.root].sum()
        return uses / uses.sum()

    @cached_property
    def table(self) -> RuleTable:
        """The rules as exact search takes them."""
        left = np.where(self.side == LEFT, self.modifier, self.head)
        right = np.where(self.side == LEFT, self.head, self.modifier)
        return RuleTable(self.node_labels, len(self.names), self.parent, left, right, self.weight)

    @cached_property
    def levels(self) -> np.ndarray:
        """An order for unary rules, which pruned search follows only upward.

        Where they form a cycle, the rarest of its rules is the one that leads down.
        """
        unary = np.flatnonzero((self.side == UNARY) & (self.head < self.categories))
        levels = (np.arange(len(self.names)) < self.categories).astype(np.int32)
        parents: dict[int, list[int]] = {}
        for rule in unary[np.argsort(-self.count[unary], kind="stable")]:
            child = int(self.head[rule])
            parent = int(self.parent[rule])
            raised: dict[int, int] = {}
            waiting = [(parent, levels[child] + 1)]
            while waiting and child not in raised:
                symbol, level = waiting.pop()
                if level > raised.get(symbol, levels[symbol]):
                    raised[symbol] = level
                    waiting += [(above, level + 1) for above in parents.get(symbol, [])]
            if child not in raised:
                parents.setdefault(child, []).append(parent)
                levels[list(raised)] = list(raised.values())
        return levels

    @cached_property
    def by_head(self) -> Index:
        """Rules under the key 3 * head + side, as (rule, parent, modifier, the parent's class, next run).

        Rules of one key and class make a run, which pruned search can skip at once.
        """
        rules = np.flatnonzero((self.side != UNARY) | (self.levels[self.parent] > self.levels[self.head]))
        keys = 3 * self.head.astype(np.int64) + self.side
        classes = self.class_of[self.parent]
        runs = keys * (classes.max() + 1) + classes
        rules = rules[np.argsort(runs[rules], kind="stable")]
        ends = np.searchsorted(runs[rules], runs[rules], "right")
        columns = rules, self.parent[rules], self.modifier[rules], classes[rules], ends
        return group_by(keys[rules], 3 * len(self.names), *columns)


def estimate(
    examples: list[Example], parents: bool, markov: int | None, splits: Collection[str]
) -> tuple[Grammar, Lexicon, CoarseGrammar]:
    """Count the rules and the words of some trees."""
    words: Counter[tuple[str, bool, tuple[str, ...]]] = Counter()
    phrases: Counter[tuple[Any, ...]] = Counter()
    for nodes in examples:
        split = split_labels(nodes, parents, splits)
        for node in nodes:
            if node.children:
                below = [(bool(child.children), split[child]) for child in node.children]
                phrases[split[node], node.head, *below] += 1
            else:
                words[node.word, node is nodes[0], split[node]] += 1

    def category(is_phrase: bool, parts: tuple[str, ...]) -> Category:
        return Category(is_phrase, parts[0], parts[1:])

    flat = {
        (category(True, parent), head, tuple(category(*child) for child in children)): count
        for (parent, head, *children), count in phrases.items()
    }
    categories = sorted({category(False, tag) for _, _, tag in words} | {parent for parent, _, _ in flat})
    symbols: dict[Hashable, int] = {category: number for number, category in enumerate(categories)}
    labels = {key: number for number, key in enumerate(sorted({category[:2] for category in categories}))}
    rules = _binarize(flat, markov, symbols)

    expansions: Counter[Expansion] = Counter()
    for (parent, head, children), count in flat.items():
        plain = tuple(labels[child[:2]] for child in children)
        expansions[labels[parent[:2]], plain[head], plain[head + 1 :], plain[:head][::-1]] += count
    coarse = CoarseGrammar.estimate(expansions, len(labels))

    label_of = [labels[category[:2]] for category in categories]
    above = [
        labels[True, category.marks[0][1:]] if category.marks and category.marks[0][0] == "^" else label
        for category, label in zip(categories, label_of, strict=True)
    ]
    class_of = list(label_of)
    for state in symbols:
        if isinstance(state, State):
            label_of.append(labels[state.parent[:2]])
            above.append(above[symbols[state.parent]])
            lane = coarse.lane(label_of[-1], labels[state.head[:2]])
            class_of.append(len(labels) + state.side * len(coarse.parents) + lane)
    arrays = [np.array(column, np.int32) for column in (label_of, above, class_of, *zip(*rules, strict=True))]
    arrays.append(np.array(list(rules.values()), float))
    names = [str(symbol) for symbol in symbols]
    grammar = Grammar(names, [label for _, label in labels], symbols[Category(True, TOP, ())], *arrays)
    tags = [label for is_phrase, label in labels if not is_phrase]
    counts = {
        (word, initial, symbols[category(False, tag)]): count for (word, initial, tag), count in words.items()
    }
    return grammar, Lexicon.estimate(counts, tags, grammar.label_of[grammar.class_of < len(tags)]), coarse


def _binarize(
    phrases: dict[tuple[Category, int, tuple[Category, ...]], int],
    markov: int | None,
    symbols: dict[Hashable, int],
) -> Counter[tuple[int, int, int, int]]:
    """The counts of rules, as (parent, head, modifier, side). States are added to `symbols`."""

    def plain(category: Category) -> Category:
        return category if markov is None else Category(category.is_phrase, category.label, ())

    def steps(parent: Category, head: int, children: tuple[Category, ...]) -> list[tuple[State, Category]]:
        order = [(RIGHT, child) for child in children[head + 1 :]] + [
            (LEFT, child) for child in children[:head][::-1]
        ]
        history = tuple((side, plain(child)) for side, child in order)
        return [
            (
                State(
                    parent,
                    plain(children[head]),
                    side,
                    history[0 if markov is None else max(done - markov, 0) : done],
                ),
                child,
            )
            for done, (side, child) in enumerate(order, 1)
        ]

    def shorter(state: State) -> State:
        return state._replace(history=state.history[1:])

    derivations = {phrase: steps(*phrase) for phrase in phrases}
    seen: Counter[State] = Counter()
    for phrase, derivation in derivations.items() if markov else ():
        for state, _ in derivation:
            while len(state.history) > 1:
                seen[state] += phrases[phrase]
                state = shorter(state)
    rules: Counter[tuple[int, int, int, int]] = Counter()
    for (parent, head, children), count in phrases.items():
        below = symbols[children[head]]
        for state, modifier in derivations[parent, head, children]:
            while markov and len(state.history) > 1 and seen[state] < _LEAST_HISTORY:
                state = shorter(state)
            symbol = symbols.setdefault(state, len(symbols))
            rules[symbol, below, symbols[modifier], state.side] += count
            below = symbol
        rules[symbols[parent], below, NONE, UNARY] += count
    return rules
