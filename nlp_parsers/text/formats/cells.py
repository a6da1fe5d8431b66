"""HTML in a table's cell or a JSON string, as scraped reviews have it.

Offsets must still count in the cell, so the tags are taken out here and not by building the page's tree.
"""

import html
import html.entities
import re
from collections.abc import Iterator

from nlp_parsers.text.documents import Prose
from nlp_parsers.text.formats.html_elements import BLOCKS, FORMATTING, VOID

_ATTRIBUTE = r"""\s+[\w:-]+(?:\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s"'<>]+))?"""
_UNSEEN = [
    r"<!--[^<]{0,2000}?-->|<!doctype[^<>]*>",
    r"<(?P<skipped>script|style|rt|rp)\b[^<>]*>[^<]*</(?P=skipped)>",
    r"""<(?P<hidden>\w+)\s[^<>]{0,500}(?:(?<=\s)hidden(?=[=>])|display:\s*none)[^<>]*>[^<]*</(?P=hidden)>""",
]
_MARKUP = re.compile(
    rf"(?P<unseen>{'|'.join(_UNSEEN)})"
    rf"|<(?P<closes>/?)(?P<name>[a-z][\w:-]*+)(?P<rest>(?:{_ATTRIBUTE})*+\s*/?)>"
    r"|&(?:amp;)?(?P<reference>#\d{1,7}|#x[0-9a-f]{1,6}|[a-z][a-z\d]{1,30});",
    re.IGNORECASE,
)
_USUAL = BLOCKS | FORMATTING | VOID | {"a", "html", "span", "sub", "sup"}


def _replacements(cell: str) -> Iterator[tuple[int, int, str]]:
    """Where each piece of markup stands, and what a reader sees there."""
    marks = list(_MARKUP.finditer(cell))
    opened = {mark["name"].lower() for mark in marks if mark["name"] and not mark["closes"]}
    closed = {mark["name"].lower() for mark in marks if mark["closes"]} & (opened | _USUAL)
    for mark in marks:
        if mark["reference"]:
            written = f"&{mark['reference']};"
            known = written[1] == "#" or written[1:] in html.entities.html5
            if known or mark[0] != written:
                yield *mark.span(), html.unescape(written) if known else written
        elif mark["unseen"]:
            yield *mark.span(), ""
        elif (name := mark["name"].lower()) == "br":
            yield *mark.span(), "\n"
        elif (
            name in closed or name in ("p", "li", "hr") or (name in _USUAL and {"=", "/"} & set(mark["rest"]))
        ):
            yield *mark.span(), "\n\n" if name in BLOCKS else ""
        # The other tags are only named, as in "the <b> tag".


def prose_of(cell: str) -> Prose | None:
    """A cell without its HTML, or None if it has none.

    >>> prose_of("<b>Tea</b> &amp; cake").text, prose_of("1 < 2 & the <b> tag")
    ('Tea & cake', None)
    """
    if "<" not in cell and "&" not in cell:
        return None
    pieces: list[str] = []
    starts: list[int] = []
    ends: list[int] = []
    done = 0
    for start, end, seen in [*_replacements(cell), (len(cell), len(cell), "")]:
        pieces += [cell[done:start], seen]
        starts += [*range(done, start), *[start] * len(seen)]
        ends += [*range(done + 1, start + 1), *[end] * len(seen)]
        done = end
    return Prose("".join(pieces), starts, ends) if len(pieces) > 2 else None
