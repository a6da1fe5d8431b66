"""From an `nltk.CFG` to the arrays that the parsers read.

A long rule is split from the left, and rules that begin alike share their parts:
`VP -> V NP PP` becomes `VP -> <V NP> PP` and `<V NP> -> V NP`. Unit and empty rules stay as they are, so
derivations correspond one to one with the trees of the user's grammar. Rules of the form `A -> 'word'`
go to a lexicon, which keeps the chart's size independent of the vocabulary's.
"""

import math
from collections.abc import Hashable, Set
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from nltk.featstruct import FeatStruct
from nltk.grammar import CFG, PCFG, Nonterminal, Production

from nlp_parsers.errors import GrammarError
from nlp_parsers.grammar.compile.rules import IMPOSSIBLE, NONE, Flags, RuleTable
from nlp_parsers.grammar.symbols import BareWord, Helper


def log_weight(weight: float) -> float:
    return math.log2(weight) if weight > 0 else IMPOSSIBLE


class CompiledGrammar:
    """A grammar's rule table, with the maps from its categories and words to symbols.

    `lexicon[word]` maps each symbol that can cover the word alone to its log2 weight. `terminals` has the
    symbols of the words that stand inside longer rules. The start symbol is `goal`.
    """

    goal = 0
    bare_words: Set[Hashable] = frozenset()

    def __init__(self, grammar: CFG) -> None:
        self.weighted = isinstance(grammar, PCFG)
        self.categories: dict[Hashable, int] = {grammar.start().symbol(): self.goal}
        self.terminals: dict[Hashable, int] = {}
        self.lexicon: dict[Hashable, dict[int, float]] = {}
        bare_words = set()
        helpers = []
        for production in grammar.productions():
            for item in (production.lhs(), *production.rhs()):
                if isinstance(item, BareWord):
                    bare_words.add(item)
                elif isinstance(item, Nonterminal) and isinstance(item.symbol(), Helper):
                    helpers.append(item.symbol())
                elif isinstance(item, Nonterminal):
                    self.categories.setdefault(item.symbol(), len(self.categories))
        self.bare_words = bare_words
        labels = list(self.categories)
        for helper in helpers:  # past the labels, a symbol is left out of trees
            self.categories.setdefault(helper, len(self.categories))
        self._size = len(self.categories)
        self._parts: dict[tuple[int, int], int] = {}

        rules: dict[tuple[int, int, int], float] = {}
        for production in grammar.productions():
            parent = self.categories[production.lhs().symbol()]
            children = production.rhs()
            weight = production.prob() if self.weighted else 1.0
            if not 0 <= weight < math.inf:
                raise GrammarError(f"the weight of {production} is not a probability")
            if len(children) == 1 and not isinstance(children[0], Nonterminal) and parent < len(labels):
                entry = self.lexicon.setdefault(children[0], {})
                entry[parent] = entry.get(parent, 0.0) + weight
            else:
                rule = self.rule_of(production)
                rules[rule] = rules.get(rule, 0.0) + weight
        rules.update(((part, *pair), 1.0) for pair, part in self._parts.items())

        for entry in self.lexicon.values():
            entry.update({symbol: min(log_weight(weight), 0.0) for symbol, weight in entry.items()})
        parents, lefts, rights = np.array(list(rules), np.int32).reshape(-1, 3).T
        weights = [log_weight(weight) for weight in rules.values()]
        self.rules = RuleTable(labels, self._size, parents, lefts, rights, weights)

    def rule_of(self, production: Production) -> tuple[int, int, int]:
        """The parent and the children of the table's rule for a production that is not in the lexicon."""
        children = self._binarize([self._symbol(child) for child in production.rhs()])
        return self.categories[production.lhs().symbol()], *children

    def _fresh_symbol(self) -> int:
        self._size += 1
        return self._size - 1

    def _symbol(self, item: Hashable) -> int:
        if isinstance(item, Nonterminal):
            return self.categories[item.symbol()]
        if item not in self.terminals:
            self.terminals[item] = self._fresh_symbol()
            self.lexicon.setdefault(item, {})[self.terminals[item]] = 1.0
        return self.terminals[item]

    def _binarize(self, children: list[int]) -> tuple[int, int]:
        if len(children) < 2:
            return children[0] if children else NONE, NONE
        left = children[0]
        for child in children[1:-1]:
            if (left, child) not in self._parts:
                self._parts[left, child] = self._fresh_symbol()
            left = self._parts[left, child]
        return left, children[-1]

    @cached_property
    def words(self) -> dict[int, dict[Hashable, float]]:
        """The lexicon turned round: each symbol's words, with their log2 weights."""
        words: dict[int, dict[Hashable, float]] = {}
        for word, entry in self.lexicon.items():
            for symbol, weight in entry.items():
                words.setdefault(symbol, {})[word] = weight
        return words

    @cached_property
    def packed_lexicon(self) -> dict[Hashable, tuple[int, bytes, bytes]]:
        """For the words met so far: the number of symbols, and the bytes of their arrays in a `Lattice`."""
        return {}

    @cached_property
    def lexical(self) -> Flags:
        """The symbols that have words."""
        lexical = np.zeros(self.rules.size, bool)
        lexical[list(self.words)] = True
        return lexical

    @cached_property
    def undefined(self) -> Flags:
        """The categories with neither rules nor words, which only a tagged token can supply."""
        return ~self.lexical & (np.diff(self.rules.by_parent.first) == 0)

    @cached_property
    def wordless(self) -> Flags:
        """The symbols that cover no word, whatever the sentence, unless they are given as tags."""
        worded = self.lexical | self.undefined
        parent, child = self.rules.corners
        while (rising := worded[child] & ~worded[parent]).any():
            worded[parent[rising]] = True
        return ~worded

    @cached_property
    def productive_rules(self) -> RuleTable:
        """The rules that can take part in a sentence, so that whatever they predict can be finished."""
        return self.rules.productive(self.lexical)


_compiled: WeakKeyDictionary[CFG, tuple[object, CompiledGrammar]] = WeakKeyDictionary()


def compile_grammar(grammar: CFG) -> CompiledGrammar:
    """Compile a grammar, once for all the parsers that are given the same object.

    >>> compiled = compile_grammar(CFG.fromstring("S -> A A A | 'b'\\nA -> 'a'"))
    >>> compiled.categories, compiled.lexicon, compiled.rules.size
    ({'S': 0, 'A': 1}, {'b': {0: 0.0}, 'a': {1: 0.0}}, 3)
    """
    if not isinstance(grammar, CFG):
        raise GrammarError(
            f"a parser takes an nltk.CFG or nltk.PCFG, not {type(grammar).__name__}; "
            "make one with load_grammar or grammar_from_string"
        )
    if isinstance(grammar.start(), FeatStruct):
        raise GrammarError("this grammar has features, which FeatureChartParser and its siblings take")
    # NLTK hands out its own list of productions, and programs do edit it.
    contents = grammar.start(), list(grammar.productions())
    known = _compiled.get(grammar)
    if known is None or known[0] != contents:
        known = _compiled[grammar] = contents, CompiledGrammar(grammar)
    return known[1]
