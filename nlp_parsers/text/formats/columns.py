"""Find the column, or the JSON key, that holds the text, and the one that holds the ids."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from nlp_parsers.errors import InputError

SAMPLE = 200  # rows that the choice is made on
_TEXT_NAME = re.compile(
    r"(?:.*[ _-])?(?:text|sentence|review|body|content"
    r"|comment|message|tweet|post|utterance|abstract|feedback)s?"
)
_ID_NAME = re.compile(r".*(?:[ _-](?i:id)|[a-z]I[dD])")
_WORD = re.compile(r"[\u3040-\u9fff]{1,2}|[^\W\d_]\S*")


class Options(NamedTuple):
    """What a reader may be told."""

    encoding: str | None = None
    text_column: str | None = None
    id_column: str | None = None


def fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def is_text_name(name: str) -> bool:
    return bool(_TEXT_NAME.fullmatch(fold(name))) and len(name.split()) < 3


def is_id_name(name: str) -> bool:
    """Whether a name is like review_id or ReviewId. Such a column may as well hold the ids of authors."""
    return bool(_ID_NAME.fullmatch(name))


def find(names: Sequence[str], wanted: str, source: str) -> int:
    """The place of a column that is named in any letter case, or numbered from 1."""
    for choices, name in (names, wanted), (list(map(fold, names)), fold(wanted)):
        if name in choices:
            return choices.index(name)
    if wanted.isdecimal() and 0 < int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f"there is no column {wanted!r}; there are {_listed(names)}", source)


def find_id(names: Sequence[str], wanted: str | None, source: str) -> int | None:
    return find(names, wanted or "id", source) if wanted or "id" in map(fold, names) else None


def find_prose(names: Sequence[str], cells: Sequence[Sequence[object]], source: str) -> int:
    """The place of the column that plainly holds the prose, given some `cells` of each."""
    words = [sum(map(_words, column)) / max(1, sum(map(bool, column))) for column in cells]
    most = max(words, default=0)
    prose = [place for place, mean in enumerate(words) if mean >= 2 and 4 * mean > most]
    named = [
        place for place, name in enumerate(names) if is_text_name(name) and (place in prose or not prose)
    ]
    only = [0] if len(names) == 1 and any(_WORD.search(str(cell)) for cell in cells[0]) else []
    for choices in prose, named, only:
        if len(choices) == 1:
            return choices[0]
    raise InputError(f"name the column with the text, with --text-column; there are {_listed(names)}", source)


def _words(cell: object) -> int:
    """The words of a cell, unless it looks like a name."""
    if not isinstance(cell, str):
        return 0
    words = _WORD.findall(cell[:2000])
    return (
        len(words)
        if cell.rstrip().endswith(tuple(".!?")) or not all(word[0].isupper() for word in words)
        else 0
    )


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join(f"{name!r:.60}" for name in names[:50])
    return f"{shown} and {len(names) - 50:,} more" if len(names) > 50 else shown or "none"
