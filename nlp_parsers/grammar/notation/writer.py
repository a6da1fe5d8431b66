"""Write a grammar so that it reads back equal: here always, and in NLTK when NLTK can spell its symbols."""

import copy
from collections.abc import Container, Hashable
from decimal import Decimal

from nltk import featstruct
from nltk.grammar import (
    CFG,
    FeatStructNonterminal,
    FeatureGrammar,
    Nonterminal,
    ProbabilisticProduction,
    Production,
)
from nltk.sem.logic import Expression, Variable

from nlp_parsers.errors import GrammarError
from nlp_parsers.grammar.notation.tokens import spell_name, spell_word
from nlp_parsers.grammar.symbols import BareWord, Helper

_JOINED = (featstruct.FeatureValueConcat, featstruct.FeatureValueUnion)
_SEQUENCES = (featstruct.FeatureValueTuple, featstruct.FeatureValueSet, *_JOINED)


def grammar_to_string(grammar: CFG) -> str:
    """The grammar as text, one rule a line and in order, with weights at full precision.

    >>> from nltk import CFG
    >>> print(grammar_to_string(CFG.fromstring("S -> 'a' S 'b' | ")), end="")
    S -> 'a' S 'b'
    S ->
    """
    productions = grammar.productions()
    defined = {production.lhs() for production in productions}
    lines = [spell_rule(production, defined) for production in productions]
    if grammar.start() != productions[0].lhs():
        lines.insert(0, f"%start {_spell(grammar.start(), defined)}")
    if isinstance(grammar, FeatureGrammar):
        lines.insert(0, "# notation: features")
    elif any(_needs_notation(symbol, defined) for rule in productions for symbol in rule.rhs()):
        lines.insert(0, "# notation: nltk")
    if helpers := sorted(str(lhs) for lhs in defined if isinstance(lhs.symbol(), Helper)):
        lines.append(f"# helpers: {' '.join(map(spell_name, helpers))}")
    return "\n".join(lines) + "\n"


def stored_text(grammar: CFG) -> str:
    """The same, except that words which came without quotes stay so, and can still stand for tags."""
    rules = grammar.productions()
    words = {symbol for rule in rules for symbol in rule.rhs() if not isinstance(symbol, Nonterminal)}
    if not words or not all(isinstance(word, BareWord) for word in words):
        return grammar_to_string(grammar)
    names = {word: Nonterminal(str(word)) for word in words}
    bare = [copy.copy(rule) for rule in rules]
    for rule in bare:
        rule._rhs = tuple(names.get(symbol, symbol) for symbol in rule.rhs())
    text = grammar_to_string(CFG(grammar.start(), bare, calculate_leftcorners=False))
    return text.replace("# notation: nltk", "# notation: unquoted", 1)


def _needs_notation(symbol: Hashable, defined: Container[Nonterminal]) -> bool:
    """Whether this is a category with no rule, which a reader could take for a word or a weight."""
    return isinstance(symbol, Nonterminal) and symbol not in defined


def spell_rule(production: Production, defined: Container[Nonterminal] = ()) -> str:
    """One line of a grammar whose `defined` categories are given."""
    parts = [
        _spell(production.lhs(), defined),
        "->",
        *(_spell(symbol, defined) for symbol in production.rhs()),
    ]
    if isinstance(production, ProbabilisticProduction):
        # NLTK reads no exponents, so 1e-05 is written out.
        parts.append(f"[{Decimal(repr(float(production.prob()))):f}]")
    return " ".join(parts)


def _spell(symbol: Hashable, defined: Container[Nonterminal]) -> str:
    if isinstance(symbol, str):
        return spell_word(symbol)
    if isinstance(symbol, FeatStructNonterminal):
        return _spell_value(symbol)
    if isinstance(symbol, Nonterminal) and isinstance(symbol.symbol(), str) and symbol.symbol():
        return spell_name(symbol.symbol(), defined=symbol in defined)
    value = symbol.symbol() if isinstance(symbol, Nonterminal) else symbol
    raise GrammarError(f"the symbol {value!r} cannot be written: words and categories must be text")


class _Verbatim(str):
    __repr__ = str.__str__


def _spell_value(value: featstruct.FeatStruct) -> str:
    """A feature's value. NLTK's own `repr` drops the quotes and angle brackets in tuples and sets."""
    if isinstance(value, featstruct.FeatStruct):
        value = value.copy()
        for part in list(value.walk()):
            for feature, item in list(part._items()):
                if isinstance(item, (Expression, *_SEQUENCES)):
                    part[feature] = _Verbatim(_spell_value(item))
    elif isinstance(value, _SEQUENCES):
        joined = isinstance(value, _JOINED)
        items = [*map(_spell_value, value)]
        text = (" + " if joined else ", ").join(items if isinstance(value, tuple) else sorted(items)) or "/"
        return f"({text})" if isinstance(value, tuple) else f"{{{text}}}"
    return (
        f"<{value}>"
        if isinstance(value, Expression)
        else value.name
        if isinstance(value, Variable)
        else repr(value)
    )
