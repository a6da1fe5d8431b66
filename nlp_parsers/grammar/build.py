"""Make an `nltk.CFG` or `nltk.PCFG` without waiting for its left-corner tables.

NLTK computes those tables in the constructor, in time quadratic in the number of symbols, and only its
left-corner parser reads them. Here they are computed on first use, so the grammar is NLTK's own class and
works with every NLTK parser.
"""

import copy
from collections.abc import Iterable

from nltk.grammar import (
    CFG,
    PCFG,
    FeatStructNonterminal,
    FeatureGrammar,
    Nonterminal,
    ProbabilisticProduction,
    Production,
)

_TABLES = ("_leftcorners", "_leftcorner_parents", "_leftcorner_words", "_immediate_leftcorner_words")


class _PendingTable:
    """Stands in for one table, and on first use replaces all of them with the real ones."""

    def __init__(self, grammar: CFG, name: str) -> None:
        self._grammar = grammar
        self._name = name

    def _table(self) -> dict[object, object]:
        if self._name in _pending(self._grammar):
            draft = copy.copy(self._grammar)  # another thread must not see half-filled tables
            draft._calculate_leftcorners()
            for name in _TABLES:
                setattr(self._grammar, name, getattr(draft, name))
        return getattr(self._grammar, self._name)

    def __reduce__(self) -> tuple[object, ...]:
        """A grammar's pickle is NLTK's alone."""
        return copy.copy, (self._table(),)

    def __setstate__(self, state: dict[str, object]) -> None:
        """The first release pickled these, and deferred one table fewer."""
        vars(self).update(state)
        defer_tables(self._grammar)

    def get(self, key: object, default: object = None) -> object:
        return self._table().get(key, default)

    def __bool__(self) -> bool:
        return bool(self._table())


def build_grammar(start: Nonterminal, productions: Iterable[Production]) -> CFG:
    """A feature grammar if the categories have features, a PCFG if the rules have weights, or else a CFG."""
    productions = list(productions)
    if isinstance(start, FeatStructNonterminal):
        # Its constructor cannot be told to skip the tables, which it never reads.
        grammar = FeatureGrammar.__new__(FeatureGrammar)
        CFG.__init__(grammar, start, productions, calculate_leftcorners=False)
        return grammar
    kind = PCFG if isinstance(productions[0], ProbabilisticProduction) else CFG
    return defer_tables(kind(start, productions, calculate_leftcorners=False))


def defer_tables(grammar: CFG) -> CFG:
    """Have a grammar that lacks the tables compute them on first use."""
    for name in _TABLES:
        vars(grammar).setdefault(name, _PendingTable(grammar, name))
    return grammar


def without_tables(grammar: CFG) -> CFG:
    """A copy that pickles without computing the tables."""
    bare = copy.copy(grammar)
    for name in _pending(grammar):
        delattr(bare, name)
    return bare


def _pending(grammar: CFG) -> list[str]:
    return [name for name in _TABLES if isinstance(getattr(grammar, name, None), _PendingTable)]
