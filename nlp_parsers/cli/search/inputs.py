"""Sort the input of `search` into treebanks and text, and read both as records."""

import glob
import io
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import Self

from nlp_parsers.cli.console import say
from nlp_parsers.cli.convert import reading_trees
from nlp_parsers.cli.source import Source
from nlp_parsers.corpus.searching import TreeRecord
from nlp_parsers.errors import FileTypeError, InputError
from nlp_parsers.formats import input_format
from nlp_parsers.storage.decoding import decode_lines
from nlp_parsers.storage.files import expand_paths, open_input, source_name
from nlp_parsers.storage.guard import OverwriteError
from nlp_parsers.text.documents import Record
from nlp_parsers.treebank import normalize
from nlp_parsers.treebank.formats.detection import detect

_SAMPLE_BYTES = 1 << 18
# A space; or for Japanese, which has none, a stop, a comma or a particle.
_BETWEEN_WORDS = re.compile("[ 。、！？がはをに]")
_TREE_IN_JSON = re.compile(r'"tree"\s*:\s*(?:\{|null|"\s*\()|"children"\s*:\s*\[|^\{"version": \d+, ')


def is_text(argument: str) -> bool:
    """Whether an argument is a sentence, rather than a file or a mistaken name of one."""
    like_a_path = re.search(r"\.[A-Za-z]\w{1,5}$|^\S*[/\\]|[/\\*]$", argument)
    has_words = _BETWEEN_WORDS.search(argument) is not None
    return has_words and not like_a_path and not os.path.exists(argument) and not glob.glob(argument)


def _opening(path: str, encoding: str | None) -> list[str]:
    """The first lines of a file, or of standard input, which keeps them for its reader."""
    sample = b""
    with suppress(InputError), open_input(path) as stream:
        sample = stream.peek(_SAMPLE_BYTES) if path == "-" else stream.read(_SAMPLE_BYTES)  # type: ignore[attr-defined]
    lines: list[str] = []
    # The sample may end anywhere, and whoever reads the file will report what is wrong with it.
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        for line in decode_lines(io.BufferedReader(io.BytesIO(sample)), path, encoding):
            lines.append(line)
    return lines


def _kind(path: str, encoding: str | None, parse_words: bool) -> str:
    """One of "trees" and "text"; or "blank" or "comments", for a file that could be either."""
    try:
        form = input_format(path, "text")
    except FileTypeError:
        form = "unread"
    if path != "-" and not os.path.isfile(path):  # a pipe can be read only once
        return "trees" if form in ("text", "jsonl", "conllu") else "text"
    kind, opening = detect(iter(_opening(path, encoding)))
    start = "\n".join(opening).lstrip()
    if kind == "empty" and form == "text":
        return "comments" if start and path != "-" else "blank"
    if kind == "jsonl":
        trees = bool(_TREE_IN_JSON.search(start))
    elif kind == "conllu" and "constituency" not in start:
        trees = form in ("text", "conllu", "conll") and not parse_words
        if trees:
            say(f"{source_name(path)} has only dependencies; to parse its words instead, add --model en")
    elif form in ("markdown", "html", "csv", "tsv"):  # these may quote a tree
        trees = kind == "brackets" and start[0] == "(" and form != "csv"
    else:
        trees = kind not in ("prose", "array", "empty")
    return "trees" if trees else "text"


@dataclass
class Inputs(Source):
    """A `Source` in which some files are treebanks."""

    normalize: bool = False
    skip_malformed: bool = False
    keep_empty: bool = False

    @classmethod
    def of(
        cls,
        source: Source,
        arguments: list[str],
        *,
        normalize: bool = False,
        skip_malformed: bool = False,
        keep_empty: bool = False,
    ) -> Self:
        """The input that a command's options name, with its `arguments`, which are files or else text."""
        texts = [each for each in arguments if is_text(each)]
        paths = [each for each in arguments if not is_text(each)] + (source.paths or [])
        if texts and paths:
            raise InputError(
                f"{texts[0]!r:.60} names no file, and text cannot be given together with files; "
                "if it is a pattern, put -e before each pattern"
            )
        options = asdict(replace(source, texts=texts or None, paths=paths or None))
        return cls(**options, normalize=normalize, skip_malformed=skip_malformed, keep_empty=keep_empty)

    def sort(self, parse_words: bool, pack: bool) -> None:
        """Find which files are treebanks. With `pack`, their trees will travel as text.

        With `parse_words`, CoNLL-U that has no brackets is text.
        """
        self._pack = pack
        self._files: list[tuple[str, bool]] = []
        said_text = self.input_format or self.tokenized or self.tagged
        if self.texts or said_text:
            return
        if self.typed:
            say("Type a sentence or a tree; Ctrl-D ends.")
        paths = expand_paths(self.paths or "-")
        kinds = [
            "trees" if self.skip_malformed else _kind(path, self.encoding, parse_words) for path in paths
        ]
        # A file that could be either goes with its neighbours.
        is_trees = {
            "trees": True,
            "text": False,
            "comments": "trees" in kinds,
            "blank": "text" not in kinds and ("trees" in kinds or "comments" not in kinds),
        }
        self._files = [(path, is_trees[kind]) for path, kind in zip(paths, kinds, strict=True)]
        if self.text_column or self.id_column:
            self._files = [
                (path, trees and input_format(path, "text") == "text") for path, trees in self._files
            ]

    @property
    def has_text(self) -> bool:
        return not self._files or not all(trees for _, trees in self._files)

    @property
    def has_trees(self) -> bool:
        return any(trees for _, trees in self._files)

    def records(self, running: bool) -> Iterator[Record]:
        return self._mixed(running) if self.has_trees else super().records(running)

    def _mixed(self, running: bool) -> Iterator[Record]:
        if texts := [path for path, trees in self._files if not trees]:
            others = f" and {len(texts) - 1:,} more" * (len(texts) > 1)
            say(f"Beside the treebanks, parsing {source_name(texts[0])}{others} as text.")
        number = 0
        for trees, group in groupby(self._files, lambda file: file[1]):
            paths = [path for path, _ in group]
            for record in self._trees(paths, number) if trees else self._documents(paths, number, running):
                number = record.number
                yield record

    def _documents(self, paths: list[str], number: int, running: bool) -> Iterator[Record]:
        for path in paths:
            try:
                for record in Source.records(replace(self, paths=[path]), running):
                    yield replace(record, number=(number := number + 1))
            except InputError as error:
                if isinstance(error, FileTypeError) and path not in (self.paths or ()):
                    say(f"Skipped {error}")
                else:
                    self._pass_over(path, error)

    def _trees(self, paths: list[str], number: int) -> Iterator[Record]:
        source = None
        index = 0
        with reading_trees(paths, self.encoding, self.skip_malformed) as reader:
            reader.on_failure = self._pass_over
            for tree in reader:
                index = index + 1 if source == reader.source else 1
                source = reader.source
                record = TreeRecord(
                    str(source),
                    where=f"line {reader.line}",
                    line=reader.line,
                    index=index,
                    number=(number := number + 1),
                    tree=normalize(tree) if self.normalize else tree,
                    origin=getattr(tree, "origin", None),
                )
                yield record.packed() if self._pack or self.has_text else record

    def _pass_over(self, path: str, error: InputError) -> None:
        if len(self._files) == 1 or isinstance(error, OverwriteError):
            raise error
        self.failures.note(path, error)
