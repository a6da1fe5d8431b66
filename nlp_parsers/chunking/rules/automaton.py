"""Compile chunk rules to one minimal deterministic automaton, and run it for leftmost longest matches.

Each test in a rule is a position (Glushkov's construction), and a set of positions is a bit mask. The subset
construction makes that deterministic, and refining a partition of the states makes it minimal. A state's
output is the label of the first rule that ends there, which may depend on the next symbol.

Matching remembers the (state, index) pairs from which it found nothing, as in Reps's maximal-munch
tokenizer, so it is linear in the sentence's length for every rule set.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from nltk import Tree

from nlp_parsers.chunking.rules.alphabet import Alphabet
from nlp_parsers.chunking.rules.patterns import Choice, Name, Pattern, Rule, Series, Test
from nlp_parsers.chunking.spans import Token
from nlp_parsers.errors import GrammarError, LimitError

MAX_POSITIONS = 10_000
MAX_STATES = 20_000
MAX_TRANSITIONS = 10_000_000
MAX_DEPTH = 200
NO_CHUNK = "O"
_DEAD = 0
_CHEAP_RESCAN = 8

_Output = tuple[str | None, ...] | None


class _Fragment(NamedTuple):
    """A pattern's first and last positions, and whether it matches no tokens at all."""

    first: int
    last: int
    nullable: bool


def _bits(mask: int) -> Iterator[int]:
    while mask:
        index = mask.bit_length() - 1
        yield index
        mask ^= 1 << index


class _Positions:
    """The positions of some patterns, and which may follow which. Names in `defined` are expanded."""

    def __init__(self, defined: Mapping[str, Pattern]) -> None:
        self.tests: list[frozenset[Test]] = []
        self.follow: list[int] = []
        self._defined = defined
        self._single: dict[int, frozenset[Test] | None] = {}

    def add_tests(self, tests: frozenset[Test]) -> int:
        if len(self.tests) >= MAX_POSITIONS:
            raise LimitError(
                f"written out in full, the rules have more than {MAX_POSITIONS:,} tags and words"
            )
        self.tests.append(tests)
        self.follow.append(0)
        return 1 << (len(self.tests) - 1)

    def one_token(self, pattern: Pattern, depth: int = 0) -> frozenset[Test] | None:
        """The alternatives, if the pattern is a plain choice of one token. They can share a position."""
        if depth > MAX_DEPTH:
            raise LimitError(f"names and brackets are nested more than {MAX_DEPTH} deep")
        if isinstance(pattern, Test):
            return frozenset([pattern])
        if isinstance(pattern, Name):
            return self.one_token(self._defined.get(pattern.text, Test((pattern.text,))), depth + 1)
        if not isinstance(pattern, Choice):
            return None
        if id(pattern) not in self._single:
            options = [self.one_token(option, depth + 1) for option in pattern.options]
            self._single[id(pattern)] = frozenset().union(*filter(None, options)) if all(options) else None
        return self._single[id(pattern)]

    def add(self, pattern: Pattern, depth: int = 0) -> _Fragment:
        if tests := self.one_token(pattern, depth):
            position = self.add_tests(tests)
            return _Fragment(position, position, False)
        assert not isinstance(pattern, Test)
        if isinstance(pattern, Name):
            return self.add(self._defined[pattern.text], depth + 1)
        if isinstance(pattern, Series):
            return self._join([self.add(part, depth + 1) for part in pattern.parts])
        if isinstance(pattern, Choice):
            firsts, lasts, nullables = zip(
                *[self.add(part, depth + 1) for part in pattern.options], strict=True
            )
            return _Fragment(sum(firsts), sum(lasts), any(nullables))
        copies = [self.add(pattern.body, depth + 1) for _ in range(pattern.most or max(pattern.least, 1))]
        if pattern.most is None:
            self._link(copies[-1].last, copies[-1].first)
        # The optional copies nest, as in X (X (X)?)?, so that each has one successor and not all later ones.
        optional = _Fragment(0, 0, True)
        for copy in reversed(copies[pattern.least :]):
            optional = self._join([copy, optional])._replace(nullable=True)
        return self._join([*copies[: pattern.least], optional])

    def _join(self, parts: list[_Fragment]) -> _Fragment:
        first = 0
        last = 0
        nullable = True
        for part in reversed(parts):
            self._link(part.last, first)
            first = part.first | (first if part.nullable else 0)
            last |= part.last if nullable else 0
            nullable &= part.nullable
        return _Fragment(first, last, nullable)

    def _link(self, sources: int, targets: int) -> None:
        for position in _bits(sources if targets else 0):
            self.follow[position] |= targets


