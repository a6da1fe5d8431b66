"""Earley's parser. chart.py has the algorithm."""

from collections.abc import Hashable, Iterable

from nlp_parsers.forest.hypergraph import Hypergraph
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.parsers.earley.chart import EarleyChart, wordless_symbols
from nlp_parsers.parsers.lattice import Lattice
from nlp_parsers.parsers.prefix.parser import Prefix


class EarleyParser(GrammarParser):
    """Parses left to right with top-down prediction, in linear time on a deterministic grammar.

    >>> from nlp_parsers import grammar_from_string
    >>> parser = EarleyParser(grammar_from_string("List -> 'x' ',' List | 'x'"))
    >>> print(parser.parse_one("x , x".split()))
    (List x , (List x))
    >>> parser.recognize(["x", ","] * 5000 + ["x"])
    True
    """

    def prefix(self, tokens: Iterable[Hashable] = ()) -> Prefix:
        """Start a sentence, to be fed one word at a time."""
        prefix = Prefix(self._compiled, self._memory_limit)
        for token in tokens:
            prefix.feed(token)
        return prefix

    def _complete_chart(self, lattice: Lattice) -> EarleyChart | None:
        grammar = self._compiled
        wordless = wordless_symbols(grammar, lattice)
        chart = EarleyChart(grammar.rules, grammar.goal, wordless, self._memory_limit, len(lattice.tokens))
        return chart if chart.scan_all(lattice) and chart.is_complete() else None

    def _accepts(self, lattice: Lattice) -> bool:
        return self._complete_chart(lattice) is not None

    def _hypergraph(self, lattice: Lattice) -> Hypergraph | None:
        chart = self._complete_chart(lattice)
        return None if chart is None else chart.forest(lattice)
