"""`nlp-parsers score`: compare a file of parses or chunks with a gold one."""

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nlp_parsers import formats
from nlp_parsers.cli.console import say
from nlp_parsers.cli.options import Encoding, Output, refuse
from nlp_parsers.errors import InputError
from nlp_parsers.storage.files import write_text

if TYPE_CHECKING:
    from nlp_parsers.evaluation.pairing import Trees

Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Details = Annotated[
    bool, typer.Option("--details", help="Add scores by label and length, and the mistakes by kind.")
]
Canonical = Annotated[
    bool, typer.Option("--canonical", help="First erase what grammars differ on, after Black et al.")
]
Beta = Annotated[float | None, typer.Option(min=0, help="For chunks: the weight of recall in the F score.")]
Conlleval = Annotated[bool, typer.Option("--conlleval", help="For chunks: print conlleval's report.")]


def print_score(
    score: Any, output: str | None, *, as_json: bool, details: bool = False, conlleval: bool = False
) -> None:
    if as_json:
        text = score.to_json()
    else:
        text = score.conlleval() if conlleval else score.table(details=True) if details else str(score)
    with write_text(output) as stream:
        print(text.rstrip("\n"), file=stream)


def _print_evalb(
    gold: "Trees", test: "Trees", prm: str | None, encoding: str | None, output: str | None, as_json: bool
) -> None:
    from nlp_parsers.evaluation import evalb_mode

    settings = evalb_mode.read_parameters(prm, encoding)

    def sentences() -> Iterator[evalb_mode.SentenceScore]:
        for sentence in evalb_mode.score_sentences(gold, test, settings):
            if sentence.message:
                say(f"{sentence.id} : {sentence.message}")
            yield sentence

    with write_text(output) as stream:
        for line in evalb_mode.stream_report(sentences(), settings, as_json=as_json):
            print(line, file=stream)


def _analysis(gold: "Trees", systems: "Sequence[Trees]", canonical: bool, form: str) -> str:
    """Two systems side by side, as "text" or "json"; or the page of one system's errors or two, as "html"."""
    from nlp_parsers.evaluation import bracketing, pairing, scores, significance, tables
    from nlp_parsers.treebank.nodes import PUNCTUATION

    if len(systems) == 1:
        sides = pairing.Side(gold, "gold"), pairing.Side(systems[0], "test")
        scored = [list(bracketing.pairs(*sides, PUNCTUATION, canonical))]
        summary = scores.score_pairs(scored[0]).tables_for_report()
    else:
        sentences = list(significance.both_systems(gold, systems[0], systems[1], canonical, PUNCTUATION))
        comparison = significance.compare_pairs(sentences)
        scored = [list(each) for each in zip(*sentences, strict=True)]
        first, second = map(scores.score_pairs, scored)
        if form == "json":
            both = comparison.to_dict() | {"first": first.to_dict(), "second": second.to_dict()}
            return json.dumps(both, ensure_ascii=False, indent=2)
        beside = [comparison.table(), *scores.side_by_side([first, second])]
        if form == "text":
            return tables.as_text(beside)
        summary = beside[:2]  # the test of significance, and the mistakes by kind
    from nlp_parsers.display.report import error_report

    return error_report(summary, scored)


def command(
    gold: Annotated[str, typer.Argument(help="The gold trees or chunks: a file, folder or glob.")],
    test: Annotated[
        str | None, typer.Argument(help="The system's. Omit it if GOLD has conlleval's two chunk columns.")
    ] = None,
    details: Details = False,
    canonical: Canonical = False,
    compare: Annotated[
        str | None, typer.Option(metavar="FILE", help="A second system's trees: run a paired bootstrap test.")
    ] = None,
    evalb: Annotated[
        bool, typer.Option("--evalb", help="Count and report as EVALB does with COLLINS.prm.")
    ] = False,
    prm: Annotated[
        str | None, typer.Option(metavar="FILE", help="As --evalb, with this parameter file.")
    ] = None,
    beta: Beta = None,
    conlleval: Conlleval = False,
    as_json: Json = False,
    output: Output = None,
    encoding: Encoding = None,
) -> None:
    """Score parses (PARSEVAL) or chunks against gold ones. An --output in .html shows the errors."""
    from nlp_parsers.chunking.corpus import looks_chunked
    from nlp_parsers.evaluation import paired_bootstrap, parseval
    from nlp_parsers.treebank import read_trees

    if [gold, test, compare].count("-") > 1:
        raise InputError("only one of the files can be standard input")
    chunks = (
        conlleval
        or beta is not None
        or looks_chunked(gold, encoding)
        or bool(test and looks_chunked(test, encoding))
    )
    if test is None and not chunks and gold != "-":
        raise InputError("give two files: nlp-parsers score GOLD TEST")
    if chunks or test is None:
        from nlp_parsers.evaluation.chunks import score_chunks, score_conll

        refuse("to chunks", details=details, canonical=canonical, compare=compare, evalb=evalb, prm=prm)
        beta = 1.0 if beta is None else beta
        if test is None:
            score = score_conll(gold, encoding=encoding, beta=beta)
        else:
            score = score_chunks(gold, test, beta=beta, encoding=encoding)
        print_score(score, output, as_json=as_json, conlleval=conlleval)
        return
    gold_trees, test_trees = (read_trees(file, encoding=encoding) for file in (gold, test))
    if evalb or prm:
        refuse("in EVALB mode", details=details, canonical=canonical, compare=compare)
        _print_evalb(gold_trees, test_trees, prm, encoding, output, as_json)
    elif (compare and details) or (formats.by_ending(output, ["html"]) and not as_json):
        systems = [test_trees, *([read_trees(compare, encoding=encoding)] if compare else [])]
        with write_text(output) as stream:
            form = "json" if as_json else formats.by_ending(output, ["html"]) or "text"
            print(_analysis(gold_trees, systems, canonical, form), file=stream)
    elif compare:
        other = read_trees(compare, encoding=encoding)
        print_score(
            paired_bootstrap(gold_trees, test_trees, other, canonical=canonical), output, as_json=as_json
        )
    else:
        print_score(
            parseval(gold_trees, test_trees, canonical=canonical), output, as_json=as_json, details=details
        )
