"""Read Tsurgeon's scripts: a pattern, a blank line, operations, a blank line, and so on."""

import os
import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from nlp_parsers.errors import InputError
from nlp_parsers.storage.files import StrPath, bundled_grammars

# A % that stands against other text may be part of it: "#1%name", "%{name}", "/50%/", "\%".
_COMMENT = re.compile(r"""(?<!\S)%(?!\{\w+\}).*|(?<!\\)(?<!#\d)%(?!\{\w+\})[^/")]*$""")
_VERB = r"(?:delete|prune|excise|relabel|insert|move|replace|adjoin|create|coindex)\w*"
_OPERATION = re.compile(rf"[\s\[]*(?:if (?:not )?exists|{_VERB}) +[\w(]")

Lines = list[tuple[int, str]]  # each with its number


class WrittenRule(NamedTuple):
    pattern: Lines
    operations: Lines


def bundled_scripts() -> dict[str, Path]:
    return {path.stem: path for path in sorted((bundled_grammars() / "rewrites").glob("*.tsurgeon"))}


def find_script(name_or_path: StrPath) -> StrPath:
    if name_or_path == "-" or os.path.exists(name_or_path):
        return name_or_path
    bundled = bundled_scripts()
    if os.fspath(name_or_path) not in bundled:
        raise InputError(
            f"there is no such file, and the bundled rules are {', '.join(bundled)}", name_or_path
        )
    return bundled[os.fspath(name_or_path)]


def _without_comment(line: str) -> str:
    return _COMMENT.sub("", line).replace("\\%", "%").rstrip()


def _paragraphs(text: str) -> Iterator[Lines]:
    paragraph: Lines = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        if code := _without_comment(line):
            paragraph.append((number, code))
        elif paragraph and not line.strip():
            yield paragraph
            paragraph = []


def read_script(text: str, source: str) -> Iterator[WrittenRule]:
    """The rules one by one, so that the first error that is found is the first in the file.

    One blank line too many or too few puts all later patterns and operations in each other's places.
    """
    paragraphs = list(_paragraphs(text))
    if not paragraphs:
        raise InputError("there are no rules here", source)
    for pattern, operations in zip_longest(paragraphs[::2], paragraphs[1::2]):
        first_line = pattern[0][0]
        for number, line in pattern:
            if number == first_line and _OPERATION.match(line):
                cause = "a pattern is due here; the operations of one rule have no blank line between them"
                raise InputError(cause, source, number)
            if _OPERATION.match(line):
                raise InputError(
                    "a blank line must come between a pattern and its operations", source, number
                )
        if operations is None:
            raise InputError("this pattern needs a blank line and operations after it", source, first_line)
        yield WrittenRule(pattern, operations)
