"""`nlp-parsers evaluate`: run a parser or a chunker on gold sentences and score it."""

from collections.abc import Iterable
from contextlib import ExitStack
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nlp_parsers import formats
from nlp_parsers.cli.console import say
from nlp_parsers.cli.convert import SkipMalformed, reading_trees
from nlp_parsers.cli.options import Encoding, FunctionTags, Jobs, Output, Scheduler, refuse
from nlp_parsers.cli.score import Beta, Canonical, Conlleval, Details, Json, print_score
from nlp_parsers.errors import InputError
from nlp_parsers.storage.files import refuse_workbook, write_whole

if TYPE_CHECKING:
    from nltk import Tree

    from nlp_parsers.evaluation.bracketing import Pair

# NLTK's reader keeps only the first three unless it is told.
_CONLL2000_TYPES = ("NP", "VP", "PP", "ADJP", "ADVP", "CONJP", "INTJ", "LST", "PRT", "SBAR", "UCP")


def _corpus(name: str) -> "tuple[Iterable[Tree], bool]":
    """An NLTK corpus's sentences, and whether they are chunked and not parsed."""
    import nltk.corpus

    from nlp_parsers.chunking.corpus import chunked_sentences
    from nlp_parsers.evaluation.pairing import installed_corpus
    from nlp_parsers.treebank.formats.corpora import corpus_trees

    reader = getattr(nltk.corpus, name, None)
    with installed_corpus():
        if name == "conll2000":  # its other file is for training
            return nltk.corpus.conll2000.chunked_sents("test.txt", _CONLL2000_TYPES), True
        if hasattr(reader, "chunked_sents"):
            return chunked_sentences(reader), True
        if hasattr(reader, "parsed_sents"):
            return corpus_trees(reader), False
    raise InputError(f"NLTK has no parsed or chunked corpus called {name!r}; try treebank or conll2000")


def command(
    gold: Annotated[
        list[str] | None,
        typer.Argument(metavar="GOLD...", help="Files, folders or globs of trees or chunks."),
    ] = None,
    corpus: Annotated[
        str | None, typer.Option(metavar="NAME", help="An NLTK corpus instead: treebank, conll2000, ...")
    ] = None,
    model: Annotated[
        str | None, typer.Option("--model", "-m", metavar="MODEL", help="A saved parser or chunker (en).")
    ] = None,
    grammar: Annotated[
        str | None, typer.Option("--grammar", "-g", metavar="GRAMMAR", help="A CFG or PCFG to parse with.")
    ] = None,
    rules: Annotated[
        str | None, typer.Option("--rules", metavar="RULES", help="Chunk rules to apply.")
    ] = None,
    gold_tags: Annotated[bool, typer.Option("--gold-tags", help="Give the parser the gold tags.")] = False,
    max_length: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Leave out sentences of more than N words.")
    ] = None,
    limit: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Take only the first N sentences.")
    ] = None,
    function_tags: FunctionTags = False,
    details: Details = False,
    canonical: Canonical = False,
    beta: Beta = None,
    conlleval: Conlleval = False,
    as_json: Json = False,
    output: Output = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    skip_malformed: SkipMalformed = False,
    encoding: Encoding = None,
) -> None:
    """Run a parser or a chunker on gold sentences, and score it. An --output in .html shows the errors."""
    from nltk import ChunkParserI

    from nlp_parsers.chunking.corpus import chunked_sentences, looks_chunked
    from nlp_parsers.chunking.from_trees import ParserChunker
    from nlp_parsers.evaluation import evaluate
    from nlp_parsers.opening import Choice

    if bool(gold) == bool(corpus):
        raise InputError("give either gold files or --corpus, as in: nlp-parsers evaluate --corpus treebank")
    refuse_workbook(output)
    for_page: list[Pair] = []
    with ExitStack() as stack:
        if corpus:
            sentences, chunked = _corpus(corpus)
        elif chunked := looks_chunked(gold or [], encoding) or (gold == ["-"] and conlleval):
            sentences = chunked_sentences(gold, encoding=encoding)
        else:
            sentences = stack.enter_context(reading_trees(gold, encoding, skip_malformed))
        if sum(choice is not None for choice in (model, grammar, rules)) > 1:
            raise InputError("give only one of --model, --grammar and --rules")
        if grammar or rules:
            refuse("without a model", function_tags=function_tags)
        choice = Choice(
            model=model, grammar=grammar, rules=rules, encoding=encoding, function_tags=function_tags
        )
        system = choice.open().parser
        if chunked and not isinstance(system, ChunkParserI):
            system = ParserChunker(system)
        options: dict[str, Any] = {"gold_tags": gold_tags, "max_length": max_length, "canonical": canonical}
        if isinstance(system, ChunkParserI):
            refuse("to chunks", details=details, **options)
            options = {} if beta is None else {"beta": beta}
        else:
            refuse("to parse trees", beta=beta, conlleval=conlleval)
            if formats.by_ending(output, ["html"]) and not as_json:
                options["collect"] = for_page
        sentences = islice(sentences, limit) if limit else sentences
        score = evaluate(system, sentences, jobs=jobs, scheduler=scheduler, **options)
    if function_tags and not score.function_tags.gold:
        say("The gold trees have no function tags to score.")
    if for_page:
        from nlp_parsers.display.report import error_report

        write_whole(output, error_report(score.tables_for_report(), [for_page]))
    else:
        print_score(score, output, as_json=as_json, details=details, conlleval=conlleval)
