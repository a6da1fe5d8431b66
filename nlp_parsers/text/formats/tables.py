"""Tables as spreadsheets save them: any delimiter, a title above the header or no header, empty rows."""

import csv
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from nlp_parsers.storage.decoding import MAX_LINE_LENGTH
from nlp_parsers.storage.files import read_lines, source_name
from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats import columns
from nlp_parsers.text.formats.cells import prose_of
from nlp_parsers.text.formats.columns import SAMPLE, Options

Row = tuple[int, list[str]]  # the number of its first line, and its cells

_log = logging.getLogger(__name__)
_MOST_TITLES = 20  # rows above the header
_NUMBER = re.compile(r"[-+]?[\d.,:/-]+")


def read_csv(path: str, options: Options, tabs: bool = False) -> Iterator[Record]:
    source = source_name(path)
    lines = enumerate(read_lines(path, options.encoding), 1)
    opening = list(islice(lines, SAMPLE))
    delimiters = "\t" if tabs and any("\t" in line for _, line in opening) else ("\t,;" if tabs else ",;\t|")
    if opening and (declared := re.fullmatch(r'"?sep=([^"])"?', opening[0][1].strip(" "))):
        delimiters = declared[1]
        opening = opening[1:]
    delimiter = max(delimiters, key=lambda mark: _regularity(_rows(opening, mark)))
    spaced = all(f"{delimiter} " in line for _, line in opening if delimiter in line)
    spaced &= any(
        f'{delimiter} "' in line or (delimiter in line and not at) for at, (_, line) in enumerate(opening)
    )
    rows = _rows(chain(opening, lines), delimiter, source, spaced)
    return table_records(source, rows, options, "line", delimiter)


def read_tsv(path: str, options: Options) -> Iterator[Record]:
    return read_csv(path, options, tabs=True)


def _regularity(rows: Iterable[Row]) -> tuple[float, int]:
    """The share of rows that have the commonest number of cells above one, and that number."""
    widths = [len(cells) for _, cells in rows if "".join(cells).strip()]
    counts = Counter(width for width in widths if width > 1)
    return max(((count / len(widths), width) for width, count in counts.items()), default=(0, 0))


def _rows(
    lines: Iterable[tuple[int, str]], delimiter: str, source: str = "", spaced: bool = False
) -> Iterator[Row]:
    """A stray quotation mark is kept as text, so that it cannot swallow the rows after it.

    With `spaced`, a space follows each delimiter. Without a `source`, nothing is reported.
    """
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_LENGTH))
    unread = iter(lines)
    taken: list[tuple[int, str]] = []  # the lines of the row that is being read
    width = 0  # of the latest row

    def feed(again: list[tuple[int, str]]) -> Iterator[str]:
        for line in chain(again, unread):
            taken.append(line)
            yield f"{line[1]}\n"

    def reader(texts: Iterable[str]) -> Iterator[list[str]]:
        return csv.reader(texts, delimiter=delimiter, strict=True, skipinitialspace=spaced)

    def alone(number: int, line: str) -> list[str]:
        with suppress(csv.Error):
            if len(cells := next(reader([line]), [])) >= min(width, line.count(delimiter) + 1):
                return cells
        if source and delimiter != "\t":  # tab-separated files often have no quoting at all
            _log.info("%s, line %d: the quotation marks do not pair up, and are kept.", source, number)
        return line.split(delimiter)

    rows = reader(feed([]))
    while True:
        taken.clear()
        try:
            cells = next(rows)
        except StopIteration:
            return
        except csv.Error:
            # Each line but the last ended inside quotation marks. Starting a row there would fail in the
            # same place, and would take quadratic time.
            last = [taken.pop()] if len(taken) > 1 else []
            yield from ((number, alone(number, line)) for number, line in taken)
            rows = reader(feed(last))
            continue
        if len(taken) > 1 and _are_rows([line for _, line in taken], delimiter, width):
            if source:
                lines_joined = f"lines {taken[0][0]} to {taken[-1][0]}"
                _log.info("%s, %s: these are read as rows, and not as one quoted cell.", source, lines_joined)
            yield from ((number, alone(number, line)) for number, line in taken)
        elif len(taken) == 1 and len(cells) < width == taken[0][1].count(delimiter) + 1 and delimiter == "\t":
            yield taken[0][0], taken[0][1].split(delimiter)
        else:
            width = len(cells) or width
            yield taken[0][0], cells


