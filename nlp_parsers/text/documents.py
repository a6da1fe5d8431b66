"""A document is read as records, and a record is split into sentences that know where they stand."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

Offsets = list[tuple[int, int]]
# A word, a `(word, tag)` pair, or a dict of alternatives. To a grammar, any hashable value can be a word.
Token: TypeAlias = Any


class Kept(NamedTuple):
    """The words from `start` up to `end`, which no phrase may cross. If `required`, they are a phrase."""

    start: int
    end: int
    label: str | None = None
    required: bool = True


class Prose(NamedTuple):
    """What is left of a text without its markup, and where each character starts and ends in the text."""

    text: str
    starts: list[int]
    ends: list[int]

    def between(self, start: int, end: int) -> str:
        return self.text[bisect_left(self.starts, start) : bisect_right(self.ends, end)]

    def extent(self, start: int, end: int) -> tuple[int, int]:
        """Where a stretch of the prose stands in the text."""
        return (self.starts[start], self.ends[end - 1]) if start < end else (0, 0)


@dataclass(frozen=True)
class Record:
    """One piece of input: a paragraph, a line, a row. It has `text`, or an `error` to report in its place."""

    source: str
    text: str = ""
    where: str = ""  # for messages, such as "line 3"
    running: bool = True  # the text may hold several sentences
    start: int = 0  # of the text in a plain file, which offsets then count in
    line: int | None = None  # of the text in a file with markup, which offsets cannot count in
    id: object = None
    tokens: list[Token] | None = None  # if they came with the text,
    offsets: Offsets | None = None  # and their places in it
    error: str | None = None
    index: int = 1  # in its source
    number: int = 1  # in the whole input
    unmarked: Prose | None = None  # if the text has HTML in it

    @property
    def place(self) -> str:
        return f"{self.source}, {self.where}" if self.where else self.source

    @classmethod
    def of_tokens(cls, source: str, tokens: list[Token], text: object = None, **fields: Any) -> Self:
        """A sentence that is split already. Its text is `text` if that spells the tokens."""
        words = list(map(word_of, tokens))
        if not isinstance(text, str) or (offsets := _align(words, text)) is None:
            text, offsets = " ".join(words), []
            for word in words:
                start = offsets[-1][1] + 1 if offsets else 0
                offsets.append((start, start + len(word)))
        return cls(source, text, running=False, tokens=tokens, offsets=offsets, **fields)


class Sentence(NamedTuple):
    """Tokens with their `offsets`, which like `start` and `end` count from the record's `start`."""

    record: Record
    number: int  # within the record, from one
    tokens: list[Token]
    offsets: Offsets
    start: int
    end: int
    prose: bool = True  # False if the text has notation between the words, such as tags
    keep: Sequence[Kept] = ()

    @property
    def text(self) -> str:
        return self.between(self.start, self.end)

    def placed_in(self, record: Record, prose: Prose) -> Self:
        """This sentence of a record's `prose`, with offsets that count in the record's own text."""
        start, end = prose.extent(self.start, self.end)
        offsets = [prose.extent(*token) for token in self.offsets]
        return self._replace(record=record, offsets=offsets, start=start, end=end)

    def between(self, start: int, end: int) -> str:
        if self.record.unmarked:
            return self.record.unmarked.between(start, end)
        return self.record.text[start - self.record.start : end - self.record.start]


def word_of(token: Token) -> str:
    """The word of a token that may have a tag, or alternatives."""
    if isinstance(token, dict):
        return "|".join(token)
    return str(token[0] if isinstance(token, tuple) else token)


def _align(words: Sequence[str], text: str) -> Offsets | None:
    offsets, end = [], 0
    for word in words:
        start = text.find(word, end)
        if start < 0 or text[end:start].strip():
            return None
        offsets.append((start, end := start + len(word)))
    return None if text[end:].strip() else offsets
