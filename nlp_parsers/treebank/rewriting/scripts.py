"""Read Tsurgeon's scripts: a pattern, a blank line, operations, a blank line, and so on."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from nlp_parsers.errors import InputError
from nlp_parsers.storage.files import StrPath, bundled_grammars

# A % after a space or at the start of a line. That of a variable, as in #1%name and %{name}, is no comment.
_COMMENT = re.compile(r"(?<!\S)%(?!\{\w+\}).*")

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


def without_comment(line: str) -> str:
    return _COMMENT.sub("", line).replace("\\%", "%").rstrip()


def _paragraphs(text: str) -> Iterator[Lines]:
    paragraph: Lines = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        if code := without_comment(line):
            paragraph.append((number, code))
        elif paragraph and not line.strip():
            yield paragraph
            paragraph = []


def read_script(text: str, source: str) -> list[WrittenRule]:
    paragraphs = list(_paragraphs(text))
    if not paragraphs:
        raise InputError("there are no rules here", source)
    # A missing blank line would put all later patterns and operations in each other's places.
    for pattern in paragraphs[::2]:
        for number, line in pattern[1:]:
            if re.match(
                r"\s*\[?(delete|prune|excise|relabel|insert|move|replace|adjoin|create|coindex)\w* \S", line
            ):
                raise InputError(
                    "a blank line must come between a pattern and its operations", source, number
                )
    if len(paragraphs) % 2:
        cause = "this is read as a pattern, and needs a blank line and operations after it"
        raise InputError(cause, source, paragraphs[-1][0][0])
    return list(map(WrittenRule, paragraphs[::2], paragraphs[1::2]))
