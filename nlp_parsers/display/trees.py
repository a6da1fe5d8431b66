"""Draw a tree as text, as SVG, or for LaTeX's forest package."""

from collections.abc import Container, Hashable, Mapping

from nltk import Tree
from rich.cells import cell_len

from nlp_parsers.display.escaping import latex, markup
from nlp_parsers.display.layout import Box, flatten, place
from nlp_parsers.errors import LimitError

MAX_TEXT_CELLS = 20_000_000
DOUBT = 0.7  # a constituent with less confidence is wrong about as often as right
_LEVEL = 44
_MARGIN = 14
_MAX_INDENT = 40


def tree_to_text(tree: Tree) -> str:
    """The tree in box-drawing characters, with the words on one line.

    >>> print(tree_to_text(Tree.fromstring("(S (NP I) (VP (V prefer) (NP mornings)))")))
          S
     ┌────┴────┐
     │        VP
     │     ┌───┴────┐
    NP     V       NP
     │     │        │
     I  prefer  mornings
    """
    boxes = flatten(tree)
    width = place(boxes, cell_len, 2)
    top = boxes[0].height
    if width * (2 * top + 1) > MAX_TEXT_CELLS:
        raise LimitError(f"drawn in text, the tree would take more than {MAX_TEXT_CELLS:,} characters")
    rows: list[list[tuple[int, str]]] = [[] for _ in range(2 * top + 1)]
    for box in boxes:
        row = 2 * (top - box.height)
        rows[row].append((box.x - cell_len(box.text) // 2, box.text))
        if box.children:
            rows[row + 1].append((box.children[0].x, _branches(box)))
        for child in box.children:
            for between in range(row + 2, 2 * (top - child.height)):
                rows[between].append((child.x, "│"))
    return "\n".join(map(_join, rows))


def _branches(box: Box) -> str:
    first, last = box.children[0].x, box.children[-1].x
    if first == last:
        return "│"
    line = ["┌", *"─" * (last - first - 1), "┐"]
    for child in box.children[1:-1]:
        line[child.x - first] = "┬"
    line[box.x - first] = "┼" if line[box.x - first] == "┬" else "┴"
    return "".join(line)


def _join(pieces: list[tuple[int, str]]) -> str:
    parts = []
    column = 0
    for start, text in sorted(pieces):
        parts.append(" " * (start - column) + text)
        column = start + cell_len(text)
    return "".join(parts)


def text_width(text: str) -> int:
    """A generous guess at the width in a 15-pixel sans-serif, as no font is at hand to measure."""
    return sum(
        5 if c in "iljtfr.,:;'!|I -" else 14 if c in "mwMW@%" else 11 if c.isupper() else 9 * cell_len(c)
        for c in text
    )


def tree_to_svg(
    tree: Tree,
    *,
    marked: Container[tuple[Hashable, int, int]] = (),
    confidences: Mapping[tuple[int, int], float] | None = None,
) -> str:
    """The tree as a stand-alone SVG image, with any `marked` constituents `(label, start, end)` in colour.

    A phrase whose span has a low value in `confidences` is drawn in grey, with dashed branches.
    """
    boxes = flatten(tree)
    width = place(boxes, text_width, 12) + 2 * _MARGIN
    bottom = boxes[0].height * _LEVEL + 22
    nodes = []
    for box in boxes:
        is_phrase = box.height > 1 and box.depth > 0
        confidence = (confidences or {}).get((box.start, box.end)) if is_phrase else None
        nodes.append(
            _node(box, bottom, bool(marked) and (box.label, box.start, box.end) in marked, confidence)
        )
    height = bottom + _MARGIN
    sentence = " ".join(box.text for box in boxes if not box.children)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" role="img"'
        f' viewBox="0 0 {width} {height}" aria-label="Parse tree of: {markup(sentence)}" fill="#1c2128"'
        ' font-family="Helvetica, Arial, sans-serif" font-size="15" text-anchor="middle">'
        '<rect width="100%" height="100%" fill="#fff"/>'
        f"{''.join(nodes)}</svg>"
    )


def _node(box: Box, bottom: int, marked: bool, confidence: float | None) -> str:
    """A label with its branches, or a word. page/tree.js moves these parts about by `data-node`."""
    x = box.x + _MARGIN
    y = box.depth * _LEVEL + 22
    width = text_width(box.text)
    doubtful = confidence is not None and confidence < DOUBT
    if box.children:
        path = "".join(f"M{x} {y + 8}L{child.x + _MARGIN} {y + _LEVEL - 17}" for child in box.children)
        style = f'fill="{"#8a3800" if marked else "#6b7280" if doubtful else "#1d4f91"}"'
    else:
        path = f"M{x} {y - 17}V{bottom - 17}"
        y = bottom
        style = 'font-style="italic"'
    dashes = ' stroke-dasharray="6 4"' if doubtful else "" if box.children else ' stroke-dasharray="2 3"'
    stroke = 'stroke="#d9730d" stroke-width="2"' if marked else 'stroke="#7b8594"'
    parts = [] if confidence is None else [f"<title>{confidence:.0%} sure</title>"]
    parts.append(f'<path d="{path}" fill="none" {stroke}{dashes}/>')
    if marked or doubtful:
        colours = 'fill="#ffe9c7" stroke="#d9730d"' if marked else 'fill="#f3f4f6" stroke="#7b8594"'
        size = f'width="{width + 8}" height="23" rx="6"'
        parts.append(f'<rect x="{x - width // 2 - 4}" y="{y - 16}" {size} {colours}{dashes * doubtful}/>')
    parts.append(f'<text x="{x}" y="{y}" {style}>{markup(box.text)}</text>')
    classes = "node" + " marked" * marked + " doubtful" * doubtful
    return f'<g class="{classes}" data-node="{box.depth} {box.start} {box.end} {width}">{"".join(parts)}</g>'


def tree_to_latex(tree: Tree) -> str:
    r"""A `forest` environment, for a document that has \usepackage{forest}.

    >>> print(tree_to_latex(Tree.fromstring("(NP (CD 50) (NN %))")))
    \begin{forest}
    [{NP}
      [{CD} [{50}]]
      [{NN} [{\%}]]]
    \end{forest}
    """
    parts = [r"\begin{forest}"]
    depth = -1
    inline = False
    for box in flatten(tree):
        parts.append("]" * (depth - box.depth + 1))
        parts.append(" " if inline else "\n" + "  " * min(box.depth, _MAX_INDENT))
        parts.append(f"[{{{latex(box.text)}}}")
        depth = box.depth
        inline = len(box.children) == 1 and box.height == 1
    return "".join(parts) + "]" * (depth + 1) + "\n" + r"\end{forest}"
