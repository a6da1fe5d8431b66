"""Chart-parsing strategies: lists of inference rules, in NLTK's protocol.

    fundamental rule   A → α • B β [i,j]  and  B → γ • [j,k]   give   A → α B • β [i,k]
    top-down           A → α • B β [i,j]                       gives  B → • γ [j,j]
    bottom-up          B → γ • [i,j]                           gives  A → • B β [i,i]
    left-corner        B → γ • [i,j]                           gives  A → B • β [i,j]

NLTK's strategies are used as they are, so that their edges and traces stay the same. The textbook's Earley
and CKY are added here.
"""

from collections.abc import Hashable, Iterable, Iterator

from nltk import Nonterminal
from nltk.parse import chart as rules
from nltk.parse import earleychart
from nltk.parse.chart import (
    BU_LC_STRATEGY,
    BU_STRATEGY,
    LC_STRATEGY,
    TD_STRATEGY,
    ChartRuleI,
    EdgeI,
    LeafEdge,
    TreeEdge,
)
from nltk.parse.earleychart import EARLEY_STRATEGY

from nlp_parsers.parsers.agenda.chart import Chart
from nlp_parsers.parsers.rule_index import RuleIndex


class _Dummy(Nonterminal):
    """Equal to no category of a grammar, whatever its name."""


class DummyStartState(rules.AbstractChartRule):
    """Seed the chart with γ → • S."""

    NUM_EDGES = 0

    def apply(self, chart: Chart, grammar: RuleIndex) -> Iterator[EdgeI]:
        if chart.insert(edge := TreeEdge((0, 0), _Dummy("γ"), [grammar.start()]), ()):
            yield edge

    def __str__(self) -> str:
        return "Dummy start state"


def _is_entry(rhs: tuple[Hashable, ...]) -> bool:
    """Whether a rule belongs to the lexicon, where the scanner looks words up."""
    return len(rhs) == 1 and not isinstance(rhs[0], Nonterminal)


class Predictor(rules.AbstractChartRule):
    """Start each rule of the category after the dot, the lexicon's apart."""

    NUM_EDGES = 1

    def apply(self, chart: Chart, grammar: RuleIndex, edge: EdgeI) -> Iterator[EdgeI]:
        if edge.is_complete():
            return
        waiting = chart.select(end=edge.end(), is_complete=False, nextsym=edge.nextsym())
        if next(waiting) != edge:  # the first edge that waits for a category predicts for all
            return
        for production in grammar.productions(lhs=edge.nextsym()):
            predicted = TreeEdge.from_production(production, edge.end())
            if not _is_entry(production.rhs()) and chart.insert(predicted, ()):
                yield predicted


class Scanner(rules.AbstractChartRule):
    """Read the next word if it is the symbol after the dot, or has that part of speech."""

    NUM_EDGES = 1

    def apply(self, chart: Chart, grammar: RuleIndex, edge: EdgeI) -> Iterator[EdgeI]:
        if edge.is_complete() or (position := edge.end()) == chart.num_leaves():
            return
        word = LeafEdge(chart.leaf(position), position)
        if edge.nextsym() == word.lhs():
            if chart.insert_with_backpointer(scanned := edge.move_dot_forward(position + 1), edge, word):
                yield scanned
        elif (edge.nextsym(), (word.lhs(),)) in grammar.weights:
            scanned = TreeEdge(word.span(), edge.nextsym(), [word.lhs()], 1)
            if chart.insert(scanned, [word]):
                yield scanned


class Completer(rules.AbstractChartRule):
    """The fundamental rule, applied when the later of its two edges has its turn.

    From left to right that is the complete one, as in the textbook, unless the constituent is empty.
    """

    NUM_EDGES = 1

    def apply(self, chart: Chart, grammar: RuleIndex, edge: EdgeI) -> Iterator[EdgeI]:
        if edge.is_complete():
            waiting = chart.select(end=edge.start(), is_complete=False, nextsym=edge.lhs())
            pairs = [(left, edge) for left in waiting]
        else:
            found = chart.select(start=edge.end(), is_complete=True, lhs=edge.nextsym())
            pairs = [(edge, right) for right in found if right in chart._processed]
        for left, right in pairs:
            advanced = left.move_dot_forward(right.end())
            if not isinstance(left.lhs(), _Dummy) and chart.insert_with_backpointer(advanced, left, right):
                yield advanced


class CKYCombine(rules.BottomUpPredictCombineRule):
    """Start a rule from its first child. A strategy with this rule fills the table cell by cell."""

    def __str__(self) -> str:
        return "Bottom Up Predict Combine Rule"


TEXTBOOK_EARLEY_STRATEGY = [DummyStartState(), Predictor(), Scanner(), Completer()]
CKY_STRATEGY = [
    rules.LeafInitRule(),
    rules.EmptyPredictRule(),
    CKYCombine(),
    rules.SingleEdgeFundamentalRule(),
]

_COMPLETE = [
    {type(rule) for rule in strategy}
    for strategy in (
        *(TD_STRATEGY, BU_STRATEGY, BU_LC_STRATEGY, LC_STRATEGY, CKY_STRATEGY),
        *(EARLEY_STRATEGY, TEXTBOOK_EARLEY_STRATEGY),
        *(earleychart.TD_INCREMENTAL_STRATEGY, earleychart.BU_INCREMENTAL_STRATEGY),
        *(earleychart.BU_LC_INCREMENTAL_STRATEGY, earleychart.LC_INCREMENTAL_STRATEGY),
    )
]
# These rules count on a left-to-right order. In any other, the general ones stand in.
_GENERAL = {
    earleychart.CompleteFundamentalRule: rules.SingleEdgeFundamentalRule,
    earleychart.CompleterRule: rules.SingleEdgeFundamentalRule,
    earleychart.ScannerRule: rules.SingleEdgeFundamentalRule,
    earleychart.FilteredCompleteFundamentalRule: rules.FilteredSingleEdgeFundamentalRule,
}


def finds_every_parse(strategy: Iterable[ChartRuleI]) -> bool:
    """Whether this is a known strategy, for which any complete parser gives the same trees."""
    return {type(rule) for rule in strategy} in _COMPLETE


def has_rule(strategy: Iterable[ChartRuleI], kind: type) -> bool:
    return any(isinstance(rule, kind) for rule in strategy)


def fresh_rules(strategy: Iterable[ChartRuleI]) -> list[ChartRuleI]:
    """NLTK's predictors remember every chart that they have seen, so each parse gets its own."""
    caching = rules.CachedTopDownPredictRule, earleychart.PredictorRule
    return [type(rule)() if type(rule) in caching else rule for rule in strategy]


def prepare(strategy: list[ChartRuleI], grammar: RuleIndex, *, any_order: bool) -> list[ChartRuleI]:
    """The rules for one parse."""
    prepared = fresh_rules(strategy)
    if finds_every_parse(strategy) and has_rule(strategy, rules.FilteredBottomUpPredictCombineRule):
        prepared.insert(1, rules.EmptyPredictRule())  # NLTK's left-corner parser refuses empty rules instead
        # This rule never looks ahead of an edge, so it would miss an empty constituent found earlier.
        any_order = any_order or bool(grammar.nullable)
    if any_order:
        return [_GENERAL[type(rule)]() if type(rule) in _GENERAL else rule for rule in prepared]
    return prepared
