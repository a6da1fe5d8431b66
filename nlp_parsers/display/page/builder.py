"""One self-contained HTML page: page through each sentence's parses, and step through its chart.

All the content is written here, escaped. The scripts only show, hide, move and mark it.
"""

import base64
import hashlib
import json
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files
from itertools import islice
from typing import TypeAlias

from nltk import ParserI, Tree
from nltk.tree import ProbabilisticTree

from nlp_parsers.display.escaping import latex, markup
from nlp_parsers.display.layout import flatten
from nlp_parsers.display.page.chart import FULL_WINDOW, button, chart_card
from nlp_parsers.display.trees import DOUBT, tree_to_svg
from nlp_parsers.errors import InputError, TreebankError
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.route.capabilities import Analyzes, SpanAnalysis
from nlp_parsers.text.documents import Sentence, Token
from nlp_parsers.treebank import format_tree

Marks: TypeAlias = set[tuple[Hashable, int, int]]

MAX_TREES = 50

STYLE, TREE_SCRIPT, *_CARD_SCRIPTS = (
    files(__package__).joinpath(name).read_text("utf-8")
    for name in ("page.css", "tree.js", "export.js", "chart.js", "page.js")
)
SCRIPT = "\n".join(['"use strict";', TREE_SCRIPT, *_CARD_SCRIPTS])
_SCRIPT_HASH = base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()
PAGE_START = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{_SCRIPT_HASH}'">
<title>Parses</title>
<style>{STYLE}</style>
</head>
<body>
<main>
"""
PAGE_END = f"</main>\n<script>{SCRIPT}</script>\n</body>\n</html>\n"


def parses_to_html(parser: ParserI, sentences: Iterable[Iterable[Token]]) -> str:
    """A page with each sentence's parses and, if the parser has a grammar, its chart."""
    return "".join(html_page(_parse_section(parser, tokens) for tokens in sentences))


def _parse_section(parser: ParserI, tokens: Iterable[Token]) -> str:
    if isinstance(tokens, str):
        raise InputError("the page takes a list of sentences, and each sentence is a list of tokens")
    tokens = list(tokens)
    if isinstance(parser, Analyzes):
        (analysis,) = parser.analyze([tokens])
        return html_section(
            analysis.tree.leaves(), [analysis.tree], title="Best parse", confidences=confidences_of(analysis)
        )
    if not isinstance(parser, GrammarParser):
        return html_section(tokens, parser.parse(tokens))
    if reason := parser.explain(tokens):
        return html_section(tokens, [], parser=parser, note=reason)
    forest = parser.forest(tokens)
    return html_section(tokens, forest.ranked(), count=forest.count(), endless=forest.cyclic, parser=parser)


def html_page(sections: Iterable[str]) -> Iterator[str]:
    """The pieces of a page with these sections."""
    yield PAGE_START
    yield from sections
    yield PAGE_END


def html_section(
    tokens: Iterable[Token],
    trees: Iterable[Tree],
    *,
    title: str | None = None,
    count: int | None = None,
    endless: bool = False,
    parser: GrammarParser | None = None,
    note: str | None = None,
    sentence: Sentence | None = None,
    confidences: Mapping[tuple[int, int], float] | None = None,
    matches: Sequence[Marks] | None = None,
    more: str = "",
) -> str:
    """One sentence: the first of its `count` trees, a `note`, and the chart of a grammar's `parser`.

    Of trees that are no list, it takes MAX_TREES. `matches` are marked in each tree in place of the
    constituents on which the trees differ. `more` is HTML to go under the sentence. The `title` is by
    default the number of parses, which is infinite if `endless`.
    """
    tokens = list(tokens)
    if not isinstance(trees, list):
        rest = iter(trees)
        trees = list(islice(rest, MAX_TREES))
        count = count if count is not None or next(rest, None) is None else -1
    cards = _parses(trees, title, count, endless, note, confidences, matches)
    if parser is not None:
        cards += chart_card(parser, tokens)
    found = {word for _, start, end in (matches[0] if matches else set()) for word in range(start, end)}
    heading = as_written(tokens, sentence, found) or "(the empty sentence)"
    return f'<article><h1 dir="auto">{heading}</h1>{more}<div class="cards">{cards}</div></article>\n'


