"""A grammar's text as lines, and its rules as they were written, each with its place."""

import re
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate

from nltk.grammar import Nonterminal

from nlp_parsers.errors import GrammarError

_BEFORE_COMMENT = re.compile(r"""(?:[^'"\s]|\s++(?!#)|'[^']*'|"[^"]*")*+(?=\s+#)""")
_UNCLOSED = re.compile(r"""(?:[^'"]|'[^']*'|"[^"]*")*+(['"])""")

Token = tuple[str, str, int]
"""Its kind, its text and its offset in the line."""


class Line:
    """A line with its continuations, each given as its text, line number and indent."""

    __slots__ = ("_offsets", "_parts", "text")

    def __init__(self, parts: list[tuple[str, int, int]]) -> None:
        self.text = " ".join(text for text, _, _ in parts).rstrip()
        self._parts = parts
        self._offsets = list(accumulate((len(text) + 1 for text, _, _ in parts), initial=0))

    def place(self, offset: int) -> tuple[int, int]:
        index = min(bisect_right(self._offsets, offset), len(self._parts)) - 1
        _, number, indent = self._parts[index]
        return number, indent + offset - self._offsets[index] + 1

    def error(self, cause: str, offset: int) -> GrammarError:
        """An error at a place in this line. The reader adds the file's name."""
        return GrammarError(cause, None, *self.place(offset))


@dataclass(slots=True)
class Written:
    """One alternative as tokens, before it is known which of them are words."""

    lhs: str
    line: Line
    offset: int
    tokens: list[Token] = field(default_factory=list)
    weight: float | None = None


@dataclass(slots=True)
class Rule:
    """One alternative as symbols."""

    lhs: Nonterminal
    line: int
    column: int
    rhs: list[Hashable] = field(default_factory=list)
    weight: float | None = None


@dataclass
class GrammarSource:
    """The rules of a text, before their weights are checked, and what was `assumed` in reading them."""

    start: Nonterminal
    rules: list[Rule]
    name: str | None = None
    notation: str = "nltk"
    assumed: list[str] = field(default_factory=list)


def some(names: Iterable[str], most: int = 5) -> str:
    """The first few of some names, for a message."""
    shown = list(names)
    return ", ".join(shown[:most]) + ", ..." * (len(shown) > most)


def logical_lines(lines: Iterable[str]) -> Iterator[Line]:
    """Join lines that end in a backslash, and drop blank lines and comment lines."""
    parts: list[tuple[str, int, int]] = []
    open_quote = ""  # NLTK lets a word run on over a backslash, and a # in it starts no comment
    for number, raw in enumerate(lines, 1):
        text = raw.strip()
        if text.startswith("#") and not open_quote:
            continue
        if "\\" in text and not open_quote and (code := _BEFORE_COMMENT.match(text)):
            text = code[0] if code[0].endswith("\\") or text.endswith("\\") else text
        if continued := text.endswith("\\"):
            text = text[:-1].rstrip()
        if text:
            parts.append((text, number, len(raw) - len(raw.lstrip())))
        unclosed = _UNCLOSED.match(open_quote + text) if continued else None
        open_quote = unclosed[1] if unclosed else ""
        if parts and not continued:
            yield Line(parts)
            parts = []
    if parts:
        yield Line(parts)
