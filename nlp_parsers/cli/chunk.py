"""`nlp-parsers chunk`: mark the base phrases of text."""

import sys
from enum import StrEnum
from typing import Annotated, Literal

from nlp_parsers.cli.identity import Identity, spelled
from nlp_parsers.cli.options import option
from nlp_parsers.cli.running import Run
from nlp_parsers.cli.source import Source
from nlp_parsers.errors import InputError
from nlp_parsers.storage.guard import is_ordinary

Format = StrEnum("Format", "brackets conll csv xlsx jsonl text")

_TAGS = "Chunk tags, in conll and jsonl"


def command(
    *,
    model: Annotated[
        str | None,
        option("--model", "-m", metavar="MODEL", text="A saved chunker or parser. By default, en."),
    ] = None,
    rules: Annotated[
        str | None,
        option("--rules", metavar="RULES", text="A file of chunk rules, or english, english-cascade."),
    ] = None,
    chosen: Annotated[
        Format | None, option("--format", "-f", text="By default brackets, or by the ending of --output.")
    ] = None,
    source: Source,
    scheme: Annotated[str, option(text="IOB1, IOB2, IOE1, IOE2 or BIOES.", group=_TAGS)] = "IOB2",
    innermost: Annotated[
        bool, option("--innermost", text="Tag the innermost of nested chunks.", group=_TAGS)
    ] = False,
    run: Run,
) -> None:
    """Mark the base phrases of text, with a bundled model, rules or a trained chunker."""
    from nltk import ChunkParserI

    from nlp_parsers import chunking
    from nlp_parsers.corpus.job import Job, Writer
    from nlp_parsers.corpus.writers.chunks import ChunkTable, ChunkWriter
    from nlp_parsers.corpus.writers.tables import TABLE_FORMATS
    from nlp_parsers.display.writers import Text
    from nlp_parsers.opening import Choice
    from nlp_parsers.route import route_for

    if model and rules:
        raise InputError("give either --model or --rules, not both")
    if (scheme := scheme.upper()) not in chunking.SCHEMES:
        raise InputError(f"--scheme must be one of {', '.join(chunking.SCHEMES)}")
    choice = Choice(model=model, rules=rules, language=source.language, encoding=source.encoding)
    loaded = choice.open().parser
    route = route_for(loaded if isinstance(loaded, ChunkParserI) else chunking.ParserChunker(loaded))
    form = run.format(chosen, Format)
    nested: Literal["innermost", "outermost"] = "innermost" if innermost else "outermost"
    writer: Writer = ChunkWriter(form, scheme, nested)
    former = spelled("ChunkWriter", {"form": form, "scheme": scheme, "nested": nested})
    if form in TABLE_FORMATS:  # a program that reads a pipe would stumble on the mark for Excel
        writer = ChunkTable(form=form, for_excel=run.output not in (None, "-") or is_ordinary(sys.stdout))
        former = "ChunkTable(marked=True)"
    elif form == "text":
        writer = Text()
        former = "Text(count=False, several=False, parser=None)"
    identity = Identity.of("chunk", choice, source, format=form, scheme=scheme, innermost=innermost)
    job = Job(source.splitter(route), route, writer)
    run(job, source, identity.formerly(choice, source, former, str(run.batch_size)))