class Automaton:
    """The union of some rules. Names in `defined` stand for their patterns, and must not be recursive."""

    def __init__(self, rules: Sequence[Rule], defined: Mapping[str, Pattern], source: object = None) -> None:
        positions = _Positions(defined)
        first = 0
        endings = []
        line = None
        try:
            for rule in rules:
                line = rule.line
                fragment = positions.add(rule.pattern)
                first |= fragment.first
                context = 0
                if rule.context is not None:
                    if (tests := positions.one_token(rule.context)) is None:
                        raise GrammarError(
                            "what follows / must be one token, or a choice of them", source, line
                        )
                    context = positions.add_tests(tests)
                endings.append((fragment.last, context, rule.label))
            line = None
            self._alphabet = Alphabet(positions.tests)
            moves, outputs = _determinize(first, positions.follow, endings, self._alphabet)
        except LimitError as error:
            raise LimitError(error.cause, source, line) from None
        self._moves, self._outputs, self._start = _minimize(moves, outputs)

    @property
    def state_count(self) -> int:
        """The number of states, without the one that rejects."""
        return len(self._moves) - 1

    def chunk(self, tokens: Sequence[Token | Tree]) -> list[Token | Tree]:
        """The tokens, with each longest match from the left wrapped in a tree."""
        symbols = self._alphabet.encode(tokens)
        moves = self._moves
        outputs = self._outputs
        result: list[Token | Tree] = []
        hopeless: set[tuple[int, int]] = set()
        start = horizon = 0
        while start < len(tokens):
            state = self._start
            index = start
            end = start
            label = None
            while state := moves[state][symbols[index]]:
                index += 1
                if (output := outputs[state]) and (found := output[symbols[index]]):
                    end = index
                    label = found
                elif index <= horizon and (state, index) in hopeless:
                    break
            if index - end > _CHEAP_RESCAN:
                state = self._start
                for scanned in range(start, index):
                    state = moves[state][symbols[scanned]]
                    if scanned >= end:
                        hopeless.add((state, scanned + 1))
                horizon = max(horizon, index)
            if label is None:
                result.append(tokens[start])
                end += 1
            elif label == NO_CHUNK:
                result += tokens[start:end]
            else:
                result.append(Tree(label, tokens[start:end]))
            start = end
        return result


def _determinize(
    first: int, follow: list[int], endings: list[tuple[int, int, str]], alphabet: Alphabet
) -> tuple[np.ndarray, list[_Output]]:
    """State 0 rejects and state 1 starts. Sets of positions with the same future are one state at once."""
    ends_rule = {position: number for number, (last, _, _) in enumerate(endings) for position in _bits(last)}
    states: list[tuple[int, frozenset[int]]] = [(0, frozenset()), (first, frozenset())]
    numbers = {state: number for number, state in enumerate(states)}
    reached = {0: _DEAD}
    limit = min(MAX_STATES, MAX_TRANSITIONS // len(alphabet.masks))
    rows: dict[int, np.ndarray] = {}
    for candidates, _ in states:  # grows as states are found
        if candidates in rows:
            continue
        targets = [candidates & mask for mask in alphabet.masks]
        for target in dict.fromkeys(targets):
            if target in reached:
                continue
            following = 0
            finished = set()
            for position in _bits(target):
                following |= follow[position]
                if position in ends_rule:
                    finished.add(ends_rule[position])
            state = (following, frozenset(finished))
            reached[target] = numbers.setdefault(state, len(states))
            if reached[target] == len(states):
                states.append(state)
        if len(states) > limit:
            raise LimitError(
                f"the rules need more than {limit:,} states; split them into levels of a cascade"
            )
        rows[candidates] = np.fromiter(map(reached.__getitem__, targets), np.int32, len(targets))
    labels = {finished: _output(finished, endings, alphabet) for finished in {state[1] for state in states}}
    return np.stack([rows[state[0]] for state in states]), [labels[state[1]] for state in states]


def _output(finished: frozenset[int], endings: list[tuple[int, int, str]], alphabet: Alphabet) -> _Output:
    """For each next symbol, the label of the earliest finished rule that allows it."""
    labels: list[str | None] = [None] * len(alphabet.masks)
    for number in sorted(finished, reverse=True):
        _, context, label = endings[number]
        pairs = zip(alphabet.masks, labels, strict=True)
        labels = [label if not context or mask & context else other for mask, other in pairs]
    return tuple(labels) if finished else None


def _minimize(moves: np.ndarray, outputs: list[_Output]) -> tuple[list[list[int]], list[_Output], int]:
    """Merge equivalent states. Only the sources of states that just changed block are looked at again."""
    kinds: dict[_Output, int] = {}
    block = np.array([kinds.setdefault(output, len(kinds)) for output in outputs], np.int32)
    sizes = np.bincount(block).tolist()
    sources = defaultdict(list)
    for state, row in enumerate(moves):
        for target in set(row.tolist()):
            sources[target].append(state)
    unsettled = set(range(len(moves)))
    while unsettled:
        splits: dict[int, dict[bytes, list[int]]] = defaultdict(lambda: defaultdict(list))
        for state in unsettled:
            splits[int(block[state])][block[moves[state]].tobytes()].append(state)
        unsettled = set()
        for old, by_targets in splits.items():
            parts = sorted(by_targets.values(), key=len)
            if sum(map(len, parts)) == sizes[old]:
                parts.pop()  # the largest part keeps the block's number
            for part in parts:
                for state in part:
                    block[state] = len(sizes)
                    unsettled.update(sources[state])
                sizes[old] -= len(part)
                sizes.append(len(part))
    blocks = block.tolist()
    examples = {number: state for state, number in enumerate(blocks)}  # in order, so the dead state stays 0
    renumbered = {number: index for index, number in enumerate(examples)}
    # As objects, the numbers are shared by all rows, which takes a quarter of the memory.
    new = np.array([renumbered[number] for number in blocks], object)
    kept = list(examples.values())
    return new[moves[kept]].tolist(), [outputs[state] for state in kept], new[1]
