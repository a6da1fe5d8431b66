"""Draw a tree as text, as SVG, or for LaTeX's forest package."""

from collections.abc import Container, Hashable

from nltk import Tree
from rich.cells import cell_len

from nlp_parsers.display.escaping import latex, markup
from nlp_parsers.display.layout import Box, flatten, place
from nlp_parsers.errors import LimitError

MAX_TEXT_CELLS = 20_000_000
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
    width, top = place(boxes, cell_len, 2), boxes[0].height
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
    parts, column = [], 0
    for start, text in sorted(pieces):
        parts.append(" " * (start - column) + text)
        column = start + cell_len(text)
    return "".join(parts)


def _pixels(text: str) -> int:
    """A generous guess at the width in a 15-pixel sans-serif, as no font is at hand to measure."""
    return sum(
        5 if c in "iljtfr.,:;'!|I -" else 14 if c in "mwMW@%" else 11 if c.isupper() else 9 * cell_len(c)
        for c in text
    )


def tree_to_svg(tree: Tree, *, marked: Container[tuple[Hashable, int, int]] = ()) -> str:
    """The tree as a stand-alone SVG image, with any `marked` constituents `(label, start, end)` in colour."""
    boxes = flatten(tree)
    width = place(boxes, _pixels, 18) + 2 * _MARGIN
    bottom = boxes[0].height * _LEVEL + 22
    lines, drops, accents, texts = [], [], [], []
    for box in boxes:
        x, y = box.x + _MARGIN, box.depth * _LEVEL + 22
        if not box.children:
            texts.append(f'<text x="{x}" y="{bottom}" font-style="italic">{markup(box.text)}</text>')
            drops.append(f"M{x} {y - 17}V{bottom - 17}")
            continue
        branches = "".join(f"M{x} {y + 8}L{child.x + _MARGIN} {y + _LEVEL - 17}" for child in box.children)
        colour = "#1d4f91"
        if marked and (box.label, box.start, box.end) in marked:
            colour, half = "#8a3800", _pixels(box.text) // 2 + 6
            accents.append(
                f'<g class="marked" stroke="#d9730d"><path d="{branches}" stroke-width="2"/>'
                f'<rect x="{x - half}" y="{y - 16}" width="{2 * half}" height="23" rx="6"'
                ' fill="#ffe9c7"/></g>'
            )
        lines.append(branches)
        texts.append(f'<text x="{x}" y="{y}" fill="{colour}">{markup(box.text)}</text>')
    height = bottom + _MARGIN
    sentence = " ".join(box.text for box in boxes if not box.children)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" role="img"'
        f' viewBox="0 0 {width} {height}" aria-label="Parse tree of: {markup(sentence)}" fill="#1c2128"'
        ' font-family="Helvetica, Arial, sans-serif" font-size="15" text-anchor="middle">'
        '<rect width="100%" height="100%" fill="#fff"/>'
        f'<g fill="none" stroke="#7b8594"><path d="{"".join(lines)}"/>'
        f'<path d="{"".join(drops)}" stroke-dasharray="2 3"/></g>{"".join(accents + texts)}</svg>'
    )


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
    depth, inline = -1, False
    for box in flatten(tree):
        parts.append("]" * (depth - box.depth + 1))
        parts.append(" " if inline else "\n" + "  " * min(box.depth, _MAX_INDENT))
        parts.append(f"[{{{latex(box.text)}}}")
        depth, inline = box.depth, len(box.children) == 1 and box.height == 1
    return "".join(parts) + "]" * (depth + 1) + "\n" + r"\end{forest}"
