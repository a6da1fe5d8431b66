"""Plain text, by paragraphs or by lines. Each record knows its place in the file's text."""

import re
from collections.abc import Iterator

from nlp_parsers.storage.files import read_lines, source_name
from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats.columns import Options

_LONG_PARAGRAPH = 20_000  # characters
# Where to cut a long paragraph, from the best kind of place to the worst.
_CUTS = [
    re.compile(rf"(?s).+{cut}")
    for cut in (
        r"\b[a-z]{7,}[.!?]\s(?=[A-Z][a-z])",
        r"\w{5}[.!?]\s(?=[A-Z])",
        r"[.!?。]\s",
        "[\n。]",
        r"\s",
        "",
    )
]


def _placed_lines(path: str, options: Options) -> Iterator[tuple[int, int, str]]:
    start = 0
    for number, line in enumerate(read_lines(path, options.encoding), 1):
        yield number, start, line
        start += len(line) + 1


def lines(path: str, options: Options) -> Iterator[Record]:
    for number, start, line in _placed_lines(path, options):
        if line.strip():
            yield Record(source_name(path), line, f"line {number}", running=False, start=start)


def paragraphs(path: str, options: Options) -> Iterator[Record]:
    source = source_name(path)
    first = 0
    start = 0
    text = ""
    for number, position, line in _placed_lines(path, options):
        if not line.strip():
            if text.strip():
                yield Record(source, text, f"line {first}", start=start)
            text = ""
            continue
        if not text:
            first = number
            start = position
        text = f"{text}{line}\n"
        done = 0
        while len(text) - done > _LONG_PARAGRAPH:
            piece = next(m[0] for cut in _CUTS if (m := cut.match(text, done, done + _LONG_PARAGRAPH)))
            if piece.strip():
                yield Record(source, piece, f"line {first}", start=start + done)
            first = first + piece.count("\n")
            done = done + len(piece)
        text = text[done:]
        start = start + done
    if text.strip():
        yield Record(source, text, f"line {first}", start=start)
