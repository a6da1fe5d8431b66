"""The fundamental rule over feature structures, worked out once for each pair that it meets.

    A -> α • B β, with bindings θ      B', renamed apart
    ----------------------------------------------------    θ' = unify(B, B') under θ
    A -> α B • β with θ', or the category Aθ' if β is empty

Equal states and equal categories are one object, and a state remembers where each category took it. So the
grammar turns into an automaton as sentences are parsed, and a step that was taken before is one look-up.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

from nltk.featstruct import TYPE
from nltk.grammar import FeatStructNonterminal, Production

from nlp_parsers.errors import GrammarError
from nlp_parsers.parsers.features.rules import FeatureRules, Rule
from nlp_parsers.parsers.features.structures import Structure, Var
from nlp_parsers.parsers.features.unification import Unifier


class Category:
    """What a complete edge has found, or with no `structure` a word. `fits` has the slots it may fill.

    `faults` counts the clashes that were passed over in building it.
    """

    __slots__ = ("faults", "fits", "label", "name", "size", "structure", "variables")

    def __init__(self, structure: Structure | None, name: Hashable, fits: int, faults: int = 0) -> None:
        self.structure = structure
        self.name = name
        self.fits = fits
        self.faults = faults
        self.variables = structure.variables() if structure else ()
        self.size = structure.size() if structure else 0
        self.label: FeatStructNonterminal | None = None


class State:
    """A dotted rule with the values of its variables. `taken` has the names that are in use."""

    __slots__ = ("bindings", "dot", "faults", "next", "rule", "size", "slot", "taken")

    def __init__(self, rule: Rule, dot: int, bindings: Structure, faults: int) -> None:
        self.rule = rule
        self.dot = dot
        self.slot = rule.slot + dot
        self.bindings = bindings
        self.faults = faults
        self.size = bindings.size()
        self.taken = rule.variables.union(bindings.nodes[0], bindings.variables())
        self.next: dict[Category, State | Category | None] = {}


class Reading(NamedTuple):
    """A token: the `leaf` that trees get, the `word` as longer rules meet it, and its lexical `entries`."""

    leaf: object
    word: Category
    entries: list[tuple[Rule, Category]]


class Steps:
    """The automaton so far. With a `tolerance`, a derivation may pass over that many clashes.

    With `left_corner`, variables are named as by NLTK's left-corner strategy, which renames a category anew
    for each rule that could begin with it. `work` grows with the memory that is held.
    """

    def __init__(self, rules: FeatureRules, left_corner: bool, tolerance: int = 0) -> None:
        self.rules = rules
        self.tolerance = tolerance
        self.work = 0
        self._vocabulary = rules.vocabulary
        self._left_corner = left_corner
        self._unbound = self._vocabulary.freeze({}, {}, {})
        self._initial: dict[Rule, State] = {}
        self._known: dict[Hashable, Any] = {}
        self._words: dict[Hashable, Reading] = {}
        self._renamings: dict[tuple[Hashable, tuple[Var, ...]], list[tuple[Var, ...]]] = {}
        self.empty = [(rule, self._category(rule.lhs, 0)) for rule in rules.empty]

    def initial(self, rule: Rule) -> State:
        return self._initial.get(rule) or self._initial.setdefault(rule, State(rule, 0, self._unbound, 0))

    def word(self, word: Hashable) -> Reading:
        if word not in self._words:
            entries = [self._entry(production) for production in self.rules.lexicon.get(word, ())]
            self._words.setdefault(
                word, Reading(word, Category(None, word, self.rules.by_word.get(word, 0)), entries)
            )
        return self._words[word]

    def tagged(self, word: Hashable, tag: Hashable) -> Reading:
        """A word that is given as a category, with no features."""
        entry = self._entry(Production(FeatStructNonterminal({TYPE: tag}), [word]))
        return Reading(word, Category(None, word, 0), [entry])

    def _entry(self, production: Production) -> tuple[Rule, Category]:
        rule = Rule(production, self._vocabulary)
        return rule, self._category(rule.lhs, 0)

    def label(self, category: Category) -> FeatStructNonterminal | None:
        if category.label is None and category.structure is not None:
            category.label = self._vocabulary.label(category.structure)
        return category.label

    def advance(self, state: State, found: Category) -> State | Category | None:
        """Take a step that `state.next` does not have yet. None if the features clash."""
        rule = state.rule
        result: State | Category | None = None
        self.work += 1
        try:
            if state.faults + found.faults <= self.tolerance and (unifier := self.unify(state, found)):
                bindings = unifier.bindings
                merged = unifier.merged
                faults = state.faults + found.faults + len(unifier.clashes)
                if state.dot + 1 == len(rule.rhs):
                    lhs = self._vocabulary.freeze(rule.lhs.thaw()[0], bindings, merged)
                    result = self._category(lhs, faults)
                else:
                    result = self._state(state, self._vocabulary.freeze(bindings, bindings, merged), faults)
        except ValueError as error:  # NLTK's, for an atom such as 'sg' put into a logical expression
            if not self.tolerance:
                raise GrammarError(f"the rule {rule.production} cannot be applied: {error}") from None
        return state.next.setdefault(found, result)

    def unify(self, state: State, found: Category) -> Unifier | None:
        allowed = self.tolerance - state.faults - found.faults
        unifier = Unifier(self._vocabulary, state.bindings.thaw()[0], allowed)
        wanted = state.rule.rhs[state.dot]
        if wanted is None or found.structure is None:
            return unifier
        names = self._names(state, found) if found.variables else {}
        given = self._vocabulary.renamed(found.structure, names)
        return unifier if unifier.unify(wanted.thaw()[0], given) else None

    def instance(self, state: State, found: Category) -> Hashable:
        """The right side of the rule that this step completes, with the values of its variables."""
        rule = state.rule
        if all(part is None for part in rule.rhs):
            return rule.production.rhs()
        unifier = self.unify(state, found)
        assert unifier is not None
        return tuple(
            item
            if part is None
            else self._vocabulary.export(part.thaw()[0], unifier.bindings, unifier.merged)
            for item, part in zip(rule.production.rhs(), rule.rhs, strict=True)
        )

    def _names(self, state: State, found: Category) -> dict[Var, Var]:
        if state.dot or not self._left_corner or state.rule is self.rules.goal:
            names = self._vocabulary.fresh_names(found.variables, state.taken)
            apart = dict(zip(found.variables, names, strict=True))
            if state.rule is self.rules.goal:  # the x of a formula is the same x in the start symbol
                apart |= {var: var for var in found.variables if var.stem[0] != "?"}
            return apart
        # Names with different stems never get in each other's way, so each stem has a series of its own.
        stems: dict[str, tuple[Var, ...]] = {}
        for var in found.variables:
            stems[var.stem] = (*stems.get(var.stem, ()), var)
        renaming: dict[Var, Var] = {}
        for group in stems.values():
            series = self._renamings.get((found.name, group)) or self._series(found.name, group)
            renaming.update(zip(group, series[state.rule.turn], strict=True))
        return renaming

    def _series(self, name: Hashable, group: tuple[Var, ...]) -> list[tuple[Var, ...]]:
        series = []
        names = group
        for rule in self.rules.starting[name]:
            series.append(names := self._vocabulary.fresh_names(names, rule.variables))
        return self._renamings.setdefault((name, group), series)

    def _category(self, structure: Structure, faults: int) -> Category:
        key = faults, self._vocabulary.identity(structure)
        if (category := self._known.get(key)) is None:
            fits = self.rules.fits(structure, self.tolerance - faults)
            category = Category(structure, self.rules.name_of(structure), fits, faults)
            category = self._known.setdefault(key, category)
            self.work += 1 + category.size // 16
        return category

    def _state(self, before: State, bindings: Structure, faults: int) -> State:
        key = before.slot, faults, self._vocabulary.identity(bindings)
        if (state := self._known.get(key)) is None:
            state = self._known.setdefault(key, State(before.rule, before.dot + 1, bindings, faults))
            self.work += 1 + state.size // 16
        return state
