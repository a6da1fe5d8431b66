"""Read files of patterns, such as that of the ready ones. The English ones describe the format."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from nlp_parsers.errors import InputError
from nlp_parsers.languages import Profile
from nlp_parsers.treebank.patterns.conditions import Condition
from nlp_parsers.treebank.patterns.syntax import Lookup, read_pattern

_NAMED = re.compile(r"(\w+(?:-\w+)*)\s*:=(?=\s|$)")


class Entry(NamedTuple):
    """A pattern of a file. One without a name is called by its text."""

    name: str
    text: str
    description: str
    condition: Condition
    named: bool


def lookup_in(entries: Mapping[str, Entry]) -> Lookup:
    """What `@name` stands for. A long word in lower case is taken for a mistaken name, not a category."""

    def lookup(name: str) -> Condition | None:
        if name in entries and entries[name].named:
            return entries[name].condition
        public = [known for known in entries if known[0] != "_"]
        if name.isascii() and name.islower() and len(name) > 5:
            # By spelling alone, "objects" would be nearer to "subjects" than to "direct-objects".
            holding = [known for known in public if name in known]
            close = sorted(holding, key=len) or difflib.get_close_matches(name, public, 1)
            hint = f"did you mean @{close[0]}?" if close else f"the names are {', '.join(public)}."
            hint = hint if public else "no ready patterns are known for this treebank's labels."
            raise KeyError(f'there is no pattern named {name}; {hint} For a category, write @"{name}"')
        return None

    return lookup


def read_entries(text: str, source: str, known: Mapping[str, Entry]) -> dict[str, Entry]:
    """A file's patterns by name. Each may use those above it, and the `known` ones."""
    entries: dict[str, Entry] = {}
    for number, description, lines in paragraphs(text.split("\n"), source):
        named = _NAMED.match(lines[0])
        # The name is blanked out, so that an error's column is that of the file.
        body = "\n".join([" " * named.end() + lines[0][named.end() :], *lines[1:]] if named else lines)
        try:
            condition = read_pattern(body, lookup_in({**known, **entries}))
        except InputError as error:
            raise InputError(error.cause, source, number + (error.line or 1) - 1, error.column) from None
        name = named[1] if named else " ".join(body.split())
        if named and name in entries:
            raise InputError(f"there is already a pattern named {name} in this file", source, number)
        entries[name] = Entry(name, body.strip(), description, condition, bool(named))
    if not entries:
        raise InputError("there are no patterns here", source)
    return entries


def paragraphs(lines: Iterable[str], source: str) -> Iterator[tuple[int, str, list[str]]]:
    """Each pattern's first line number, the comment above it, and its lines."""
    comment: list[str] = []
    current: tuple[int, str, list[str]] | None = None
    margin = 0
    for number, line in enumerate(lines, 1):
        text = line.strip()
        indent = len(line) - len(line.lstrip())
        if current and text and indent > margin:
            current[2].append(line)
            continue
        if current:
            yield current
            current = None
        if text.startswith("%version"):
            if text.split() != ["%version", "1"]:
                raise InputError(
                    "only version 1 of pattern files is known; upgrade nlp_parsers", source, number
                )
        elif text.startswith(("%column", "%rewrite")):
            pass  # these are for `measure`, whose files are otherwise files of patterns
        elif re.match(r"%[a-z]", text):
            cause = f"there is no {text.split()[0]}, only %version, and %column and %rewrite for measures"
            raise InputError(cause, source, number)
        elif text.startswith("#"):
            comment.append(text.lstrip("# "))
            continue
        elif text:
            current, margin = (number, " ".join(comment), [text]), indent
        comment = []
    if current:
        yield current


@lru_cache(maxsize=32)
def ready_entries(profile: Profile) -> dict[str, Entry]:
    text = profile.file("patterns")
    return {} if text is None else read_entries(text, profile.source("patterns"), {})
