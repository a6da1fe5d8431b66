"""The Cocke-Kasami-Younger parser, for a grammar in any form. chart.py has the algorithm."""

from collections.abc import Hashable, Iterable

from nlp_parsers.forest.packing import Analysis, Constituent, pack
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.text.documents import Token


class CKYParser(GrammarParser):
    """Parses bottom-up. The grammar need not be in Chomsky normal form, and the trees are in its own rules.

    >>> from nlp_parsers import grammar_from_string
    >>> parser = CKYParser(grammar_from_string("S -> 'a' S 'b' | "))
    >>> print(parser.parse_one("a a b b".split()))
    (S a (S a (S ) b) b)
    >>> parser.table("a a b".split())
    {(1, 3): ['S']}
    """

    def table(self, tokens: Iterable[Token]) -> dict[tuple[int, int], list[Hashable]]:
        """The categories that cover each span of words, whether or not a parse uses them."""
        table: dict[tuple[int, int], list[Hashable]] = {}
        for symbol, start, end in self._cky_chart(self._lattice(tokens)).constituents().tolist():
            table.setdefault((start, end), []).append(self._compiled.rules.labels[symbol])
        return table

    def analyses(self, tokens: Iterable[Token]) -> dict[Constituent, list[Analysis]]:
        """Each entry of the table with the sequences of children that can build it."""
        chart = self._cky_chart(self._lattice(tokens))
        return pack(chart.forest(chart.constituents()))
