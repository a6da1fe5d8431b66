"""Why a sentence has no parse.

An Earley chart over the productive rules stops at exactly the first token that no sentence of the grammar
has after those before it, and its predictions there are what could have come instead.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from nlp_parsers.errors import LimitError
from nlp_parsers.grammar.compile.compiler import CompiledGrammar
from nlp_parsers.grammar.compile.rules import Flags
from nlp_parsers.parsers.cky.chart import CKYChart
from nlp_parsers.parsers.earley.chart import EarleyChart, wordless_symbols
from nlp_parsers.parsers.lattice import Lattice, coverable
from nlp_parsers.text.documents import Token

_SHOWN = 8


class Explanation(str):
    """A message for people, whose attributes hold the same facts for programs.

    position    the index of the first token that cannot continue, or the length if the input ends too soon
    expected    the words that could stand there, in the grammar's order
    categories  the parts of speech that could stand there
    spanning    the categories that cover the whole input, the highest first
    unknown     the tokens that the grammar lacks
    clashes     with a feature grammar, the features whose values do not unify
    """

    position: int
    expected: list[Hashable]
    categories: list[Hashable]
    spanning: list[Hashable]
    unknown: list[Token]
    clashes: Sequence[tuple[object, ...]] = ()


def next_words(grammar: CompiledGrammar, predicted: Flags) -> list[Hashable]:
    """The words that the predicted symbols cover, in the grammar's order."""
    symbols = np.flatnonzero(predicted & grammar.lexical).tolist()
    return list(dict.fromkeys(word for symbol in symbols for word in grammar.words[symbol]))


def explain(grammar: CompiledGrammar, lattice: Lattice, memory_limit: int) -> Explanation | None:
    tags = coverable(grammar, lattice)
    labels = grammar.rules.labels
    rules = grammar.productive_rules if (tags == grammar.lexical).all() else grammar.rules.productive(tags)
    wordless = wordless_symbols(grammar, lattice)
    chart = EarleyChart(rules, grammar.goal, wordless, memory_limit, len(lattice.tokens))
    if chart.scan_all(lattice) and chart.is_complete():
        return None

    tokens = lattice.tokens
    position = len(chart)
    predicted = chart.predicted()
    unknown = [tokens[at] for at in lattice.unknown()]
    expected = next_words(grammar, predicted)
    categories = [labels[symbol] for symbol in np.flatnonzero((predicted & tags)[: len(labels)])]
    spanning = [] if unknown or not tokens else _spanning(grammar, lattice, memory_limit)

    lines = [f"The grammar lacks {_listed([repr(token) for token in unknown], 'and')}."] if unknown else []
    if slips := [token for token in unknown if _is_undefined(grammar, token)]:
        lines.append(f"Without quotes, {slips[0]} is a category in the grammar, and it has no rule.")
    options = _options(grammar, predicted & tags) + (
        ["the end of the sentence"] if chart.is_complete() else []
    )
    if not options:
        lines.append(f"The start symbol {labels[grammar.goal]} derives no sentence at all.")
    elif position < len(tokens):
        where = f"follow {context(tokens[:position])}" if position else "start a sentence"
        lines.append(f"Token {position + 1}, {tokens[position]!r}, cannot {where}.")
    else:
        lines.append(
            f"The sentence ends too soon, after {context(tokens)}." if tokens else "The input is empty."
        )
    if options:
        lines.append(f"Expected {_listed(options, 'or')}.")
    if spanning:
        names = _listed([str(label) for label in spanning], "or")
        lines.append(f"The whole input parses as {names}, but the start symbol is {labels[grammar.goal]}.")

    explanation = Explanation(" ".join(lines))
    explanation.position = position
    explanation.expected = expected
    explanation.categories = categories
    explanation.spanning = spanning
    explanation.unknown = unknown
    return explanation


def _is_undefined(grammar: CompiledGrammar, token: Token) -> bool:
    return (
        isinstance(token, str)
        and token in grammar.categories
        and grammar.undefined[grammar.categories[token]]
    )


def _spanning(grammar: CompiledGrammar, lattice: Lattice, memory_limit: int) -> list[Hashable]:
    rules = grammar.rules
    try:
        chart = CKYChart(rules, lattice, memory_limit)
    except LimitError:  # Earley can take inputs too long for CKY, and the rest of the answer stands
        return []
    symbols = [symbol for symbol in range(len(rules.labels)) if chart.spans_all(symbol)]
    return [rules.labels[symbol] for symbol in sorted(symbols, key=lambda symbol: -rules.rank[symbol])]


def _options(grammar: CompiledGrammar, symbols: Flags) -> list[str]:
    options = []
    for symbol in np.flatnonzero(symbols).tolist():
        words = [repr(word) for word in grammar.words.get(symbol, ())]
        if symbol >= len(grammar.rules.labels) or len(words) == 1:
            options.append(words[0])
        else:
            examples = f" ({', '.join(words[:3])}{', ...' if len(words) > 3 else ''})" if words else ""
            options.append(f"{grammar.rules.labels[symbol]}{examples}")
    return list(dict.fromkeys(options))


def _written(token: Token) -> str:
    """A token as it is typed on the command line."""
    if isinstance(token, dict | tuple):
        return ("|" if isinstance(token, dict) else "/").join(map(str, token))
    return str(token)


def context(tokens: Sequence[Token]) -> str:
    """The last few of some tokens, in quotes."""
    words = list(map(_written, tokens[-_SHOWN:]))
    return repr(" ".join(["...", *words] if len(tokens) > _SHOWN else words))


def _listed(names: list[str], conjunction: str) -> str:
    if len(names) > _SHOWN + 1:
        names = [*names[:_SHOWN], f"{len(names) - _SHOWN:,} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {conjunction} {names[-1]}"
