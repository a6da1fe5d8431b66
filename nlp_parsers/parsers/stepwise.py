"""What the parsers that show their work have in common."""

import re
import time
from collections.abc import Iterable
from functools import cached_property

from nltk import CFG

from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.parsers.rule_index import RuleIndex, WordReadings
from nlp_parsers.text.documents import Token


class Deadline:
    """NLTK's `max_time`."""

    def __init__(self, seconds: float | None) -> None:
        self._seconds = seconds
        self._began = time.perf_counter()

    def check(self) -> None:
        if self._seconds is not None and time.perf_counter() - self._began > self._seconds:
            raise TimeoutError(f"parsing took more than max_time, {self._seconds} s; None is no limit")


class StepwiseParser(GrammarParser):
    """`forest`, `recognize` and `explain` stay those of the compiled parser."""

    def __init__(self, grammar: CFG, trace: int, max_time: float | None, memory_limit: int) -> None:
        super().__init__(grammar, memory_limit=memory_limit)
        self._trace = trace
        self._max_time = max_time

    def trace(self, trace: int = 2) -> None:
        """Set how much parsing prints, in NLTK's format; 0 is nothing."""
        self._trace = trace

    @cached_property
    def _rules(self) -> RuleIndex:
        return RuleIndex(self._grammar)

    def _sentence(self, tokens: Iterable[Token]) -> WordReadings:
        return WordReadings.read(self._rules, self._lattice(tokens).tokens)

    @staticmethod
    def _say(line: str) -> None:
        print(re.sub("[\0-\t\x0b-\x1f\x7f-\x9f]", lambda match: ascii(match[0])[1:-1], line))
