"""A CKY table or a chart of edges, in one form for the text, HTML and notebook pictures."""

import math
from collections.abc import Hashable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from nltk import CFG, Nonterminal, ParserI, Production
from nltk.featstruct import FeatDict, FeatList, rename_variables, substitute_bindings
from nltk.grammar import FeatureGrammar, is_nonterminal
from nltk.parse.chart import EdgeI, LeafEdge
from nltk.parse.featurechart import FeatureChart
from nltk.sem.logic import Expression

from nlp_parsers.display.escaping import plain
from nlp_parsers.forest import Constituent, Leaf
from nlp_parsers.forest.packing import Analysis
from nlp_parsers.grammar.analysis import components, is_weighted
from nlp_parsers.grammar.symbols import name_of
from nlp_parsers.parsers import (
    Chart,
    ChartParser,
    CKYParser,
    EarleyChartParser,
    EarleyParser,
    FeatureChartParser,
)
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.text.documents import Token

MAX_WAYS = 20


Rule = tuple[str, ...]  # the left side and then the right, as they are written


class Part(NamedTuple):
    """A child of an entry. A word or an empty constituent may have no `entry` of its own."""

    text: str
    start: int
    end: int
    entry: int | None


class Entry(NamedTuple):
    """A constituent or a dotted rule, with up to one more than MAX_WAYS of the ways to build it."""

    text: str
    start: int
    end: int
    operator: str
    complete: bool
    ways: list[list[Part]]
    rules: list[Rule]  # the rule of each way; for an edge, its own
    probabilities: list[float]  # in a PCFG's table: of the best tree by each way


class Table(NamedTuple):
    """Entries in the order found, to go in the cells of a `triangle` or in columns by their end."""

    words: list[str]
    entries: list[Entry]
    triangle: bool


def table_of(parser: ParserI, tokens: Iterable[Token], *, memory_limit: int = 2**31) -> Table:
    """A strategy's own chart, the textbook's states for Earley, and otherwise the CKY table."""
    tokens = list(tokens)
    if isinstance(parser, EarleyParser):
        parser = EarleyChartParser(parser.grammar(), textbook=True, memory_limit=memory_limit)
    if isinstance(parser, ChartParser):
        return edge_table(parser.chart_parse(tokens, trace=0))
    if isinstance(parser, FeatureChartParser) and type(parser) is not FeatureChartParser:
        return _feature_edges(parser.chart_parse(tokens, trace=0), parser.grammar())
    if not isinstance(parser, GrammarParser):
        raise TypeError(f"a {type(parser).__name__} has no chart to show; this needs a parser of a grammar")
    cky = parser if isinstance(parser, CKYParser | FeatureChartParser) else CKYParser(parser.grammar())
    return _triangle(tokens, cky.analyses(tokens), parser.grammar())


def rule_of(rule: Production) -> Rule:
    return _key(rule.lhs(), rule.rhs())


def _key(left: Hashable, right: Iterable[Hashable]) -> Rule:
    return plain(left), *map(_symbol, right)


def _right_side(way: Analysis) -> list[Hashable]:
    return [child.token if isinstance(child, Leaf) else _category(child.label) for child in way]


def _category(label: Hashable) -> Hashable:
    return label if is_nonterminal(label) else Nonterminal(label)


class _RuleFinder:
    """Finds the rule that built a constituent. Feature rules may differ in nothing but their features."""

    def __init__(self, grammar: CFG) -> None:
        self._alike: dict[tuple[Hashable, ...], list[Production]] = {}
        for rule in grammar.productions() if isinstance(grammar, FeatureGrammar) else ():
            self._alike.setdefault(tuple(map(name_of, [rule.lhs(), *rule.rhs()])), []).append(rule)

    def __call__(self, left: Nonterminal, right: Sequence[Hashable]) -> Rule:
        alike = self._alike.get(tuple(map(name_of, [left, *right])))
        if not alike:
            return _key(left, right)
        used = [left, *right]
        return rule_of(
            max(alike, key=lambda rule: (_fits(rule, used), set(rule.lhs()) == set(left), rule.lhs() == left))
        )


def _fits(rule: Production, used: list[Hashable]) -> bool:
    """Whether a rule unifies with a parent and its children, each of which has variables of its own."""
    own = FeatList([_without_formulas(each) for each in (rule.lhs(), *rule.rhs()) if is_nonterminal(each)])
    found = FeatList()
    for category in filter(is_nonterminal, used):
        found.append(rename_variables(_without_formulas(category), used_vars=found.variables()))
    return own.unify(found) is not None


def _without_formulas(category: FeatDict) -> FeatDict:
    """A rule's formula is filled in, and so does not unify with its result."""
    return FeatDict({key: value for key, value in category.items() if not isinstance(value, Expression)})


def _phrases(way: Analysis) -> list[Constituent]:
    return [child for child in way if isinstance(child, Constituent)]


