"""Generate from a feature grammar.

To list sentences, the categories of each length are built bottom-up by unification. Each, with its length,
becomes a symbol of a plain grammar, from which the usual listing works. To draw one, rules are chosen
top-down among those that unify, and a draw that meets a clash starts again.
"""

import itertools
import random
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator

from nltk.featstruct import FeatStruct, unify
from nltk.grammar import CFG, FeatureGrammar, Nonterminal, Production
from nltk.sem.logic import Variable
from nltk.tree import Tree

from nlp_parsers.errors import GrammarError, LimitError
from nlp_parsers.grammar import analysis
from nlp_parsers.grammar.build import build_grammar
from nlp_parsers.grammar.symbols import backbone, name_of

MAX_UNIFICATIONS = 50_000
_MAX_DRAWS = 2_000
_MAX_DEPTH = 100
_MAX_ROUNDS = 60  # of rules that add no word, over one length
_START = Nonterminal("start")


def _renamed(category: FeatStruct, stem: str) -> FeatStruct:
    """A frozen copy whose variables are ?stem1, ?stem2 and so on, in order of appearance."""
    old = dict.fromkeys(map(Variable, re.findall(r"\?\w+", repr(category))))
    new = {variable: Variable(f"?{stem}{number}") for number, variable in enumerate(old, 1)}
    copy = category.rename_variables(vars=(), new_vars=new) if new else category.copy()
    copy.freeze()
    return copy


class _State:
    """A rule whose first `dot` symbols have been found, with the values that its variables then have."""

    def __init__(
        self, rule: Production, dot: int = 0, bindings: dict[Variable, object] | None = None
    ) -> None:
        self.rule = rule
        self.dot = dot
        self.bindings = bindings or {}
        self.next: dict[Hashable, _State | None] = {}
        self._result: FeatStruct | None = None

    def advance(self, found: Hashable) -> "_State | None":
        """The state after the next symbol, or None if the category `found` does not unify with it."""
        if found not in self.next:
            wanted = self.rule.rhs()[self.dot]
            bindings = dict(self.bindings)
            fits = not isinstance(found, FeatStruct) or (
                unify(wanted, _renamed(found, f"c{self.dot}_"), bindings, rename_vars=False) is not None
            )
            self.next[found] = _State(self.rule, self.dot + 1, bindings) if fits else None
        return self.next[found]

    def result(self) -> FeatStruct:
        if self._result is None:
            try:
                self._result = _renamed(self.rule.lhs().substitute_bindings(self.bindings), "v")
            except ValueError as error:  # NLTK's, for an atom that is put into a logical expression
                raise GrammarError(f"the rule {self.rule} cannot be applied: {error}") from None
        return self._result


class _Grounder:
    def __init__(self, grammar: FeatureGrammar, start: FeatStruct) -> None:
        self._start = start
        names = analysis.weighted_rules(backbone(grammar).productions())
        useful = set(analysis.useful_rules(name_of(start), names))
        self._shortest = analysis.shortest_lengths(list(useful))
        self._initial = [
            _State(rule)
            for rule in grammar.productions()
            if (name_of(rule.lhs()), tuple(map(name_of, rule.rhs()))) in useful
        ]
        self._context = self._fewest_words_around(useful)
        self._found: defaultdict[tuple[Nonterminal, int], dict[FeatStruct, None]] = defaultdict(dict)
        self._productions: dict[Production, None] = {}
        self._unifications = 0
        self._longest = 0  # of any category so far

    def _fewest_words_around(self, rules: set[analysis.Rule]) -> dict[Hashable, int]:
        """For each name, the fewest other words in a sentence that has it."""
        context: dict[Hashable, int] = {name_of(self._start): 0}
        before = None
        while context != before:
            before = dict(context)
            for lhs, rhs in rules:
                for symbol in analysis.categories(rhs) if lhs in context else ():
                    around = (
                        context[lhs] + sum(self._shortest.get(s, 1) for s in rhs) - self._shortest[symbol]
                    )
                    context[symbol] = min(around, context.get(symbol, around))
        return context

    def _matches(self, state: _State, length: int) -> Iterator[tuple[_State, tuple[Hashable, ...]]]:
        """Each way to finish a rule with `length` words: the last state, and the plain symbols used."""
        rest = state.rule.rhs()[state.dot :]
        if not rest:
            yield from [(state, ())] * (length == 0)
            return
        room = length - sum(self._shortest.get(name_of(symbol), 1) for symbol in rest[1:])
        options: list[tuple[Hashable, int, Hashable]] = [(rest[0], 1, rest[0])] * (room > 0)
        if isinstance(rest[0], FeatStruct):
            sizes = range(room + 1) if rest[1:] else [room]
            name = name_of(rest[0])
            options = [(found, n, Nonterminal((found, n))) for n in sizes for found in self._found[name, n]]
        for found, size, symbol in options:
            self._unifications += found not in state.next
            if self._unifications > MAX_UNIFICATIONS:
                raise LimitError(
                    f"listing this feature grammar's sentences takes over {MAX_UNIFICATIONS:,} unifications; "
                    "ask for shorter ones, or draw at random"
                )
            if following := state.advance(found):
                yield from ((last, (symbol, *more)) for last, more in self._matches(following, length - size))

    def _grow(self, total: int) -> None:
        """Find the categories that are first needed for sentences of `total` words."""
        for _ in range(_MAX_ROUNDS):
            known = len(self._productions)
            for initial in self._initial:
                name = name_of(initial.rule.lhs())
                length = total - self._context[name]
                for last, symbols in list(self._matches(initial, length)) if length >= 0 else ():
                    self._found[name, length][last.result()] = None
                    self._productions[Production(Nonterminal((last.result(), length)), symbols)] = None
                    self._longest = max(self._longest, length)
            if len(self._productions) == known:
                return
        raise LimitError("the grammar's categories grow without end, with no word added")

    def grammars(self, min_length: int, max_length: int | None) -> Iterator[CFG]:
        widest = max((len(state.rule.rhs()) for state in self._initial), default=0)
        for length in itertools.count() if max_length is None else range(max_length + 1):
            if length > max(self._longest, 1) * widest + max(self._context.values()):
                return  # no rule can reach this length from the categories that there are
            self._grow(length)
            found = self._found[name_of(self._start), length]
            roots = [Production(_START, [Nonterminal((c, length))]) for c in found if _fits(c, self._start)]
            if roots and length >= min_length:
                yield build_grammar(_START, [*roots, *self._productions])


