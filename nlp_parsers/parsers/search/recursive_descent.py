"""Top-down search: expand the leftmost category, match words, and backtrack. Exponential in the worst case.

Left recursion ends because each open constituent knows the fewest words that must follow it, and one that
opens inside another of the same category, at the same place, must leave it at least one word more.
"""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from nltk import CFG, Nonterminal, Production, Tree
from nltk.parse.chart import EdgeI, LeafEdge, TreeEdge

from nlp_parsers.errors import InputError
from nlp_parsers.forest import Constituent
from nlp_parsers.parsers.agenda.chart import Chart
from nlp_parsers.parsers.memory import MEMORY_LIMIT
from nlp_parsers.parsers.rule_index import WordReadings
from nlp_parsers.parsers.search.base import MAX_STEPS, SearchParser, Space, Step, spell, unlink

_NOTHING: frozenset[Hashable] = frozenset()


class _Frame(NamedTuple):
    """An open constituent."""

    lhs: Nonterminal
    rest: tuple[Hashable, ...]  # the symbols still to find
    start: int
    reserve: float  # the fewest words that must follow it
    parent: "_Frame | None"
    whole: frozenset[Hashable] = _NOTHING  # the categories below it that cover all of it so far


class _TopDown(Space):
    """A state is the innermost open constituent, the words read, and the derivation so far."""

    def __init__(self, sentence: WordReadings) -> None:
        super().__init__(sentence)
        self._rules = sentence.rules
        self._words = sentence.terminals
        # Without left recursion the naive search ends by itself, and it is the one that students know.
        self._guarded = self._rules.left_recursive

    def start(self) -> Step:
        return Step(
            "start", 0, 0, (_Frame(None, (self._rules.start(),), 0, 0, None), 0, None), self._describe
        )

    def _describe(self, state: Any) -> str:
        frame, position, _ = state
        pending: list[Hashable] = []
        while frame:
            pending += frame.rest
            frame = frame.parent
        return f"[ {spell(self._words[:position])}{'* ' if pending else ''}{spell(pending)}]"

    def moves(self, step: Step) -> Iterator[Step]:
        if step.action in ("accept", "backtrack"):
            return
        frame, position, used = step._state
        moved = False
        if not frame.rest:
            if moved := position == len(self._words):
                yield Step("accept", step.ply, position, step._state, self._describe)
        elif isinstance(frame.rest[0], Nonterminal):
            for move in self._expansions(step):
                moved = True
                yield move
        elif moved := self._words[position : position + 1] == [frame.rest[0]]:
            matched = frame._replace(rest=frame.rest[1:], whole=_NOTHING)
            yield self._close("match", step.ply, matched, position + 1, used)
        if not moved:
            yield Step("backtrack", step.ply, position, step._state, self._describe)

    def _expansions(self, step: Step) -> Iterator[Step]:
        frame, position, used = step._state
        symbol = frame.rest[0]
        parent = frame._replace(rest=frame.rest[1:])
        reserve = 0
        if self._guarded:
            reserve = frame.reserve + self._rules.fewest_words(parent.rest)
            outer = frame
            while outer and outer.start == position and outer.lhs != symbol:
                outer = outer.parent
            if outer and outer.start == position:
                reserve = max(reserve, outer.reserve + 1)
        room = len(self._words) - position - reserve
        for rule in self._rules.productions(lhs=symbol):
            if not self._guarded or (rule.rhs() and max(1, self._rules.fewest_words(rule.rhs())) <= room):
                opened = _Frame(symbol, rule.rhs(), position, reserve, parent)
                yield self._close(
                    "expand", step.ply + 1, opened, position, ((symbol, rule.rhs()), used), rule
                )
        # Under the guard an expansion must read a word, and all the ways to be empty are one move.
        if self._guarded and symbol in self._rules.nullable:
            yield self._close(
                "expand", step.ply + 1, parent, position, (symbol, used), Production(symbol, ())
            )

    def _close(self, action: str, ply: int, frame: _Frame, end: int, used: Any, rule: Any = None) -> Step:
        """The step to a state, with every constituent closed that has nothing left to find."""
        built = []
        while not frame.rest and (parent := frame.parent):
            if self._guarded and (frame.lhs in frame.whole or frame.start == end):
                action = "backtrack"
                break
            built.append(Constituent(frame.lhs.symbol(), frame.start, end))
            whole = frame.whole | {frame.lhs} if self._guarded and frame.start == parent.start else _NOTHING
            frame = parent._replace(whole=whole)
        return Step(action, ply, end, (frame, end, used), self._describe, rule, tuple(built))

    def trees(self, step: Step) -> Iterator[Tree]:
        return self.fill_in(unlink(step._state[2]))


