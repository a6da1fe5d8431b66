"""Run one of spaCy's tokenizers, in bounded time and memory."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeAlias

from nlp_parsers.text.documents import Offsets

LONGEST_CHUNK = 500  # characters; spaCy takes quadratic time over a longer run of punctuation
_LONGEST_TEXT = 10_000  # characters; the Japanese tokenizer refuses much more
_MOST_CHARACTERS = 20_000_000  # before a tokenizer is made anew, since it remembers every string
# Such a stretch is one token. Scripts that are written without spaces have longer ones of words.
_UNSPACED_SCRIPTS = "\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"
_LONG_CHUNK = re.compile(rf"(?<![^\s{_UNSPACED_SCRIPTS}])[^\s{_UNSPACED_SCRIPTS}]{{{LONGEST_CHUNK + 1},}}")
_BREAK = re.compile(r".*[\s。、，]", re.DOTALL)


class _Token(Protocol):
    idx: int
    is_space: bool

    def __len__(self) -> int: ...


Tokenize: TypeAlias = Callable[[str], Iterable[_Token]]


class SpacyTokenizer:
    """Gives the start and end of each token of a text. `make` is called when a tokenizer is needed."""

    def __init__(self, make: Callable[[], Tokenize]) -> None:
        self._make = make
        self._tokenize: Tokenize | None = None
        self._read = 0

    def __call__(self, text: str) -> Offsets:
        if self._tokenize is None or self._read > _MOST_CHARACTERS:
            self._tokenize = self._make()
            self._read = 0
        self._read += len(text)
        offsets: Offsets = []
        done = 0
        for chunk in _LONG_CHUNK.finditer(text) if len(text) > LONGEST_CHUNK else ():
            offsets += [*_tokens(self._tokenize, text, done, chunk.start()), chunk.span()]
            done = chunk.end()
        return [*offsets, *_tokens(self._tokenize, text, done, len(text))]


def _tokens(tokenize: Tokenize, text: str, start: int, end: int) -> Iterator[tuple[int, int]]:
    while start < end:
        stop = end
        if end - start > _LONGEST_TEXT:
            found = _BREAK.match(text, start, start + _LONGEST_TEXT)
            stop = found.end() if found else start + _LONGEST_TEXT
        for token in tokenize(text[start:stop]):
            if not token.is_space:
                yield start + token.idx, start + token.idx + len(token)
        start = stop
