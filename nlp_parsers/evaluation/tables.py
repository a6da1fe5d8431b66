"""Small tables as plain text and as HTML."""

from collections.abc import Sequence
from html import escape
from typing import TypeAlias

Table: TypeAlias = Sequence[Sequence[str]]  # the first row is the heading


def percent(fraction: float) -> str:
    return f"{100 * fraction:.2f}"


def as_text(tables: Sequence[Table]) -> str:
    """Tables one under another, the first column flush left and the others flush right."""
    blocks = []
    for table in tables:
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table]
        blocks.append("\n".join(line.rstrip() for line in lines))
    return "\n\n".join(blocks)


def as_html(tables: Sequence[Table]) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        first, *rest = map(escape, cells)
        others = "".join(f'<{tag} style="text-align:right">{cell}</{tag}>' for cell in rest)
        return f'<tr><{tag} style="text-align:left">{first}</{tag}>{others}</tr>'

    parts = []
    for heading, *body in tables:
        rows = "".join(row(cells, "td") for cells in body)
        parts.append(f"<table><thead>{row(heading, 'th')}</thead><tbody>{rows}</tbody></table>")
    return "".join(parts)