class _Memoized(Space):
    """Each category is expanded once at each position; whoever asks again gets the results, now or later.

    A state is a dotted rule. The table is a chart, so the cost is cubic, and the trees are read at the end.
    """

    def __init__(self, sentence: WordReadings) -> None:
        super().__init__(sentence)
        self._chart = Chart(sentence)
        self._callers: dict[tuple[Hashable, int], list[EdgeI]] = {}
        self._results: dict[tuple[Hashable, int], list[EdgeI]] = {}
        self._seen: set[Hashable] = set()

    def start(self) -> Step:
        return Step("start", 0, 0, None, lambda _: f"[ * {self.sentence.rules.start()!r} ]")

    def _steps(self, action: str, ply: int, edge: EdgeI, rule: Production | None = None) -> Iterator[Step]:
        if edge not in self._seen:
            found = Constituent(edge.lhs().symbol(), *edge.span())
            built = (found,) if edge.is_complete() and found not in self._seen else ()
            self._seen.update([edge, *built])
            yield Step(action, ply, edge.end(), edge, str, rule, built)

    def _advance(self, action: str, ply: int, caller: EdgeI, child: EdgeI) -> Iterator[Step]:
        self._chart.insert_with_backpointer(advanced := caller.move_dot_forward(child.end()), caller, child)
        return self._steps(action, ply, advanced)

    def _expand(self, ply: int, symbol: Hashable, position: int) -> Iterator[Step]:
        for rule in self.sentence.rules.productions(lhs=symbol):
            self._chart.insert(edge := TreeEdge.from_production(rule, position), ())
            yield from self._steps("expand", ply + 1, edge, rule)

    def moves(self, step: Step) -> Iterator[Step]:
        edge = step._state
        ply = step.ply
        words = self.sentence.terminals
        goal = self.sentence.rules.start()
        if step.action == "start":
            self._callers[goal, 0] = []
            yield from self._expand(ply, goal, 0)
            if any(result.end() == len(words) for result in self._results.get((goal, 0), ())):
                yield Step("accept", ply, len(words), None, lambda _: f"[ {spell(words)}]")
        elif step.action in ("accept", "backtrack"):
            return
        elif edge.is_complete():
            self._results.setdefault(call := (edge.lhs(), edge.start()), []).append(edge)
            for caller in list(self._callers[call]):
                yield from self._advance("return", ply, caller, edge)
        elif isinstance(symbol := edge.nextsym(), Nonterminal):
            callers = self._callers.get(call := (symbol, edge.end()))
            self._callers.setdefault(call, []).append(edge)
            if callers is None:
                yield from self._expand(ply, *call)
            else:
                for result in list(self._results.get(call, ())):
                    yield from self._advance("reuse", ply, edge, result)
        elif words[edge.end() : edge.end() + 1] == [symbol]:
            yield from self._advance("match", ply, edge, LeafEdge(symbol, edge.end()))
        else:
            yield Step("backtrack", ply, edge.end(), edge, str)

    def trees(self, step: Step) -> Iterator[Tree]:
        return self._chart.parses(self.sentence.rules.start())


class RecursiveDescentParser(SearchParser):
    """Searches top-down, "depth-first" or ply by ply ("breadth-first"), and finds every parse.

    With `memoize` it builds no constituent twice. It raises `LimitError` after `max_steps` without a parse.

    >>> from nlp_parsers import grammar_from_string
    >>> print(*RecursiveDescentParser(grammar_from_string("N -> N 'too' | 'me'")).parse(["me", "too", "too"]))
    (N (N (N me) too) too)
    """

    def __init__(
        self,
        grammar: CFG,
        trace: int = 0,
        max_time: float | None = None,
        *,
        order: str = "depth-first",
        memoize: bool = False,
        max_steps: int | None = MAX_STEPS,
        memory_limit: int = MEMORY_LIMIT,
    ) -> None:
        super().__init__(grammar, trace, max_time, order, max_steps, memory_limit)
        if memoize and order != "depth-first":
            raise InputError(
                "a memoized search is depth-first; for the same edges by plies, give a chart parser a queue"
            )
        self._memoize = memoize
        self._advice = "" if memoize else "turn on memoize, "

    def _space(self, sentence: WordReadings) -> Space:
        return (_Memoized if self._memoize else _TopDown)(sentence)

    def _trace_lines(self, space: Space, step: Step) -> Iterator[str]:
        if self._trace == 1 and step.action == "accept":
            yield from (f"Found a parse:\n{tree}" for tree in space.trees(step))
        if self._trace > 2:
            yield self._caption(space.sentence.terminals, step)
        if self._trace > 1 and step.action != "backtrack":
            mark = {"start": " ", "accept": "+"}.get(step.action, step.action[0].upper())
            yield f"  {mark if self._trace == 2 else ' '} {step}"

    def _caption(self, words: list[Hashable], step: Step) -> str:
        if step.action == "expand":
            return f"Expand: {step.rule}"
        if step.action == "match":
            return f"Match: {words[step.position - 1]!r}"
        if step.action == "backtrack":
            rest = step._state.rhs()[step._state.dot() :] if self._memoize else step._state[0].rest
            failed = rest and not isinstance(rest[0], Nonterminal) and step.position < len(words)
            return f"Backtrack: {words[step.position]!r} match failed" if failed else "Backtrack"
        return "GOOD PARSE:" if step.action == "accept" else f"{step.action.capitalize()}:"
