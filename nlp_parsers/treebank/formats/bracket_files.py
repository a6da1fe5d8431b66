"""Cut the lines of a bracket file into trees, so that a malformed tree does not take others with it.

Counting brackets is not enough for that: one missing bracket would swallow the rest of the file, and one
too many would turn the rest of its tree into small trees. So layout counts as well. Deeper lines belong
to the tree above them, and a bracket back at the margin starts a new tree.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from nlp_parsers.errors import LimitError

MAX_TREE_CHARACTERS = 50_000_000
_LOOKAHEAD = 1_000  # lines to wait for an unindented tree to close

_COMMENT = re.compile(r"#|;|%|//|<|\*x\*|/\*")
_COMMENT_IN_TREE = re.compile(r"#\s+\w|;;")
_HEADER = re.compile(r"#\w|#\s*(?:sent_?)?id\b|</?[sS][\s>]")
_WRAPPER = re.compile(r"[(\[]\s*(?:[(\[]|(?:TOP|ROOT)(?![^\s(\[]))")
_ROOT = re.compile(r"\((?:TOP|ROOT)[\s(]")
_SQUARE_TREE = re.compile(r"\[\s*[^\s\[\]]*\s*(?:\[|$|\S+/[A-Z])|\[\.[A-Z{]")
_NOTICE = re.compile(r"\([cC]\)\s+[^\s(]")
_PART_OF_TREE = re.compile(r"\([^\s()]*\s*\(|\)\s*\)|^\)")


@dataclass
class Stretch:
    """The lines of one tree, as far as layout shows."""

    start: int
    margin: int
    square: bool
    lines: list[str]
    depth: int = 0
    size: int = 0
    indented: bool = False
    flush_left: bool = False

    def add(self, line: str) -> None:
        opening, closing = "[]" if self.square else "()"
        self.lines.append(line)
        self.depth += line.count(opening) - line.count(closing)
        self.size += len(line)

    def opens(self, text: str) -> bool:
        return text[0] == ("[" if self.square else "(")


def stretches(
    lines: Iterable[str], source: str, first: int = 1, *, laid_out: bool = False
) -> Iterator[Stretch]:
    """Group lines into trees, passing over comments and headers.

    `laid_out` says that no tree continues at its own margin. A file's first tree settles that.
    """
    current: Stretch | None = None
    square: bool | None = None
    settled = laid_out
    for number, line in enumerate(lines, first):
        text = line.lstrip()
        margin = len(line) - len(text)
        if current is not None:
            if margin == 0 and current.depth > 0 and _HEADER.match(text):
                pass  # the next tree's header ends one that was never closed
            elif not text or (margin == 0 and current.depth > 0 and _COMMENT_IN_TREE.match(text)):
                if current.depth > 0:
                    current.add("")
                    continue
            elif _continues(current, text, margin, laid_out):
                current.indented |= margin > current.margin
                current.flush_left |= margin <= current.margin and current.opens(text)
                current.add(line)
                if current.size > MAX_TREE_CHARACTERS:
                    cause = f"a tree is longer than {MAX_TREE_CHARACTERS:,} characters"
                    raise LimitError(cause, source, current.start)
                continue
            if not settled and current.depth == 0:
                settled = True
                laid_out = not current.flush_left
            yield from _finish(current, source)
            current = None
        if not text or _COMMENT.match(text) or _NOTICE.match(text):
            continue
        if square is None and (text[0] == "(" or _SQUARE_TREE.match(text)):
            square = text[0] == "["
        is_square = text[0] == "[" and bool(square or _SQUARE_TREE.match(text))
        if is_square or text[0] == "(" or _PART_OF_TREE.search(text):
            current = Stretch(number, margin, is_square, [])
            current.add(line)
    if current is not None:
        yield from _finish(current, source)


def _continues(tree: Stretch, text: str, margin: int, laid_out: bool) -> bool:
    if tree.depth <= 0:
        if text[0] in ")]":
            return True
        return (
            margin > tree.margin
            and tree.opens(text)
            and not _WRAPPER.match(text)
            and len(tree.lines) < _LOOKAHEAD
        )
    if margin > tree.margin and not tree.lines[-1] and tree.opens(text) and _ROOT.match(text):
        return False
    if margin > tree.margin or not tree.opens(text):
        return True
    if laid_out or tree.indented or not tree.lines[-1] or _WRAPPER.match(text):
        return False
    return len(tree.lines) < _LOOKAHEAD


def _finish(tree: Stretch, source: str) -> Iterator[Stretch]:
    if tree.depth > 0 and tree.flush_left and not _WRAPPER.match(tree.lines[0].lstrip()):
        # It never closed, so the lines at its margin were trees of their own.
        yield from stretches(tree.lines, source, tree.start, laid_out=True)
    else:
        yield tree
