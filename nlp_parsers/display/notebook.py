"""Forests, charts and chunkings in a notebook.

The HTML is whole without its one script, which adds zooming and folding where the notebook is trusted.
"""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape

from nltk import Tree

from nlp_parsers.display.escaping import markup, plain
from nlp_parsers.display.layout import flatten
from nlp_parsers.display.page.builder import (
    TREE_SCRIPT,
    as_written,
    confidences_of,
    count_phrase,
    disputed,
    probability_phrase,
)
from nlp_parsers.display.tables import Table, edge_table, table_of
from nlp_parsers.display.traces import back_pointers, table_lines
from nlp_parsers.display.trees import tree_to_svg, tree_to_text
from nlp_parsers.forest import Forest
from nlp_parsers.parsers import Chart
from nlp_parsers.route.capabilities import SpanAnalysis
from nlp_parsers.text.documents import Token

_MAX_TREES = 6
_HUES = {"NP": 210, "VP": 130, "PP": 280, "ADJP": 340, "ADVP": 55, "SBAR": 20}
_MAX_ROWS = 500
_CELL = "text-align:left;vertical-align:top;padding:2px 8px;border:1px solid #8884"


@dataclass(frozen=True, repr=False)
class Picture:
    """HTML for a notebook, and text for anywhere else."""

    html: str
    text: str

    def _repr_html_(self) -> str:
        return self.html

    def __repr__(self) -> str:
        return self.text


def show(item: object, tokens: Iterable[Token] | None = None) -> Picture:
    """A picture of a tree, an analysis, a chunking, a forest or a chart; or of a parser's table for tokens.

    >>> show(Tree("S", [Tree("NP", [("the", "DT"), ("flight", "NN")]), ("left", "VBD")]))
    [NP the flight] left
    """
    if tokens is not None or isinstance(item, Chart):
        table = edge_table(item) if isinstance(item, Chart) else table_of(item, tokens or ())
        return Picture(_table_to_html(table), "\n".join(table_lines(table)))
    if isinstance(item, Forest):
        return Picture(
            forest_to_html(item), "\n\n".join(map(tree_to_text, item.kbest(_MAX_TREES))) or "No parse"
        )
    if isinstance(item, SpanAnalysis):
        return _tree(item.tree, confidences_of(item))
    if not isinstance(item, Tree):
        raise TypeError(
            f"show takes a tree, a forest, a chart, or a parser and tokens; not {type(item).__name__}"
        )
    first = item
    while isinstance(first, Tree) and len(first):
        first = first[0]
    return _chunking(item) if isinstance(first, tuple) else _tree(item)


def _tree(tree: Tree, confidences: Mapping[tuple[int, int], float] | None = None) -> Picture:
    words = [box.text for box in flatten(tree) if not box.children and box.start < box.end]
    html = _live(f"<i>{as_written(words)}</i>", [(tree_to_svg(tree, confidences=confidences), "")])
    return Picture(html, tree_to_text(tree))


def _live(heading: str, pictures: list[tuple[str, str]]) -> str:
    """Images with their captions, each no wider than the notebook."""
    fitted = '<svg style="max-width:100%;height:auto"'
    figures = "".join(
        f'<figure style="margin:0;max-width:100%">{fitted}{svg.removeprefix("<svg")}'
        f"<figcaption>{caption}</figcaption></figure>"
        for svg, caption in pictures
    )
    start = 'for (const root of document.querySelectorAll(".nlp-parsers")) setUpTrees(root);'
    return (
        f'<div class="nlp-parsers"><p>{heading}</p>'
        f'<div style="display:flex;flex-wrap:wrap;gap:12px;text-align:center">{figures}</div></div>'
        f"<script>//<![CDATA[\n(() => {{\n{TREE_SCRIPT}\n{start}\n}})();\n//]]></script>"
    )


def forest_to_html(forest: Forest) -> str:
    """The number of parses and the best few, with the constituents on which those differ marked."""
    trees = forest.kbest(_MAX_TREES)
    count = forest.count()
    marked = disputed(trees)
    more = f", of which the first {len(trees)} are shown" if count > len(trees) else ""
    return _live(
        f"{count_phrase(count)} of <i>{as_written(forest.tokens)}</i>{more}",
        [(tree_to_svg(tree, marked=marked), probability_phrase(tree)) for tree in trees],
    )


def _table_to_html(table: Table) -> str:
    if table.triangle:
        head = table.words
        size = len(table.words)
        cells: list[list[list[str]]] = [[[] for _ in range(size)] for _ in range(size)]
        for entry in table.entries:
            cells[entry.start][entry.end - 1].append(entry.text)
        rows = [
            [
                f"[{start},{end}] {', '.join(labels)}" if start < end else ""
                for end, labels in enumerate(row, 1)
            ]
            for start, row in enumerate(cells)
        ]
    else:
        head = ["State", "Edge", "Span", "Added by", "Children"]
        rows = [
            [f"S{number}", entry.text, f"[{entry.start},{entry.end}]", entry.operator, back_pointers(entry)]
            for number, entry in enumerate(table.entries)
        ]
    lines = [
        "".join(f'<{tag} style="{_CELL}">{escape(text)}</{tag}>' for text in row)
        for tag, row in [("th", head), *(("td", row) for row in rows[:_MAX_ROWS])]
    ]
    more = f"<p>and {len(rows) - _MAX_ROWS:,} more rows</p>" if len(rows) > _MAX_ROWS else ""
    body = f'<table style="border-collapse:collapse"><tr>{"</tr><tr>".join(lines)}</tr></table>'
    return f'<div style="overflow-x:auto">{body}</div>{more}'


def _chunking(tree: Tree) -> Picture:
    html = []
    text = []
    pending: list[Tree | tuple[str, str] | str | None] = list(reversed(tree))
    while pending:
        if (node := pending.pop()) is None:
            html.append("</span>")
            text.append("]")
        elif isinstance(node, Tree):
            hue = _HUES.get(plain(node.label())) or zlib.crc32(plain(node.label()).encode()) * 47 % 360
            html.append(
                f' <span style="display:inline-block;margin:2px 0;padding:0 6px;border-radius:6px;'
                f'border:1px solid hsl({hue},45%,55%);background:hsl({hue},75%,92%);color:#1c2128">'
                f'<b style="font-size:70%">{markup(node.label())}</b>'
            )
            text.append(f" [{plain(node.label())}")
            pending += [None, *reversed(node)]
        else:
            word, tag = node[:2] if isinstance(node, tuple) and len(node) > 1 else (node, "")
            html.append(f' <span title="{markup(tag)}">{markup(word)}</span>')
            text.append(f" {plain(word)}")
    return Picture(f'<div style="line-height:1.8">{"".join(html)}</div>', "".join(text).lstrip())
