"""A chunker whose bare words are tagged by the model of another language than English."""

import re
from collections.abc import Iterable, Iterator

from nltk import Tree

from nlp_parsers.batching import batches
from nlp_parsers.chunking.base import Chunkable, Chunker, with_tags
from nlp_parsers.languages import DEFAULT, load_profile


class TaggingChunker(Chunker):
    def __init__(self, chunker: Chunker, model: str) -> None:
        self._chunker = chunker
        self._model = model

    def parse(self, tokens: Chunkable) -> Tree:
        return next(self.parse_sents([tokens]))

    def parse_sents(self, sents: Iterable[Chunkable]) -> Iterator[Tree]:
        for batch in batches(sents):
            yield from self._chunker.parse_sents(with_tags(batch, self._model))


def tagger_for(language: str, rules: str = "") -> str:
    """The bundled model of a language, given by its name, unless some rules plainly want English tags."""
    words = set(re.findall(r"[A-Za-z][\w$]+", rules))
    known = {name: len(words & load_profile(name).tags.keys()) for name in (language, DEFAULT)}
    return DEFAULT if known[DEFAULT] > known[language] else language
