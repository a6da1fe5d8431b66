"""NLTK's feature chart parsers. A plain `parse` runs compiled; whatever shows the work runs NLTK's rules."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice, product
from typing import Any

from nltk import Tree
from nltk.grammar import FeatureGrammar
from nltk.parse import chart as nltk_chart
from nltk.parse import earleychart, featurechart

from nlp_parsers.errors import GrammarError, InputError
from nlp_parsers.forest import Constituent, Forest
from nlp_parsers.forest.packing import Analysis, pack
from nlp_parsers.grammar.symbols import backbone, name_of
from nlp_parsers.parsers.features import chart as edges
from nlp_parsers.parsers.features.chart import Edge, FeatureEdges, GrowthError, growth_error
from nlp_parsers.parsers.features.clashes import explain_clashes
from nlp_parsers.parsers.features.packing import hypergraph
from nlp_parsers.parsers.features.rules import FeatureRules
from nlp_parsers.parsers.features.steps import Category, Reading, Steps
from nlp_parsers.parsers.lattice import word_and_tag
from nlp_parsers.parsers.memory import MEMORY_LIMIT, check_memory
from nlp_parsers.parsers.recovery.correction import Correction, Edit
from nlp_parsers.parsers.recovery.explanation import Explanation
from nlp_parsers.parsers.recovery.spelling import near_words
from nlp_parsers.parsers.stepwise import Deadline, StepwiseParser
from nlp_parsers.text.documents import Token

_MAX_REMEMBERED = 250_000  # units of work, past which the automaton starts afresh
_MAX_SPELLINGS = 200
_CHARTS = (featurechart.FeatureChart, earleychart.FeatureIncrementalChart)
_COMPLETE = [
    {type(rule) for rule in strategy}
    for strategy in (
        *(featurechart.TD_FEATURE_STRATEGY, earleychart.TD_INCREMENTAL_FEATURE_STRATEGY),
        *(featurechart.BU_FEATURE_STRATEGY, earleychart.BU_INCREMENTAL_FEATURE_STRATEGY),
        *(featurechart.BU_LC_FEATURE_STRATEGY, earleychart.BU_LC_INCREMENTAL_FEATURE_STRATEGY),
        earleychart.EARLEY_FEATURE_STRATEGY,
    )
]
_PREDICTORS = (featurechart.FeatureTopDownPredictRule, earleychart.FeaturePredictorRule)


class FeatureChartParser(StepwiseParser):
    """Parses with an `nltk.FeatureGrammar`, and gives NLTK's trees. The arguments are NLTK's.

    >>> from nlp_parsers import load_grammar
    >>> parser = FeatureChartParser(load_grammar("agreement"))
    >>> parser.parse_one("these dogs bark".split())[0].label()["NUM"]
    'pl'
    >>> parser.explain("this dogs bark".split()).clashes[0][:3]
    ('NUM', 'sg', 'pl')

    The parser remembers the unifications that it has made, so it gets faster. Threads can share it.
    """

    _engine: type = nltk_chart.ChartParser

    def __init__(
        self,
        grammar: FeatureGrammar,
        strategy: Sequence[nltk_chart.ChartRuleI] = featurechart.BU_LC_FEATURE_STRATEGY,
        trace_chart_width: int = 20,
        chart_class: type = featurechart.FeatureChart,
        *,
        trace: int = 0,
        use_agenda: bool = True,
        max_time: float | None = None,
        memory_limit: int = MEMORY_LIMIT,
    ) -> None:
        if not isinstance(grammar, FeatureGrammar):
            raise GrammarError(
                f"{type(self).__name__} takes an nltk.FeatureGrammar, not {type(grammar).__name__}; "
                "load_grammar reads one, and ChartParser takes a grammar without features"
            )
        if not isinstance(strategy, Sequence) or not all(hasattr(rule, "NUM_EDGES") for rule in strategy):
            raise InputError(f"a strategy is a list of chart rules, not {strategy!r}")
        if not use_agenda and self._engine is not nltk_chart.ChartParser:
            raise InputError("an incremental parser always uses an agenda")
        # The rules without their features find unknown words, and explain failures that are no clash.
        super().__init__(backbone(grammar), trace, max_time, memory_limit)
        self._grammar = grammar
        self._strategy = list(strategy)
        self._chart_class = chart_class
        self._options = {"trace_chart_width": trace_chart_width} | (
            {} if use_agenda else {"use_agenda": False}
        )
        kinds = {type(rule) for rule in strategy}
        self._is_plain = kinds in _COMPLETE and chart_class in _CHARTS
        self._left_corner = featurechart.FeatureBottomUpPredictCombineRule in kinds
        self._steps = Steps(FeatureRules(grammar), self._left_corner)

    def parse(self, tokens: Iterable[Token], tree_class: type = Tree) -> Iterator[Tree]:
        """The sentence's trees, lazily. Their labels are frozen feature structures."""
        tokens = self._lattice(tokens).tokens
        if self._is_plain and not self._trace and tree_class is Tree:
            try:
                return self.forest(tokens).trees()
            except GrowthError:
                if not any(type(rule) in _PREDICTORS for rule in self._strategy):
                    raise  # prediction, though, may never reach the rule that grows
        return iter(self.chart_parse(tokens).parses(self._grammar.start(), tree_class))

    def chart_parse(self, tokens: Iterable[Token], trace: int | None = None) -> featurechart.FeatureChart:
        """NLTK's own chart, filled by NLTK's rules and at their speed."""
        tokens = self._lattice(tokens).tokens
        watch = _Watch(len(self._steps.rules.names), self._memory_limit, Deadline(self._max_time))
        rules = [type(rule)() if type(rule) in _PREDICTORS else rule for rule in self._strategy]
        engine = self._engine(self._grammar, [watch, *rules], chart_class=self._chart_class, **self._options)
        engine._max_time = None  # not every NLTK takes the argument
        return engine.chart_parse(tokens, self._trace if trace is None else trace)

    def forest(self, tokens: Iterable[Token]) -> Forest:
        """All the sentence's trees, packed. A word that the grammar lacks raises `ValueError`."""
        tokens = self._lattice(tokens).tokens
        chart = self._fill(tokens)
        roots = chart.roots()
        return Forest(tokens, hypergraph(chart, roots) if roots else None, weighted=False)

    def recognize(self, tokens: Iterable[Token]) -> bool:
        """Whether the grammar derives the sentence. A word that the grammar lacks makes it False."""
        return bool(self._fill(list(tokens)).roots())

    def analyses(self, tokens: Iterable[Token]) -> dict[Constituent, list[Analysis]]:
        """Every constituent in the chart, whether or not a parse uses it, with the ways to build it."""
        chart = self._fill(self._lattice(tokens).tokens)
        found = [edge for row in chart.complete for edge in row if edge.symbol.structure]
        return pack(hypergraph(chart, found)) if found else {}

    def explain(self, tokens: Iterable[Token]) -> Explanation | None:
        """Why the sentence has no parse, or None if it has one. `clashes` lists the features at fault."""
        tokens = list(tokens)
        if self.recognize(tokens):
            return None
        return super().explain(tokens) or explain_clashes(self._steps.rules, partial(self._readings, tokens))

    def fragments(self, tokens: Iterable[Token]) -> list[Tree | Token]:
        """The fewest trees that cover the input, in order. A token that is in none of them stands bare."""
        tokens = list(tokens)
        chart = self._fill(tokens)
        roots = set(chart.roots())
        covers: dict[int, tuple[int, int, list[Edge]]] = {len(tokens): (0, 0, [])}
        for start in reversed(range(len(tokens))):
            # Of the edges over a span, the last found is one that no other contains.
            row = sorted(chart.complete[start], key=lambda edge: (edge.end, edge in roots))[::-1]
            ways = [
                (pieces + 1, bare + (edge.symbol.structure is None), [edge, *rest])
                for edge in row
                if edge.end > start
                for pieces, bare, rest in [covers[edge.end]]
            ]
            covers[start] = min(ways, key=lambda way: way[:2])
        return [
            Forest(tokens, hypergraph(chart, [edge]), weighted=False).best()
            if edge.symbol.structure
            else tokens[edge.start]
            for edge in covers[0][2]
        ]

    def respell(self, tokens: Iterable[Token], *, max_distance: int = 2) -> Correction:
        """Replace each unknown word with a near word of the lexicon, such that the sentence parses.

        If no choice parses, each gets its nearest word and the result has no tree.
        """
        tokens = list(tokens)
        nearest = super().respell(tokens, max_distance=max_distance)
        places = [edit.position for edit in nearest.edits]
        near = [near_words(tokens[place], self._compiled.lexicon, max_distance).items() for place in places]
        choices = sorted(islice(product(*near), _MAX_SPELLINGS), key=lambda words: sum(d for _, d in words))
        for words in choices:
            changes = {place: word for place, (word, _) in zip(places, words, strict=True)}
            if self.recognize(tried := [changes.get(place, token) for place, token in enumerate(tokens)]):
                edits = [Edit("replace", place, tokens[place], word) for place, word in changes.items()]
                return Correction(tried, edits, self.forest(tried).best())
        return Correction(nearest.tokens, nearest.edits, None)

    def repair(self, tokens: Iterable[Token]) -> Correction:
        """Refused, as the nearest sentence of a feature grammar cannot be found in general."""
        raise GrammarError("repair needs a grammar without features; explain names the features that clash")

    def _readings(self, tokens: list[Token], steps: Steps) -> list[Reading]:
        return [self._reading(token, steps) for token in tokens]

    def _reading(self, token: Token, steps: Steps) -> Reading:
        if not isinstance(token, Hashable):
            raise InputError(f"a feature grammar takes one word at each position, not {token!r}")
        if token in self._compiled.lexicon:
            return steps.word(token)
        word, tag = word_and_tag(token)
        if word is not None and tag in self._compiled.categories:
            return steps.tagged(word, tag)
        # The tags may be the grammar's terminals. The leaf then keeps its tag.
        known = isinstance(token, tuple) and tag in self._compiled.lexicon
        return steps.word(tag)._replace(leaf=token) if known else Reading(token, Category(None, token, 0), [])

    def _fill(self, tokens: list[Token]) -> FeatureEdges:
        if self._steps.work > _MAX_REMEMBERED:
            self._steps = Steps(self._steps.rules, self._left_corner)
        steps = self._steps
        deadline = Deadline(self._max_time)

        def check(work: int) -> None:
            deadline.check()
            check_memory(work * edges.BYTES_PER_WORK, self._memory_limit, len(tokens))

        return FeatureEdges(steps, self._readings(tokens, steps), check).fill()


