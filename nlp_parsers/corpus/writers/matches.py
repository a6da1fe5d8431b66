"""Write the matches of patterns: as brackets, marked in their sentences, as rows, or as counts."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from nltk import Tree

from nlp_parsers.corpus.job import Answer, Writer
from nlp_parsers.corpus.searching import Found, Hit
from nlp_parsers.corpus.writers.tables import TABLE_FORMATS, WORKBOOK_SIGN, Row, TableWriter, table_file
from nlp_parsers.text.documents import Sentence, word_of
from nlp_parsers.treebank import TreeMatch, format_tree
from nlp_parsers.treebank.nodes import fold, tagged_words
from nlp_parsers.treebank.patterns.functions import FunctionTags

# Characters that Unicode keeps out of text. A terminal turns them into colour.
MARK_ON = "\ufdd0"
MARK_OFF = "\ufdd1"
_COLUMNS = ("source", "id", "sentence", "pattern", "label", "text", "head", "start", "end", "context")


def _name(sentence: Sentence) -> object:
    return sentence.record.index if sentence.record.id is None else sentence.record.id


def _extent(match: TreeMatch, sentence: Sentence) -> tuple[int, int]:
    """Where a match stands in the text. One that has no words stands where the word before it ends."""
    first, last = match.span
    if spoken := [(start, end) for start, end in sentence.offsets[first:last] if start < end]:
        return spoken[0][0], spoken[-1][1]
    at = sentence.offsets[first - 1][1] if first else sentence.start
    return at, at


def _text(match: TreeMatch, sentence: Sentence) -> str:
    if sentence.prose:
        return sentence.between(*_extent(match, sentence))
    return " ".join(map(word_of, sentence.tokens[slice(*match.span)]))


@dataclass(kw_only=True)
class MatchWriter(Writer):
    """The `hidden` function tags are left out: a model added them only for the patterns' sake."""

    patterns: list[str]
    hidden: FunctionTags | None = None
    colour: bool = False

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        assert isinstance(answer, Found)
        return self.write(answer, sentence)

    def write(self, answer: Found, sentence: Sentence) -> str:
        raise NotImplementedError

    def _label(self, label: str, answer: Found) -> str:
        return self.hidden.removed(label) if self.hidden and not answer.read_at else label


@dataclass(kw_only=True)
class Lines(MatchWriter):
    """A line for each match: its brackets or its `words`, or those of its `whole` tree, once."""

    whole: bool = False
    words: bool = False
    places: bool = False

    def write(self, answer: Found, sentence: Sentence) -> str:
        record = answer.read_at or sentence.record
        where = record.line or record.where.removeprefix("line ") or _name(sentence)
        place = f"{record.source}:{where}: " * self.places
        return "".join(f"{place}{line}\n" for line in self._lines(answer, sentence, answer.hits))

    def _lines(self, answer: Found, sentence: Sentence, hits: list[Hit]) -> Iterator[str]:
        for node in answer.trees[: bool(hits)] if self.whole else [hit.match.node for hit in hits]:
            if not isinstance(node, Tree):
                yield str(node)
            elif self.words:
                yield " ".join(word for word, _ in tagged_words(node))
            elif self.hidden:
                yield format_tree(fold(node, lambda at, below: Tree(self._label(at.label(), answer), below)))
            else:
                yield format_tree(node)


@dataclass(kw_only=True)
class Marked(Lines):
    def _lines(self, answer: Found, sentence: Sentence, hits: list[Hit]) -> Iterator[str]:
        on, off = (MARK_ON, MARK_OFF) if self.colour else ("", "")
        for pattern, match in hits:
            start, end = _extent(match, sentence)
            cuts = (sentence.start, start), (start, end), (end, sentence.end)
            before, inside, after = (sentence.between(*cut).replace(MARK_ON, "") for cut in cuts)
            inside = f"{self._label(match.label, answer)} {inside}".strip()
            name = f"{self.patterns[pattern]}: " * (len(self.patterns) > 1)
            yield " ".join(f"{name}{before}{on}[{inside}]{off}{after}".split())


