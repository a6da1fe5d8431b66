"""The prose of an HTML page: a record for each paragraph, heading, item and cell.

selectolax builds the tree that a browser would. That tree does not know the lines of the file, so each start
tag is first given an attribute that holds its line.
"""

import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Iterator

from selectolax.lexbor import LexborHTMLParser, LexborNode

from nlp_parsers.errors import LimitError, NLPParsersWarning
from nlp_parsers.storage.decoding import unpacked
from nlp_parsers.storage.files import open_input, source_name
from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats.columns import Options
from nlp_parsers.text.formats.html_decoding import decode_page
from nlp_parsers.text.formats.html_elements import (
    BLOCKS,
    END_TAG_OPTIONAL,
    FORMATTING,
    MAY_HOLD_PROSE,
    NEED_END_TAG,
    NOT_PROSE,
    VOID,
)

MAX_DEPTH = 10_000  # building the tree takes time in proportion to its depth, for each tag
MAX_COPIES = 2_000_000  # an unclosed <b> or <font> is copied into every later paragraph
LINE = "data-source-line"

_TAG = re.compile(r"<(/?)([a-zA-Z][^\s/<>]*)(?=[\s/>])([^<>]*>)?")
# The start of a comment or an element that takes in the rest of the page unless it is closed.
SWALLOWING = re.compile(rf"<!--|<({'|'.join(sorted(NEED_END_TAG))})(?![\w-])(?![^<>]*/>)", re.IGNORECASE)
_HIDING_STYLE = re.compile(r"(?:^|;)\s*(?:display\s*:\s*none|visibility\s*:\s*hidden)", re.IGNORECASE)
_SPACES = re.compile(r"[ \t\n\f\r]+")
_RUNNING_WORDS = re.compile(r"(?:\b[^\W\d_]+[,;]?\s+){12}[^\W\d_]+[.!?]")
_PLAIN_WORD = re.compile(r"[\"“]?[^\W\d_]+(?:['’-][^\W\d_]+)*[,;:.!?]?[\"”]?")


def read_html(path: str, options: Options) -> Iterator[Record]:
    source = source_name(path)
    with open_input(path) as stream:
        data = b"".join(unpacked(stream, source))
    page = decode_page(data, source, options.encoding)
    _warn_if_swallowed(page, source)
    for line, text in prose_blocks(with_lines(page), source):
        yield Record(source, text, f"line {line}", line=line)


def end_of(opening: re.Match[str]) -> re.Match[str] | None:
    """What closes a match of `SWALLOWING`, if anything does."""
    closing = f"(?i)</{opening[1]}" if opening[1] else "--!?>"
    return re.compile(closing).search(opening.string, opening.start() + 2)


def _warn_if_swallowed(page: str, source: str) -> None:
    at = 0
    while opening := SWALLOWING.search(page, at):
        if not (closing := end_of(opening)):
            line = page.count("\n", 0, opening.start()) + 1
            message = f"{source}, line {line}: this {opening[0]} is never closed, so all after it is left out"
            warnings.warn(message, NLPParsersWarning, stacklevel=2)
            return
        at = closing.end()


def with_lines(page: str, first_line: int = 1) -> str:
    """The page with the attribute `LINE` on the start tags of its blocks."""
    line = first_line
    counted = 0

    def mark(tag: re.Match[str]) -> str:
        nonlocal line, counted
        name = tag[2].lower()
        if not tag[1] and name in NOT_PROSE and tag[0].endswith("/>"):
            return f"{tag[0][:-2]}></{name}>"  # XHTML's <script/> would hide the rest of the page
        if tag[1] or name not in BLOCKS:
            return tag[0]
        line += page.count("\n", counted, tag.end())
        counted = tag.end()
        return f"<{tag[2]} {LINE}={line} {tag[3] or ''}"

    return _TAG.sub(mark, page)


