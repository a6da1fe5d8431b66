"""Excel workbooks: a record for each row of each visible sheet that has the text's column."""

import datetime
import logging
import warnings
from collections.abc import Iterator
from contextlib import closing

from openpyxl import load_workbook
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._read_only import ReadOnlyWorksheet

from nlp_parsers.errors import InputError
from nlp_parsers.storage.decoding import whole_characters
from nlp_parsers.storage.files import source_name
from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats.columns import SAMPLE, Options, is_text_name
from nlp_parsers.text.formats.office import clean, open_package
from nlp_parsers.text.formats.tables import table_records

_log = logging.getLogger(__name__)


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    elif isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is None else clean(whole_characters(unescape(str(value)), "a cell"))


def _is_note(sheet: ReadOnlyWorksheet, options: Options) -> bool:
    """Whether a sheet has only lone cells, none of which names a column of text."""
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = [list(filter(None, map(_cell, row))) for row in sheet.iter_rows(max_row=SAMPLE, values_only=True)]
    return not options.text_column and all(len(row) < 2 and not any(map(is_text_name, row)) for row in rows)


def read_xlsx(path: str, options: Options) -> Iterator[Record]:
    source = source_name(path)
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles and charts, which are not read
    with (
        open_package(path, "an Excel workbook") as stream,
        closing(load_workbook(stream, read_only=True, data_only=True, keep_links=False)) as book,
    ):
        passed: dict[str, InputError] = {}
        found = False
        tables = {sheet.title for sheet in book.worksheets if not _is_note(sheet, options)}
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible" or (tables and sheet.title not in tables):
                _log.info("Skipped the sheet %r of %s, which is hidden or has no table.", sheet.title, source)
                continue
            rows = enumerate((list(map(_cell, row)) for row in sheet.iter_rows(values_only=True)), 1)
            unit = f"sheet {sheet.title!r}, row" if len(book.worksheets) > 1 else "row"
            try:
                for record in table_records(source, rows, options, unit):
                    found = True
                    yield record
            except InputError as error:
                passed[sheet.title] = error
        for title, reason in passed.items():
            if not found:
                raise reason
            _log.info("Skipped the sheet %r of %s", title, reason)
