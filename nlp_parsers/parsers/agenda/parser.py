"""NLTK's chart parsers. A plain `parse` runs compiled; whatever shows the work runs on the agenda."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypedDict, Unpack

from nltk import CFG, Tree
from nltk.parse import chart as nltk_chart
from nltk.parse import earleychart
from nltk.parse.chart import ChartRuleI

from nlp_parsers.errors import GrammarError, InputError, LimitError
from nlp_parsers.parsers.agenda import loop as agendas
from nlp_parsers.parsers.agenda import strategies
from nlp_parsers.parsers.agenda.chart import Chart
from nlp_parsers.parsers.agenda.loop import Agenda, Inference, Priority
from nlp_parsers.parsers.memory import MEMORY_LIMIT
from nlp_parsers.parsers.stepwise import Deadline, StepwiseParser
from nlp_parsers.text.documents import Token

_POLICIES = {"stack": agendas.no_priority, "queue": agendas.no_priority, "best-first": agendas.most_probable}
_BYTES_PER_LINK = 700


class ParserArguments(TypedDict, total=False):
    """The keywords that a parser with a fixed strategy passes on to `ChartParser`."""

    trace: int
    trace_chart_width: int
    use_agenda: bool
    chart_class: type
    max_time: float | None
    agenda: str | Priority | None
    bottom_up_filter: bool
    memory_limit: int


class ChartParser(StepwiseParser):
    """A chart parser with a `strategy`, which is a list of inference rules, and an `agenda` policy.

    The policy is "stack", "queue", "best-first", or a function of an edge and the chart that is lowest for
    the edge to take next. With none, the order is the strategy's customary one. `bottom_up_filter` drops each
    prediction that cannot begin with the next word. The other arguments are NLTK's.

    >>> from nlp_parsers import load_grammar
    >>> chart = ChartParser(load_grammar("l1"), agenda="queue").chart_parse("book that flight".split())
    >>> list(chart.select(start=1, end=3, is_complete=True))
    [[Edge: [1:3] NP -> Det Nominal *]]
    """

    _incremental = False

    def __init__(
        self,
        grammar: CFG,
        strategy: Sequence[ChartRuleI] = nltk_chart.BU_LC_STRATEGY,
        trace: int = 0,
        trace_chart_width: int = 50,
        use_agenda: bool = True,
        chart_class: type = Chart,
        max_time: float | None = None,
        *,
        agenda: str | Priority | None = None,
        bottom_up_filter: bool = False,
        memory_limit: int = MEMORY_LIMIT,
    ) -> None:
        super().__init__(grammar, trace, max_time, memory_limit)
        if not isinstance(strategy, Sequence) or not all(hasattr(rule, "NUM_EDGES") for rule in strategy):
            raise InputError(f"a strategy is a list of chart rules, such as TD_STRATEGY, not {strategy!r}")
        if agenda is not None and not callable(agenda) and agenda not in tuple(_POLICIES):
            raise InputError(f"agenda is one of {', '.join(_POLICIES)}, or a function; not {agenda!r}")
        if agenda == "best-first" and not self._compiled.weighted:
            raise GrammarError("a best-first agenda needs a PCFG, and this grammar has no probabilities")
        self._use_agenda = use_agenda and all(rule.NUM_EDGES < 2 for rule in strategy)
        if not self._use_agenda and (
            agenda is not None or strategies.has_rule(strategy, strategies.Completer)
        ):
            raise InputError(
                "with use_agenda=False or a rule of two edges, there is no agenda to put in order"
            )
        if chart_class in (nltk_chart.Chart, earleychart.IncrementalChart):
            chart_class = Chart
        if not issubclass(chart_class, Chart):
            raise InputError("chart_class must derive from nlp_parsers.parsers.Chart")
        self._strategy = strategies.fresh_rules(strategy)
        self._trace_chart_width = trace_chart_width
        self._chart_class = chart_class
        self._agenda = agenda
        self._filtered = bottom_up_filter

    def parse(self, tokens: Iterable[Token], tree_class: type[Tree] = Tree) -> Iterator[Tree]:
        """The sentence's trees, lazily. On a best-first agenda, the first is the most probable."""
        plain = not self._trace and self._agenda is None and tree_class is Tree and self._chart_class is Chart
        if not plain or not strategies.finds_every_parse(self._strategy):
            return self.chart_parse(tokens).parses(self._grammar.start(), tree_class)
        deadline = Deadline(self._max_time)
        trees = super().parse(tokens)
        deadline.check()
        return trees

    def chart_parse(self, tokens: Iterable[Token], trace: int | None = None) -> Chart:
        """Run the strategy to its end, and give the chart."""
        trace = self._trace if trace is None else trace
        chart = self._chart_class(self._sentence(tokens))
        width = self._trace_chart_width // (chart.num_leaves() + 1)
        deadline = Deadline(self._max_time)
        if trace:
            self._say(chart.pretty_format_leaves(width))
        for rule, edges in self._inferences(chart):
            deadline.check()
            if chart._link_count * _BYTES_PER_LINK > self._memory_limit:
                raise LimitError(f"the chart has passed the memory limit of {self._memory_limit:,} bytes")
            if trace > 1 and edges:
                self._say(f"{rule}:")
            for edge in edges if trace else ():
                self._say(chart.pretty_format_edge(edge, width))
        return chart

    def _inferences(self, chart: Chart) -> Iterator[Inference]:
        textbook = strategies.has_rule(self._strategy, strategies.Completer)
        by_column = self._agenda is None and (self._incremental or textbook)
        any_order = not by_column or not self._use_agenda
        rules = strategies.prepare(self._strategy, chart.sentence.rules, any_order=any_order)
        chart._filtered = self._filtered
        if not self._use_agenda:
            yield from agendas.run_to_fixed_point(chart, rules)
            return
        priority: Priority
        if self._agenda is not None:
            priority = _POLICIES[self._agenda] if isinstance(self._agenda, str) else self._agenda
            newest_first = self._agenda == "stack"
            chart._deferred = True
            chart._best_first = self._agenda == "best-first"
        elif strategies.has_rule(rules, strategies.CKYCombine):
            priority = agendas.cell_by_cell
            newest_first = False
            chart._deferred = True
        else:
            priority = agendas.left_to_right if by_column else agendas.no_priority
            newest_first = not textbook
        agenda = Agenda(chart, priority, newest_first=newest_first)
        yield from agendas.run_agenda(chart, rules, agenda, reverse_seeds=newest_first and not by_column)
        if by_column:
            chart._edges.sort(key=lambda edge: edge.end())


