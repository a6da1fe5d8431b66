"""The page's card for a chart: its entries, to be shown step by step, beside the grammar's rules."""

import json
from collections.abc import Iterable
from html import escape
from statistics import fmean

from nltk.grammar import CFG, ProbabilisticProduction, is_nonterminal

from nlp_parsers.display.escaping import markup
from nlp_parsers.display.tables import MAX_WAYS, Rule, Table, rule_of, table_of
from nlp_parsers.errors import InputError
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.parsers.lattice import UnknownWordsError
from nlp_parsers.text.documents import Token

MAX_ENTRIES = 3000
MAX_CHART_WORDS = 40
MAX_RULES = 200  # of a larger grammar, only those that the chart uses are listed
_CHART_MEMORY = 50_000_000


def button(action: str, label: str, text: str) -> str:
    return (
        f'<button type="button" data-action="{action}" aria-label="{label}" title="{label}">{text}</button>'
    )


FULL_WINDOW = button("full", "Fill the window", "⤢")


def chart_card(parser: GrammarParser, tokens: list[Token]) -> str:
    try:
        if len(tokens) > MAX_CHART_WORDS:
            raise InputError(f"the sentence has over {MAX_CHART_WORDS} words")
        table = table_of(parser, tokens, memory_limit=_CHART_MEMORY)
        if len(table.entries) > MAX_ENTRIES:
            raise InputError(f"it has {len(table.entries):,} entries, and the page takes {MAX_ENTRIES:,}")
    except UnknownWordsError:
        return ""
    except InputError as error:
        return (
            f'<section><header><h2>Chart</h2></header><p class="hint">Left out: {markup(error)}</p></section>'
        )
    if not table.entries:
        return ""
    rules, numbers = _grammar(parser.grammar(), table)
    entries = [entry._asdict() | {"rules": list(map(numbers.get, entry.rules))} for entry in table.entries]
    data = {"words": table.words, "maxWays": MAX_WAYS, "entries": entries}
    controls = (
        button("restart", "First step", "«")
        + button("back", "Previous step", "‹")
        + button("play", "Play or pause", "Play")
        + button("forward", "Next step", "›")
        + button("finish", "Last step", "»")
        + f'<input type="range" min="1" max="{len(table.entries)}" aria-label="Step"><output></output>'
        + button("smaller", "Smaller chart", "−")
        + button("larger", "Larger chart", "+")
        + FULL_WINDOW
    )
    return (
        f'<section class="chart" data-chart="{escape(json.dumps(data, separators=(",", ":")))}">'
        f"<header><h2>{'CKY table' if table.triangle else 'Chart'}</h2><nav>{controls}</nav></header>"
        '<p class="hint">Press Play, or « and then ›, to watch the chart fill. '
        "Click any entry to see its children.</p>"
        f'<div class="beside"><div class="scroll">{_triangle(table) if table.triangle else _columns(table)}'
        f"</div>{rules}</div>"
        '<div class="detail" aria-live="polite"></div></section>'
    )


def _usual_length(texts: Iterable[str]) -> str:
    """An attribute from which the style sheet takes the width of a list of these texts."""
    return f'style="--length:{fmean(list(map(len, texts)) or [0]):.0f}ch"'


def _entry(number: int, text: str, *classes: str) -> str:
    return (
        f'<button type="button" class="{" ".join(["entry", *classes])}" data-entry="{number}">{text}</button>'
    )


def _triangle(table: Table) -> str:
    cells: dict[tuple[int, int], str] = {}
    for number, entry in enumerate(table.entries):
        span = entry.start, entry.end
        odds = f" <small>{entry.probabilities[0]:.2g}</small>" if entry.probabilities else ""
        cells[span] = cells.get(span, "") + _entry(number, escape(entry.text) + odds)
    size = len(table.words)
    rows = ["".join(f'<th data-word="{i}">{escape(word)}</th>' for i, word in enumerate(table.words))]
    for start in range(size):
        row = f'<td class="void" colspan="{start}"></td>' if start else ""
        for end in range(start + 1, size + 1):
            row += f"<td><small>[{start},{end}]</small>{cells.get((start, end), '')}</td>"
        rows.append(row)
    return f'<table class="triangle">{"".join(f"<tr>{row}</tr>" for row in rows)}</table>'


def _columns(table: Table) -> str:
    columns = [""] * (len(table.words) + 1)
    for number, entry in enumerate(table.entries):
        text = f"<small>S{number}</small><span>{escape(entry.text)}</span>"
        text += f"<small>[{entry.start},{entry.end}]</small>"
        columns[entry.end] += _entry(number, text, *([] if entry.complete else ["open"]))
    boxes = "".join(
        f'<div><h3 data-word="{end - 1}"><small>Chart[{end}]</small> {escape(word)}</h3>{columns[end]}</div>'
        for end, word in enumerate(["", *table.words])
    )
    return f'<div class="columns" {_usual_length(entry.text for entry in table.entries)}>{boxes}</div>'


def _grammar(grammar: CFG, table: Table) -> tuple[str, dict[Rule, int]]:
    """The list of rules, and the number by which the entries name each."""
    rules = [(rule_of(rule), rule) for rule in grammar.productions()]
    if len(rules) > MAX_RULES:
        used = {rule for entry in table.entries for rule in entry.rules}
        rules = [pair for pair in rules if pair[0] in used]
    numbers: dict[Rule, int] = {}
    items = []
    for key, rule in rules:
        right = " ".join(markup(each) if is_nonterminal(each) else f"‘{markup(each)}’" for each in rule.rhs())
        weight = f" <small>{rule.prob():.3g}</small>" if isinstance(rule, ProbabilisticProduction) else ""
        number = numbers.setdefault(key, len(numbers))
        items.append(f'<li data-rule="{number}">{markup(rule.lhs())} → {right or "ε"}{weight}</li>')
    width = _usual_length(" → ".join(key) for key, _ in rules)
    return f'<ul class="rules" tabindex="0" aria-label="The grammar" {width}>{"".join(items)}</ul>', numbers
