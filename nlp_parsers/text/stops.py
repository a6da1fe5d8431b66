"""Find the places where a sentence may end, in any language."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

_REACH = 300  # characters looked at on either side

# The end of `Wait...`, `Why?!` or `Well . . .`; or the dash of broken-off speech, as in `I never—" He`.
_MARK = r"[.!?…‼⁇⁈⁉؟।。！？]++(?: \.(?![\w.]))*+|(?:[—–]|--)(?=[\"”]\s)"
# A quote or bracket that closes, as in `home."`. After a space, only one that cannot open: `oui ! »`.
_CLOSER = r"[\"'”’»›)\]}」』）*_]| [”»)\]]| (?:''|[\"'])(?=\s|$)"
# `[12]`, `[3, 4]`, `[a]`, `[note 2]` or `[citation needed]`, but not `[laughs]`; and a page, as in `[12]:45`.
_REFERENCE = (
    r" ?\[(?:\d{1,3}(?:[-–,;] ?\d{1,3})*|[a-z]|(?:note|nb) \d+|[a-z ]{3,20}(?: needed|\?))\]"
    r"|(?<=\]):\d+(?:[-–]\d+)?"
)
# The `²` of `ended.²` or the `12` of `ended.12 Then`, but not the `5` of `3.5`.
_FOOTNOTE = r"[¹²³⁰⁴-⁹†‡]+|(?<=[a-z)\"”]\.|\.[\"”)])\d{1,3}(?:[-–,]\d{1,3})*(?=\s)"
# `:)` or `;-P`, but not the `:D` of `Re:Data`; or an emoji with its joiners and tones.
_FACE = r"[:;=]-?[()DPp]+(?!\w)|[\u2600-\u27bf\u2b50\U0001f1e6-\U0001faff][\ufe0f\u200d]{0,2}"

_STOP = re.compile(
    rf"(?:(?P<mark>{_MARK})(?P<closers>(?:{_CLOSER})*+)|(?<=\w)(?= ?(?:{_FACE})))"
    rf"(?P<notes>(?:{_REFERENCE}|{_FOOTNOTE}| ?(?:{_FACE}))*+)(?P<gap>\s*+)"
)

# All that comes before the stop in `3.`, `(iv.`, `Step 2.` or `Fig. 1.2.`, but not in `In 1990.`
NUMBERING = re.compile(
    r"[\W_]*(?:(?:Step|Fig\.?|Figure|Table|Section|Sec\.|Article|Chapter|Part|§) ?)?"
    r"(?:\d{1,3}(?:\.\d{1,3})*|[A-Za-z]|P?PS|[IVX]{1,5}|[ivx]{1,5})"
)


class Stop(NamedTuple):
    """A possible end. The parts of `He left."[2] So` are `He left`, `.`, `"`, `[2]`, a space and `So`."""

    before: str  # the sentence so far
    mark: str  # empty where a face stands in for it, as in `I loved it :) We all did`
    closers: str
    notes: str  # references, footnote marks and faces, which stay with the sentence before them
    gap: str
    after: str
    mark_end: int  # in the whole text
    end: int  # where `after` begins


def find_stops(text: str, start: int, end: int, is_end: Callable[[Stop], bool]) -> Iterator[int]:
    """The position after each stop, from `start` to `end`, that `is_end` accepts."""
    for match in _STOP.finditer(text, start, end):
        before = text[max(start, match.start() - _REACH) : match.start()]
        after = text[match.end() : min(end, match.end() + _REACH)]
        has_words = any(map(str.isalnum, before)) and any(map(str.isalnum, after))
        if not has_words or after[0] in ",;:.!?":
            continue
        mark, closers, notes, gap = match.groupdict("").values()
        if is_end(Stop(before, mark, closers, notes, gap, after, match.start() + len(mark), match.end())):
            start = match.end()
            yield start
