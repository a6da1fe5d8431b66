"""A feature grammar compiled: its rules as structures, and bit sets that rule most steps out at once.

Each dotted rule has a number, its *slot*, and moving the dot adds one. A set of slots is an integer. For each
path and atom, the index has the slots whose next category has another value there. So the slots that a
category can fill are found, for all rules together, with one operation for each of its features.
"""

from collections.abc import Hashable
from functools import reduce
from operator import or_
from typing import Any

from nltk.featstruct import TYPE
from nltk.grammar import FeatStructNonterminal, FeatureGrammar, Production, is_nonterminal

from nlp_parsers.parsers.features.structures import CLASS, LENGTH, Structure, Var, Vocabulary

_MAX_INDEX_DEPTH = 4


class Rule:
    """A production whose categories are structures. `slot` is the number of its first dotted rule.

    `turn` is its place among the rules that begin with a category of the same name.
    """

    __slots__ = ("lhs", "production", "rhs", "slot", "turn", "variables")

    def __init__(self, production: Production, vocabulary: Vocabulary) -> None:
        self.production = production
        self.lhs = vocabulary.read(production.lhs())
        self.rhs = [vocabulary.read(item) if is_nonterminal(item) else None for item in production.rhs()]
        self.variables = frozenset(v for part in (self.lhs, *self.rhs) if part for v in part.variables())
        self.slot = self.turn = 0


class _Path(dict[Hashable, int]):
    """What the slots ask for at one path: an atom, or a structure. It maps an atom to the slots it bars."""

    __slots__ = ("any_atom", "atoms", "below", "structure")

    def __init__(self) -> None:
        self.atoms: dict[Hashable, int] = {}
        self.any_atom = self.structure = 0
        self.below: dict[str, _Path] = {}

    def __missing__(self, atom: Hashable) -> int:
        return self.setdefault(atom, self.any_atom ^ self.atoms.get(atom, 0) | self.structure)


class FeatureRules:
    """The rules of a grammar. Those of a single word stay in `lexicon`, to be compiled when they are met."""

    def __init__(self, grammar: FeatureGrammar) -> None:
        self.vocabulary = Vocabulary()
        self.name_key = self.vocabulary.key(TYPE)
        self.lexicon: dict[Hashable, list[Production]] = {}
        self.empty: list[Rule] = []
        self.rule_at: dict[int, Rule] = {}
        self.by_word: dict[Hashable, int] = {}
        self.by_name: dict[Hashable, int] = {}
        self.starting: dict[Hashable, list[Rule]] = {}
        self.firsts = self.finals = 0
        self.names = {production.lhs().get(TYPE) for production in grammar.productions()}
        self._paths: dict[str, _Path] = {}
        for production in grammar.productions():
            rhs = production.rhs()
            if len(rhs) == 1 and not is_nonterminal(rhs[0]):
                self.lexicon.setdefault(rhs[0], []).append(production)
            elif rhs:
                self._add(Rule(production, self.vocabulary))
            else:
                self.empty.append(Rule(production, self.vocabulary))
        self.goal = Rule(Production(FeatStructNonterminal(), [grammar.start()]), self.vocabulary)

    def _add(self, rule: Rule) -> None:
        rule.slot = self.finals.bit_length()
        self.rule_at[rule.slot] = rule
        self.firsts |= 1 << rule.slot
        self.finals |= 1 << rule.slot + len(rule.rhs)
        for dot, (item, wanted) in enumerate(zip(rule.production.rhs(), rule.rhs, strict=True)):
            bit = 1 << rule.slot + dot
            if wanted is None:
                self.by_word[item] = self.by_word.get(item, 0) | bit
                continue
            name = self.name_of(wanted)
            self.by_name[name] = self.by_name.get(name, 0) | bit
            self._index(wanted.thaw()[0], self._paths, bit, _MAX_INDEX_DEPTH)
            if dot == 0:
                rule.turn = len(self.starting.setdefault(name, []))
                self.starting[name].append(rule)

    def _index(self, node: dict[str, Any], paths: dict[str, _Path], bit: int, depth: int) -> None:
        for feature, value in node.items():
            if type(value) is Var or feature in (CLASS, LENGTH):
                continue
            path = paths[feature] if feature in paths else paths.setdefault(feature, _Path())
            if self.vocabulary.is_plain(feature, value):
                path.atoms[value] = path.atoms.get(value, 0) | bit
                path.any_atom |= bit
            elif type(value) is dict:
                path.structure |= bit
                if depth:
                    self._index(value, path.below, bit, depth - 1)

    def name_of(self, category: Structure) -> Hashable:
        return category.nodes[0].get(self.name_key)

    def fits(self, category: Structure, tolerance: int) -> int:
        """The slots that want this category's name, less those that plainly clash more often than allowed."""
        slots = self.by_name.get(self.name_of(category), 0)
        if not slots:
            return 0
        bars = []
        stack = [(category.thaw()[0], self._paths)]
        for node, paths in stack:
            for feature, value in node.items():
                if (kind := type(value)) is Var or (path := paths.get(feature)) is None:
                    continue
                if kind is dict:
                    bars.append(path.any_atom)
                    stack.append((value, path.below))
                elif kind is bool or kind is str or self.vocabulary.is_plain(feature, value):
                    bars.append(path[value])
        if not tolerance:
            return slots & ~reduce(or_, bars, 0)
        clashing = [0] * (tolerance + 1)  # clashing[n] has the slots with more than n clashes
        for barred in bars:
            for level in range(tolerance, 0, -1):
                clashing[level] |= clashing[level - 1] & barred
            clashing[0] |= barred
        return slots & ~clashing[-1]
