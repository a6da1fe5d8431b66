"""`check --sentences`: a row for each grammar, with the sentences that it gets wrong."""

import re
import sys
from typing import NamedTuple

from rich.cells import cell_len

from nlp_parsers.cli.console import progress
from nlp_parsers.corpus.writers.tables import WORKBOOK_SIGN, table_file
from nlp_parsers.errors import InputError
from nlp_parsers.opening import Choice
from nlp_parsers.storage import guard
from nlp_parsers.storage.files import read_lines, source_name, write_whole
from nlp_parsers.text.documents import Record
from nlp_parsers.text.splitting import LexiconSplitter

_SIGN = re.compile(rb"(\xef\xbb\xbf)?grammar[, ]+right[, ]+total|" + WORKBOOK_SIGN)
_STARS = ("*", "∗", "＊")


class Case(NamedTuple):
    line: str  # as it was written
    text: str
    is_good: bool


class Mark(NamedTuple):
    grammar: str
    right: int
    total: int
    wrong: str  # the sentences, or why the grammar does not load


def mark_all(
    choices: list[Choice], sentences: str, form: str, output: str | None, encoding: str | None
) -> bool:
    """Write the table, and say whether every grammar got every sentence right."""
    if form == "xlsx" and output in (None, "-") and sys.stdout.isatty():
        raise InputError("a workbook cannot be shown here; name a file with --output")
    cases = _read_cases(sentences, encoding)
    marks = [_mark(choice, cases) for choice in progress(choices, "Grammars", len(choices))]
    for_excel = output not in (None, "-")
    write_whole(
        output, _aligned(marks) if form == "table" else table_file(Mark._fields, marks, form, for_excel)
    )
    return all(mark.right == mark.total for mark in marks)


def expect_marks() -> None:
    """Let the output replace an earlier table, even if that lies in a folder of grammars that is read."""
    guard.expect(_SIGN)


def _read_cases(path: str, encoding: str | None) -> list[Case]:
    cases = []
    for line in map(str.strip, read_lines(path, encoding)):
        if line and not line.startswith("#"):
            is_good = not line.startswith(_STARS)
            text = line if is_good else line[1:].strip()
            cases.append(Case(line, "" if text == "ε" else text, is_good))
    if not cases:
        raise InputError("there are no sentences here", source_name(path))
    return cases


def _mark(choice: Choice, cases: list[Case]) -> Mark:
    name = str(choice.grammar)
    try:
        parser = choice.parser_of(choice.read_grammar()[1])
    except guard.OverwriteError:
        raise
    except InputError as error:
        return Mark(name, 0, len(cases), f"error: {InputError(error.cause, None, error.line, error.column)}")
    splitter = LexiconSplitter.of(parser.grammar())
    wrong = []
    for case in cases:
        (sentence,) = splitter.sentences(Record("", case.text, running=False))
        try:
            if parser.recognize(sentence.tokens) != case.is_good:
                wrong.append(case.line)
        except InputError as error:  # past a limit
            wrong.append(f"{case.line} ({error.cause})")
    return Mark(name, len(cases) - len(wrong), len(cases), "; ".join(wrong))


def _aligned(marks: list[Mark]) -> str:
    rows = [Mark._fields, *marks]
    width = max(cell_len(str(row[0])) for row in rows)
    lines = (
        f"{name}{' ' * (width - cell_len(str(name)))}  {right:>5}  {total:>5}  {wrong}"
        for name, right, total, wrong in rows
    )
    return "".join(f"{line.rstrip()}\n" for line in lines)