def _are_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Whether lines that read as one row are rather a row each, joined by two stray quotation marks."""
    if delimiter == "\t" and width > 1 and all(line.count("\t") == width - 1 for line in lines):
        return True
    if any('""' in line for line in lines):  # whoever doubles the marks also quotes on purpose
        return False
    if width == 1:
        return bool(re.search(r'\d"$', lines[-1]))  # an inch mark
    # A comma in prose has a space after it, or is that of "2,000 people".
    between_cells = re.compile(re.escape(delimiter) + ("" if delimiter == "\t" else r"(?! |\d{3} [a-z])"))
    widths = [len(between_cells.split(line)) for line in lines if line.strip()]
    full = widths.count(width or widths[0])
    return min(widths) > 1 and 3 * full >= 2 * len(widths)  # some rows may lack their last cells


def table_records(
    source: str, rows: Iterable[Row], options: Options, unit: str, delimiter: str | None = None
) -> Iterator[Record]:
    """A record for each row below the header. `unit` is what messages call a row."""
    filled = ((number, _trimmed(cells)) for number, cells in rows if "".join(cells).strip())
    sample = list(islice(filled, SAMPLE))
    if not sample:
        return
    first, names = _header([cells for _, cells in sample], options.text_column)
    body = sample[first:]
    if not delimiter:  # in a spreadsheet, a cell cannot have slipped into the next column
        names += [""] * (max(len(cells) for _, cells in sample) - len(names))
    names = [name.strip() or str(place) for place, name in enumerate(names, 1)]
    if options.text_column:
        text = columns.find(names, options.text_column, source)
    elif body:
        text = columns.find_prose(
            names, [[_cell(row, at) for _, row in body] for at in range(len(names))], source
        )
        _log.info("Taking the text from the column %r; --text-column names another.", names[text])
    key = columns.find_id(names, options.id_column, source)
    if key is None and (likely := next(filter(columns.is_id_name, names), None)):
        _log.info("Numbering the rows; to name them by the column %r, add --id-column.", likely)
    for number, cells in chain(body, filled):
        where = f"{unit} {number}"
        name = None if key is None else _cell(cells, key).strip() or None
        if delimiter and len(names) == 1:
            whole = delimiter.join(cells)
            yield Record(source, whole, where, unmarked=prose_of(whole))
        elif delimiter and len(cells) > len(names):
            cause = (
                f"this row has {len(cells)} cells and the header {len(names)}; is a quotation mark missing?"
            )
            yield Record(source, where=where, id=name, error=cause)
        elif key is None or name or _cell(cells, text).strip():  # not a row of units or of totals
            cell = _cell(cells, text)
            yield Record(source, cell, where, id=name, unmarked=prose_of(cell))


def _trimmed(cells: list[str]) -> list[str]:
    while not cells[-1].strip():
        cells.pop()
    return cells


def _cell(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def _is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a sentence, which no header has."""
    cell = cell.strip()
    return bool(_NUMBER.fullmatch(cell)) or (cell.endswith((".", "!")) and len(cell.split()) > 1)


def _header(rows: list[list[str]], wanted: str | None) -> tuple[int, list[str]]:
    """Where the data begins, and the names of the columns, which are empty if there is no header."""
    width = max(Counter(map(len, rows)).items(), key=lambda item: item[::-1])[0]
    full = next(place for place, row in enumerate(rows) if len(row) >= width)
    # A header has no values; of such rows, a title is narrower or comes earlier.
    heads = [(place, row) for place, row in enumerate(rows[:_MOST_TITLES]) if not any(map(_is_value, row))]
    if wanted:
        named = [
            each
            for each in enumerate(rows[:_MOST_TITLES])
            if columns.fold(wanted) in map(columns.fold, each[1])
        ]
    else:
        named = [
            (place, row) for place, row in heads if place < full + 3 and any(map(columns.is_text_name, row))
        ]
        named = (
            named
            if width == 1 or (full, rows[full]) not in heads
            else [each for each in named if "id" in map(columns.fold, each[1])]
        )
        named = named or [(full, rows[full])] * any(map(columns.is_text_name, rows[full]))
    if named or (full, rows[full]) in heads:
        place, row = max(
            named or [(full, rows[full])], key=lambda each: (len(each[1]), each[0] * (width == 1))
        )
        return place + 1, list(row)
    if full and len(rows[full - 1]) > 1 and (full - 1, rows[full - 1]) in heads:  # its last names are blank
        return full, rows[full - 1] + [""] * (width - len(rows[full - 1]))
    return 0, [""] * (1 if len(rows[0]) == 1 and not full else max(map(len, rows)))
