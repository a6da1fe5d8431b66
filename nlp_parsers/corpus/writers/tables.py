"""Write rows as CSV or as an Excel workbook. In both, users' text stays text and is never a formula."""

import csv
import io
import json
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from nlp_parsers.batching import batches
from nlp_parsers.corpus.job import Answer, Writer
from nlp_parsers.errors import NLPParsersWarning
from nlp_parsers.text.documents import Sentence

Row: TypeAlias = Sequence[object]

TABLE_FORMATS = ("csv", "xlsx")
WORKBOOK_SIGN = rb"[\s\S]*lastModifiedBy[^>]*>nlp-parsers<"  # by which `guard` knows an earlier output
_SHEET_ROWS = 1_048_575  # below the heading; Excel has no more
_CELL_CHARACTERS = 32_767
_EXACT_BELOW = 10**15  # Excel rounds a longer number
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_EXCEL_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as A


def table_file(heading: Row, rows: Iterable[Row], form: str, for_excel: bool) -> str | bytes:
    """A whole table as "csv" or "xlsx". `for_excel` gives CSV the mark by which Excel knows UTF-8."""
    return workbook(heading, rows) if form == "xlsx" else "\ufeff" * for_excel + csv_text([heading, *rows])


def csv_text(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(inert, row) for row in rows)
    return text.getvalue()


def inert(cell: object) -> str:
    """A cell of CSV that a spreadsheet will not take for a formula."""
    text = "" if cell is None else str(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def workbook(heading: Row, rows: Iterable[Row]) -> bytes:
    """Rows that one sheet has no room for go on to the next."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    book.properties.creator = book.properties.lastModifiedBy = "nlp-parsers"
    for number, part in enumerate([*batches(rows, _SHEET_ROWS)] or [[]], 1):
        sheet = book.create_sheet("Results" if number == 1 else f"Results {number}")
        sheet.freeze_panes = "A2"
        for row in [heading, *part]:
            cells = [WriteOnlyCell(sheet, _cell_value(value)) for value in row]
            for cell in cells:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # and not a formula or an error code
            sheet.append(cells)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _cell_value(value: object) -> str | float | None:
    if value is None or (isinstance(value, int | float) and abs(value) < _EXACT_BELOW):
        return value
    text = _NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], str(value))
    if len(text) > _CELL_CHARACTERS:
        message = f"a cell was cut to the {_CELL_CHARACTERS:,} characters that Excel takes; CSV has no limit"
        warnings.warn(message, NLPParsersWarning, stacklevel=2)
    return _EXCEL_ESCAPE.sub("_x005F_", text)[:_CELL_CHARACTERS]


@dataclass(kw_only=True)
class TableWriter(Writer):
    """Rows for each sentence. A workbook's are kept as lines of JSON until they are all known."""

    TALLIES = True
    SIGNS: ClassVar[tuple[bytes, ...]] = (WORKBOOK_SIGN,)

    form: str
    for_excel: bool

    def __post_init__(self) -> None:
        if self.form == "xlsx":
            self.join = self._workbook
        else:
            self.before = "\ufeff" * self.for_excel + csv_text([self.heading()])

    def heading(self) -> Row:
        raise NotImplementedError

    def rows(self, answer: Answer, sentence: Sentence) -> Iterable[Row]:
        raise NotImplementedError

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        rows = self.rows(answer, sentence)
        if self.form == "csv":
            return csv_text(rows)
        return "".join(json.dumps(row, default=str) + "\n" for row in rows)

    def _workbook(self, lines: str) -> bytes:
        return workbook(self.heading(), map(json.loads, lines.splitlines()))