class TopDownChartParser(ChartParser):
    """Predicts from the start symbol down."""

    def __init__(self, grammar: CFG, **parser_args: Unpack[ParserArguments]) -> None:
        super().__init__(grammar, nltk_chart.TD_STRATEGY, **parser_args)


class BottomUpChartParser(ChartParser):
    """Predicts each rule whose first symbol has been found."""

    def __init__(self, grammar: CFG, **parser_args: Unpack[ParserArguments]) -> None:
        super().__init__(grammar, nltk_chart.BU_STRATEGY, **parser_args)


class BottomUpLeftCornerChartParser(ChartParser):
    """Starts each rule whose first symbol has been found, with the dot after that symbol."""

    def __init__(self, grammar: CFG, **parser_args: Unpack[ParserArguments]) -> None:
        super().__init__(grammar, nltk_chart.BU_LC_STRATEGY, **parser_args)


class LeftCornerChartParser(ChartParser):
    """The same, keeping only the edges that the next word can continue."""

    def __init__(self, grammar: CFG, **parser_args: Unpack[ParserArguments]) -> None:
        super().__init__(grammar, nltk_chart.LC_STRATEGY, **parser_args)


class IncrementalChartParser(ChartParser):
    """Finishes the edges that end at one word before it reads the next."""

    _incremental = True

    def __init__(
        self,
        grammar: CFG,
        strategy: Sequence[ChartRuleI] = earleychart.BU_LC_INCREMENTAL_STRATEGY,
        trace: int = 0,
        trace_chart_width: int = 50,
        chart_class: type = Chart,
        max_time: float | None = None,
        **options: Any,
    ) -> None:
        super().__init__(grammar, strategy, trace, trace_chart_width, True, chart_class, max_time, **options)


class IncrementalTopDownChartParser(IncrementalChartParser):
    """Top-down, a word at a time."""

    def __init__(self, grammar: CFG, **parser_args: Unpack[ParserArguments]) -> None:
        super().__init__(grammar, earleychart.TD_INCREMENTAL_STRATEGY, **parser_args)


class IncrementalBottomUpChartParser(IncrementalChartParser):
    """Bottom-up, a word at a time."""

    def __init__(self, grammar: CFG, **parser_args: Unpack[ParserArguments]) -> None:
        super().__init__(grammar, earleychart.BU_INCREMENTAL_STRATEGY, **parser_args)


class IncrementalBottomUpLeftCornerChartParser(IncrementalChartParser):
    """Left-corner, a word at a time."""

    def __init__(self, grammar: CFG, **parser_args: Unpack[ParserArguments]) -> None:
        super().__init__(grammar, earleychart.BU_LC_INCREMENTAL_STRATEGY, **parser_args)


class IncrementalLeftCornerChartParser(IncrementalChartParser):
    """Left-corner with a look at the next word, a word at a time."""

    def __init__(self, grammar: CFG, **parser_args: Unpack[ParserArguments]) -> None:
        super().__init__(grammar, earleychart.LC_INCREMENTAL_STRATEGY, **parser_args)


class EarleyChartParser(IncrementalChartParser):
    """Earley's algorithm as NLTK has it or, with `textbook`, as Jurafsky and Martin have it.

    >>> from nlp_parsers import load_grammar
    >>> chart = EarleyChartParser(load_grammar("l1"), textbook=True).chart_parse("book that flight".split())
    >>> edge = chart.edges()[33]
    >>> edge, chart.operator(edge)
    ([Edge: [0:3] VP -> Verb NP *], 'Completer')
    """

    def __init__(
        self, grammar: CFG, *, textbook: bool = False, **parser_args: Unpack[ParserArguments]
    ) -> None:
        strategy = strategies.TEXTBOOK_EARLEY_STRATEGY if textbook else earleychart.EARLEY_STRATEGY
        super().__init__(grammar, strategy, **parser_args)
