"""P(word | tag), smoothed, with classes that stand for unknown words.

A word's tags are its own counts plus a prior from rare words of the same shape and ending:

    P(tag | word) = (count(word, tag) + a P(tag | class)) / (count(word) + a)

A class's distribution leans likewise on that of the next shorter ending. Weighting by how often each word
or class occurs, and normalising by tag, gives distributions that sum to one over the terminals.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from nlp_parsers.models.pcfg.arrays import check_indexes, check_offsets, check_weights

UNKNOWN = "<unknown>"
ANY_TAG = "<unlisted>"  # stands for a word under a given tag that the lexicon does not list for it

_RARE = 2
_LONGEST_ENDING = 4
_LEAST_CLASS = 4
_CLASS_PRIOR = 5.0
_WORD_PRIOR = 0.5
_SPLIT_PRIOR = 2.0
_LEAST_SHARE = 1e-3
_ANY_TAG_MASS = 1e-3
_OTHER_SPELLINGS = {"``": '“"', "''": '”"', "“": ["``", '"'], "”": ["''", '"'], '"': ["''", "”"]}


def shape(word: str, initial: bool) -> str:
    """A word's case, digits and marks, in brief.

    >>> [shape(word, False) for word in ("Oslo", "NATO", "re-run", "1990s", "3.5", "?!")]
    ['Aa', 'AA', 'a-', 'a9', '9', '.']
    """
    if word.isalpha():
        marks = ""
    else:
        marks = "9" * any(map(str.isdigit, word))
        if not any(map(str.isalpha, word)):
            return marks or "."
        marks += "-" * ("-" in word) + "@" * any(mark in word[:-1] for mark in "@/.#")
    if not word[0].isupper():
        return "a" + marks
    return ("AA" if word.isupper() else "^Aa" if initial else "Aa") + marks


def _classes(word: str, initial: bool, tag_in_other_case: str | None) -> list[str]:
    """The classes that a word falls in, from the widest to the narrowest."""
    form = shape(word, initial)
    if tag_in_other_case:
        return [UNKNOWN, f"<unknown {form}>", f"<unknown {form} like {tag_in_other_case}>"]
    endings = [word[-size:].lower() for size in range(1, min(_LONGEST_ENDING, len(word) - 1) + 1)]
    return [UNKNOWN, f"<unknown {form}>", *(f"<unknown {form} -{ending}>" for ending in endings)]


@dataclass
class Lexicon:
    """Terminal `t` has the split tags `splits[first[t]:first[t + 1]]`, with their smoothed counts in `mass`.

    The first `word_count` terminals are words, and the rest are classes. `tag_of` gives each split tag's
    number in `tags`, and is sorted.
    """

    terminals: list[str]
    word_count: int
    tags: list[str]
    tag_of: np.ndarray
    first: np.ndarray
    splits: np.ndarray
    mass: np.ndarray

    def __post_init__(self) -> None:
        check_indexes(self.tag_of, len(self.tags))
        check_offsets(self.first, len(self.terminals), len(self.splits))
        check_indexes(self.splits, len(self.tag_of))
        check_weights(self.mass, self.splits.shape)
        if np.any(np.diff(self.tag_of) < 0) or len(set(self.tag_of.tolist())) != len(self.tags):
            raise ValueError("the split tags are out of order")
        numbered = list(zip(self.terminals, range(len(self.terminals)), strict=True))
        self._words, self._classes = dict(numbered[: self.word_count]), dict(numbered[self.word_count :])
        self._unknown, self.any_tag = self._classes[UNKNOWN], self._classes[ANY_TAG]
        self._offsets = self.first.tolist()
        self._tag_starts = np.searchsorted(self.tag_of, np.arange(len(self.tags)))
        self._split_totals = np.bincount(self.splits, self.mass, len(self.tag_of))
        self._tag_totals = np.add.reduceat(self._split_totals, self._tag_starts)
        self.tag_numbers = {tag: number for number, tag in enumerate(self.tags)}
        self.probabilities = self.mass / self._split_totals[self.splits]
        self.frequencies = np.add.reduceat(self.mass.astype(float), self.first[:-1]) / self._tag_totals.sum()
        self._commonest_case: dict[str, int] = {}
        for number in np.argsort(self.frequencies[: self.word_count], kind="stable").tolist():
            self._commonest_case[self.terminals[number].lower()] = number

    def terminal(self, word: str, initial: bool) -> int:
        """The number of a word, or else of its class."""
        if (number := self._words.get(word)) is not None:
            return number
        for spelling in _OTHER_SPELLINGS.get(word, [word.replace("’", "'")]):
            if spelling in self._words:
                return self._words[spelling]
        other = self._commonest_case.get(word.lower())
        tag = None if other is None else self.tags[int(self.tag_mass(other).argmax())]
        known = [self._classes[name] for name in _classes(word, initial, tag) if name in self._classes]
        return known[-1]

    def tag_mass(self, terminal: int) -> np.ndarray:
        entries = slice(self._offsets[terminal], self._offsets[terminal + 1])
        return np.bincount(self.tag_of[self.splits[entries]], self.mass[entries], len(self.tags))

    def emissions(self, terminals: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """P(terminal | split tag) and P(terminal | tag), with a row for each terminal."""
        mass = np.zeros((len(terminals), len(self.tag_of)))
        for row, terminal in zip(mass, terminals, strict=True):
            start, end = self._offsets[terminal], self._offsets[terminal + 1]
            row[self.splits[start:end]] = self.mass[start:end]
        return mass / self._split_totals, np.add.reduceat(mass, self._tag_starts, axis=1) / self._tag_totals

    @classmethod
    def estimate(
        cls, counts: Mapping[tuple[str, bool, int], int], tags: list[str], tag_of: np.ndarray
    ) -> Self:
        """From the counts of each word, whether it opens its sentence, and its split tag."""
        by_split: defaultdict[str, Counter[int]] = defaultdict(Counter)
        for (word, _, split), count in counts.items():
            by_split[word][split] += count
        words = sorted(by_split)
        by_tag = {
            word: np.bincount(tag_of[list(own)], list(own.values()), len(tags))
            for word, own in by_split.items()
        }
        cases = defaultdict(list)
        for word in sorted(words, key=lambda word: -by_split[word].total()):
            cases[word.lower()].append(word)

        def classes_of(word: str, initial: bool) -> list[str]:
            other = next((other for other in cases[word.lower()] if other != word), None)
            return _classes(word, initial, other and tags[int(by_tag[other].argmax())])

        rare = [
            (classes_of(word, initial), tag_of[split], count / by_split[word].total())
            for (word, initial, split), count in counts.items()
            if by_split[word].total() <= _RARE
        ]
        # Types, not tokens, say what a word not yet seen is likely to do.
        types = np.bincount([split for own in by_split.values() for split in own], minlength=len(tag_of))
        tag_types = np.bincount(tag_of, types)
        shares, class_mass = _class_shares(rare, tag_types / tag_types.sum())
        split_shares = types / tag_types[tag_of]

        rows = []
        for word in words:
            prior = next(shares[name] for name in reversed(classes_of(word, False)) if name in shares)
            if others := [by_tag[other] for other in cases[word.lower()] if other != word]:
                prior = (prior + np.sum(others, axis=0) / np.sum(others)) / 2
            own = np.zeros(len(tag_of))
            own[list(by_split[word])] = list(by_split[word].values())
            rows.append(_smooth(own, by_tag[word], prior, by_split[word].total(), split_shares, tag_of))
        nothing = np.zeros(len(tag_of)), np.zeros(len(tags))
        rows += [_smooth(*nothing, shares[name], class_mass[name], split_shares, tag_of) for name in shares]
        rows.append((np.arange(len(tag_of)), _ANY_TAG_MASS * split_shares))
        first = np.cumsum([0, *(len(splits) for splits, _ in rows)])
        splits, mass = (np.concatenate(column) for column in zip(*rows, strict=True))
        terminals = [*words, *shares, ANY_TAG]
        return cls(
            terminals, len(words), tags, tag_of, first, splits.astype(np.int32), mass.astype(np.float32)
        )


def _class_shares(
    rare: list[tuple[list[str], int, float]], prior: np.ndarray
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """P(tag | class) for the classes with enough rare words, and how many words end up in each."""
    counts: defaultdict[str, Counter[int]] = defaultdict(Counter, {UNKNOWN: Counter()})
    wider: dict[str, str] = {}
    for names, tag, weight in rare:
        wider.update(zip(names[1:], names, strict=False))
        for name in names:
            counts[name][tag] += weight  # type: ignore[assignment]
    shares: dict[str, np.ndarray] = {}
    for name, own in counts.items():  # a class is met before those within it
        if name == UNKNOWN or own.total() >= _LEAST_CLASS:
            smoothed = _CLASS_PRIOR * (prior if name == UNKNOWN else shares[wider[name]])
            smoothed[list(own)] += list(own.values())
            shares[name] = smoothed / smoothed.sum()
    mass = dict.fromkeys(shares, 0.1)
    for names, _, weight in rare:
        mass[next(name for name in reversed(names) if name in shares)] += weight
    return shares, mass


def _smooth(
    own: np.ndarray,
    by_tag: np.ndarray,
    prior: np.ndarray,
    total: float,
    split_shares: np.ndarray,
    tag_of: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """A terminal's split tags, and its `total` shared among them."""
    tag_shares = (by_tag + _WORD_PRIOR * prior) / (by_tag.sum() + _WORD_PRIOR)
    within_tag = (own + _SPLIT_PRIOR * split_shares) / (by_tag[tag_of] + _SPLIT_PRIOR)
    likely = (tag_shares[tag_of] >= _LEAST_SHARE * tag_shares.max()) & (within_tag >= _LEAST_SHARE / 10)
    splits = np.flatnonzero(likely | (own > 0))
    return splits, total * tag_shares[tag_of[splits]] * within_tag[splits]
