"""The parsers of a PCFG, with the arguments of NLTK's. chart.py has the algorithm."""

from collections.abc import Iterable, Iterator

import numpy as np
from nltk import CFG, PCFG, ProbabilisticProduction
from nltk.parse import pchart
from nltk.parse.chart import Chart, EdgeI
from nltk.tree import ProbabilisticTree

from nlp_parsers.errors import GrammarError, InputError
from nlp_parsers.forest.ranking import first_trees
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.parsers.memory import MEMORY_LIMIT
from nlp_parsers.parsers.viterbi.chart import ViterbiChart
from nlp_parsers.text.documents import Token


def _as_pcfg(grammar: CFG) -> CFG:
    """A `CFG` of probabilistic rules as a PCFG, whose weights need not sum to one."""
    rules = grammar.productions() if type(grammar) is CFG else []
    if not rules or not all(isinstance(rule, ProbabilisticProduction) for rule in rules):
        return grammar
    if (heaviest := max(rules, key=ProbabilisticProduction.prob)).prob() > 1:
        raise GrammarError(f"the weight of {heaviest} is above 1; divide the weights by the largest")
    weighted = PCFG.__new__(PCFG)
    vars(weighted).update(vars(grammar))
    return weighted


class _ProbabilisticParser(GrammarParser):
    def __init__(self, grammar: PCFG, trace: int, memory_limit: int) -> None:
        super().__init__(_as_pcfg(grammar), memory_limit=memory_limit)
        self._grammar = grammar
        if not self._compiled.weighted:
            raise GrammarError(
                f"{type(self).__name__} needs a PCFG, and this grammar has no probabilities; "
                "give each rule a weight such as [0.5], or use CKYParser"
            )
        self._trace = trace

    def trace(self, trace: int = 2) -> None:
        """Above 0, parsing prints each constituent in the chart with the probability of its best tree."""
        self._trace = trace

    def kbest(self, tokens: Iterable[Token], k: int) -> list[ProbabilisticTree]:
        """The `k` most probable trees. On a large grammar this is far cheaper than the forest."""
        return first_trees(self._ranked(tokens), k)

    def _ranked(
        self, tokens: Iterable[Token], beam: int = 0, max_time: float | None = None
    ) -> Iterator[ProbabilisticTree]:
        lattice = self._lattice(tokens)
        rules = self._compiled.rules
        goal = self._compiled.goal
        # A trace shows the whole table, unless that would change what a beam keeps.
        wanted = None if self._trace and not beam else goal
        chart = ViterbiChart(
            rules, lattice, wanted, memory_limit=self._memory_limit, beam=beam, max_time=max_time
        )
        if self._trace:
            for line in _trace_lines(chart, len(lattice.tokens)):
                print(line)
        return chart.ranked(goal)


def _trace_lines(chart: ViterbiChart, length: int) -> Iterator[str]:
    for width in range(1, length + 1):
        for start in range(length - width + 1):
            bar = "." * start + "=" * width + "." * (length - start - width)
            for symbol in np.flatnonzero(chart.cell(start, start + width) > -np.inf).tolist():
                tree = next(chart.ranked(symbol, start, start + width))
                children = (c.label() if isinstance(c, ProbabilisticTree) else repr(c) for c in tree)
                yield f"|{bar}| {tree.label()} -> {' '.join(map(str, children))}  (p={tree.prob():.6g})"


class ViterbiParser(_ProbabilisticParser):
    """Finds the most probable tree, exactly. After `max_time` seconds it raises `TimeoutError`.

    >>> from nlp_parsers import grammar_from_string
    >>> parser = ViterbiParser(grammar_from_string("S -> S S [0.1] | 'w' [0.9]"))
    >>> round(parser.parse_one(["w"] * 25).logprob(), 3)
    -83.526
    """

    def __init__(
        self,
        grammar: PCFG,
        trace: int = 0,
        max_time: float | None = None,
        *,
        memory_limit: int = MEMORY_LIMIT,
    ) -> None:
        super().__init__(grammar, trace, memory_limit)
        self._max_time = max_time

    def parse(self, tokens: Iterable[Token]) -> Iterator[ProbabilisticTree]:
        """An iterator of the best tree, which is empty if there is no parse."""
        return iter(first_trees(self._ranked(tokens, max_time=self._max_time), 1))


class BottomUpProbabilisticChartParser(_ProbabilisticParser):
    """Gives every tree, the most probable first. A subclass orders the queue of edges in `sort_queue`.

    The order shows only in a trace or under a beam. Then, or if it is the user's own, NLTK's queue runs.
    """

    def __init__(
        self, grammar: PCFG, beam_size: int = 0, trace: int = 0, *, memory_limit: int = MEMORY_LIMIT
    ) -> None:
        super().__init__(grammar, trace, memory_limit)
        if beam_size < 0:
            raise InputError(f"beam_size must be 0 or more, not {beam_size}")
        self.beam_size = beam_size

    def sort_queue(self, queue: list[EdgeI], chart: Chart) -> None:
        """Put the edge to try next at the end of the queue."""
        raise NotImplementedError("a subclass says in which order to try edges")

    def parse(self, tokens: Iterable[Token]) -> Iterator[ProbabilisticTree]:
        """The sentence's trees, from the most probable down."""
        if not (self.beam_size or self._trace or self._has_own_order()):
            return self._ranked(tokens)
        engine = pchart.BottomUpProbabilisticChartParser(_as_pcfg(self._grammar), self.beam_size, self._trace)
        engine.sort_queue = self.sort_queue
        return engine.parse(list(tokens))

    def _has_own_order(self) -> bool:
        return self.sort_queue.__module__ not in (pchart.__name__, __name__)


class InsideChartParser(BottomUpProbabilisticChartParser):
    """Gives every tree, the most probable first, and builds each only when it is reached.

    A `beam_size` above 0 keeps only that many categories over each span, and may lose trees.

    >>> from nlp_parsers import grammar_from_string
    >>> grammar = grammar_from_string("S -> A [0.25] | B [0.75]\\nA -> 'w' [1]\\nB -> 'w' [1]")
    >>> for tree in InsideChartParser(grammar).parse(["w"]):
    ...     print(tree)
    (S (B w)) (p=0.75)
    (S (A w)) (p=0.25)
    """

    sort_queue = pchart.InsideChartParser.sort_queue

    def parse(self, tokens: Iterable[Token]) -> Iterator[ProbabilisticTree]:
        """The sentence's trees, from the most probable down."""
        if self._has_own_order():
            return super().parse(tokens)
        return self._ranked(tokens, beam=int(self.beam_size))
