"""Tell from a file's first lines which format of trees it has, or that it is prose."""

import re
from collections.abc import Iterator
from itertools import islice

LINES_TO_DETECT = 1_000

_SIGNS = {
    "jsonl": re.compile(r'\s*\{\s*("|$)'),
    "conllu": re.compile(r"#\s*constituency\s*=|\s*\d[-.\d]*\t[^\t]*\t[^\t]*\t"),
    "export": re.compile(r"\s*#(BOS\s+(\d|\S+(\s+\d+)*\s*(%%|$))|FORMAT\s+\d|BOT\s+[A-Z])"),
    "xml": re.compile(r"\s*<(?:.*?<)??(graph\s+root|terminals|alpino_ds|edgelabel|feature\s+name)\b"),
    "sinica": re.compile(r"\s*(#\S*\s+)?[^\s()#]+\((?:[^\s():|]+:[^\s():|]+\()*+[^\s():|]+:[A-Z][^\s():|]*:"),
    "array": re.compile(r'\s*\[\s*\{\s*("|$)'),
}
# A label and then another bracket, as no prose has it; or a word with its tag.
_NESTED = re.compile(
    r"\s*(?:[^\s(]+\s+)?\(\s*(?:\(\s*)?[^\s()]*\s*\(\s*[^\s()]+(?:\s*\(|\s+[^\s()]+(?:\s[^\s()]+)?\s*\)\s*(?:[()]|$))"
    r"|\s*\[\s*(?:\[\s*)?[A-Z][^\s\[\]]*\s*\[\w|\s*\\Tree\s*\[|\s*\[\.[^\s.]\S*\s.*\[\.\S"
    r"|\s*[(\[][\s(]*[A-Z][^\s()]*\s+(?:\([A-Z]\S*\s+)*\S+/[A-Z]+\$?[\s)\]]"
)
_TIGER_HEAD = re.compile(r"<corpus\b[^<>]*>\s*(?:<!--[^<>]*-->\s*)*<head\b")
_COMMENT = re.compile(r"\s*(?:$|[#;%*]|//|/\*)")
_MARKUP = re.compile(r"\s*<.*>\s*$")
_FLAT = re.compile(r"\s*[(\[]\s*(?:[A-Z][A-Z\d$-]*\b(?![')\]])|[(\[]|$)")


def detect(lines: Iterator[str]) -> tuple[str, list[str]]:
    """The format, and the lines that were read to find it. It is "prose", or "empty" for mere comments.

    A line of prose may well be in brackets. So where no tree with a subtree turns up, most lines decide.
    """
    opening: list[str] = []
    recent: list[str] = []
    bracketed = labelled = prose = markup = 0
    for line in islice(lines, LINES_TO_DETECT):
        opening.append(line)
        # TIGER-XML's head may run on for longer than is worth reading here.
        if "<head" in line and _TIGER_HEAD.search(" ".join(opening[-20:])[:20_000]):
            return "xml", opening
        if not bracketed and (
            kind := next((name for name, sign in _SIGNS.items() if sign.match(line)), None)
        ):
            return ("array" if kind == "jsonl" and recent == ["["] else kind), opening
        if _COMMENT.match(line):
            continue
        text = line.strip()
        recent = [*recent[-3:], text[:1000]]
        if any(_NESTED.match(" ".join(recent[first:])) for first in range(len(recent))):
            return "brackets", opening
        if text[0] in "()[]" and text != "[":
            bracketed += 1
            labelled += bool(_FLAT.match(text)) and (text[-1] in ")]" or text.count("(") > text.count(")"))
        elif _MARKUP.match(text):
            markup += 1
        elif text != "[" and not (bracketed and line[0].isspace() and text[-1] in ")]"):
            prose += 1
    closed = any(line.rstrip().endswith((")", "]")) for line in opening)
    if (labelled and labelled >= prose) or (bracketed and closed and not prose):
        return "brackets", opening
    return "prose" if prose or bracketed or markup or recent else "empty", opening
