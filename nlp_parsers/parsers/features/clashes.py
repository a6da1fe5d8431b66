"""Why a sentence that fits a grammar's rules fails on their features.

The sentence is parsed again with one clash allowed, then two, and so on, and the clashes of the first parse
found are the answer. Among equals, two words that disagree are a likelier cause than a rule's own value.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from nltk.featstruct import SLASH, TYPE, FeatStruct
from nltk.grammar import FeatStructNonterminal, Production

from nlp_parsers.errors import LimitError
from nlp_parsers.parsers.features.chart import Edge, FeatureEdges, Link
from nlp_parsers.parsers.features.rules import FeatureRules
from nlp_parsers.parsers.features.steps import Reading, Steps
from nlp_parsers.parsers.recovery.explanation import Explanation, context

MAX_CLASHES = 4
MAX_WORK = 250_000
_LONG_RULE = 160


class Clash(NamedTuple):
    """In `rule`, over the tokens from `start` to `end`, the category that begins at `position` has the value
    `found` for `feature` where `wanted` is needed. With no rule, it is the start symbol that needs it."""

    feature: str
    wanted: object
    found: object
    rule: Production | None
    start: int
    position: int
    end: int


class _Fault(NamedTuple):
    clash: Clash
    category: str
    shared: bool


def explain_clashes(rules: FeatureRules, read: Callable[[Steps], list[Reading]]) -> Explanation:
    """`read` gives the sentence's readings. If the whole cannot be mended in time, a part is explained."""
    fallback: list[_Fault] = []
    for tolerance in range(1, MAX_CLASHES + 1):
        steps = Steps(rules, left_corner=False, tolerance=tolerance)
        chart = FeatureEdges(steps, read(steps), _check_work)
        try:
            roots = chart.fill().roots()
        except LimitError:
            fallback = fallback or _widest(chart)
            break
        if roots:
            top = Edge(None, 0, len(chart.words))
            top.links = [(rules.goal, None, root) for root in roots]
            return _explanation(_cheapest(steps, top), chart.words, "")
        fallback = fallback or _widest(chart)
    return _explanation(fallback, chart.words, "The words fit the rules, but their features do not.")


def _check_work(work: int) -> None:
    if work > MAX_WORK:
        raise LimitError("too much work")


def _widest(chart: FeatureEdges) -> list[_Fault]:
    """The clash in the longest phrase that cannot be built without one."""
    edges = [edge for row in chart.complete for edge in row]
    sound = {(edge.symbol.name, edge.start, edge.end) for edge in edges if not edge.symbol.faults}
    faulty = [edge for edge in edges if (edge.symbol.name, edge.start, edge.end) not in sound]
    return _cheapest(chart.steps, max(faulty, key=lambda edge: edge.end - edge.start)) if faulty else []


def _cost(faults: Sequence[_Fault]) -> tuple[int, int]:
    return len(faults), sum(not fault.shared for fault in faults)


def _cheapest(steps: Steps, top: Edge) -> list[_Fault]:
    """The faults of the likeliest derivation, found by relaxation since the edges may form cycles."""
    edges = [top]
    seen = {top}
    for edge in edges:
        below = (part for link in edge.links for part in link[1:] if part and part.symbol.faults)
        edges += (fresh := [part for part in dict.fromkeys(below) if part not in seen])
        seen.update(fresh)
    own = {(edge, link): list(_faults(steps, edge, link)) for edge in edges for link in edge.links}
    best: dict[Edge, list[_Fault]] = {}
    improved = True
    while improved:
        improved = False
        for (edge, link), faults in reversed(own.items()):
            parts = [part for part in link[1:] if part in seen]
            if all(part in best for part in parts):
                total = [*(fault for part in parts for fault in best[part]), *faults]
                if edge not in best or _cost(total) < _cost(best[edge]):
                    best[edge] = total
                    improved = True
    return best[top]


def _faults(steps: Steps, edge: Edge, link: Link) -> Iterator[_Fault]:
    rule, before, child = link
    state = before.symbol if before else steps.initial(rule)
    if child is None or (edge.symbol and edge.symbol.faults == state.faults + child.symbol.faults):
        return
    unifier = steps.unify(state, child.symbol)
    vocabulary = steps.rules.vocabulary
    assert unifier is not None
    for path, wanted, found, shared in unifier.clashes:
        feature = ".".join(
            vocabulary.features[key].name if key in vocabulary.features else key for key in path
        )
        values = (vocabulary.export(value, unifier.bindings, unifier.merged) for value in (wanted, found))
        production = None if rule is steps.rules.goal else rule.production
        clash = Clash(feature, next(values), next(values), production, edge.start, child.start, child.end)
        yield _Fault(clash, str(child.symbol.name), shared)


def _value(feature: str, value: object) -> str:
    if isinstance(value, bool):
        return "none" if feature.endswith("slash") else "+" if value else "-"
    return repr(value) if isinstance(value, FeatStruct) else str(value)


def _rule(production: Production, feature: str) -> str:
    """A rule as written or, if that is long, with the feature at fault alone."""
    if len(text := str(production)) <= _LONG_RULE:
        return text

    def brief(item: Any) -> Any:
        if not isinstance(item, FeatStructNonterminal):
            return item
        kept = (TYPE, SLASH, feature.split(".")[0])
        return FeatStructNonterminal({key: value for key, value in item.items() if key in kept})

    return str(Production(brief(production.lhs()), [*map(brief, production.rhs())]))


def _explanation(faults: Sequence[_Fault], words: Sequence[object], preface: str) -> Explanation:
    def quoted(start: int, end: int) -> str:
        return context(words[start:end]) if start < end else "no words"

    lines = [preface] if preface else []
    for clash, category, shared in faults:
        wanted = _value(clash.feature, clash.wanted)
        found = _value(clash.feature, clash.found)
        where = f"the rule {_rule(clash.rule, clash.feature)}" if clash.rule else "the start symbol"
        after = f"after {quoted(clash.start, clash.position)} " * (shared and clash.start < clash.position)
        child = quoted(clash.position, clash.end)
        lines.append(
            f"{clash.feature}: {wanted} against {found}, over {quoted(clash.start, clash.end)}, in {where}; "
            f"{after}it needs {wanted}, and the {category} over {child} has {found}."
        )
    explanation = Explanation(" ".join(lines))
    explanation.clashes = [fault.clash for fault in faults]
    explanation.position = min((clash.position for clash in explanation.clashes), default=len(words))
    explanation.expected = []
    explanation.categories = []
    explanation.spanning = []
    explanation.unknown = []
    return explanation
