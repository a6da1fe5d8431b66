"""`nlp-parsers parse`: parse text with the English model, a trained parser or a grammar."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from nlp_parsers.cli import streaming
from nlp_parsers.cli.grammar_options import Normalize
from nlp_parsers.cli.options import Encoding, Jobs, Output, Scheduler, refuse
from nlp_parsers.errors import InputError

_LISTED = 100  # parses of a sentence, unless --best asks for another number


class Format(StrEnum):
    brackets = "brackets"
    indented = "indented"
    text = "text"
    jsonl = "jsonl"
    conllu = "conllu"
    svg = "svg"
    latex = "latex"
    html = "html"
    dot = "dot"


_ALGORITHMS = {
    "cky": "CKYParser",
    "earley": "EarleyParser",
    "viterbi": "ViterbiParser",
    "inside": "InsideChartParser",
    "recursive-descent": "RecursiveDescentParser",
    "shift-reduce": "ShiftReduceParser",
    "top-down": "TopDownChartParser",
    "bottom-up": "BottomUpChartParser",
    "left-corner": "LeftCornerChartParser",
}


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def command(
    texts: streaming.Texts = None,
    inputs: streaming.Inputs = None,
    model: Annotated[
        str | None, typer.Option("--model", "-m", metavar="MODEL", help="A saved parser. By default, en.")
    ] = None,
    grammar: Annotated[
        str | None,
        typer.Option(
            "--grammar", "-g", metavar="GRAMMAR", help="A grammar file, or a bundled one such as l1."
        ),
    ] = None,
    algorithm: Annotated[
        str | None,
        typer.Option(
            "--algorithm",
            "-a",
            metavar="NAME",
            help=f"For a grammar: {', '.join(_ALGORITHMS)}. For a span model: cky, greedy.",
        ),
    ] = None,
    form: Annotated[Format, typer.Option("--format", "-f", help="How to write trees.")] = Format.brackets,
    best: Annotated[int | None, typer.Option(min=1, metavar="K", help="Give the K best trees.")] = None,
    count: Annotated[bool, _flag("--count", "Give the number of trees instead.")] = False,
    trace: Annotated[bool, _flag("--trace", "Show the chart or the search.")] = False,
    normalize: Normalize = False,
    memory_limit: Annotated[
        int | None, typer.Option(min=1, metavar="MB", help="Refuse a sentence whose chart is larger (2048).")
    ] = None,
    input_format: streaming.Form = None,
    tokenized: streaming.Tokenized = False,
    tagged: streaming.Tagged = False,
    language: streaming.Language = None,
    encoding: Encoding = None,
    output: Output = None,
    resume: streaming.Resume = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    batch_size: streaming.BatchSize = 256,
) -> None:
    """Parse text with the English model, a trained parser or a grammar."""
    from nlp_parsers.cli.parse_answers import GrammarAnswers, ModelAnswers
    from nlp_parsers.cli.parse_formats import TreeWriter
    from nlp_parsers.corpus.job import Job
    from nlp_parsers.corpus.splitting import LexiconSplitter

    if form not in (Format.brackets, Format.jsonl):
        refuse(f"to --format {form}", count=count)
    if form in (Format.svg, Format.html, Format.dot, Format.conllu, Format.latex):
        refuse(f"to --format {form}", trace=trace)
    running = not (tokenized or tagged)
    answers: GrammarAnswers | ModelAnswers
    if grammar is None:
        refuse("without --grammar", count=count, trace=trace, normalize=normalize, memory_limit=memory_limit)
        if form == Format.dot:
            raise InputError("--format dot draws the forest of a grammar's parses, and needs --grammar")
        parser = _load_model(model, algorithm)
        answers = ModelAnswers(parser, best or 1, spans=form == Format.jsonl)
        splitter = streaming.splitter_for(parser, tokenized, tagged, language)
    else:
        refuse("with --grammar", model=model)
        parser = _grammar_parser(grammar, algorithm, normalize, memory_limit, encoding)
        wants_one = type(parser).__name__ == "ViterbiParser" and form != Format.html
        limit = 0 if count else best or (1 if wants_one or form == Format.svg else _LISTED)
        answers = GrammarAnswers(parser, limit, limit_is_wanted=bool(best or wants_one or count), trace=trace)
        if running and not language:
            terminals = [symbol for rule in parser.grammar().productions() for symbol in rule.rhs()]
            words = dict.fromkeys(terminal for terminal in terminals if isinstance(terminal, str))
            splitter = LexiconSplitter(words)
            running = bool(texts) and words.keys().isdisjoint(".!?")
        else:
            splitter = streaming.splitter_for(None, tokenized, tagged, language)
    writer = TreeWriter(
        form.value, count=count, several=answers.limit > 1, parser=parser if grammar else None
    )
    chosen = (algorithm, form, best, count, trace, normalize, input_format, tokenized, tagged, language)
    identity = repr((streaming.describe_file(grammar or model), chosen))
    source = streaming.Source(texts, inputs, input_format, encoding, running)
    run = streaming.Run(output, resume, jobs, scheduler, batch_size, identity)
    run(Job(splitter, answers, writer), source, *writer.frame())


def _load_model(name: str | None, algorithm: str | None) -> Any:
    from nltk import ChunkParserI

    from nlp_parsers.models.loading import load_model

    parser = load_model(name or "en")
    if isinstance(parser, ChunkParserI):
        raise InputError("this is a chunker; use it with nlp-parsers chunk --model", name)
    if algorithm is not None:
        if parser.KIND != "span" or algorithm not in ("cky", "greedy"):
            raise InputError(f"--algorithm {algorithm} needs --grammar; a span model takes cky or greedy")
        parser.decoder = algorithm
    return parser


def _grammar_parser(
    name: str, algorithm: str | None, normalize: bool, megabytes: int | None, encoding: str | None
) -> Any:
    from nltk import PCFG

    from nlp_parsers import parsers
    from nlp_parsers.grammar import load_grammar

    if algorithm is not None and algorithm not in _ALGORITHMS:
        raise InputError(f"--algorithm must be one of {', '.join(_ALGORITHMS)}")
    grammar = load_grammar(name, encoding=encoding, normalize=normalize)
    algorithm = algorithm or ("viterbi" if isinstance(grammar, PCFG) else "cky")
    options = {} if megabytes is None else {"memory_limit": megabytes << 20}
    return getattr(parsers, _ALGORITHMS[algorithm])(grammar, **options)
