"""Sentences that come as columns of tokens: CoNLL-U, and the CoNLL files of chunks."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice

from nlp_parsers import hooks
from nlp_parsers.storage.files import read_lines, source_name
from nlp_parsers.text.documents import Offsets, Record
from nlp_parsers.text.formats.columns import Options

ROW = re.compile(r"[0-9]{1,9}(?:[-.][0-9]{1,9})?(?:\t[^\t]+){9}")
_COMMENT = re.compile(r"#\s*(\w+)\s*=\s?(.*)")


def read_conll(path: str, options: Options) -> Iterator[Record]:
    source = source_name(path)
    lines = read_lines(path, options.encoding)
    opening = list(islice(lines, 100))
    if any(ROW.fullmatch(line.strip()) for line in opening):
        yield from _sentences(chain(opening, lines), source)
        return
    for number, tokens in enumerate(hooks.conll_tokens(chain(opening, lines), source), 1):
        yield Record.of_tokens(source, list(tokens), where=f"sentence {number}")


def read_conllu(path: str, options: Options) -> Iterator[Record]:
    return _sentences(read_lines(path, options.encoding), source_name(path))


def _sentences(lines: Iterable[str], source: str) -> Iterator[Record]:
    for filled, group in groupby(enumerate(map(str.strip, lines), 1), lambda line: bool(line[1])):
        block = list(group)
        rows = [(number, line) for number, line in block if not line.startswith("#")]
        if not filled or not rows:
            continue
        comments = {match[1]: match[2] for _, line in block if (match := _COMMENT.fullmatch(line))}
        name = comments.get("sent_id", "").strip() or None
        if bad := [number for number, line in rows if not ROW.fullmatch(line)]:
            cause = "CoNLL-U has a word's number and 9 more columns, between tabs"
            yield Record(source, where=f"line {bad[0]}", id=name, error=cause)
            continue
        tokens, offsets, text = spell_rows([line.split("\t") for _, line in rows])
        record = Record.of_tokens(source, tokens, comments.get("text"), where=f"line {block[0][0]}", id=name)
        if record.text != comments.get("text"):
            record = Record(source, text, record.where, False, id=name, tokens=tokens, offsets=offsets)
        yield record


def spell_rows(rows: list[list[str]]) -> tuple[list[str | tuple[str, str]], Offsets, str]:
    """The words with any XPOS tags, their offsets, and the text that the rows spell."""
    tokens: list[str | tuple[str, str]] = []
    offsets: Offsets = []
    text = ""
    last = 0  # the number of the last word of the latest written token
    span = (0, 0)  # of that token in the text
    inner = 0  # how far its words have spelled it
    for index, form, _, _, tag, *_, misc in rows:
        if "." in index:  # an empty node
            continue
        if "-" in index or int(index) > last:
            inner = len(text)
            span = (inner, inner + len(form))
            last = int(index.rpartition("-")[2])
            text += form + " " * ("SpaceAfter=No" not in misc.split("|"))
        if "-" not in index:
            # The words of "can't" have their own letters; those of "du", "de" and "le", share all of them.
            own = text.startswith(form, inner, span[1])
            offsets.append((inner, inner + len(form)) if own else span)
            inner = inner + len(form) if own else span[1]
            tokens.append(form if tag == "_" else (form, tag))
    return tokens, offsets, text.rstrip()
