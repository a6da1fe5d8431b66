"""The options of `check`, and its report on each grammar."""

import glob
import os
from collections import Counter
from collections.abc import Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from nlp_parsers import formats
from nlp_parsers.cli.console import say
from nlp_parsers.cli.grammar_options import Notation, ScaleWeights, open_grammar
from nlp_parsers.cli.options import Encoding, Output, option, refuse
from nlp_parsers.errors import InputError
from nlp_parsers.storage.files import expand_paths, write_text
from nlp_parsers.storage.guard import OverwriteError

if TYPE_CHECKING:
    from nltk import CFG

    from nlp_parsers.grammar.notation.source import GrammarSource

Format = StrEnum("Format", "table csv xlsx")

_USUAL_LENGTH = 8


def command(
    grammars: Annotated[
        list[str],
        typer.Argument(
            metavar="GRAMMAR...", help="Files, folders, bundled names such as l1, or - for standard input."
        ),
    ],
    sentences: Annotated[
        str | None, option(metavar="FILE", text="Mark each grammar against these; * starts a bad one.")
    ] = None,
    chosen: Annotated[
        Format | None,
        option("--format", "-f", text="For --sentences. By default, by the ending of --output."),
    ] = None,
    cnf: Annotated[bool, option("--cnf", text="Say whether it is in Chomsky normal form.")] = False,
    compare: Annotated[
        str | None, option(metavar="GRAMMAR", text="Look for a sentence on which it differs from this one.")
    ] = None,
    max_length: Annotated[
        int | None,
        option(min=0, metavar="N", text=f"The longest sentence that --compare tries ({_USUAL_LENGTH})."),
    ] = None,
    output: Output = None,
    scale_weights: ScaleWeights = False,
    notation: Notation = None,
    encoding: Encoding = None,
) -> None:
    """Report a grammar's errors and likely slips. The exit status is 1 if it fails any check."""
    from nlp_parsers.grammar.notation.reader import read_source

    if sentences is not None:
        from nlp_parsers.cli.check.marking import expect_marks, mark_all
        from nlp_parsers.opening import Choice

        expect_marks()
    names = [name for given in grammars for name in _expanded(given)]
    if compare is None:
        refuse("without --compare", max_length=max_length)
    if sentences is not None:
        refuse("with --sentences", cnf=cnf, compare=compare)
        names = [name for name in names if len(names) == 1 or not _is_same_file(name, sentences)]
        form = str(chosen or formats.by_ending(output, Format) or "table")
        choices = [
            Choice(grammar=name, scale_weights=scale_weights, notation=notation, encoding=encoding)
            for name in names
        ]
        raise typer.Exit(0 if mark_all(choices, sentences, form, output, encoding) else 1)
    refuse("without --sentences", format=chosen)
    if formats.by_ending(output, Format):
        raise InputError("only --sentences gives a table", output)
    other = None if compare is None else (compare, open_grammar(compare, encoding, scale_weights, None))
    longest = _USUAL_LENGTH if max_length is None else max_length
    status = 0
    with write_text(output) as stream:
        for name in names:
            try:
                source = read_source(name, encoding, notation)
                for line, passes in _report(source, len(names) > 1, scale_weights, cnf, other, longest):
                    print(line, file=stream)
                    status = max(status, not passes)
            except InputError as error:
                if len(names) == 1 or isinstance(error, OverwriteError):
                    raise
                say(f"error: {error}")
                status = 2
    raise typer.Exit(int(status))


def _expanded(given: str) -> list[str]:
    """A folder's files, or those of a pattern that the shell has left as it is."""
    is_pattern = not os.path.exists(given) and glob.glob(given, recursive=True)
    return expand_paths(given) if is_pattern or os.path.isdir(given) else [given]


def _is_same_file(one: str, other: str) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


def _report(
    source: "GrammarSource",
    is_one_of_many: bool,
    scale_weights: bool,
    cnf: bool,
    other: "tuple[str, CFG] | None",
    longest: int,
) -> Iterator[tuple[str, bool]]:
    """Each line of a grammar's report, with False if the line tells of a fault."""
    from nlp_parsers.cli.check.properties import chomsky_verdict, comparison
    from nlp_parsers.grammar.check import check_source
    from nlp_parsers.grammar.notation.reader import to_grammar

    findings = [each for each in check_source(source) if not (scale_weights and each.kind == "weights")]
    for finding in findings:
        yield f"{source.name}{', ' if finding.line else ': '}{finding}", finding.severity != "error"
    counts = Counter(finding.severity for finding in findings)
    figures = [(len(source.rules), "rule"), *((counts[kind], kind) for kind in ("error", "warning", "note"))]
    summary = ", ".join(f"{count:,} {noun}{'' if count == 1 else 's'}" for count, noun in figures)
    yield f"{source.name}: " * is_one_of_many + summary, True
    if cnf:
        yield from chomsky_verdict(source)
    if other:
        yield comparison(str(source.name), to_grammar(source, scale_weights), *other, longest)
