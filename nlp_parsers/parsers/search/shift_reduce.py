"""Bottom-up search: shift a word or reduce the top of the stack, and backtrack. Exponential at worst.

Empty constituents never go on the stack; a reduction supplies those that its rule needs. So a reduction
either shortens the stack or puts a new category over the same words, and the search ends on any grammar.
"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple, TypeAlias

from nltk import CFG, Nonterminal, Production, Tree

from nlp_parsers.forest import Constituent
from nlp_parsers.grammar.analysis import Rule
from nlp_parsers.parsers.memory import MEMORY_LIMIT
from nlp_parsers.parsers.rule_index import WordReadings
from nlp_parsers.parsers.search.base import MAX_STEPS, SearchParser, Space, Step, spell, unlink


class _Item(NamedTuple):
    """A word or a constituent on the stack. A child that is a bare category is empty."""

    symbol: Hashable
    start: int
    rule: Production | None = None
    children: "_Children" = ()
    whole: frozenset[Hashable] = frozenset()  # its category, and those below it over the same words


_Children: TypeAlias = tuple[_Item | Nonterminal, ...]
_Stack: TypeAlias = "tuple[_Item, _Stack] | None"


class _BottomUp(Space):
    """A state is the stack, as nested pairs (top, below), and the number of words read."""

    def __init__(self, sentence: WordReadings, greedy: bool) -> None:
        super().__init__(sentence)
        self._words = sentence.terminals
        self._greedy = greedy
        self._nullable = set() if greedy else sentence.rules.nullable
        self._ending_with: dict[Hashable, list[Production]] = {}
        self._continued: set[Hashable] = set()
        for rule in sentence.rules.productions():
            self._continued.update(rule.rhs()[:-1])
            for symbol in reversed(rule.rhs()):
                if rule not in (rules := self._ending_with.setdefault(symbol, []))[-1:]:
                    rules.append(rule)
                if symbol not in self._nullable:
                    break

    def start(self) -> Step:
        return Step("start", 0, 0, (None, 0), self._describe)

    def _describe(self, state: tuple[_Stack, int]) -> str:
        stack, position = state
        return (
            f"[ {spell(item.symbol for item in unlink(stack))}* {' '.join(map(str, self._words[position:]))}]"
        )

    def moves(self, step: Step) -> Iterator[Step]:
        if step.action in ("accept", "backtrack"):
            return
        moved = False
        for move in self._options(step):
            moved = True
            yield move
            if self._greedy:
                return
        if not moved:
            yield Step("backtrack", step.ply, step.position, step._state, self._describe)

    def _options(self, step: Step) -> Iterator[Step]:
        stack, position = step._state
        goal = self.sentence.rules.start()
        if not self._greedy and self._is_goal(stack, position, goal):
            yield Step("accept", step.ply, position, step._state, self._describe)
        for rule in self._ending_with.get(stack[0].symbol, ()) if stack else ():
            for children, below in self._matches(rule, stack):
                found = [child for child in children if isinstance(child, _Item)]
                whole = found[0].whole if len(found) == 1 else frozenset()
                if rule.lhs() not in whole:
                    item = _Item(rule.lhs(), found[0].start, rule, children, whole | {rule.lhs()})
                    built = (Constituent(rule.lhs().symbol(), item.start, position),)
                    state = (item, below), position
                    yield Step("reduce", step.ply + 1, position, state, self._describe, rule, built)
        # A symbol that only ever ends a rule could never be reduced from under another.
        if position < len(self._words) and (self._greedy or not stack or stack[0].symbol in self._continued):
            state = (_Item(self._words[position], position), stack), position + 1
            yield Step("shift", step.ply, position + 1, state, self._describe)
        if self._greedy and self._is_goal(stack, position, goal):
            yield Step("accept", step.ply, position, step._state, self._describe)

    def _is_goal(self, stack: _Stack, position: int, goal: Nonterminal) -> bool:
        if stack is None:
            return not self._words and goal in self._nullable
        return position == len(self._words) and stack[1] is None and stack[0].symbol == goal

    def _matches(self, rule: Production, stack: _Stack) -> Iterator[tuple[_Children, _Stack]]:
        """The ways to take a rule's children from the top of the stack, each with what is left below."""
        pending: list[tuple[_Children, _Stack]] = [((), stack)]
        while pending:
            children, below = pending.pop()
            if len(children) == len(rule):
                if below is not stack:
                    yield children, below
                continue
            symbol = rule.rhs()[-1 - len(children)]
            if symbol in self._nullable:
                pending.append(((symbol, *children), below))
            if below and below[0].symbol == symbol:
                pending.append(((below[0], *children), below[1]))

    def trees(self, step: Step) -> Iterator[Tree]:
        stack, _ = step._state
        parts: list[Rule | Nonterminal] = []
        pending = [stack[0] if stack else self.sentence.rules.start()]
        while pending:
            if not isinstance(item := pending.pop(), _Item):
                parts.append(item)
            elif item.rule is not None:
                parts.append((item.rule.lhs(), item.rule.rhs()))
                pending.extend(reversed(item.children))
        return self.fill_in(parts)


class ShiftReduceParser(SearchParser):
    """Searches bottom-up, "depth-first" or ply by ply ("breadth-first"), and finds every parse.

    With `greedy` it reduces whenever it can and never backtracks, as NLTK's does, so it finds one parse at
    most. It raises `LimitError` after `max_steps` without a parse.

    >>> from nlp_parsers import grammar_from_string
    >>> grammar = grammar_from_string("S -> V | V 'up' \\n V -> 'give'")
    >>> ShiftReduceParser(grammar).parse_all(["give", "up"])
    [Tree('S', [Tree('V', ['give']), 'up'])]
    >>> ShiftReduceParser(grammar, greedy=True).parse_all(["give", "up"])
    []
    """

    def __init__(
        self,
        grammar: CFG,
        trace: int = 0,
        max_time: float | None = None,
        *,
        order: str = "depth-first",
        greedy: bool = False,
        max_steps: int | None = MAX_STEPS,
        memory_limit: int = MEMORY_LIMIT,
    ) -> None:
        super().__init__(grammar, trace, max_time, order, max_steps, memory_limit)
        self._greedy = greedy

    def _space(self, sentence: WordReadings) -> Space:
        return _BottomUp(sentence, self._greedy)

    def _trace_lines(self, space: Space, step: Step) -> Iterator[str]:
        if self._trace > 2 and step.action == "shift":
            yield f"Shift {space.sentence.terminals[step.position - 1]!r}:"
        if self._trace > 2 and step.rule is not None:
            yield f"Reduce {step.rule.lhs()!r} <- {' '.join(map(str, step.rule.rhs()))}"
        if step.action in ("start", "shift") or (step.action == "reduce" and self._trace > 1):
            yield f"  {step.action[0].upper() if self._trace == 2 and step.action != 'start' else ' '} {step}"
        elif self._trace > 1 and not self._greedy:
            yield f"  {'+' if step.action == 'accept' else 'x'} {step}"
