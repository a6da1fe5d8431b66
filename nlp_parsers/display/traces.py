"""A parser's work as text: the CKY triangle, the table of states, or the steps of a search."""

import textwrap
from collections.abc import Iterable, Iterator

from nltk import ParserI
from rich.cells import cell_len

from nlp_parsers.display.escaping import plain
from nlp_parsers.display.tables import MAX_WAYS, Entry, Table, table_of
from nlp_parsers.parsers.search.base import Search, SearchParser
from nlp_parsers.text.documents import Token

_LINE_WIDTH = 100
_LEAST_CELL = 8
_MOST_REBUILT = 10


def trace_lines(parser: ParserI, tokens: Iterable[Token]) -> Iterator[str]:
    """The lines that `parse --trace` prints, lazily.

    >>> from nlp_parsers import CKYParser, load_grammar
    >>> print(*trace_lines(CKYParser(load_grammar("elephant")), ["an", "elephant"]), sep="\\n")
      an      elephant
    ┌───────┬───────────────┐
    │ [0,1] │ [0,2]         │
    │ Det   │ NP            │
    └───────┼───────────────┤
            │ [1,2]         │
            │ Noun, Nominal │
            └───────────────┘
    """
    if isinstance(parser, SearchParser):
        return _search_lines(parser.search(tokens))
    return table_lines(table_of(parser, tokens))


def table_lines(table: Table) -> Iterator[str]:
    """A table as text."""
    return _triangle_lines(table) if table.triangle else _state_lines(table)


def _pad(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def cell_labels(table: Table) -> dict[tuple[int, int], list[str]]:
    """The entries of each cell of a triangle. In a PCFG's, each has the probability of its best tree."""
    labels: dict[tuple[int, int], list[str]] = {}
    for entry in table.entries:
        odds = f" {entry.probabilities[0]:.3g}" if entry.probabilities else ""
        labels.setdefault((entry.start, entry.end), []).append(entry.text + odds)
    return labels


def _triangle_lines(table: Table) -> Iterator[str]:
    size = len(table.words)
    if not size:
        return
    labels = cell_labels(table)
    is_weighted = any(entry.probabilities for entry in table.entries)
    room = max(_LEAST_CELL, _LINE_WIDTH // size - 3)

    def cell(start: int, end: int) -> list[str]:
        if is_weighted:
            return [f"[{start},{end}]", *labels.get((start, end), ())]
        text = ", ".join(labels.get((start, end), ()))
        return [
            f"[{start},{end}]",
            *textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False),
        ]

    rows = [[cell(start, end) for end in range(start + 1, size + 1)] for start in range(size)]
    widths = list(map(cell_len, table.words))
    for start, row in enumerate(rows):
        for column, lines in enumerate(row, start):
            widths[column] = max(widths[column], *map(cell_len, lines))
    bars = ["─" * (width + 2) for width in widths]
    yield ("  " + "   ".join(map(_pad, table.words, widths))).rstrip()
    yield f"┌{'┬'.join(bars)}┐"
    for start, row in enumerate(rows):
        indent = " " * sum(width + 3 for width in widths[:start])
        for line in range(max(map(len, row))):
            texts = (lines[line] if line < len(lines) else "" for lines in row)
            yield f"{indent}│ {' │ '.join(map(_pad, texts, widths[start:]))} │"
        yield f"{indent}└{'┼'.join(bars[start:])}{'┤' if start < size - 1 else '┘'}"


def back_pointers(entry: Entry) -> str:
    """The numbers of an entry's children, as in (S12, S30); each analysis has its own parentheses."""
    ways = [", ".join(f"S{part.entry}" for part in way if part.entry is not None) for way in entry.ways]
    return " ".join(f"({way})" for way in ways[:MAX_WAYS] if way) + (" …" if len(ways) > MAX_WAYS else "")


def _state_lines(table: Table) -> Iterator[str]:
    by_column = all(a.end <= b.end for a, b in zip(table.entries, table.entries[1:], strict=False))
    rows = [(f"S{n}", e.text, f"[{e.start},{e.end}]", e.operator) for n, e in enumerate(table.entries)]
    widths = [min(60, max(map(cell_len, column))) for column in zip(*rows, strict=True)]
    column = None
    for entry, row in zip(table.entries, rows, strict=True):
        if by_column and entry.end != column:
            yield f"Chart[{(column := entry.end)}]"
        yield f"  {'  '.join(map(_pad, row, widths))}  {back_pointers(entry)}".rstrip()


def _search_lines(search: Search) -> Iterator[str]:
    yield " step  ply  action     state"
    for step in search:
        rule = f"  by {step.rule}{'' if step.rule.rhs() else 'ε'}" if step.rule is not None else ""
        yield plain(f"{search.steps:5} {step.ply:4}  {step.action:9}  {step}{rule}")
    built = search.built.total()
    yield f"{search.steps:,} steps; {built:,} constituents built, {search.rebuilt:,} of them again"
    for (label, start, end), count in search.built.most_common(_MOST_REBUILT):
        if count > 1:
            yield f"{count:7,} times  {plain(label)} [{start},{end}]"
