"""`nlp-parsers measure`: a table of syntactic complexity, with a row for each file or each row of a table."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

import typer

from nlp_parsers.cli.convert import Heads, SkipMalformed, head_rules
from nlp_parsers.cli.identity import Identity
from nlp_parsers.cli.options import option, refuse
from nlp_parsers.cli.running import Run
from nlp_parsers.cli.source import Source
from nlp_parsers.storage import guard

Format = StrEnum("Format", "csv xlsx jsonl")
MeasuresFile = Annotated[
    str | None, option("--measures", metavar="FILE", text="Your own definitions of the counts and ratios.")
]
_ARGUMENTS = (
    "Documents or treebanks (files, folders or globs), or text in quotes. By default, standard input."
)


@dataclass
class Arguments(Source):
    texts: Annotated[list[str] | None, typer.Argument(metavar="[FILES]...", help=_ARGUMENTS)] = None


def command(
    *,
    chosen: Annotated[
        Format | None, option("--format", "-f", text="By default csv, or by the ending of --output.")
    ] = None,
    model: Annotated[
        str | None, option("--model", "-m", metavar="MODEL", text="For text: en, en-roberta, or a file.")
    ] = None,
    measures: MeasuresFile = None,
    skip_headings: Annotated[
        bool, option("--skip-headings", text="Leave out titles, and lines with a name or a date.")
    ] = False,
    skip_malformed: SkipMalformed = False,
    heads: Heads = None,
    arguments: Arguments,
    run: Run,
) -> None:
    """Measure syntactic complexity: the counts and indices of Lu's L2SCA, depth, Yngve and Frazier."""
    from nlp_parsers.cli.parse import open_parser
    from nlp_parsers.cli.search.inputs import Inputs
    from nlp_parsers.corpus.measuring import MeasureWriter
    from nlp_parsers.corpus.searching import Finder, SearchJob
    from nlp_parsers.languages import DEFAULT, profile_of
    from nlp_parsers.opening import Choice
    from nlp_parsers.opening.choice import file_digest
    from nlp_parsers.route import Wishes, route_for
    from nlp_parsers.text.splitting import Splitter
    from nlp_parsers.treebank.measuring.measures import Measures

    form = run.format(chosen, Format, default="csv")
    guard.expect(re.compile(b"|".join(MeasureWriter.SIGNS)))
    source = Inputs.of(arguments, arguments.texts or [], skip_malformed=skip_malformed, keep_empty=True)
    source.sort(parse_words=True, pack=bool(run.jobs > 1 or run.scheduler or run.resume))
    journal = source.has_text or run.resume
    if journal and source.has_trees:
        guard.refuse_doubtful()
    if not source.has_text:
        refuse("to treebanks", model=model)
    choice = Choice(model=model, language=arguments.language)
    parser = open_parser(choice) if source.has_text else None
    language = profile_of(parser) if parser else arguments.language or DEFAULT
    definitions = Measures.load(measures, language, arguments.encoding, head_rules(heads, arguments.encoding))
    writer = MeasureWriter(
        measures=definitions,
        form=form,
        for_excel=run.output not in (None, "-"),
        skip_headings=skip_headings,
        input_format=arguments.input_format,
    )
    route = route_for(parser, Wishes())
    nothing = Finder([], namings=False)
    job = SearchJob(source.splitter(route) if parser else Splitter(), route, writer, nothing, nothing)
    settings = {"skip_headings": skip_headings, "skip_malformed": skip_malformed, "heads": file_digest(heads)}
    identity = Identity.of(
        "measure", choice if parser else None, source, measures=definitions.text, **settings
    )
    run(job, source, identity, journal=journal)
