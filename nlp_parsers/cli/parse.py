"""`nlp-parsers parse`: parse text with the English model, a trained parser or a grammar."""

from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from typing import Annotated, Any

from nlp_parsers import formats
from nlp_parsers.cli.grammar_options import NOTATIONS, open_grammar
from nlp_parsers.cli.options import FunctionTags, option, refuse
from nlp_parsers.cli.streaming import Run, Source, describe_file
from nlp_parsers.collector import MANY, collector_paused
from nlp_parsers.errors import InputError

Format = StrEnum("Format", formats.WRITTEN)  # type: ignore[misc]

_PARSER, _RESULTS, _LENIENT = "The parser", "More from a grammar", "Imperfect input, with a grammar"
_ALGORITHMS = (
    "For a grammar: cky, earley, viterbi, inside, recursive-descent, shift-reduce, top-down, bottom-up, "
    "left-corner. For a span model: cky, greedy. For a PCFG or Collins model: pruned, exact."
)
_WORD_BY_WORD = frozenset(["next_words", "surprisal"])
_TREES_ONLY = "best count trace tagged spelling repair fragments alternatives"
# Each option, with those that do not apply beside it.
_CLASHES = {"count": "fragments", "alternatives": "tagged"} | dict.fromkeys(
    sorted(_WORD_BY_WORD), _TREES_ONLY
)


@dataclass
class Choice:
    """Which parser to use."""

    model: Annotated[
        str | None, option("--model", "-m", metavar="MODEL", text="en (the default), en-roberta, or a file.")
    ] = None
    grammar: Annotated[
        str | None,
        option("--grammar", "-g", metavar="GRAMMAR", text="A grammar's file, or a name such as l1."),
    ] = None
    function_tags: FunctionTags = False
    algorithm: Annotated[
        str | None, option("--algorithm", "-a", metavar="NAME", text=_ALGORITHMS, group=_PARSER)
    ] = None
    normalize: Annotated[bool, option("--normalize", text="Scale weights to sum to one.", group=_PARSER)] = (
        False
    )
    notation: Annotated[str | None, option("--notation", metavar="NAME", text=NOTATIONS, group=_PARSER)] = (
        None
    )
    memory_limit: Annotated[
        int | None, option(min=1, metavar="MB", text="Refuse a larger chart (2048).", group=_PARSER)
    ] = None

    def load(self, needs: frozenset[str], encoding: str | None, tagged: bool) -> Any:
        from nlp_parsers.parsers.choosing import parser_for

        if self.grammar is None:
            return self._trained()
        refuse("with --grammar", model=self.model, function_tags=self.function_tags)
        grammar = open_grammar(self.grammar, encoding, self.normalize, self.notation, tags=tagged)
        options = {"memory_limit": self.memory_limit << 20} if self.memory_limit else {}
        return parser_for(grammar, self.algorithm, needs, **options)

    def _trained(self) -> Any:
        from nlp_parsers import load_model
        from nlp_parsers.models.base import TrainedParser

        refuse(
            "without --grammar",
            normalize=self.normalize,
            notation=self.notation,
            memory_limit=self.memory_limit,
        )
        parser = load_model(self.model or "en", function_tags=self.function_tags)
        if not isinstance(parser, TrainedParser):
            raise InputError("this is a chunker; use it with nlp-parsers chunk --model", self.model)
        if self.algorithm in parser.ALGORITHMS:
            parser.use(self.algorithm)
        elif self.algorithm:
            choices = " or ".join(parser.ALGORITHMS)
            raise InputError(
                f"--algorithm {self.algorithm} does not fit a {parser.KIND} model; it takes {choices}"
            )
        return parser


@dataclass
class Extras:
    """What can be asked of a parser that has the field's name in its `OFFERS`."""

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


def command(
    *,
    choice: Choice,
    chosen: Annotated[
        Format | None, option("--format", "-f", text="By default brackets, or by the ending of --output.")
    ] = None,
    best: Annotated[int | None, option(min=1, metavar="K", text="Give the K best trees.")] = None,
    source: Source,
    extras: Extras,
    run: Run,
) -> None:
    """Parse text with the English model, a trained parser or a grammar."""
    with collector_paused(MANY):
        from nlp_parsers.corpus import answers
        from nlp_parsers.corpus.job import Job
        from nlp_parsers.corpus.writers import trees, words
        from nlp_parsers.display import trace_lines
        from nlp_parsers.text import splitting

    form = run.format(chosen, Format)
    kind = formats.load(formats.FORMATS[form].writer)
    given = asdict(extras) | {"best": best, "tagged": source.tagged}
    wanted = frozenset(name for name, value in asdict(extras).items() if value)
    for name in sorted(wanted & _CLASHES.keys()):
        refuse(
            f"with --{name.replace('_', '-')}", **{other: given[other] for other in _CLASHES[name].split()}
        )
    if unfit := wanted & (trees.Brackets.OFFERS - kind.OFFERS):
        raise InputError(f"--format {form} does not apply with --{min(unfit).replace('_', '-')}")
    with collector_paused(MANY):
        parser = choice.load(wanted, source.encoding, source.tagged)
    reason = f"with --algorithm {choice.algorithm}" if choice.grammar else "without --grammar"
    if choice.grammar and "repair" not in parser.OFFERS:
        reason = "to a feature grammar"
    refuse(reason, **dict.fromkeys(sorted(wanted - parser.OFFERS), True))
    if kind.NEEDS - parser.OFFERS:
        raise InputError(f"--format {form} draws the forest of a grammar's parses, and needs --grammar")

    splitter, running = source.splitter(parser), not extras.alternatives
    if extras.alternatives:
        splitter = splitting.AlternativesSplitter()
    elif choice.grammar and not (source.tokenized or source.tagged or source.language):
        splitter = splitting.LexiconSplitter.of(parser.grammar())
        running = bool(source.texts) and not splitter.has_stops
    if wanted & _WORD_BY_WORD:
        by_word = words.WordByWord(parser, extras.next_words, extras.surprisal, as_json=form == "jsonl")
        job = Job(splitter, by_word.analyze, by_word)
    elif choice.grammar:
        one = "best_only" in parser.OFFERS and "paging" not in kind.OFFERS
        limit, trace = (
            0 if extras.count else best or (1 if one else kind.MOST),
            trace_lines if extras.trace else None,
        )
        lenient = extras.spelling, extras.repair, extras.fragments
        analyze = answers.GrammarAnswers(parser, limit, bool(best or one or extras.count), trace, *lenient)
        job = Job(splitter, analyze, kind(extras.count, limit > 1, parser))
    else:
        writer = kind(several=(best or 1) > 1)
        job = Job(splitter, answers.ModelAnswers(parser, best or 1, "spans" in kind.OFFERS), writer)
    system = describe_file(choice.grammar or choice.model)
    run(
        job,
        source,
        (system, replace(choice, model=None, grammar=None, memory_limit=None), form, given),
        running,
    )
