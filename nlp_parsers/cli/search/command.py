"""The options of `search`, and the job and the writer that they ask for."""

import io
import os
import re
import sys
from contextlib import nullcontext, redirect_stdout
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from nlp_parsers.cli.console import printable, say
from nlp_parsers.cli.convert import Heads, Normalize, SkipMalformed, head_rules
from nlp_parsers.cli.identity import Identity
from nlp_parsers.cli.measure import MeasuresFile
from nlp_parsers.cli.options import FunctionTags, option, refuse
from nlp_parsers.cli.running import Run
from nlp_parsers.cli.source import Source
from nlp_parsers.errors import InputError
from nlp_parsers.storage import guard
from nlp_parsers.storage.files import read_text

if TYPE_CHECKING:
    from nlp_parsers.corpus.writers.matches import MatchWriter
    from nlp_parsers.treebank import TreePattern

Format = StrEnum("Format", "brackets marked csv xlsx jsonl")
Unit = StrEnum("Unit", "file record")
_ARGUMENTS = (
    "A pattern, such as 'VP < (PP < (IN < into))' or @passives; then treebanks or documents (files, folders "
    "or globs), or text in quotes. By default, standard input is read."
)


@dataclass
class Arguments(Source):
    texts: Annotated[list[str] | None, typer.Argument(metavar="PATTERN [FILES]...", help=_ARGUMENTS)] = None


@dataclass
class Wanted:
    """Which patterns to look for."""

    given: Annotated[
        list[str] | None, option("--pattern", "-e", metavar="PATTERN", text="A pattern; may be repeated.")
    ] = None
    pattern_files: Annotated[
        list[str] | None, option("--file", metavar="FILE", text="A file of patterns; may be repeated.")
    ] = None
    counted: Annotated[
        list[str] | None,
        option(
            "--counted",
            metavar="NAME",
            text="What `measure` counts in a column, such as CN; may be repeated.",
        ),
    ] = None
    measures: MeasuresFile = None
    listing: Annotated[bool, option("--list", text="List the ready patterns.")] = False

    def take(self, arguments: list[str]) -> list[str]:
        """Take the patterns from the front of the arguments, and give the rest."""
        more = 0 if self.given or self.pattern_files or self.counted else 1
        if more and not arguments:
            raise InputError("give a pattern, as in: nlp-parsers search @passives essay.txt; --list has more")
        while more < len(arguments) and _is_name(arguments[more]):
            more += 1
        self.given = arguments[:more] + (self.given or [])
        return arguments[more:]

    def compile(self, files: dict[str, str], **options: Any) -> dict[str, "TreePattern"]:
        """The patterns by name. Those on the command line may use the names in the files."""
        from nlp_parsers.treebank import TreePattern
        from nlp_parsers.treebank.patterns.pattern import patterns_in

        patterns: dict[str, TreePattern] = {}
        for path, text in files.items():
            found = patterns_in(text, path, **options)
            if twice := found.keys() & patterns.keys():
                raise InputError(f"an earlier file also has a pattern named {min(twice)}", path)
            patterns |= found
        definitions = "\n".join(files.values())
        given = [
            TreePattern(text, tgrep=True, definitions=definitions, **options) for text in self.given or ()
        ]
        return patterns | {pattern.name: pattern for pattern in given}


def _is_name(argument: str) -> bool:
    return argument.startswith("@") and " " not in argument and not os.path.exists(argument)


@dataclass
class Shown:
    """What to print."""

    chosen: Annotated[
        Format | None,
        option(
            "--format", "-f", text="By default marked on a terminal; else by --output's ending, or brackets."
        ),
    ] = None
    count: Annotated[bool, option("--count", "-c", text="Print only the number of matches.")] = False
    count_by: Annotated[Unit | None, option(text="Count in each, beside its words and sentences.")] = None
    whole: Annotated[bool, option("--whole", text="Print each tree that has a match, once.")] = False
    words: Annotated[bool, option("--words", text="Print words instead of brackets.")] = False
    line_number: Annotated[
        bool, option("--line-number", "-n", text="Start each match with its file and line.")
    ] = False

    def writer(self, run: Run, patterns: dict[str, "TreePattern"], given: list[str]) -> "MatchWriter":
        from nlp_parsers.corpus.writers import matches

        on_terminal = run.output in (None, "-") and sys.stdout.isatty()
        form = run.format(self.chosen, Format)
        if on_terminal and not (self.chosen or self.whole or self.words):
            form = "marked"
        shared: dict[str, Any] = {"patterns": list(patterns)}
        for_excel = run.output not in (None, "-")
        if self.count or self.count_by:
            by = self.count_by and self.count_by.value
            return matches.Counts(by=by, form=form, whole=self.whole, for_excel=for_excel, **shared)
        if form == "brackets" or (not self.chosen and (self.whole or self.words)):
            return matches.Lines(whole=self.whole, words=self.words, places=self.line_number, **shared)
        refuse(f"with --format {form}", whole=self.whole, words=self.words)
        if form == "marked":
            colour = on_terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
            return matches.Marked(places=self.line_number, colour=colour, **shared)
        if form == "jsonl":
            return matches.JsonRows(**shared)
        names = list(dict.fromkeys(name for pattern in patterns.values() for name in pattern.names))
        placed = [name for name in ("subject", "object") if name in names and "@triples" in given]
        return matches.TableRows(form=form, names=names, placed=placed, for_excel=for_excel, **shared)


