"""The fewest constituents that cover an input: a shortest path through the spans of a bottom-up chart."""

from collections.abc import Callable

import numpy as np
from nltk import Tree

from nlp_parsers.grammar.compile.compiler import CompiledGrammar
from nlp_parsers.grammar.compile.rules import Floats
from nlp_parsers.parsers.lattice import read_tokens
from nlp_parsers.parsers.viterbi.chart import ViterbiChart
from nlp_parsers.text.documents import Token

# Of a suffix: its pieces, its bare tokens, its cost in bits, and its first piece's end and category.
_Cover = tuple[int, int, float, int, int | None]


def cover(
    chart: ViterbiChart, length: int, choose: Callable[[Floats], tuple[int, float] | None]
) -> list[tuple[int | None, int, int]]:
    """The fewest pieces as (symbol, start, end); of such covers, that with the fewest bare tokens and then
    the best score. `choose` picks a cell's symbol and score. A bare token's symbol is None."""
    best: dict[int, _Cover] = {length: (0, 0, 0.0, 0, None)}
    for start in reversed(range(length)):
        ways: list[_Cover] = []
        for end in range(length, start, -1):
            pieces, bare, cost, _, _ = best[end]
            if chosen := choose(chart.cell(start, end)):
                ways.append((pieces + 1, bare, cost - chosen[1], end, chosen[0]))
            elif end == start + 1:
                ways.append((pieces + 1, bare + 1, cost, end, None))
        best[start] = min(ways, key=lambda way: way[:3])
    found = []
    start = 0
    while start < length:
        end, symbol = best[start][3:]
        found.append((symbol, start, end))
        start = end
    return found


def _category(grammar: CompiledGrammar, scores: Floats) -> tuple[int, float] | None:
    """The start symbol if it covers a span, or else the likeliest category that no other there contains."""
    present = scores > -np.inf
    if present[grammar.goal] or not present.any():
        return (grammar.goal, scores[grammar.goal]) if present[grammar.goal] else None
    rank = grammar.rules.rank
    lifts = grammar.rules.lifts
    rising = (np.maximum(lifts.parent, lifts.child) < len(scores)) & (rank[lifts.parent] > rank[lifts.child])
    present[lifts.child[rising][present[lifts.parent[rising]]]] = False
    symbol = int(np.where(present, scores, -np.inf).argmax())
    return symbol, scores[symbol]


def fragments(grammar: CompiledGrammar, tokens: list[Token], memory_limit: int) -> list[Tree | Token]:
    lattice = read_tokens(grammar, tokens, check=False)
    chart = ViterbiChart(grammar.rules, lattice, None, memory_limit=memory_limit)
    weighted = grammar.weighted or lattice.has_alternatives
    return [
        tokens[start] if symbol is None else next(chart.ranked(symbol, start, end, weighted=weighted))
        for symbol, start, end in cover(chart, len(tokens), lambda scores: _category(grammar, scores))
    ]
