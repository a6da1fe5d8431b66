"""Parsers that the user steers one move at a time. The moves are NLTK's own, and the forest is ours."""

from collections.abc import Iterable, Iterator, Sequence

from nltk import CFG, Tree
from nltk.parse import chart, recursivedescent, shiftreduce
from nltk.parse.chart import ChartRuleI

from nlp_parsers.errors import LimitError
from nlp_parsers.grammar.symbols import without_helpers
from nlp_parsers.parsers.memory import MEMORY_LIMIT
from nlp_parsers.parsers.rule_index import RuleIndex
from nlp_parsers.parsers.search.recursive_descent import RecursiveDescentParser
from nlp_parsers.parsers.stepwise import StepwiseParser
from nlp_parsers.text.documents import Token


class _Steered(StepwiseParser):
    def _start(self, grammar: CFG, trace: int, max_time: float | None) -> None:
        StepwiseParser.__init__(self, grammar, trace, max_time, MEMORY_LIMIT)
        self._rules = RuleIndex(grammar)

    def _arguments(self) -> dict[str, object]:
        started = any(getattr(self, name, None) is not None for name in ("_chart", "_rtext", "_stack"))
        if started or not (arguments := super()._arguments()):
            return {}  # an ordinary pickle holds the moves made so far
        return arguments | ({"strategy": self._strategy} if hasattr(self, "_strategy") else {})


class SteppingChartParser(chart.SteppingChartParser, _Steered):
    """`initialize` starts a sentence and `step` yields each new edge. The strategy may change in between."""

    def __init__(self, grammar: CFG, strategy: Sequence[ChartRuleI] = (), trace: int = 0) -> None:
        chart.SteppingChartParser.__init__(self, grammar, list(strategy), trace)
        self._start(grammar, trace, None)

    def set_grammar(self, grammar: CFG) -> None:
        super().set_grammar(grammar)
        self._start(grammar, self._trace, None)

    def parses(self, tree_class: type[Tree] = Tree) -> Iterator[Tree]:
        """The trees in the chart so far."""
        return map(without_helpers, super().parses(tree_class))


class SteppingRecursiveDescentParser(recursivedescent.SteppingRecursiveDescentParser, _Steered):
    """`initialize` starts a sentence; then `expand`, `match` and `backtrack`, or `step` to go on."""

    def __init__(self, grammar: CFG, trace: int = 0, max_time: float | None = None) -> None:
        recursivedescent.SteppingRecursiveDescentParser.__init__(self, grammar, trace)
        self._start(grammar, trace, max_time)

    def set_grammar(self, grammar: CFG) -> None:
        self._start(grammar, self._trace, self._max_time)

    def parse(self, tokens: Iterable[Token]) -> Iterator[Tree]:
        """Step to the end. Left recursion has none, so there a search that bounds it takes over."""
        if not self._rules.left_recursive:
            return super().parse(tokens)
        self.initialize(tokens := list(tokens))
        self._parses = RecursiveDescentParser(self._grammar, self._trace, self._max_time).parse_all(tokens)
        return self.parses()

    def parses(self) -> Iterator[Tree]:
        """The trees found so far."""
        return map(without_helpers, super().parses())


class SteppingShiftReduceParser(shiftreduce.SteppingShiftReduceParser, _Steered):
    """`initialize` starts a sentence; then `shift`, `reduce` and `undo`, or `step` for the greedy move."""

    def __init__(self, grammar: CFG, trace: int = 0) -> None:
        shiftreduce.SteppingShiftReduceParser.__init__(self, grammar, trace)
        self._start(grammar, trace, None)

    def set_grammar(self, grammar: CFG) -> None:
        self._start(grammar, self._trace, None)

    def parse(self, tokens: Iterable[Token]) -> Iterator[Tree]:
        """Step to the end, which a cycle of unit rules would put off for ever."""
        self.initialize(tokens := list(tokens))
        for _ in range(2 * (len(tokens) + 1) * (len(self._rules.rules) + 2)):
            if not self.step():
                return self.parses()
        raise LimitError("the reductions go round a cycle of rules; `nlp-parsers check` lists the cycles")

    def parses(self) -> Iterator[Tree]:
        """The tree on the stack, if it is a parse of the whole sentence."""
        return map(without_helpers, super().parses())
