"""A parser's work for paper: the CKY triangle, the states or a search's steps, in LaTeX or as SVG."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from itertools import accumulate, islice
from typing import NamedTuple

from nltk import ParserI

from nlp_parsers.display.escaping import latex, markup, plain
from nlp_parsers.display.tables import Table, table_of
from nlp_parsers.display.traces import back_pointers, cell_labels
from nlp_parsers.display.trees import text_width
from nlp_parsers.errors import LimitError
from nlp_parsers.parsers.search.base import SearchParser
from nlp_parsers.text.documents import Token

MAX_ROWS = 2_000
# This opens a box that shrinks if it is wider than the text, and a brace closes it.
WITHIN_THE_LINE = r"\noindent\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
_CELL_CHARACTERS = 18
_LINE_CHARACTERS = 72  # in small type, across the text of an article
_COLUMN_GAP = 3  # in characters
_LINE_HEIGHT = 20
_PADDING = 8
# What plain LaTeX cannot take as it is.
_SIGNS = str.maketrans(
    {"→": r"$\rightarrow$", "•": r"$\bullet$", "γ": r"$\gamma$", "‘": "`", "’": "'", "…": r"\dots{}"}
)


class Grid(NamedTuple):
    """Each cell is a list of lines. In a triangle the cells have frames, and row i lacks its first i."""

    heading: list[str]
    rows: list[list[list[str]]]
    is_triangle: bool


def _grid(parser: ParserI, tokens: Iterable[Token]) -> Grid:
    if isinstance(parser, SearchParser):
        steps = enumerate(parser.search(tokens), 1)
        rows = ((number, step.action, step, step.rule or "") for number, step in steps)
        return _listing(["Step", "Action", "State", "Rule"], rows)
    table = table_of(parser, tokens)
    if table.triangle:
        return _triangle(table)
    states = (
        (f"S{number}", entry.text, f"[{entry.start},{entry.end}]", entry.operator, back_pointers(entry))
        for number, entry in enumerate(table.entries)
    )
    return _listing(["State", "Edge", "Span", "Added by", "Children"], states)


def _listing(heading: list[str], rows: Iterable[Iterable[object]]) -> Grid:
    """A list with one line in each cell. A column that has nothing in it is left out."""
    cells = [[[plain(value)] for value in row] for row in islice(rows, MAX_ROWS + 1)]
    if len(cells) > MAX_ROWS:
        raise LimitError(f"a trace for paper takes up to {MAX_ROWS:,} rows; the format brackets has no limit")
    used = [
        column for column in range(len(heading)) if not cells or any(row[column] != [""] for row in cells)
    ]
    cells = [[row[column] for column in used] for row in cells]
    return Grid([heading[column] for column in used], cells, is_triangle=False)


def _triangle(table: Table) -> Grid:
    labels = cell_labels(table)
    size = len(table.words)

    def lines(start: int, end: int) -> list[str]:
        texts = labels.get((start, end), [])
        if not any(" " in text for text in texts):
            texts = textwrap.wrap(
                ", ".join(texts), _CELL_CHARACTERS, break_long_words=False, break_on_hyphens=False
            )
        return [f"[{start},{end}]", *texts]

    rows = [[lines(start, end) for end in range(start + 1, size + 1)] for start in range(size)]
    return Grid(table.words, rows, is_triangle=True)


def trace_in_latex(parser: ParserI, tokens: Iterable[Token]) -> Iterator[str]:
    """The lines of a table. A triangle shrinks to the width of the text, and a list runs on over pages."""
    grid = _grid(parser, tokens)
    size = len(grid.heading)
    if not grid.is_triangle:
        yield r"% The preamble needs \usepackage{longtable}, and \usepackage{forest} for trees"
        columns = (rf"p{{\dimexpr{share:.3f}\linewidth-2\tabcolsep}}" for share in _column_shares(grid))
        yield rf"{{\small\begin{{longtable}}{{{''.join(columns)}}}"
        yield " & ".join(grid.heading) + r" \\ \hline \endhead"
        for row in grid.rows:
            yield " & ".join(rf"\raggedright{_in_latex(text)}" for (text,) in row) + r" \tabularnewline"
        yield from (r"\end{longtable}}", "")
    elif size:
        yield r"% The preamble needs \usepackage{graphicx}, and \usepackage{forest} for trees"
        yield WITHIN_THE_LINE
        yield rf"\begin{{tabular}}{{|{'l|' * size}}}"
        words = (rf"\multicolumn{{1}}{{l}}{{\textit{_in_latex(word)}}}" for word in grid.heading)
        yield " & ".join(words) + r" \\ \hline"
        for start, row in enumerate(grid.rows):
            cells = [rf"\multicolumn{{{start}}}{{l|}}{{}}"] if start else []
            for span, *labels in row:
                lines = r" \\ ".join([rf"{{\scriptsize{_in_latex(span)}}}", *map(_in_latex, labels or [""])])
                cells.append(rf"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{lines}\end{{tabular}}")
            yield " & ".join(cells) + rf" \\ \cline{{{start + 1}-{size}}}"
        yield from (r"\end{tabular}}", "")


def _column_shares(grid: Grid) -> list[float]:
    """Each column's share of the line. If a list is too wide, its widest columns give way, and wrap."""
    columns = zip(grid.heading, *([text for (text,) in row] for row in grid.rows), strict=True)
    widths = [min(max(map(len, column)) + _COLUMN_GAP, _LINE_CHARACTERS) for column in columns]
    while sum(widths) > _LINE_CHARACTERS:
        widths[widths.index(max(widths))] -= 1
    return [math.floor(1000 * width / sum(widths)) / 1000 for width in widths]


def _in_latex(text: str) -> str:
    """In braces, since a bracket at the start of a row would be read as an argument."""
    return f"{{{latex(text).translate(_SIGNS)}}}"


def trace_in_svg(parser: ParserI, tokens: Iterable[Token]) -> Iterator[str]:
    """One line, which is a stand-alone image."""
    grid = _grid(parser, tokens)
    rows = [[[text] for text in grid.heading], *grid.rows]
    size = len(grid.heading)
    widths = [0] * size
    for row in rows:
        for column, cell in enumerate(row, size - len(row)):
            widths[column] = max(widths[column], *(text_width(line) + 2 * _PADDING for line in cell))
    lefts = list(accumulate(widths, initial=_PADDING))
    parts = []
    top = _PADDING
    for number, row in enumerate(rows):
        height = _LINE_HEIGHT * max(map(len, row), default=0) + (_PADDING if grid.is_triangle else 0)
        style = "" if number else ' font-style="italic"' if grid.is_triangle else ' font-weight="bold"'
        for column, cell in enumerate(row, size - len(row)):
            if number and grid.is_triangle:
                frame = f'x="{lefts[column]}" y="{top}" width="{widths[column]}" height="{height}"'
                parts.append(f'<rect {frame} fill="none" stroke="#7b8594"/>')
            for line, text in enumerate(cell, 1):
                place = f'x="{lefts[column] + _PADDING}" y="{top + line * _LINE_HEIGHT - 2}"'
                parts.append(f"<text {place}{style}>{markup(text)}</text>")
        top += height
    width = lefts[-1] + _PADDING
    height = top + 2 * _PADDING
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" role="img"'
        f' viewBox="0 0 {width} {height}" aria-label="The work of the parser" fill="#1c2128"'
        ' font-family="Helvetica, Arial, sans-serif" font-size="15">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'
    )
