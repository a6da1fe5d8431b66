"""`nlp-parsers parse`: parse text with the English model, a trained parser or a grammar."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from nlp_parsers import formats
from nlp_parsers.cli.grammar_options import NOTATIONS, SCALING, warn_of_slips
from nlp_parsers.cli.identity import Identity, spelled
from nlp_parsers.cli.options import INPUT, FunctionTags, option, refuse
from nlp_parsers.cli.running import Run
from nlp_parsers.cli.source import Source
from nlp_parsers.collector import MANY, collector_paused
from nlp_parsers.errors import InputError

if TYPE_CHECKING:
    from nltk import ParserI

    from nlp_parsers.corpus.writers.trees import TreeWriter
    from nlp_parsers.opening import Choice

Format = StrEnum("Format", formats.WRITTEN)  # type: ignore[misc]

_PARSER = "The parser"
_RESULTS = "More from a grammar"
_LENIENT = "Imperfect input, with a grammar"
_ALGORITHMS = (
    "For a grammar: cky, earley, viterbi, inside, recursive-descent, shift-reduce, top-down, bottom-up, "
    "left-corner. For a span model: cky, greedy. For a PCFG or Collins model: pruned, exact."
)
_TREES_ONLY = "best count trace tagged spelling repair fragments alternatives"
# Each option, with those that do not apply beside it.
_CLASHES = {
    "alternatives": "tagged",
    "count": "fragments",
    "next_words": _TREES_ONLY,
    "surprisal": _TREES_ONLY,
}


@dataclass
class ParserOptions:
    """Which parser to use."""

    model: Annotated[
        str | None,
        option("--model", "-m", metavar="MODEL", text="en, en-roberta, another bundled name, or a file."),
    ] = None
    grammar: Annotated[
        str | None,
        option("--grammar", "-g", metavar="GRAMMAR", text="A grammar's file, or a name such as l1."),
    ] = None
    function_tags: FunctionTags = False
    algorithm: Annotated[
        str | None, option("--algorithm", "-a", metavar="NAME", text=_ALGORITHMS, group=_PARSER)
    ] = None
    scale_weights: Annotated[bool, option("--scale-weights", "--normalize", text=SCALING, group=_PARSER)] = (
        False
    )
    notation: Annotated[str | None, option("--notation", metavar="NAME", text=NOTATIONS, group=_PARSER)] = (
        None
    )
    memory_limit: Annotated[
        int | None, option(min=1, metavar="MB", text="Refuse a larger chart (2048).", group=_PARSER)
    ] = None

    def choice(self, source: Source, predicts: bool) -> "Choice":
        from nlp_parsers.opening import Choice

        if self.grammar is None:
            options = {"notation": self.notation, "memory_limit": self.memory_limit}
            refuse("without --grammar", scale_weights=self.scale_weights, **options)
        else:
            refuse("with --grammar", model=self.model, function_tags=self.function_tags)
        return Choice(
            model=self.model,
            grammar=self.grammar,
            language=source.language,
            algorithm=self.algorithm,
            encoding=source.encoding,
            function_tags=self.function_tags,
            notation=self.notation,
            scale_weights=self.scale_weights,
            memory_limit=self.memory_limit and self.memory_limit << 20,
            tagged=source.tagged,
            predicts=predicts,
        )


@dataclass
class Extras:
    """What can be asked of a grammar's parser."""

    count: Annotated[bool, option("--count", text="Give the number of trees instead.", group=_RESULTS)] = (
        False
    )
    trace: Annotated[bool, option("--trace", text="Show the chart or the search.", group=_RESULTS)] = False
    next_words: Annotated[bool, option("--next-words", text="List what may come next.", group=_RESULTS)] = (
        False
    )
    surprisal: Annotated[bool, option("--surprisal", text="Give each word's surprisal.", group=_RESULTS)] = (
        False
    )
    spelling: Annotated[bool, option("--spelling", text="Respell unknown words.", group=_LENIENT)] = False
    repair: Annotated[bool, option("--repair", text="Make the fewest edits that parse.", group=_LENIENT)] = (
        False
    )
    fragments: Annotated[bool, option("--fragments", text="Fall back on fragments.", group=_LENIENT)] = False
    alternatives: Annotated[
        bool, option("--alternatives", text="Read tokens such as flight[0.7]|fright[0.3].", group=_LENIENT)
    ] = False

    @property
    def word_by_word(self) -> bool:
        return self.next_words or self.surprisal

    def check_format(self, form: str, kind: "type[TreeWriter]") -> None:
        unfit = {} if kind.HAS_FRAGMENTS else {"fragments": self.fragments}
        unfit |= {} if kind.HAS_TRACE else {"trace": self.trace}
        if not kind.HAS_NUMBERS:
            unfit |= {"count": self.count, "next_words": self.next_words, "surprisal": self.surprisal}
        if given := [name.replace("_", "-") for name, value in unfit.items() if value]:
            raise InputError(f"--format {form} does not apply with --{min(given)}")

    def check_parser(self, parser: "ParserI", algorithm: str | None) -> None:
        from nlp_parsers.parsers import EarleyParser, FeatureChartParser
        from nlp_parsers.parsers.base import GrammarParser

        by_word = {"next_words": self.next_words, "surprisal": self.surprisal}
        if not isinstance(parser, GrammarParser):
            refuse("without --grammar", **dict(sorted(asdict(self).items())))
        elif isinstance(parser, FeatureChartParser):
            refuse("to a feature grammar", alternatives=self.alternatives, **by_word, repair=self.repair)
        elif not isinstance(parser, EarleyParser):
            refuse(f"with --algorithm {algorithm}", **by_word)


