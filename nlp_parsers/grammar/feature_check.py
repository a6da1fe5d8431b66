"""Slips in the features of a grammar: a category that nothing can fill, and a name that stands alone."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from nltk import edit_distance
from nltk.featstruct import TYPE, FeatStruct, unify
from nltk.sem.logic import SubstituteBindingsI, Variable

from nlp_parsers.grammar.notation.source import Rule
from nlp_parsers.grammar.symbols import name_of, open_formulas

Remark = tuple[str, Rule, str]
"""Its kind, the rule that it is about, and its message."""


def feature_remarks(rules: Sequence[Rule]) -> Iterator[Remark]:
    yield from _unfillable(rules)
    yield from _lone_features(rules)
    for rule in rules:
        yield from _unbound(rule)
        yield from _growing(rule)


def _categories(symbols: Sequence[Hashable]) -> list[FeatStruct]:
    return [symbol for symbol in symbols if isinstance(symbol, FeatStruct)]


def _is_open(value: object) -> bool:
    return isinstance(value, (Variable, SubstituteBindingsI))


def _atoms(category: FeatStruct) -> dict[Hashable, object]:
    return {feature: value for feature, value in category.items() if not _is_open(value)}


def _unfillable(rules: Sequence[Rule]) -> Iterator[Remark]:
    made: dict[Hashable, dict[FeatStruct, dict[Hashable, object]]] = {}
    for rule in rules:
        made.setdefault(rule.lhs.get(TYPE), {})[rule.lhs] = _atoms(rule.lhs)
    verdicts: dict[FeatStruct, bool] = {}
    for rule in rules:
        for wanted in _categories(rule.rhs):
            if wanted not in verdicts and wanted.get(TYPE) in made:
                atoms = _atoms(wanted).items()
                # Comparing the atoms first spares nearly all of the slow unifications.
                close = (
                    c
                    for c, own in made[wanted.get(TYPE)].items()
                    if all(own.get(f, v) == v for f, v in atoms)
                )
                verdicts[wanted] = any(_may_unify(wanted, category) for category in close)
                if not verdicts[wanted]:
                    yield "unmatched", rule, f"no rule makes a category that unifies with {wanted!r}"


def _may_unify(wanted: FeatStruct, made: FeatStruct) -> bool:
    """A logical expression, tuple or set with variables could still become anything."""
    return bool([*open_formulas(wanted), *open_formulas(made)]) or unify(wanted, made) is not None


def _features(category: FeatStruct) -> Iterator[str]:
    return (
        name for part in category.walk() if isinstance(part, dict) for name in part if isinstance(name, str)
    )


def _lone_features(rules: Sequence[Rule]) -> Iterator[Remark]:
    uses = [
        (name, r) for r in rules for category in _categories([r.lhs, *r.rhs]) for name in _features(category)
    ]
    counts = Counter(name for name, _ in uses)
    for name, rule in uses:
        for other in counts if counts[name] == 1 else ():
            distance = edit_distance(name.lower(), other.lower(), transpositions=True)
            if counts[other] > 1 and distance <= (len(name) > 2):
                yield "slip", rule, f"the feature {name} occurs only here; did you mean {other}?"
                break


def _unbound(rule: Rule) -> Iterator[Remark]:
    given = {variable for category in _categories(rule.rhs) for variable in category.variables()}
    for value in open_formulas(rule.lhs):
        for name in sorted(v.name for v in set(value.variables()) - given if v.name[0] == "?"):
            yield "slip", rule, f"{name} in {value} gets no value from the right side"


def _growing(rule: Rule) -> Iterator[Remark]:
    """A rule of one child that can take its own result, and makes it larger each time."""
    child: FeatStruct = rule.rhs[0] if len(rule.rhs) == 1 else None
    if name_of(child) != name_of(rule.lhs):
        return
    category = rule.lhs
    sizes = []
    for _ in range(4):
        bindings: dict[Variable, object] = {}
        try:
            found = category.rename_variables(used_vars=rule.lhs.variables() | child.variables())
            if unify(child, found, bindings, rename_vars=False) is None:
                return
            category = rule.lhs.substitute_bindings(bindings)
        except (ValueError, RecursionError):
            return
        sizes.append(len(repr(category)))
    if sizes == sorted(set(sizes)):
        yield (
            "growth",
            rule,
            f"{rule.lhs!r} -> {child!r} applies to its own result, which grows without end",
        )