def _fits(category: FeatStruct, wanted: FeatStruct) -> bool:
    return unify(category, _renamed(wanted, "w"), rename_vars=False) is not None


def plain_grammars(
    grammar: FeatureGrammar, start: Nonterminal | None, min_length: int, max_length: int | None
) -> Iterator[CFG]:
    """For each length that has sentences, a grammar without features that derives just those."""
    if start is not None and not isinstance(start, FeatStruct):
        start = FeatureGrammar.fromstring(f"{start} ->").start()
    return _Grounder(grammar, start or grammar.start()).grammars(min_length, max_length)


def with_features(tree: Tree) -> Tree:
    """A tree of one of the `plain_grammars`, with the feature grammar's categories for labels."""
    for node in tree[0].subtrees():
        node.set_label(node.label()[0])
    return tree[0]


class _Sampler:
    def __init__(self, grammar: FeatureGrammar, generator: random.Random) -> None:
        self._random = generator
        self._rules: defaultdict[Hashable, list[_State]] = defaultdict(list)
        for rule in grammar.productions():
            self._rules[name_of(rule.lhs())].append(_State(rule))
        self.words_left = 0

    def draw(self, wanted: FeatStruct, depth: int = 0) -> Tree | None:
        options = self._rules[name_of(wanted)]
        shuffled = self._random.sample(options, len(options)) if depth < _MAX_DEPTH else []
        state = next((each for each in shuffled if _fits(each.rule.lhs(), wanted)), None)
        if state is None:
            return None
        # What is wanted from above narrows the choices below, but is no part of the labels.
        from_above: dict[Variable, object] = {}
        unify(state.rule.lhs(), _renamed(wanted, "w"), from_above, rename_vars=False)
        children: list[Tree | Hashable] = []
        for symbol in state.rule.rhs():
            child = found = symbol
            if isinstance(symbol, FeatStruct):
                child = self.draw(symbol.substitute_bindings(from_above | state.bindings), depth + 1)
                found = None if child is None else child.label()
            self.words_left -= not isinstance(symbol, FeatStruct)
            if found is None or self.words_left < 0 or (state := state.advance(found)) is None:
                return None
            children.append(child)
        return Tree(state.result(), children)


def random_feature_trees(
    grammar: FeatureGrammar, generator: random.Random, min_length: int, max_length: int
) -> Iterator[Tree]:
    sampler = _Sampler(grammar, generator)
    failures = 0
    while failures < _MAX_DRAWS:
        sampler.words_left = max_length
        tree = sampler.draw(grammar.start())
        failures += 1
        if tree is not None and len(tree.leaves()) >= min_length and _fits(tree.label(), grammar.start()):
            failures = 0
            yield tree
    raise LimitError(f"{failures:,} draws gave no sentence of {min_length} to {max_length} words")
