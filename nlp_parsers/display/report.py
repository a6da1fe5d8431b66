"""A page about a parser's errors: its scores, and its worst sentences beside the gold trees.

Both trees of a sentence are drawn as bars over the same words, the gold tree above them and each parse below,
so that a bracket that ends in the wrong place is seen at once.
"""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence

from nlp_parsers.display.escaping import markup
from nlp_parsers.evaluation.bracketing import Bracket, Bracketing, Pair
from nlp_parsers.evaluation.mistakes import find_mistakes
from nlp_parsers.evaluation.tables import Table, as_html

MOST_SENTENCES = 500
_START = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Parsing errors</title>
<style>
body { font: 15px/1.4 system-ui, sans-serif; margin: 1.5em; color: #1b1b1b; background: #fff }
table { border-spacing: 3px; margin: 0 0 1em }
th, td { padding: 0 .5em }
section th { text-align: left }
section { border-top: 1px solid #bbb }
section div { overflow-x: auto }
section td span { position: sticky; left: .3em; right: .3em }
section td { text-align: center; white-space: nowrap; padding: 0 .3em }
.right, .missing, .extra { font-size: 13px; border-radius: 3px; padding: 0 .3em }
.right { background: #e8e8e8 }
.missing { background: #cfe4ff; outline: 2px dashed #0b57b0; outline-offset: -2px; font-weight: bold }
.extra { background: #ffd9c9; outline: 2px solid #b23200; outline-offset: -2px; font-weight: bold }
li em { color: #b23200; padding: 0 .5em }
.words td { font-weight: 600; font-size: 16px }
</style>
<h1>Parsing errors</h1>
"""
_LEGEND = (
    '<p>A gold bracket that a parse lacks is <span class="missing">dashed</span>, and a bracket that is '
    'not in the gold tree is <span class="extra">solid</span>. Words that are not scored, such as '
    "punctuation, are left out.</p>"
)


def _wrong(flat: Bracketing, other: Bracketing | None) -> Counter[Bracket]:
    return Counter(flat.brackets) - Counter(other.brackets if other else ())


def _cost(pair: Pair) -> int:
    """The number of missing and extra brackets."""
    return _wrong(pair.gold, pair.test).total() + (_wrong(pair.test, pair.gold).total() if pair.test else 0)


def _rows(flat: Bracketing, wrong: Counter[Bracket], fault: str) -> list[str]:
    """The cells of a tree's rows, from the lowest phrases up."""
    heights = [0] * len(flat.words)
    rows: list[list[str]] = []
    filled: list[int] = []  # how far each row reaches
    for bracket in flat.brackets:
        start, end, label = bracket
        level = max(heights[start:end])
        heights[start:end] = [level + 1] * (end - start)
        if level == len(rows):
            rows.append([])
            filled.append(0)
        if start > filled[level]:
            rows[level].append(f'<td colspan="{start - filled[level]}"></td>')
        kind = fault if wrong[bracket] > 0 else "right"
        wrong[bracket] -= 1
        rows[level].append(f'<td colspan="{end - start}" class="{kind}"><span>{markup(label)}</span></td>')
        filled[level] = end
    return ["".join(row) for row in rows]


def _block(name: str, rows: list[str]) -> str:
    first, *rest = rows or [""]
    return f'<tr><th rowspan="{len(rest) + 1}">{markup(name)}</th>{first}' + "".join(
        f"<tr>{row}" for row in rest
    )


def _section(number: int, parses: Sequence[Pair], names: Sequence[str]) -> Iterator[str]:
    gold = parses[0].gold
    missing: Counter[Bracket] = Counter()
    for pair in parses:
        missing |= _wrong(gold, pair.test)
    counts = " and ".join(str(_cost(pair)) for pair in parses)
    words = '<tr class="words"><th></th>' + "".join(f"<td>{markup(word)}</td>" for word in gold.words)
    yield f'<section><h3>Sentence {number}. Wrong brackets: {counts}</h3><div tabindex="0"><table>'
    yield _block("Gold", _rows(gold, missing, "missing")[::-1])
    notes = []
    for name, (_, _, test) in zip(names, parses, strict=True):
        yield words + _block(name, _rows(test, _wrong(test, gold), "extra") if test else [])
        whose = f"{markup(name)}, " if len(names) > 1 else ""
        if test is None:
            notes.append(f"{whose}<b>no parse</b>")
        for mistake in find_mistakes(gold, test) if test else ():
            right, wrong = map(markup, mistake.both_ways(gold.words))
            notes.append(f"{whose}<b>{mistake.kind}</b>: {right} <em>parsed as</em> {wrong}")
    yield "</table></div><ul>" + "".join(f"<li>{note}</li>" for note in notes) + "</ul></section>"


def error_report(summary: list[Table], systems: Sequence[Sequence[Pair]]) -> str:
    """The page, for one system's sentences or two."""
    names = ["Test"] if len(systems) == 1 else ["First", "Second"]
    numbered = list(enumerate(zip(*systems, strict=True), 1))
    costs = {number: sum(map(_cost, parses)) for number, parses in numbered}
    faulty = [each for each in numbered if costs[each[0]]]
    worst = heapq.nlargest(MOST_SENTENCES, faulty, key=lambda each: costs[each[0]])
    shown = f"the worst {len(worst):,}" if len(worst) < len(faulty) else "the worst first"
    heading = f"<h2>Sentences with errors: {len(faulty):,} of {len(numbered):,}, {shown}</h2>"
    sections = (part for number, parses in worst for part in _section(number, parses, names))
    return "\n".join([_START, as_html(summary), heading, _LEGEND, *sections, "</html>\n"])