class _Coloured(io.StringIO):
    """Lets our own marks steer the terminal, as users' text may not."""

    def __init__(self, terminal: TextIO) -> None:
        super().__init__()
        self._terminal = terminal

    def isatty(self) -> bool:
        return True

    def write(self, text: str) -> int:
        from nlp_parsers.corpus.writers.matches import MARK_OFF, MARK_ON

        coloured = printable(text).replace(MARK_ON, "\x1b[1;31m").replace(MARK_OFF, "\x1b[0m")
        self._terminal.buffer.write(coloured.encode(self._terminal.encoding, "backslashreplace"))
        self._terminal.buffer.flush()
        return len(text)


def command(
    *,
    wanted: Wanted,
    shown: Shown,
    model: Annotated[
        str | None, option("--model", "-m", metavar="MODEL", text="For text: a bundled name or a file.")
    ] = None,
    function_tags: FunctionTags = False,
    normalize: Normalize = False,
    skip_malformed: SkipMalformed = False,
    heads: Heads = None,
    arguments: Arguments,
    run: Run,
) -> None:
    """Find Tregex patterns, or ready ones such as @subjects, in treebanks and in text."""
    from nlp_parsers.cli.parse import open_parser
    from nlp_parsers.cli.search.inputs import Inputs
    from nlp_parsers.corpus.searching import Finder, SearchJob
    from nlp_parsers.corpus.writers.matches import JsonRows
    from nlp_parsers.languages import DEFAULT, load_profile, profile_of
    from nlp_parsers.models.loading import has_function_tags, with_function_tags
    from nlp_parsers.opening import Choice
    from nlp_parsers.opening.choice import file_digest
    from nlp_parsers.route import Wishes, route_for
    from nlp_parsers.text.splitting import Splitter
    from nlp_parsers.treebank import TreePattern
    from nlp_parsers.treebank.measuring.measures import Measures
    from nlp_parsers.treebank.patterns.functions import function_tags_of

    # A model's own labels decide what the ready patterns are, so one that is named is opened first.
    choice = Choice(model=model, language=arguments.language, function_tags=function_tags)
    parser = open_parser(choice) if model else None
    language = profile_of(parser) if parser else arguments.language or DEFAULT
    if not parser and not TreePattern.ready(language):
        language = DEFAULT
    ready = TreePattern.ready(language)
    if wanted.listing:
        print("\n".join(f"@{name:<23}{description}" for name, description in ready.items()))
        return
    rest = wanted.take(arguments.texts or [])
    rules = head_rules(heads, arguments.encoding)
    written = {path: read_text(path, arguments.encoding) for path in wanted.pattern_files or ()}
    patterns = wanted.compile(written, rules=rules, language=language)
    measures = Measures.load(wanted.measures, language, arguments.encoding, rules) if wanted.counted else None
    if measures:
        if patterns:
            raise InputError(
                "--counted searches the trees as `measure` rewrites them, so it takes no other pattern"
            )
        for name in wanted.counted or ():
            patterns |= measures.patterns_behind(name)
    else:
        refuse("without --counted", measures=wanted.measures)
    for word in ready.keys() & set(wanted.given or ()):
        say(f"{word} is looked for as a word; the ready pattern is @{word}")
    source = Inputs.of(arguments, rest, normalize=normalize, skip_malformed=skip_malformed)
    writer = shown.writer(run, patterns, wanted.given or [])
    if writer.SIGNS:  # a table is known for an earlier output, as a file of trees is not
        guard.expect(re.compile(b"|".join(writer.SIGNS)))
    source.sort(
        parse_words=bool(model or measures or ready.keys() & patterns.keys()),
        pack=bool(run.jobs > 1 or run.scheduler or run.resume),
    )

    journal = source.has_text or run.resume
    if journal and source.has_trees:
        guard.refuse_doubtful()

    useful = any(pattern.uses_function_tags for pattern in patterns.values())
    if not source.has_text:
        refuse("to treebanks", model=model, function_tags=function_tags)
    elif has_function_tags(parser := parser or open_parser(choice)) and useful:
        parser = with_function_tags(parser)
    hides_functions = source.has_text and useful and not function_tags
    writer.hidden = function_tags_of(load_profile(language)) if hides_functions else None
    in_text = wanted.compile(written, rules=rules, language=language, ignore_function_tags=hides_functions)
    in_text = patterns if measures else in_text
    route = route_for(parser, Wishes())
    job = SearchJob(
        source.splitter(route) if parser else Splitter(),
        route,
        writer,
        *(Finder(list(each.values()), isinstance(writer, JsonRows)) for each in (patterns, in_text)),
    )
    job.prepare_tree = measures.prepare if measures else None
    identity = Identity.of(
        "search",
        choice if parser else None,
        source,
        patterns=[
            *(wanted.given or ()),
            *written.values(),
            *([measures.text, *patterns] if measures else ()),
        ],
        heads=file_digest(heads),
        function_tags=function_tags,
        normalize=normalize,
        skip_malformed=skip_malformed,
        **asdict(shown),
    )
    with redirect_stdout(_Coloured(sys.stdout)) if writer.colour else nullcontext():
        run(job, source, identity, journal=journal)
