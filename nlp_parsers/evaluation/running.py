"""Run a parser or a chunker over gold sentences, and score what it gives."""

import time
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Sized
from contextlib import contextmanager
from functools import partial
from itertools import tee
from typing import Any

from nltk import ChunkParserI, ParserI, Tree

from nlp_parsers.chunking.from_trees import ParserChunker
from nlp_parsers.corpus.parallel import parse_corpus
from nlp_parsers.errors import InputError, NLPParsersWarning
from nlp_parsers.evaluation.bracketing import Pair, pairs
from nlp_parsers.evaluation.chunks import evaluate_chunker
from nlp_parsers.evaluation.pairing import Side, installed_corpus, open_trees
from nlp_parsers.evaluation.scores import ParsevalScore, score_pairs
from nlp_parsers.languages import profile_of
from nlp_parsers.route import route_for
from nlp_parsers.route.base import is_fragmented
from nlp_parsers.storage.files import Corpus
from nlp_parsers.text.documents import Token
from nlp_parsers.treebank.nodes import PUNCTUATION, tagged_words
from nlp_parsers.treebank.normalizing import normalize


@contextmanager
def progress_bar(shown: bool, total: int | None) -> Iterator[Callable[[int], None]]:
    """A function that takes the number of sentences done. The bar shows only in a terminal or a notebook."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True)
    if not shown or not (console.is_terminal or console.is_jupyter):
        yield lambda done: None
        return
    columns = ("Evaluating", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda done: bar.update(task, completed=done)


def best_trees(parser: ParserI, sentences: Iterable[list[Token]]) -> Iterator[Tree | None]:
    """Each sentence's first tree, or None. If the parser refuses them all, a warning says why."""
    refusal = None
    parsed = False
    for answer in route_for(parser).stream(sentences):
        refusal = refusal or answer.problem
        parsed |= answer.tree is not None
        yield answer.tree
    if refusal and not parsed:
        warnings.warn(
            f"no sentence was parsed; the first refusal: {refusal}", NLPParsersWarning, stacklevel=2
        )


def score_parsing(
    parse_all: Callable[[Iterator[list[Token]]], Iterable[Tree | None]],
    gold: Corpus,
    *,
    gold_tags: bool = False,
    max_length: int | None = None,
    canonical: bool = False,
    punctuation: Collection[str] = PUNCTUATION,
    encoding: str | None = None,
    progress: bool = True,
    collect: list[Pair] | None = None,
) -> ParsevalScore:
    """Score a function that maps a stream of sentences to their trees, in order.

    Each sentence's gold and test brackets are added to `collect`, for a report of the errors.
    """
    trees = open_trees(gold, encoding)
    total = len(trees) if isinstance(trees, Sized) and max_length is None else None
    seconds = 0.0
    fragmented = 0

    def prepared() -> Iterator[tuple[Tree, list[Token]]]:
        for tree in trees:
            normal = normalize(tree, keep_function_tags=True)
            tagged = tagged_words(normal)
            if tagged and (max_length is None or len(tagged) <= max_length):
                yield normal, [(word, tag) if gold_tags and tag else word for word, tag in tagged]

    def sentences(examples: Iterator[tuple[Tree, list[Token]]]) -> Iterator[list[Token]]:
        nonlocal seconds
        while True:
            start = time.perf_counter()
            example = next(examples, None)
            seconds -= time.perf_counter() - start  # reading the corpus is not the parser's time
            if example is None:
                return
            yield example[1]

    def timed(parses: Iterable[Tree | None], report: Callable[[int], None]) -> Iterator[Tree | None]:
        nonlocal seconds, fragmented
        start = time.perf_counter()
        for done, tree in enumerate(parses, 1):
            seconds += time.perf_counter() - start
            fragmented += is_fragmented(tree)
            report(done)
            yield tree
            start = time.perf_counter()

    for_scoring, for_parsing = tee(prepared())
    with progress_bar(progress, total) as report:
        parses = timed(parse_all(sentences(for_parsing)), report)
        gold_side = Side((tree for tree, _ in for_scoring), "gold")
        scored: Iterable[Pair] = pairs(gold_side, Side(parses, "test"), punctuation, canonical)
        if collect is not None:
            scored = list(scored)
            collect += scored
        score = score_pairs(scored)
    score.seconds, score.fragmented = max(seconds, 0.0), fragmented
    return score


def evaluate(
    parser_or_chunker: ParserI,
    gold: Corpus,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = True,
    **options: Any,
) -> Any:
    """Run any NLTK parser or chunker on gold sentences, and return its `ParsevalScore` or `ChunkScore`.

    `gold` is an NLTK corpus reader, a path, or an iterable of trees. `jobs` is a number of processes, and
    `scheduler` a Dask cluster's address. A parser's options are `gold_tags`, to hand it `(word, tag)` pairs;
    `max_length`, to leave out longer sentences; and those of `parseval`. A chunker's option is `beta`.
    A sentence that the parser refuses or times out on is a failed parse.

    >>> from nltk import CFG, ChartParser
    >>> parser = ChartParser(CFG.fromstring("S -> N V \\n N -> 'owls' \\n V -> 'hoot'"))
    >>> gold = [Tree.fromstring("(S (N owls) (V hoot))"), Tree.fromstring("(S (N cats) (V purr))")]
    >>> score = evaluate(parser, gold)
    >>> score.precision, score.recall, score.coverage
    (1.0, 0.5, 0.5)
    """
    model = parser_or_chunker
    if not callable(getattr(model, "parse", None)):
        raise InputError(f"evaluate takes a parser or a chunker first, not {model!r:.60}")
    parallel: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler} if jobs != 1 or scheduler else {}
    with installed_corpus():
        if (
            not isinstance(model, ChunkParserI)
            and hasattr(gold, "chunked_sents")
            and not hasattr(gold, "parsed_sents")
        ):
            model = ParserChunker(model)
        if isinstance(model, ChunkParserI):
            with progress_bar(progress, None) as report:
                return evaluate_chunker(model, gold, progress=report, **parallel, **options)
    parse_all = partial(parse_corpus if parallel else best_trees, model, **parallel)
    options.setdefault("punctuation", profile_of(model).punctuation)
    return score_parsing(parse_all, gold, progress=progress, **options)