class _Watch(nltk_chart.AbstractChartRule):
    """A rule that infers nothing, and stops NLTK's chart where ours would stop."""

    NUM_EDGES = 1

    def __init__(self, names: int, memory_limit: int, deadline: Deadline) -> None:
        self._deadline = deadline
        self._most = edges.MAX_GROWTH + names
        self._memory_limit = memory_limit
        self._records: dict[tuple[int, int], list[int]] = {}

    def apply(
        self, chart: featurechart.FeatureChart, grammar: FeatureGrammar, edge: nltk_chart.EdgeI
    ) -> Iterator[nltk_chart.EdgeI]:
        self._deadline.check()
        check_memory(chart.num_edges() * 10 * edges.BYTES_PER_WORK, self._memory_limit, chart.num_leaves())
        if edge.is_complete():
            sizes = self._records.setdefault(edge.span(), [0])
            if (size := len(repr(edge.lhs()))) > sizes[-1]:
                sizes.append(size)
            if len(sizes) > self._most or size > edges.MAX_CATEGORY_SIZE:
                names = [*map(name_of, edge.rhs())]
                rule = next(p for p in grammar.productions(edge.lhs()) if [*map(name_of, p.rhs())] == names)
                raise growth_error(rule, chart.leaves()[edge.start() : edge.end()])
        return iter(())


