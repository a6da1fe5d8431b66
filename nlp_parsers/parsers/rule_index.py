"""A grammar's rules, indexed for the parsers that show their work one step at a time."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from nltk import CFG, Nonterminal, Production, Tree

from nlp_parsers.errors import InputError
from nlp_parsers.grammar import analysis
from nlp_parsers.grammar.analysis import Rule
from nlp_parsers.grammar.enumeration import Enumerator
from nlp_parsers.grammar.symbols import BareWord
from nlp_parsers.text.documents import Token

_ANY = object()


class RuleIndex:
    """Answers what NLTK's inference rules ask of a grammar.

    Unlike `nltk.CFG`, it lists a repeated rule once, tells a false word such as 0 from no word, and sees
    left corners through empty constituents.
    """

    def __init__(self, grammar: CFG, extra: Iterable[Rule] = ()) -> None:
        self.grammar = grammar
        self.weighted = analysis.is_weighted(grammar)
        self.weights = analysis.weighted_rules(grammar.productions()) | dict.fromkeys(extra, 1.0)
        self.rules = list(self.weights)
        self.shortest = analysis.shortest_lengths(self.rules)
        self.nullable = {symbol for symbol, length in self.shortest.items() if not length}
        self.symbols = {symbol for lhs, rhs in self.rules for symbol in (lhs, *rhs)}
        self._productions = [Production(*rule) for rule in self.rules]
        self._by_lhs: dict[Hashable, list[Production]] = {}
        self._by_first: dict[Hashable, list[Production]] = {}
        for production in self._productions:
            self._by_lhs.setdefault(production.lhs(), []).append(production)
            for first in production.rhs()[:1]:
                self._by_first.setdefault(first, []).append(production)
        self._starters: dict[Hashable, set[Hashable]] = {}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "grammar":
            raise AttributeError(name)
        return getattr(self.grammar, name)  # a user's own inference rule may ask for anything

    def productions(
        self, lhs: Hashable = _ANY, rhs: Hashable = _ANY, empty: bool = False
    ) -> Sequence[Production]:
        if rhs is not _ANY:
            found = self._by_first.get(rhs, [])
            return found if lhs is _ANY else [production for production in found if production.lhs() == lhs]
        found = self._productions if lhs is _ANY else self._by_lhs.get(lhs, [])
        return [production for production in found if not production.rhs()] if empty else found

    def is_leftcorner(self, category: Nonterminal, word: Hashable) -> bool:
        """Whether the category can be found where this word comes next."""
        return category in self.nullable or category in self._starting_with(word)

    def can_start(self, symbols: Sequence[Hashable], words: Sequence[Hashable]) -> bool:
        """Whether the symbols can be empty or begin with the first of the words."""
        starters = self._starting_with(words[0]) if words else ()
        for symbol in symbols:
            if symbol in starters or symbol not in self.nullable:
                return symbol in starters
        return True

    def _starting_with(self, word: Hashable) -> set[Hashable]:
        if word not in self._starters:
            self._starters[word] = set(analysis.reachable([word], self._corner_parents))
        return self._starters[word]

    @cached_property
    def _corner_parents(self) -> dict[Hashable, list[Hashable]]:
        parents: dict[Hashable, list[Hashable]] = {}
        for parent, corners in analysis.left_corners(self.rules).items():
            for corner in dict.fromkeys(corners):
                parents.setdefault(corner, []).append(parent)
        return parents

    @cached_property
    def bare_words(self) -> set[Hashable]:
        return {symbol for _, rhs in self.rules for symbol in rhs if isinstance(symbol, BareWord)}

    @cached_property
    def left_recursive(self) -> bool:
        return bool(analysis.loops(self._corner_parents))

    def fewest_words(self, symbols: Iterable[Hashable]) -> float:
        return sum(self.shortest.get(s, math.inf) if isinstance(s, Nonterminal) else 1 for s in symbols)

    @cached_property
    def _empty_rules(self) -> list[Rule]:
        return [rule for rule in self.rules if self.nullable.issuperset(rule[1])]

    def empty_derivations(self, category: Nonterminal) -> Iterator[list[Rule]]:
        """The ways in which a category derives nothing, without going round a cycle."""
        return Enumerator(category, self._empty_rules, 0).derivations(0)


class WordReadings(NamedTuple):
    """Tokens as `terminals` of some `rules`, and as the `leaves` that trees get for them."""

    rules: RuleIndex
    terminals: list[Hashable]
    leaves: list[object]

    @classmethod
    def read(cls, rules: RuleIndex, tokens: Iterable[Token]) -> "WordReadings":
        """From tokens that the grammar covers. A word tagged with a category gets a rule of its own."""
        terminals = []
        leaves = []
        extra = []
        for token in tokens:
            if isinstance(token, dict):
                raise InputError("a step-by-step parse takes one word at each position, not alternatives")
            terminal = leaf = token
            if token not in rules.symbols:
                word, tag = token if isinstance(token, tuple) else token.rsplit("/", 1)
                if Nonterminal(tag) in rules.symbols:
                    terminal = token
                    leaf = word
                    extra.append((Nonterminal(tag), (token,)))
                else:
                    terminal = tag
                    leaf = Tree(tag, [word]) if tag in rules.bare_words else (word, tag)
            terminals.append(terminal)
            leaves.append(leaf)
        return cls(RuleIndex(rules.grammar, extra) if extra else rules, terminals, leaves)

    def with_leaves(self, tree: Tree) -> Tree:
        """Put the leaves in the place of the terminals, in a tree of the whole sentence."""
        if self.leaves != self.terminals:
            leaves = iter(self.leaves)
            pending = [(tree, index) for index in reversed(range(len(tree)))]
            while pending:
                parent, index = pending.pop()
                if isinstance(child := parent[index], Tree):
                    pending.extend((child, below) for below in reversed(range(len(child))))
                else:
                    parent[index] = next(leaves)
        return tree


Sentence = WordReadings  # its name in the pickled charts of earlier releases
