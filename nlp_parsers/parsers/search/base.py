"""Parsing as search: the loop that the top-down and the bottom-up parser share, and its record."""

import itertools
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from nltk import CFG, Nonterminal, Production, Tree

from nlp_parsers.errors import InputError, LimitError
from nlp_parsers.forest import Constituent
from nlp_parsers.grammar.analysis import Rule
from nlp_parsers.grammar.derivations import build_tree
from nlp_parsers.parsers.rule_index import WordReadings
from nlp_parsers.parsers.stepwise import Deadline, StepwiseParser
from nlp_parsers.text.documents import Token

MAX_STEPS = 1_000_000
_BYTES_PER_STATE = 700
_ORDERS = ("depth-first", "breadth-first")


@dataclass(slots=True)
class Step:
    """One move of a search.

    `ply` counts the rules applied on the way here, and `position` the words read. `rule` is the one that this
    move applied, and `built` has the constituents that it finished.
    """

    action: str
    ply: int
    position: int
    _state: Any = field(repr=False)
    _describe: Callable[[Any], str] = field(repr=False)
    rule: Production | None = None
    built: tuple[Constituent, ...] = ()

    def __str__(self) -> str:
        """The sentential form, or the stack and the input, with * where reading has got to."""
        return self._describe(self._state)


class Space:
    """The states of one sentence's search."""

    def __init__(self, sentence: WordReadings) -> None:
        self.sentence = sentence

    def start(self) -> Step:
        raise NotImplementedError

    def moves(self, step: Step) -> Iterator[Step]:
        """The steps that can follow one, in the order in which to try them."""
        raise NotImplementedError

    def trees(self, step: Step) -> Iterator[Tree]:
        """The trees that a step "accept" stands for."""
        raise NotImplementedError

    def fill_in(self, parts: list[Rule | Nonterminal]) -> Iterator[Tree]:
        """The trees of a leftmost derivation in which a bare category stands for each way to be empty."""
        gaps = [part for part in parts if isinstance(part, Nonterminal)]
        fillers: list[list[Rule]] = []
        choices: list[Iterator[list[Rule]]] = [iter([[]])]
        while choices:
            if (filler := next(choices[-1], None)) is None:
                choices.pop()
                continue
            fillers[len(choices) - 1 :] = [filler]
            if len(choices) <= len(gaps):
                choices.append(self.sentence.rules.empty_derivations(gaps[len(choices) - 1]))
                continue
            chosen = iter(fillers[1:])
            rules = [r for part in parts for r in (next(chosen) if isinstance(part, Nonterminal) else [part])]
            yield self.sentence.with_leaves(build_tree(rules))


def unlink(linked: Any) -> list[Any]:
    """The items of a list of nested pairs (last, earlier), oldest first."""
    items = []
    while linked:
        item, linked = linked
        items.append(item)
    return items[::-1]


def spell(symbols: Iterable[Hashable]) -> str:
    return "".join(f"{symbol!r} " for symbol in symbols)


def _depth_first(space: Space) -> Iterator[Step]:
    choices = [iter([space.start()])]
    while choices:
        if (step := next(choices[-1], None)) is None:
            choices.pop()
        else:
            yield step
            choices.append(space.moves(step))


def _breadth_first(space: Space, memory_limit: int) -> Iterator[Step]:
    """Reading a word applies no rule, so it stays in its ply."""
    following = [space.start()]
    while following:
        current = deque(following)
        following = []
        while current:
            yield (step := current.popleft())
            for move in reversed(moves := list(space.moves(step))):
                if move.ply == step.ply:
                    current.appendleft(move)
            following += [move for move in moves if move.ply != step.ply]
            if len(following) * _BYTES_PER_STATE > memory_limit:
                raise LimitError(f"ply {step.ply + 1} passes the memory limit; search depth-first")


class Search(Iterator[Step]):
    """A search in progress. Iterate for its steps, or over `trees()`; the counts grow as it goes."""

    def __init__(self, space: Space, steps: Iterator[Step]) -> None:
        self.steps = 0
        self.built: Counter[Constituent] = Counter()
        self._space = space
        self._moves = steps

    def __next__(self) -> Step:
        step = next(self._moves)
        self.steps += 1
        for constituent in step.built:
            self.built[constituent] += 1
        return step

    @property
    def rebuilt(self) -> int:
        """How many times a constituent was built that had been built before."""
        return self.built.total() - len(self.built)

    def trees(self) -> Iterator[Tree]:
        """Go on searching, and give the trees as they are found."""
        return itertools.chain.from_iterable(self._space.trees(s) for s in self if s.action == "accept")


class SearchParser(StepwiseParser):
    _advice = ""

    def __init__(
        self,
        grammar: CFG,
        trace: int,
        max_time: float | None,
        order: str,
        max_steps: int | None,
        memory_limit: int,
    ) -> None:
        super().__init__(grammar, trace, max_time, memory_limit)
        if order not in _ORDERS:
            raise InputError(f"order is {' or '.join(_ORDERS)}, not {order!r}")
        if max_steps is not None and max_steps < 1:
            raise InputError(f"max_steps is a positive number or None, not {max_steps}")
        self._order = order
        self._max_steps = max_steps

    def parse(self, tokens: Iterable[Token]) -> Iterator[Tree]:
        """The sentence's trees, each as the search finds it."""
        return self.search(tokens).trees()

    def search(self, tokens: Iterable[Token]) -> Search:
        """The search for a sentence's trees, not yet begun."""
        space = self._space(self._sentence(tokens))
        return Search(space, self._watch(space))

    def _watch(self, space: Space) -> Iterator[Step]:
        deadline = Deadline(self._max_time)
        fruitless = 0
        if self._trace:
            self._say(f"Parsing {' '.join(map(str, space.sentence.terminals))!r}")
        deep = self._order == "depth-first"
        for step in _depth_first(space) if deep else _breadth_first(space, self._memory_limit):
            deadline.check()
            fruitless = 0 if step.action == "accept" else fruitless + 1
            if self._max_steps is not None and fruitless > self._max_steps:
                raise LimitError(
                    f"the search took {self._max_steps:,} steps without finding a parse, since backtracking "
                    f"repeats work; {self._advice}use a chart parser (CKY or Earley), or raise max_steps"
                )
            for line in self._trace_lines(space, step) if self._trace else ():
                self._say(line)
            yield step

    def _space(self, sentence: WordReadings) -> Space:
        raise NotImplementedError

    def _trace_lines(self, space: Space, step: Step) -> Iterator[str]:
        raise NotImplementedError