def as_written(tokens: Sequence[Token], sentence: Sentence | None = None, marked: Iterable[int] = ()) -> str:
    """The words, each in an element for the script to mark, with a space only where the text has one."""
    known = sentence is not None and sentence.prose and len(sentence.offsets) == len(tokens)
    parts = []
    marked = set(marked)
    for number, token in enumerate(tokens):
        text = markup(token)
        gap = " " * (number > 0)
        if sentence and known:
            start, end = sentence.offsets[number]
            text = markup(" ".join(sentence.between(start, end).split()))
            gap *= sentence.offsets[number - 1][1] < start
        tag = "mark" if number in marked else "span"
        parts.append(f'{gap}<{tag} class="token">{text}</{tag}>')
    return "".join(parts)


def confidences_of(analysis: SpanAnalysis) -> dict[tuple[int, int], float]:
    return {(span.start, span.end): span.confidence for span in analysis.spans}


def disputed(trees: list[Tree]) -> Marks:
    """The constituents that some of the trees have and some lack."""
    found = [{(box.label, box.start, box.end) for box in flatten(tree) if box.children} for tree in trees]
    return set.union(*found) - set.intersection(*found) if found else set()


def count_phrase(count: int) -> str:
    number = f"{count:,}" if count < 10**21 else f"over 10^{int((count.bit_length() - 1) * 0.30102)}"
    return f"{number} parse{'' if count == 1 else 's'}" if count else "No parse"


def probability_phrase(tree: Tree) -> str:
    if not isinstance(tree, ProbabilisticTree):
        return ""
    return f"p = {tree.prob():.3g}" if tree.prob() else f"log₂ p = {tree.logprob():.1f}"


def _figure(tree: Tree, marked: Marks, confidences: Mapping[tuple[int, int], float] | None) -> str:
    try:
        brackets = format_tree(tree)
    except TreebankError:  # an empty word
        brackets = " ".join(str(tree).split())
    in_latex = json.dumps([latex(box.text) for box in flatten(tree)], separators=(",", ":"))
    return (
        f'<figure data-brackets="{escape(brackets)}" data-latex="{escape(in_latex)}">'
        f"{tree_to_svg(tree, marked=marked, confidences=confidences)}"
        f"<figcaption>{probability_phrase(tree)}</figcaption></figure>"
    )


def _parses(
    trees: list[Tree],
    title: str | None,
    count: int | None,
    endless: bool,
    note: str | None,
    confidences: Mapping[tuple[int, int], float] | None,
    matches: Sequence[Marks] | None,
) -> str:
    """A `count` of -1 is for more than are shown."""
    if endless and trees:
        title = "Infinitely many parses"
    title = title or (f"Over {len(trees)} parses" if count == -1 else count_phrase(count or len(trees)))
    marks = [disputed(trees)] * len(trees) if matches is None else matches
    figures = "".join(_figure(tree, marked, confidences) for tree, marked in zip(trees, marks, strict=True))
    controls = ""
    if len(trees) > 1:
        back = button("back", "Previous parse", "‹")
        forward = button("forward", "Next parse", "›")
        controls = f"<nav>{back}<output></output>{forward}</nav>"
    if trees:
        copies = button("brackets", "Copy as brackets", "Brackets") + button(
            "latex", "Copy as LaTeX", "LaTeX"
        )
        controls += f'<nav class="take">{copies}{button("svg", "Save as SVG", "SVG")}{FULL_WINDOW}</nav>'
    hints = []
    if any(marks):
        what = "are not in every parse shown" if matches is None else "match the pattern"
        hints.append(f'<span class="key">Marked</span> constituents {what}.')
    if confidences and min(confidences.values()) < DOUBT:
        hints.append('The model is unsure of the <span class="key doubt">dashed</span> ones.')
    if endless and trees:
        hints.append(
            "A cycle of rules lets a constituent hold itself. Only the parses in which none does are shown."
        )
    if trees and count and count != len(trees):
        hints.append(f"Showing the first {len(trees)}.")
    remarks = f'<p class="note">{"<br>".join(map(markup, note.splitlines()))}</p>' if note else ""
    remarks += f'<p class="hint">{" ".join(hints)}</p>' if hints else ""
    return (
        f'<section class="parses"><header><h2>{title}</h2>{controls}</header>'
        f'<div class="figures">{figures}</div>{remarks}</section>'
    )
