"""The words, spellings, tags and labels that a span model knows, and their numbers."""

import re
import struct
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import repeat
from typing import Self, TypeVar

import numpy as np

from nlp_parsers.models.span.bracketing import Bracketing, Chain, bare
from nlp_parsers.treebank.nodes import function_of

Key = TypeVar("Key", bound=str | Chain)

PAD, UNKNOWN, START, STOP = range(4)
RESERVED = 4
AFFIXES = 6
CHARACTERS = 16
_MOST_FORMS = 50_000  # that one run adds; their vectors are most of a model file
_MOST_AFFIXES = 24_000
_CACHE_SIZE = 100_000
_ROW = struct.Struct(f"={1 + AFFIXES + CHARACTERS}i")

_ESCAPES = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
_PLAIN = str.maketrans(
    {"“": "``", "”": "''", "‘": "`", "’": "'", "´": "'", "ʼ": "'", "′": "'", "—": "--", "‐": "-", "‑": "-"}
)


def plain(word: str) -> str:
    """One spelling for the ways in which a token can be typed or escaped.

    >>> [plain(word) for word in ["-LRB-", "n’t", "“", "…"]]
    ['(', "n't", '``', '...']
    """
    if not word.isascii():
        word = unicodedata.normalize("NFKC", word.translate(_PLAIN))
    if "`" in word and word.strip("`"):  # as in n`t
        word = word.replace("`", "'")
    return _ESCAPES.get(word.upper(), word).replace("\\/", "/")


def _form(word: str) -> str:
    return word.lower() if word.isalpha() else re.sub(r"\d", "0", word.lower())


def _shape(word: str) -> str:
    if word.isalpha() and word.isascii() and word[1:].islower():  # nearly all words, by a quicker way
        return "Xxx"[: len(word)] if word[0].isupper() else "xx"
    shape = "".join("X" if c.isupper() else "x" if c.isalpha() else "0" if c.isdigit() else c for c in word)
    return re.sub(r"(.)\1\1+", r"\1\1", shape)[:8]


def _affixes(word: str) -> list[str]:
    form, shape = _form(word), _shape(word)
    return [f"={shape}", f"<{form[:3]}", f"[{form[:5]}", f"2{form[-2:]}", f"3{form[-3:]}", f"4{form[-4:]}"]


def _extended(known: Sequence[Key], counts: Counter[Key], least: int, most: int | None = None) -> list[Key]:
    """What is known, and then up to `most` of the commonest new keys that were seen `least` times."""
    old = set(known)
    new = Counter({key: count for key, count in counts.items() if count >= least and key not in old})
    return [*known, *sorted(key for key, _ in new.most_common(most))]


def _numbered(keys: Iterable[str]) -> dict[str, int]:
    return {key: number for number, key in enumerate(keys, RESERVED)}


@dataclass
class Vocabulary:
    forms: list[str]
    affixes: list[str]
    characters: list[str]
    tags: list[str]
    chains: list[Chain]  # the first is empty: the span is no constituent
    rooted: bool  # whether a sentence as a whole always gets a label
    functions: Sequence[str] = ()  # such as "-SBJ", after "" for none; or empty
    flat: bool = False  # whether the spans are chunks, which do not nest
    _cache: dict[str, bytes] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self.chains = [tuple(chain) for chain in self.chains]
        self._forms = _numbered(self.forms)
        self._affixes = _numbered(self.affixes)
        self._characters = _numbered(self.characters)

    @cached_property
    def labels(self) -> list[str]:
        """The labels of phrases, in order."""
        return sorted({label for chain in self.chains for label in chain})

    @cached_property
    def symbols(self) -> dict[str, int]:
        """A number for each tag and each label."""
        return _numbered(sorted({*self.tags, *self.labels}))

    @cached_property
    def tag_numbers(self) -> dict[str, int]:
        return {tag: number for number, tag in enumerate(self.tags)}

    @classmethod
    def collect(
        cls, sentences: Sequence[Bracketing], text: Sequence[Bracketing] = (), flat: bool = False
    ) -> Self:
        """The labels of `sentences`, and the words of those and of `text`."""
        rooted = sum((0, len(sentence.words)) in sentence.chains for sentence in sentences)
        empty = cls([], [], [], [], [()], rooted=not flat and rooted >= 0.95 * len(sentences), flat=flat)
        return empty.extended(sentences, text)

    def extended(self, sentences: Sequence[Bracketing], text: Sequence[Bracketing] = ()) -> Self:
        """This vocabulary with what is new in some trees and text. What it has keeps its number."""
        words = Counter(word for sentence in (*sentences, *text) for word in sentence.words)
        forms: Counter[str] = Counter()
        affixes: Counter[str] = Counter()
        characters: Counter[str] = Counter()
        for word, count in words.items():
            word = plain(word)
            forms[_form(word)] += count
            characters.update(dict.fromkeys(word + word.lower(), count))
            affixes.update(_affixes(word))  # by type: an affix is of use only if several words share it
        labelled = [chain for sentence in sentences for chain in sentence.chains.values()]
        chains = Counter(map(bare, labelled))
        marks = Counter(filter(None, (function_of(label) for chain in labelled for label in chain)))
        # Each chain costs time on every span, so the very rarest of a large treebank are left out.
        least = 1 + chains.total() // 100_000
        functions = _extended(self.functions or [""], marks, least)
        # A new network learns to read unknown words from those that it sees once. A trained one has.
        return replace(
            self,
            forms=_extended(self.forms, forms, 1 if self.forms else 2, _MOST_FORMS),
            affixes=_extended(self.affixes, affixes, 4, _MOST_AFFIXES),
            characters=_extended(self.characters, characters, 3),
            tags=_extended(self.tags, Counter(tag for sentence in sentences for tag in sentence.tags), 1),
            chains=_extended(self.chains, chains, least),
            functions=functions if len(functions) > 1 else [],
        )

    def to_json(self) -> dict[str, object]:
        names = ("forms", "affixes", "characters", "tags", "chains", "rooted", "functions", "flat")
        return {name: getattr(self, name) for name in names}

    def features(self, words: Iterable[str]) -> np.ndarray:
        """A row for each word: the numbers of its form, its affixes and its characters."""
        if len(self._cache) > _CACHE_SIZE:
            self._cache = {}
        cache = self._cache
        rows = [cache.get(word) or cache.setdefault(word, self._row(word)) for word in words]
        return np.frombuffer(b"".join(rows), np.int32).reshape(len(rows), 1 + AFFIXES + CHARACTERS)

    def _row(self, word: str) -> bytes:
        word = plain(word)
        if len(word) > 64:
            word = word[:32] + word[-32:]
        letters = word if len(word) <= CHARACTERS - 2 else word[:6] + word[8 - CHARACTERS :]
        row = [self._forms.get(_form(word), UNKNOWN)]
        row += map(self._affixes.get, _affixes(word), repeat(PAD))
        row += [START, *map(self._characters.get, letters, repeat(UNKNOWN)), STOP]
        row += [PAD] * (CHARACTERS - 2 - len(letters))
        return _ROW.pack(*row)
