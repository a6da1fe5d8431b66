"""Parse or chunk many sentences from Python, on several cores or machines."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import cast

from nltk import ParserI, Tree

from nlp_parsers.batching import batches
from nlp_parsers.corpus.workers import run_in_order
from nlp_parsers.errors import InputError, NLPParsersWarning
from nlp_parsers.route import Query, Route, route_for
from nlp_parsers.text.documents import Token

_BATCH_SENTENCES = 128


@dataclass
class _FirstTrees:
    """Each sentence's tree, or why the parser refused it."""

    route: Route

    def __call__(self, sentences: list[list[Token]]) -> list[Tree | str | None]:
        return [answer.problem or answer.tree for answer in self.route(list(map(Query, sentences)))]

    def failed(self, item: list[Token], reason: str) -> Tree | str | None:
        return reason


def parse_corpus(
    parser: ParserI, sentences: Iterable[Sequence[Token]], *, jobs: int = 1, scheduler: str | None = None
) -> Iterator[Tree | None]:
    """Each sentence's first tree, lazily and in order, from any NLTK parser or chunker that pickles.

    `jobs` is a number of processes on this machine, and `scheduler` the address of a Dask cluster. A sentence
    with no parse gives None. So does one that raises an error, such as for an unknown word, with a warning.
    """
    if isinstance(sentences, str):
        raise InputError("sentences are lists of tokens, not one string")
    # A string is passed on as it is, for the parser to refuse.
    unread = (
        cast(list[Token], sentence) if isinstance(sentence, str) else list(sentence) for sentence in sentences
    )
    done = run_in_order(
        _FirstTrees(route_for(parser)), batches(unread, _BATCH_SENTENCES), jobs=jobs, scheduler=scheduler
    )
    for number, result in enumerate((result for _, results in done for result in results), 1):
        if isinstance(result, str):
            warnings.warn(f"sentence {number} has no tree: {result}", NLPParsersWarning, stacklevel=2)
            result = None
        yield result
