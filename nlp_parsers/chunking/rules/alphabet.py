"""Sort all possible tokens into the few classes that a set of rules can tell apart.

Words and tags are open sets, but an automaton needs a finite alphabet. Two tokens are the same symbol if
they pass the same tests. The classes of tags are found by running all wildcard patterns side by side over
every character that any of them names, and one that none does.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from nltk import Tree

from nlp_parsers.chunking.rules.patterns import END, Test
from nlp_parsers.chunking.spans import Token, word_of
from nlp_parsers.errors import LimitError

MAX_PATTERN_STEPS = 500_000
MAX_TOKEN_CLASSES = 500_000
_MAX_CACHED_TAGS = 10_000
_ANY = ""

_Places = frozenset[tuple[int, int]]


class _Wildcards:
    """Tag patterns as one automaton over characters, whose states are sets of (pattern, position)."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self._patterns = list(patterns)
        # Each step is a character (or any) and how often it may occur: once, "?" or "*".
        self._steps: list[list[tuple[str, str]]] = []
        for pattern in self._patterns:
            steps = []
            for piece in _pieces(pattern):
                if piece[0] != ".":
                    steps.append((piece[-1], ""))
                else:
                    steps += [(_ANY, ""), (_ANY, "*")] if piece == ".+" else [(_ANY, piece[1:])]
            self._steps.append(steps)
        self._start = self._skip((index, 0) for index in range(len(self._steps)))

    def matching(self, tag: str) -> frozenset[str]:
        places = self._start
        for character in tag:
            places = self._advance(places, character)
        return self._finished(places)

    def combinations(self) -> set[frozenset[str]]:
        """Every set of patterns that some tag matches."""
        seen = {self._start}
        pending = [self._start]
        work = 0
        while pending:
            places = pending.pop()
            named = {self._steps[index][at][0] for index, at in places if at < len(self._steps[index])}
            work += len(places) * (len(named) + 1)
            if work > MAX_PATTERN_STEPS:
                raise LimitError("the tag wildcards overlap in too many ways; use fewer of the form .*X.*")
            following = {self._advance(places, character) for character in named | {_ANY}} - seen
            seen |= following
            pending += following
        return set(map(self._finished, seen))

    def _advance(self, places: _Places, character: str) -> _Places:
        return self._skip(
            (index, at + (self._steps[index][at][1] != "*"))
            for index, at in places
            if at < len(self._steps[index]) and self._steps[index][at][0] in (_ANY, character)
        )

    def _skip(self, places: Iterable[tuple[int, int]]) -> _Places:
        found: set[tuple[int, int]] = set()
        for index, at in places:
            while (index, at) not in found:
                found.add((index, at))
                at += at < len(self._steps[index]) and self._steps[index][at][1] != ""
        return frozenset(found)

    def _finished(self, places: _Places) -> frozenset[str]:
        return frozenset(self._patterns[index] for index, at in places if at == len(self._steps[index]))


def _pieces(pattern: str) -> list[str]:
    return re.findall(r"\\.|\.[*+?]?|.", pattern)


class Alphabet:
    """Built from sets of alternative tests. `masks[symbol]` has a bit for each set that the symbol passes."""

    def __init__(self, test_sets: Sequence[frozenset[Test]]) -> None:
        # by_word[word][pattern] holds the bits that such a token earns. None stands for any word or any tag.
        by_word: dict[str | None, dict[str | None, int]] = defaultdict(lambda: defaultdict(int))
        for bit, tests in enumerate(test_sets):
            for test in tests:
                for pattern in test.tags or [None]:
                    by_word[test.word][pattern] |= 1 << bit
        at_end = by_word.pop(END.word, {}).get(None, 0)
        self._wildcards = _Wildcards({pattern for bits in by_word.values() for pattern in bits if pattern})
        any_word = by_word.pop(None, {})
        word_classes: dict[frozenset[tuple[str | None, int]], int] = {frozenset(): 0}
        self._word_class = {
            word: word_classes.setdefault(frozenset(bits.items()), len(word_classes))
            for word, bits in by_word.items()
        }
        combinations = sorted(self._wildcards.combinations(), key=sorted)
        if len(combinations) * len(word_classes) > MAX_TOKEN_CLASSES:
            raise LimitError(f"the rules tell apart more than {MAX_TOKEN_CLASSES:,} kinds of token")
        symbols: dict[int, int] = {}
        word_bits = [dict(word_class) for word_class in word_classes]
        self._by_patterns = {}
        for patterns in combinations:
            tag_mask = _earned(any_word, patterns)
            masks = (tag_mask | _earned(bits, patterns) for bits in word_bits)
            self._by_patterns[patterns] = [symbols.setdefault(mask, len(symbols)) for mask in masks]
        self.end = len(symbols)
        self.masks = [*symbols, at_end]
        self._by_tag: dict[str, list[int]] = {}

    def encode(self, tokens: Sequence[Token | Tree]) -> list[int]:
        """The symbols of tagged tokens, then the end symbol. A chunk is its first word and its label."""
        by_tag = self._by_tag
        word_class = self._word_class
        symbols = []
        for token in tokens:
            word, tag = token if type(token) is tuple else _as_token(token)
            row = by_tag.get(tag) or self._learn(tag)
            symbols.append(row[word_class.get(word.lower(), 0) if word_class else 0])
        symbols.append(self.end)
        return symbols

    def _learn(self, tag: str) -> list[int]:
        row = self._by_patterns[self._wildcards.matching(tag)]
        if len(self._by_tag) < _MAX_CACHED_TAGS:
            self._by_tag[tag] = row
        return row


def _earned(bits: dict[str | None, int], patterns: frozenset[str]) -> int:
    mask = bits.get(None, 0)
    for pattern in patterns:
        mask |= bits.get(pattern, 0)
    return mask


def _as_token(chunk: Tree) -> tuple[str, str]:
    first = chunk
    while isinstance(first, Tree):
        first = first[0] if first else ""
    return word_of(first), chunk.label()