def _probabilities(
    analyses: dict[Constituent, list[Analysis]], grammar: CFG
) -> dict[Constituent, list[float]]:
    """The probability of each entry's best tree by each of its ways, or nothing if there are no weights."""
    if not is_weighted(grammar):
        return {}
    weights: dict[Rule, float] = {}
    for rule in grammar.productions():
        key = rule_of(rule)
        weights[key] = weights.get(key, 0.0) + rule.prob()
    found: dict[Constituent, list[float]] = {}
    best = dict.fromkeys(analyses, 0.0)
    children = {
        parent: [c for way in ways for c in _phrases(way) if c in best] for parent, ways in analyses.items()
    }
    for group in components(children):
        for parent in list(group) * len(group):  # a best tree goes round no cycle
            found[parent] = [
                weights.get(_key(parent.label, _right_side(way)), 1.0)
                * math.prod([best.get(child, 1.0) for child in _phrases(way)])
                for way in analyses[parent]
            ]
            best[parent] = max(found[parent], default=0.0)
    return found


def _triangle(tokens: list[Token], analyses: dict[Constituent, list[Analysis]], grammar: CFG) -> Table:
    in_cell = {
        parent: [
            c for children in ways for c in children if isinstance(c, Constituent) and c[1:] == parent[1:]
        ]
        for parent, ways in analyses.items()
        if parent.start < parent.end
    }
    children_first = (constituent for group in components(in_cell) for constituent in group)
    order = sorted(children_first, key=lambda constituent: (constituent.end, -constituent.start))
    numbers = {constituent: number for number, constituent in enumerate(order)}

    def part(child: Constituent | Leaf) -> Part:
        if isinstance(child, Leaf):
            return Part(_symbol(child.token), child.position, child.position + 1, None)
        return Part(plain(child.label), child.start, child.end, numbers.get(child))

    probabilities = _probabilities(analyses, grammar)
    rule_used = _RuleFinder(grammar)
    entries = []
    for c in order:
        odds = probabilities.get(c, [])
        ranks = sorted(range(len(odds)), key=odds.__getitem__, reverse=True) or range(len(analyses[c]))
        ways = [analyses[c][rank] for rank in ranks[: MAX_WAYS + 1]]
        built = [list(map(part, way)) for way in ways], [rule_used(c.label, _right_side(way)) for way in ways]
        entries.append(
            Entry(plain(c.label), c.start, c.end, "", True, *built, sorted(odds, reverse=True)[: len(ways)])
        )
    return Table(list(map(plain, tokens)), entries, triangle=True)


def _symbol(symbol: Hashable) -> str:
    return plain(symbol) if isinstance(symbol, Nonterminal) else f"‘{plain(symbol)}’"


def _dotted(edge: EdgeI) -> str:
    if isinstance(edge, LeafEdge):
        return _symbol(edge.lhs())
    symbols = list(map(_symbol, edge.rhs()))
    return " ".join([plain(edge.lhs()), "→", *symbols[: edge.dot()], "•", *symbols[edge.dot() :]])


def edge_table(chart: Chart) -> Table:
    """The edges of an agenda parser's chart."""
    numbers = {edge: number for number, edge in enumerate(chart)}
    entries = []
    for edge in chart:
        ways = [
            [Part(_symbol(child.lhs()), child.start(), child.end(), numbers.get(child)) for child in children]
            for children in islice(chart.children(edge), MAX_WAYS + 1)
        ]
        operator = chart.operator(edge).removesuffix(" Rule").removeprefix("Single Edge ")
        rules = [] if isinstance(edge, LeafEdge) else [_key(edge.lhs(), edge.rhs())]
        entries.append(
            Entry(_dotted(edge), edge.start(), edge.end(), operator, edge.is_complete(), ways, rules, [])
        )
    return Table(list(map(plain, chart.sentence.leaves)), entries, triangle=False)


def _feature_edges(chart: FeatureChart, grammar: CFG) -> Table:
    """The edges of a feature parser's chart, with the values that their variables have so far."""
    numbers = {edge: number for number, edge in enumerate(chart.edges())}
    rule_used = _RuleFinder(grammar)
    entries = []
    for edge in numbers:
        ways = [
            [Part(_symbol(child.lhs()), child.start(), child.end(), numbers.get(child)) for child in children]
            for children in islice(chart.child_pointer_lists(edge), MAX_WAYS + 1)
        ]
        text = _dotted(edge)
        rules = []
        if not isinstance(edge, LeafEdge):
            sides = [edge.lhs(), *edge.rhs()]
            left, *right = (
                substitute_bindings(each, edge.bindings()) if is_nonterminal(each) else each for each in sides
            )
            symbols = list(map(_symbol, right))
            text = " ".join([plain(left), "→", *symbols[: edge.dot()], "•", *symbols[edge.dot() :]])
            rules = [rule_used(left, right) if edge.is_complete() else _key(edge.lhs(), edge.rhs())]
        entries.append(Entry(text, edge.start(), edge.end(), "", edge.is_complete(), ways, rules, []))
    return Table(list(map(plain, chart.leaves())), entries, triangle=False)