def _check_nesting(page: str, source: str) -> None:
    """Refuse a page that leaves so many elements open that its tree would take minutes or gigabytes."""
    open_tags: defaultdict[str, list[str]] = defaultdict(list)
    depth = formats = copies = 0
    for tag in _TAG.finditer(page):
        name = tag[2].lower()
        alike = open_tags[name]
        if name in BLOCKS:
            copies += formats
        if name in VOID or name in END_TAG_OPTIONAL or name == "a" or tag[0].endswith("/>"):
            continue
        if tag[1] and alike:
            alike.pop()
            depth -= 1
            formats -= name in FORMATTING
        elif not tag[1] and not (name in FORMATTING and tag[0] in alike):  # repeats are not copied
            alike.append(tag[0])
            depth += 1
            formats += name in FORMATTING
        if depth > MAX_DEPTH or formats > MAX_DEPTH // 10 or copies > MAX_COPIES:
            cause = (
                f"too many elements are left open; the limit is {MAX_DEPTH:,}, and less for such as <font>"
            )
            raise LimitError(cause, source, page.count("\n", 0, tag.start()) + 1)


def _is_hidden(element: LexborNode, attributes: dict[str, str | None]) -> bool:
    if element.tag in ("html", "body"):  # a script shows these once the page has loaded
        return False
    if element.tag == "dialog" and "open" not in attributes:
        return True
    if "katex-html" in (attributes.get("class") or ""):  # a drawn copy of the formula beside it
        return True
    if _HIDING_STYLE.search(attributes.get("style") or ""):
        # Wikipedia hides each formula and shows a picture of it.
        return [child.tag for child in element.iter()] != ["math"]
    return "hidden" in attributes and attributes["hidden"] != "until-found"


def _is_within_sentence(element: LexborNode) -> bool:
    """Whether text stands just before and just after an element, as in "Press <button>OK</button> now"."""
    return all(
        node is not None and node.tag == "-text" and (node.text_content or "").strip()
        for node in (element.prev, element.next)
    )


def _looks_like_prose(text: str) -> bool:
    """Whether a text has a long sentence, or is short sentences and little else."""
    tokens = text.split()
    words = sum(bool(_PLAIN_WORD.fullmatch(token)) for token in tokens)
    has_stop = any(token.endswith((".", "!", "?")) for token in tokens)
    return bool(_RUNNING_WORDS.search(text)) or (has_stop and words >= max(8, 0.9 * len(tokens)))


def _walk(root: LexborNode | None, source: str) -> Iterator[tuple[int, str | None]]:
    """Each piece of visible text with its line, and None wherever a block begins or ends."""
    line = 1
    pending: list[LexborNode | None] = [root]
    while pending:
        node = pending.pop()
        if node is None:
            yield line, None
        elif node.tag == "-text":
            text = node.text_content or ""
            indent = len(text) - len(text.lstrip())
            yield line + text.count("\n", 0, indent), _SPACES.sub(" ", text.replace("\xad", ""))
            line += text.count("\n")
        elif node.tag and not node.tag.startswith(("-", "_", "!")):
            attributes = node.attributes
            if (stated := attributes.get(LINE) or "").isdecimal() and len(stated) < 10:
                line = int(stated)
            if _is_hidden(node, attributes):
                continue
            if node.tag in BLOCKS:
                yield line, None
                pending.append(None)
            if node.tag == "br":
                yield line, "\n"
            elif node.tag not in NOT_PROSE or (node.tag == "button" and _is_within_sentence(node)):
                pending += reversed(list(node.iter(include_text=True)))
            elif node.tag in MAY_HOLD_PROSE and _looks_like_prose(node.text()[:2000]):
                what = "a block that is set as code" if node.tag == "pre" else f"this <{node.tag}>"
                message = f"{source}, line {line}: {what} is left out, but looks like prose"
                warnings.warn(message, NLPParsersWarning, stacklevel=2)
    yield line, None


def prose_blocks(page: str, source: str) -> Iterator[tuple[int, str]]:
    """The first line and the text of each block, with white space as a browser shows it."""
    _check_nesting(page, source)
    pieces: list[str] = []
    first_line = 0
    for line, piece in _walk(LexborHTMLParser(page).root, source):
        if piece is not None:
            pieces.append(piece)
            if not first_line and piece.strip():
                first_line = line
            continue
        if first_line:
            text = re.sub(" ?\n ?", "\n", re.sub("  +", " ", "".join(pieces))).strip()
            yield first_line, unicodedata.normalize("NFC", text)
        pieces.clear()
        first_line = 0
