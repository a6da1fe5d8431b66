"""The NEGRA export format, versions 3 and 4: a line for each word and phrase, with its parent's number."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile

from nltk import Tree

from nlp_parsers.errors import TreebankError
from nlp_parsers.treebank.formats.crossing import Vertex, untangle

_KEYWORD = re.compile(r"#([BE]O[ST])(?!\S)")
_PHRASE = re.compile(r"#([5-9]\d\d|\d{4,9})")


def blocks(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Each sentence's first line number, and its lines from #BOS to #EOS."""
    block: list[str] = []
    start = 1
    in_table = False
    for number, line in enumerate(map(str.strip, lines), 1):
        keyword = _keyword(line)
        if keyword == "BOS" and block:
            yield start, block
            block = []
        if block:
            block.append(line)
        elif keyword in ("BOT", "EOT"):
            in_table = keyword == "BOT"
        elif keyword == "BOS" or (line and not in_table and _is_row(line)):
            start = number
            block = [line]
            in_table = False
        if keyword == "EOS" and block:
            yield start, block
            block = []
    if block:
        yield start, block


def _keyword(line: str) -> str | None:
    """Such as "BOS" for a line that begins a sentence. The row of a word such as #BOSTON or #BOS has none."""
    found = _KEYWORD.match(line)
    fields = line.partition("%%")[0].split() if found else []
    is_word = len(fields) > 4 and fields[-1].isdigit() and not fields[2].isdigit()
    return found[1] if found and not is_word else None


def _is_row(line: str) -> bool:
    fields = line.split()
    return len(fields) > 4 and fields[-1].isdigit() and not line.startswith(("%%", "#"))


def parse_sentence(lines: list[str], source: str, start: int) -> Tree:
    for line, mark in (lines[0], "#BOS"), (lines[-1], "#EOS"):
        if _keyword(line) != mark[1:]:
            raise TreebankError(f"the sentence that starts here has no {mark} line", source, start)
    words: list[Vertex] = []
    phrases: dict[int, Vertex] = {}
    parents: list[tuple[Vertex, int, int]] = []
    rows: list[tuple[int, list[str]]] = []
    for number, line in enumerate(lines[1:-1], start + 1):
        cells = re.split(r"\s*\t\s*", line)  # between tabs, a word may have a space
        cells = cells if len(cells) > 4 else line.split()
        cells[-1:] = re.split(r"\s+", cells[-1]) if line else []
        if not (fields := list(takewhile(lambda field: not field.startswith("%%"), cells))):
            continue
        # Secondary edges come in pairs, so an even number of fields shows the lemma of version 4.
        if len(fields) % 2 == 0:
            del fields[1]
        if len(fields) < 5 or not re.fullmatch("[0-9]{1,9}", fields[4]):
            cause = "expected a word, perhaps a lemma, a tag, morphology, an edge and the parent's number"
            raise TreebankError(cause, source, number)
        rows.append((number, fields))
    # A word may look like a phrase's number, as #2020 does. But words come first, and have no children.
    with_children = {f"#{int(fields[4])}" for _, fields in rows}
    last_word = max((number for number, fields in rows if not _PHRASE.fullmatch(fields[0])), default=0)
    later = {fields[0] for number, fields in rows if number > last_word}
    for number, fields in rows:
        vertex = Vertex(fields[1], edge=fields[3])
        if number > last_word:
            is_phrase = bool(phrases) or (fields[0] in with_children and fields[0] != f"#{fields[4]}")
        else:
            is_phrase = fields[0] in with_children and fields[0] not in later
        if not (is_phrase and (phrase := _PHRASE.fullmatch(fields[0]))):
            vertex.word = fields[0]
            words.append(vertex)
        elif phrases.setdefault(int(phrase[1]), vertex) is not vertex:
            raise TreebankError(f"there are two phrases {fields[0]}", source, number)
        parents.append((vertex, int(fields[4]), number))
    for vertex, parent, number in parents:
        if parent and parent not in phrases:
            raise TreebankError(f"this sentence has no phrase #{parent}", source, number)
        vertex.parent = phrases.get(parent)
    try:
        return untangle(words, list(phrases.values()), "VROOT")
    except TreebankError as error:
        raise TreebankError(error.cause, source, start) from None
