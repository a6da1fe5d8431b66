"""HTML in a table's cell or a JSON string, as scraped reviews have it.

Offsets must still count in the cell, so the tags are taken out here and not by building the page's tree.
"""

import html
import html.entities
import re
from collections.abc import Iterator

from nlp_parsers.text.documents import Prose

_BREAKS = "blockquote|div|h[1-6]|hr|li|ol|p|pre|table|td|th|tr|ul"
_WITHIN = (
    "a|abbr|b|big|body|center|cite|code|del|em|font|html|i|img|ins|mark|s|small|span|strong|su[bp]|"
    "tbody|thead|u"
)
_ATTRIBUTES = r"""(?:\s+[\w:-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s"'<>]+))*+"""
_MARKUP = re.compile(
    rf"<(?P<closes>/?)(?:(?P<block>{_BREAKS})|(?P<line>br)|(?P<inline>{_WITHIN}))(?P<rest>{_ATTRIBUTES}\s*/?)>"
    r"|(?P<unseen><!--[^<]{0,2000}?-->|<(?P<code>script|style)\b[^<>]*>[^<]*</(?P=code)>)"
    r"|&(?:amp;)?(?P<reference>#\d{1,7}|#x[0-9a-f]{1,6}|[a-z][a-z\d]{1,30});",
    re.IGNORECASE,
)


def _replacements(cell: str) -> Iterator[tuple[int, int, str]]:
    """Where each piece of markup stands, and what a reader sees there."""
    marks = list(_MARKUP.finditer(cell))
    closed = {(mark["block"] or mark["inline"] or "").lower() for mark in marks if mark["closes"]}
    for mark in marks:
        name = (mark["block"] or mark["inline"] or "").lower()
        if mark["reference"]:
            written = f"&{mark['reference']};"
            known = written[1] == "#" or written[1:] in html.entities.html5
            if known or mark[0] != written:
                yield *mark.span(), html.unescape(written) if known else written
        elif mark["line"]:
            yield *mark.span(), "\n"
        elif mark["unseen"] or mark["rest"] or name in closed or name in ("p", "li", "hr"):
            yield *mark.span(), "\n\n" if mark["block"] else ""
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
