"""Stream trees from files in any of the formats of this folder."""

import io
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Self

from nltk import Tree

from nlp_parsers.errors import InputError, NLPParsersWarning, TreebankError
from nlp_parsers.storage.files import StrPath, expand_paths, open_input, read_lines, source_name
from nlp_parsers.storage.guard import OverwriteError
from nlp_parsers.treebank.formats import conllu, export, json_lines, sinica, xml_graphs
from nlp_parsers.treebank.formats.detection import detect
from nlp_parsers.treebank.formats.dialects import bracket_entries

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w.-]+)""", re.IGNORECASE)


class TreeReader(Iterator[Tree]):
    """The iterator that `read_trees` returns.

    `skipped` holds the error of each malformed tree passed over so far, and `reattached` counts the trees
    whose branches crossed. `source` and `line` say where the latest tree starts. If `on_failure` is set,
    it is told of each of the `files` that cannot be read, and the next is taken.
    """

    def __init__(
        self, files: list[str], lines_of: Callable[[str], Iterator[str]], skip_malformed: bool = False
    ) -> None:
        self.files = files
        self.skipped: list[TreebankError] = []
        self.source: str | None = None
        self.line: int | None = None
        self.lines_read = self.reattached = 0
        self.on_failure: Callable[[str, InputError], None] | None = None
        self._trees = self._read(files, lines_of, skip_malformed)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Tree:
        return next(self._trees)

    def _counted(self, lines: Iterator[str]) -> Iterator[str]:
        for line in lines:
            self.lines_read += 1
            yield line

    def _read(
        self, files: list[str], lines_of: Callable[[str], Iterator[str]], skip_malformed: bool
    ) -> Iterator[Tree]:
        for file in files:
            self.source = source_name(file)
            try:
                yield from self._read_file(self._counted(lines_of(file)), self.source, skip_malformed)
            except InputError as error:
                if not self.on_failure or isinstance(error, OverwriteError):
                    raise
                self.on_failure(file, error)

    def _read_file(self, lines: Iterator[str], source: str, skip_malformed: bool) -> Iterator[Tree]:
        for line, parse in _entries(lines, source):
            self.line = line
            try:
                trees = parse()
            except TreebankError as error:
                if not skip_malformed:
                    raise
                self.skipped.append(TreebankError(error.cause, error.source, error.line))
                continue
            if trees and vars(trees[0]).pop("reattached", False):
                self._note_crossing()
            yield from trees

    def _note_crossing(self) -> None:
        self.reattached += 1
        if self.reattached == 1:
            message = (
                f"{self.source}, line {self.line}: this tree has crossing branches. Here and in later "
                "trees, the parts of a phrase that are cut off from its head are re-attached higher up"
            )
            warnings.warn(message, NLPParsersWarning, stacklevel=5)


def _lines(file: str, encoding: str | None) -> Iterator[str]:
    """XML names its own encoding."""
    if encoding is None and (file == "-" or os.path.isfile(file)):
        with open_input(file) as stream:
            declared = _DECLARED.match(stream.peek(200)) if isinstance(stream, io.BufferedReader) else None
        encoding = declared[1].decode() if declared else None
    return read_lines(file, encoding)


Entries = Iterator[tuple[int, Callable[[], list[Tree]]]]


def _entries(lines: Iterator[str], source: str) -> Entries:
    """The line of each tree in a file, and a function that parses it."""
    kind, opening = detect(lines)
    if kind == "array":
        raise TreebankError(
            "this is one JSON array, and JSON Lines has one record on each line", source, len(opening)
        )
    found = False
    for entry in () if kind == "prose" else _entries_as(kind, chain(opening, lines), source, len(opening)):
        found = True
        yield entry
    written = [(number, line.strip()) for number, line in enumerate(opening, 1) if line.strip()]
    if not found and kind != "empty":
        first = next((number for number, text in written if text[0] not in "#;%*"), written[0][0])
        yield first, partial(_no_trees, source, first)
    elif not found and written:
        warnings.warn(f"{source} has only comments, and no trees", NLPParsersWarning, stacklevel=5)


def _entries_as(kind: str, lines: Iterator[str], source: str, first: int) -> Entries:
    if kind in ("jsonl", "sinica"):
        parse = json_lines.parse_record if kind == "jsonl" else sinica.parse_line
        for number, line in enumerate(lines, 1):
            is_comment = line.startswith("#") and (kind == "jsonl" or "(" not in line)
            if (
                (number >= first or (kind == "sinica" and line.startswith("#1")))
                and line.strip()
                and not is_comment
            ):
                yield number, partial(_one, parse, line, source, number)
    elif kind in ("conllu", "export"):
        parse_block = conllu.parse_sentence if kind == "conllu" else export.parse_sentence
        for number, block in (conllu.blocks if kind == "conllu" else export.blocks)(lines):
            yield number, partial(_one, parse_block, block, source, number)
    elif kind == "xml":
        for number, text in xml_graphs.blocks(lines, source):
            yield number, partial(_one, xml_graphs.parse_sentence, text, source, number)
    else:
        yield from bracket_entries(lines, source)


def _one(parse: Callable[..., Tree], *arguments: object) -> list[Tree]:
    return [parse(*arguments)]


def _no_trees(source: str, line: int) -> list[Tree]:
    cause = (
        "there is text here, but no tree in brackets such as (NP (DT a) (NN cat)), JSON Lines, CoNLL-U, "
        "NEGRA export, TIGER-XML, Alpino XML or Sinica's format"
    )
    raise TreebankError(cause, source, line)


def read_trees(
    path: StrPath | Iterable[StrPath], *, encoding: str | None = None, skip_malformed: bool = False
) -> TreeReader:
    """Stream the trees of a file, folder or glob, or of several. "-" is standard input.

    Trees come as the file has them, wrappers and traces included (see `normalize`), except that `-LRB-` and
    `-RRB-` in words become brackets. A failed parse, `(())`, is an empty tree. A malformed tree raises
    `TreebankError`; with `skip_malformed` its error goes into the reader's `skipped` list instead.
    """
    return TreeReader(expand_paths(path), partial(_lines, encoding=encoding), skip_malformed)
