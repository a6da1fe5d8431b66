"""What every parser of a grammar has: NLTK's interface, a packed forest, and a reason for a failure."""

from collections.abc import Iterable, Iterator

from nltk import CFG, ParserI, Tree

from nlp_parsers.errors import InputError
from nlp_parsers.forest import Forest
from nlp_parsers.forest.hypergraph import Hypergraph
from nlp_parsers.grammar.build import defer_tables, without_tables
from nlp_parsers.grammar.compile.compiler import compile_grammar
from nlp_parsers.parsers.cky.chart import CKYChart
from nlp_parsers.parsers.lattice import Lattice, read_tokens
from nlp_parsers.parsers.memory import MEMORY_LIMIT
from nlp_parsers.parsers.recovery.correction import Correction, repair, respell
from nlp_parsers.parsers.recovery.explanation import Explanation, explain
from nlp_parsers.parsers.recovery.fragments import fragments
from nlp_parsers.storage.pickling import Portable
from nlp_parsers.text.documents import Token


class GrammarParser(Portable, ParserI):
    """A parser of any context-free grammar, by CKY unless a subclass fills the chart another way.

    A sentence's chart and forest may take `memory_limit` bytes. The parser keeps nothing from one sentence
    to the next, so threads can share it.
    """

    def __init__(self, grammar: CFG, *, memory_limit: int = MEMORY_LIMIT) -> None:
        if not 0 < memory_limit < 2**62:
            raise InputError(f"memory_limit is a positive number of bytes, not {memory_limit}")
        self._compiled = compile_grammar(grammar)
        self._grammar = defer_tables(grammar)
        self._memory_limit = int(memory_limit)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {self._grammar!r}>"

    def _arguments(self) -> dict[str, object]:
        if not (arguments := super()._arguments()):
            return {}
        changed = {"trace": self._trace} if hasattr(self, "_trace") else {}
        return arguments | changed | {"grammar": without_tables(self._grammar)}

    def grammar(self) -> CFG:
        return self._grammar

    def parse(self, tokens: Iterable[Token]) -> Iterator[Tree]:
        """The sentence's trees, lazily. A word that the grammar lacks raises `ValueError`."""
        return self.forest(tokens).trees()

    def forest(self, tokens: Iterable[Token]) -> Forest:
        """All the sentence's trees, packed. A word that the grammar lacks raises `ValueError`."""
        lattice = self._lattice(tokens)
        weighted = self._compiled.weighted or lattice.has_alternatives
        return Forest(lattice.tokens, self._hypergraph(lattice), weighted=weighted)

    def recognize(self, tokens: Iterable[Token]) -> bool:
        """Whether the grammar derives the sentence. A word that the grammar lacks makes it False."""
        lattice = read_tokens(self._compiled, tokens, check=False)
        return not lattice.unknown() and self._accepts(lattice)

    def explain(self, tokens: Iterable[Token]) -> Explanation | None:
        """Why the sentence has no parse, or None if it has one."""
        return explain(self._compiled, read_tokens(self._compiled, tokens, check=False), self._memory_limit)

    def respell(self, tokens: Iterable[Token], *, max_distance: int = 2) -> Correction:
        """Replace each unknown word with a near word of the lexicon, such that the sentence parses.

        If no choice parses, each gets its nearest word and the result has no tree.
        """
        return respell(self._compiled, list(tokens), max_distance, self._memory_limit)

    def repair(self, tokens: Iterable[Token]) -> Correction:
        """The sentence of the grammar that is the fewest inserted, deleted or replaced words away."""
        return repair(self._compiled, list(tokens), self._memory_limit)

    def fragments(self, tokens: Iterable[Token]) -> list[Tree | Token]:
        """The fewest trees that cover the input, in order. A token that is in none of them stands bare."""
        return fragments(self._compiled, list(tokens), self._memory_limit)

    def _lattice(self, tokens: Iterable[Token]) -> Lattice:
        return read_tokens(self._compiled, tokens)

    def _cky_chart(self, lattice: Lattice) -> CKYChart:
        return CKYChart(self._compiled.rules, lattice, self._memory_limit)

    def _accepts(self, lattice: Lattice) -> bool:
        return self._cky_chart(lattice).spans_all(self._compiled.goal)

    def _hypergraph(self, lattice: Lattice) -> Hypergraph | None:
        chart = self._cky_chart(lattice)
        goal = self._compiled.goal
        return chart.forest([(goal, 0, len(lattice.tokens))]) if chart.spans_all(goal) else None