@dataclass(kw_only=True)
class JsonRows(MatchWriter):
    SIGNS: ClassVar[tuple[bytes, ...]] = (
        rb"(\xef\xbb\xbf)?source,id,sentence,pattern,",
        rb'\{"version": 1, "id": .*"pattern": ',
    )

    def write(self, answer: Found, sentence: Sentence) -> str:
        return "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in self._rows(answer, sentence))

    def _rows(self, answer: Found, sentence: Sentence) -> Iterator[dict[str, Any]]:
        def described(match: TreeMatch) -> dict[str, Any]:
            start, end = _extent(match, sentence)
            label = self._label(match.label, answer)
            text = _text(match, sentence)
            return {
                "label": label,
                "text": text,
                "head": _text(match.head, sentence),
                "start": start,
                "end": end,
            }

        record = sentence.record
        place = {"version": 1, "id": _name(sentence), "record": record.number, "sentence": sentence.number}
        place |= {"source": record.source} | ({"line": record.line} if record.line else {})
        for pattern, match in answer.hits:
            yield {
                **place,
                "pattern": self.patterns[pattern],
                **described(match),
                "span": match.span,
                "context": sentence.text,
                "named": {name: described(match[name]) for name in match.named},
                **({"variables": match.variables} if match.variables else {}),
            }


@dataclass(kw_only=True)
class TableRows(TableWriter, JsonRows):
    """Each of the `names` gets a column, and each that is `placed` two more for its offsets."""

    SIGNS = (*JsonRows.SIGNS, WORKBOOK_SIGN)

    names: list[str]
    placed: Sequence[str] = ()

    def heading(self) -> Row:
        return [
            *_COLUMNS,
            *(f"{name}_node" if name in _COLUMNS else name for name in self.names),
            *(f"{name}_{edge}" for name in self.placed for edge in ("start", "end")),
        ]

    def rows(self, answer: Answer, sentence: Sentence) -> Iterator[Row]:
        assert isinstance(answer, Found)
        for row in self._rows(answer, sentence):
            named = (row["named"].get(name, {}).get("text", "") for name in self.names)
            offsets = (
                row["named"].get(name, {}).get(edge) for name in self.placed for edge in ("start", "end")
            )
            yield [*map(row.get, _COLUMNS), *named, *offsets]


@dataclass(kw_only=True)
class Counts(MatchWriter):
    """Each sentence gives a line of JSON, and `join` adds those up: for each file or record, or in all.

    With `whole`, a sentence counts once however many matches it has.
    """

    TALLIES = True
    SIGNS = (
        rb"(\xef\xbb\xbf)?(source[, ]+(id[, ]+)?)?words[, ]+sentences",
        rb'\{"version": 1, .*"counts": ',
        WORKBOOK_SIGN,
    )
    KEYS: ClassVar[dict[str | None, list[str]]] = {None: [], "file": ["source"], "record": ["source", "id"]}

    by: str | None
    form: str
    whole: bool
    for_excel: bool

    @property
    def counts_words(self) -> bool:
        return bool(self.by) or self.form in (*TABLE_FORMATS, "jsonl")

    def write(self, answer: Found, sentence: Sentence) -> str:
        counts = [0] * len(self.patterns)
        for pattern, _ in answer.hits:
            counts[pattern] = 1 if self.whole else counts[pattern] + 1
        tokens = [sentence.between(start, end) for start, end in sentence.offsets if start < end]
        words = sum(any(map(str.isalnum, token)) for token in tokens)
        key = [sentence.record.source, _name(sentence), sentence.record.number]
        return (
            json.dumps([key[: {None: 0, "file": 1, "record": 3}[self.by]], words, int(bool(tokens)), *counts])
            + "\n"
        )

    def join(self, lines: str) -> str | bytes:
        keys = self.KEYS[self.by]
        totals: dict[str, list[int]] = {} if keys else {"[]": [0] * (2 + len(self.patterns))}
        for line in lines.splitlines():
            key, *counts = json.loads(line)
            before = totals.get(group := json.dumps(key), [0] * len(counts))
            totals[group] = [old + new for old, new in zip(before, counts, strict=True)]
        rows = [[*json.loads(group)[: len(keys)], *counts] for group, counts in totals.items()]
        fixed = [*keys, "words", "sentences"]
        if self.form == "jsonl":
            records = (
                {"version": 1, **dict(zip(fixed, row, strict=False))}
                | {"counts": dict(zip(self.patterns, row[len(fixed) :], strict=True))}
                for row in rows
            )
            return "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)
        heading = [*fixed, *(f"{name}_matches" if name in fixed else name for name in self.patterns)]
        if self.form in TABLE_FORMATS:
            return table_file(heading, rows, self.form, self.for_excel)
        if keys:
            return _aligned([heading, *rows], len(keys))
        if len(self.patterns) == 1:
            return f"{rows[0][2]}\n"
        return _aligned(list(zip(self.patterns, rows[0][2:], strict=True)), 1)


def _aligned(rows: Sequence[Sequence[object]], text_columns: int) -> str:
    cells = [[" ".join(str(cell).split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "".join(
        "  ".join(
            cell.ljust(widths[at]) if at < text_columns else cell.rjust(widths[at])
            for at, cell in enumerate(row)
        )
        + "\n"
        for row in cells
    )