class FeatureTopDownChartParser(FeatureChartParser):
    """Predicts from the start symbol down."""

    def __init__(self, grammar: FeatureGrammar, **parser_args: Any) -> None:
        super().__init__(grammar, featurechart.TD_FEATURE_STRATEGY, **parser_args)


class FeatureBottomUpChartParser(FeatureChartParser):
    """Predicts each rule whose first symbol has been found."""

    def __init__(self, grammar: FeatureGrammar, **parser_args: Any) -> None:
        super().__init__(grammar, featurechart.BU_FEATURE_STRATEGY, **parser_args)


class FeatureBottomUpLeftCornerChartParser(FeatureChartParser):
    """Starts each rule whose first symbol has been found, with the dot after that symbol."""

    def __init__(self, grammar: FeatureGrammar, **parser_args: Any) -> None:
        super().__init__(grammar, featurechart.BU_LC_FEATURE_STRATEGY, **parser_args)


class FeatureIncrementalChartParser(FeatureChartParser):
    """Finishes the edges that end at one word before it reads the next."""

    _engine = earleychart.IncrementalChartParser

    def __init__(
        self,
        grammar: FeatureGrammar,
        strategy: Sequence[nltk_chart.ChartRuleI] = earleychart.BU_LC_INCREMENTAL_FEATURE_STRATEGY,
        trace_chart_width: int = 20,
        chart_class: type = earleychart.FeatureIncrementalChart,
        **parser_args: Any,
    ) -> None:
        super().__init__(grammar, strategy, trace_chart_width, chart_class, **parser_args)


class FeatureEarleyChartParser(FeatureIncrementalChartParser):
    """Earley's algorithm, with unification in the completer."""

    def __init__(self, grammar: FeatureGrammar, **parser_args: Any) -> None:
        super().__init__(grammar, earleychart.EARLEY_FEATURE_STRATEGY, **parser_args)


class FeatureIncrementalTopDownChartParser(FeatureIncrementalChartParser):
    """Top-down, a word at a time."""

    def __init__(self, grammar: FeatureGrammar, **parser_args: Any) -> None:
        super().__init__(grammar, earleychart.TD_INCREMENTAL_FEATURE_STRATEGY, **parser_args)


class FeatureIncrementalBottomUpChartParser(FeatureIncrementalChartParser):
    """Bottom-up, a word at a time."""

    def __init__(self, grammar: FeatureGrammar, **parser_args: Any) -> None:
        super().__init__(grammar, earleychart.BU_INCREMENTAL_FEATURE_STRATEGY, **parser_args)


class FeatureIncrementalBottomUpLeftCornerChartParser(FeatureIncrementalChartParser):
    """Left-corner, a word at a time."""

    def __init__(self, grammar: FeatureGrammar, **parser_args: Any) -> None:
        super().__init__(grammar, earleychart.BU_LC_INCREMENTAL_FEATURE_STRATEGY, **parser_args)