def open_parser(choice: "Choice") -> "ParserI":
    """The chosen parser. The user is warned of a grammar's slips."""
    from nltk import ChunkParserI

    with collector_paused(MANY):
        opened = choice.open()
    if opened.source and not choice.tagged:
        warn_of_slips(opened.source)
    if isinstance(opened.parser, ChunkParserI):
        raise InputError("this is a chunker; use it with nlp-parsers chunk --model", choice.model)
    return opened.parser


def command(
    *,
    options: ParserOptions,
    chosen: Annotated[
        Format | None, option("--format", "-f", text="By default brackets, or by the ending of --output.")
    ] = None,
    best: Annotated[int | None, option(min=1, metavar="K", text="Give the K best trees.")] = None,
    bracketed: Annotated[
        bool, option("--bracketed", text="Keep phrases that are marked like [NP the pizza].", group=INPUT)
    ] = False,
    source: Source,
    extras: Extras,
    run: Run,
) -> None:
    """Parse text with a bundled model, a trained parser or a grammar."""
    with collector_paused(MANY):
        from nlp_parsers.corpus.job import Job
        from nlp_parsers.corpus.writers.words import WordByWord
        from nlp_parsers.display import trace_lines
        from nlp_parsers.display.handouts import trace_in_latex, trace_in_svg
        from nlp_parsers.models.base import TrainedParser
        from nlp_parsers.models.loading import has_function_tags, with_function_tags
        from nlp_parsers.parsers import ViterbiParser
        from nlp_parsers.route import Wishes, route_for
        from nlp_parsers.route.capabilities import Analyzes
        from nlp_parsers.text.bracketed import BracketedSplitter
        from nlp_parsers.text.splitting import AlternativesSplitter, LexiconSplitter

    form = run.format(chosen, Format)
    kind: type[TreeWriter] = formats.load(formats.FORMATS[form].writer)
    given = asdict(extras) | {"best": best, "tagged": source.tagged}
    for name, others in _CLASHES.items():
        if given[name]:
            refuse(f"with --{name.replace('_', '-')}", **{other: given[other] for other in others.split()})
    extras.check_format(form, kind)
    choice = options.choice(source, extras.word_by_word)
    parser = open_parser(choice)
    extras.check_parser(parser, options.algorithm)
    if kind.WANTS_FUNCTIONS and has_function_tags(parser):
        parser = with_function_tags(parser)
    if kind.NEEDS_GRAMMAR and not options.grammar:
        raise InputError(f"--format {form} draws the forest of a grammar's parses, and needs --grammar")

    # Unless a number is asked for, a grammar gives all its trees that the format has room for.
    gives_all = (
        bool(options.grammar) and not best and (kind.HAS_PAGES or not isinstance(parser, ViterbiParser))
    )
    wishes = Wishes(
        trees=0 if extras.count else kind.MOST if gives_all else best or 1,
        count=gives_all,
        trace={"latex": trace_in_latex, "svg": trace_in_svg}.get(form, trace_lines) if extras.trace else None,
        spelling=extras.spelling,
        repair=extras.repair,
        fragments=extras.fragments,
    )
    route = route_for(parser, wishes)
    splitter = AlternativesSplitter() if extras.alternatives else source.splitter(route)
    running = not extras.alternatives
    if isinstance(splitter, LexiconSplitter):
        running = bool(source.texts) and not splitter.has_stops
    if bracketed:
        if not (isinstance(parser, Analyzes) and isinstance(parser, TrainedParser)):
            raise InputError("--bracketed needs a span model, such as en")
        splitter = BracketedSplitter(splitter, parser.known_labels)
        given["bracketed"] = True
    if extras.word_by_word:
        by_word = WordByWord(parser, extras.next_words, extras.surprisal, as_json=form == "jsonl")
        job = Job(splitter, by_word.analyze, by_word)
    else:
        writer = kind(extras.count, wishes.trees > 1, parser if options.grammar else None, route.profile)
        job = Job(splitter, route, writer)
    run(job, source, _identity(options, choice, source, form, given), running)


def _identity(
    options: ParserOptions, choice: "Choice", source: Source, form: str, given: dict[str, object]
) -> Identity:
    shaping = {
        "function_tags": options.function_tags,
        "algorithm": options.algorithm,
        "normalize": options.scale_weights,
        "notation": options.notation,
    }
    former = spelled("Choice", {"model": None, "grammar": None, **shaping, "memory_limit": None})
    identity = Identity.of("parse", choice, source, format=form, **shaping, **given)
    return identity.formerly(choice, source, former, repr(form), repr(given))
