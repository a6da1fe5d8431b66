"""The work of `measure`: count in each sentence, and add the counts up for each file or row of a table."""

import json
import re
from collections import Counter
from dataclasses import dataclass

from nlp_parsers import formats
from nlp_parsers.corpus.job import Answer, Writer
from nlp_parsers.corpus.writers.tables import TABLE_FORMATS, WORKBOOK_SIGN, table_file
from nlp_parsers.text.documents import Sentence
from nlp_parsers.treebank.measuring.measures import Measures
from nlp_parsers.treebank.nodes import tagged_words

_DECIMALS = 4
_LONGEST_HEADING = 15  # words
_FINAL_STOP = re.compile(r"[.!?…][\s\"'”’)\]]*$")
_TABLES = [name for name, each in formats.FORMATS.items() if each.has_columns]


def is_heading(sentence: Sentence, answer: Answer) -> bool:
    """Whether a sentence is a title, a name or a date: short, alone on its line, and no statement."""
    record = sentence.record
    before = sentence.between(record.start, sentence.start).rpartition("\n")[2]
    after = sentence.between(sentence.end, record.start + len(record.text)).partition("\n")[0]
    words = re.findall(r"\w[\w'’-]*", sentence.text)
    if before.strip() or after.strip() or len(words) > _LONGEST_HEADING or answer.tree is None:
        return False
    long_words = [word for word in words if len(word) > 3]
    is_capitalised = len(long_words) > 1 and not any(word[0].islower() for word in long_words)
    opens_text = record.index == sentence.number == 1
    if _FINAL_STOP.search(sentence.text):
        return is_capitalised and (opens_text or sentence.text.endswith("?"))
    has_finite_verb = any(tag in ("VBD", "VBP", "VBZ", "MD") for _, tag in tagged_words(answer.tree))
    return is_capitalised or not has_finite_verb or (opens_text and record.id is None)


@dataclass(kw_only=True)
class MeasureWriter(Writer):
    """Each sentence gives a line of JSON with its text's name and its counts, and `join` makes the table."""

    TALLIES = True
    SIGNS = (rb"(\xef\xbb\xbf)?source,(id,)?W,S,", rb'\{"version": 1, "source": .*"W": ', WORKBOOK_SIGN)

    measures: Measures
    form: str
    for_excel: bool
    skip_headings: bool = False
    input_format: str | None = None

    @property
    def counts_words(self) -> bool:
        return True

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        record = sentence.record
        key: list[object] = [record.source]  # of the row; for a table, also the id and the record's number
        is_table = (self.input_format or formats.by_ending(record.source, _TABLES)) in _TABLES
        if is_table and record.line is None:  # a file of trees may have a table's ending, but has lines
            key += [record.index if record.id is None else record.id, record.number]
        skipped = self.skip_headings and is_heading(sentence, answer)
        return json.dumps([key, {} if skipped else self.measures.count(answer.tree)]) + "\n"

    def join(self, lines: str) -> str | bytes:
        totals: dict[str, Counter[str]] = {}
        for line in lines.splitlines():
            key, counts = json.loads(line)
            totals.setdefault(json.dumps(key), Counter()).update(counts)
        keys = list(map(json.loads, totals))
        names = ["source", "id"] if any(len(key) > 1 for key in keys) else ["source"]
        heading = [*names, *self.measures.row({})]
        rows = []
        for key, sums in zip(keys, totals.values(), strict=True):
            place = [*key, None][: len(names)]  # a file that is no table has no id
            rows.append([*place, *(round(value, _DECIMALS) for value in self.measures.row(sums).values())])
        if self.form in TABLE_FORMATS:
            return table_file(heading, rows, self.form, self.for_excel)
        records = ({"version": 1} | dict(zip(heading, row, strict=True)) for row in rows)
        return "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)
