"""A chunker whose bare words are tagged by the model of another language than English."""

from collections.abc import Iterable, Iterator

from nltk import Tree

from nlp_parsers.batching import batches
from nlp_parsers.chunking.base import Chunker, Sentence, with_tags


class TaggingChunker(Chunker):
    def __init__(self, chunker: Chunker, model: str) -> None:
        self._chunker = chunker
        self._model = model

    def parse(self, tokens: Sentence) -> Tree:
        return next(self.parse_sents([tokens]))

    def parse_sents(self, sents: Iterable[Sentence]) -> Iterator[Tree]:
        for batch in batches(sents):
            yield from self._chunker.parse_sents(with_tags(batch, self._model))
