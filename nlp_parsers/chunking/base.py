"""What all chunkers share: NLTK's interface, checks on the input, and tags for bare words."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from nltk import ChunkParserI, Tree

from nlp_parsers import hooks
from nlp_parsers.batching import batches
from nlp_parsers.chunking.spans import Token
from nlp_parsers.errors import InputError
from nlp_parsers.languages import DEFAULT
from nlp_parsers.storage.pickling import Portable

Chunkable: TypeAlias = Iterable[Token | Tree]


def with_tags(sentences: Iterable[Chunkable], model: str = DEFAULT) -> list[list[Any]]:
    """Each sentence as a list of `(word, tag)` pairs and chunks. Bare words get a bundled model's tags."""
    checked = []
    untagged = []
    for sentence in sentences:
        if isinstance(sentence, str):
            raise InputError("a sentence is a list of words or of (word, tag) pairs, not one string")
        tokens = list(sentence)
        if not all(type(t) is tuple and len(t) == 2 and type(t[0]) is type(t[1]) is str for t in tokens):
            tokens = [_checked(token) for token in tokens]
            if any(isinstance(token, str) for token in tokens):
                if any(isinstance(token, Tree) for token in tokens):
                    raise InputError("a sentence that already has chunks needs a tag on each other word")
                untagged.append(tokens)
        checked.append(tokens)
    if untagged:
        words = [[token if isinstance(token, str) else token[0] for token in tokens] for tokens in untagged]
        for tokens, tags in zip(untagged, hooks.tag_words(words, model), strict=True):
            pairs = zip(tokens, tags, strict=True)
            tokens[:] = [(token, tag) if isinstance(token, str) else token for token, tag in pairs]
    return checked


def _checked(token: object) -> Token | Tree:
    if isinstance(token, str | Tree):
        return token
    if isinstance(token, tuple | list) and len(token) == 2 and all(isinstance(part, str) for part in token):
        return token[0], token[1]
    raise InputError(f"a token is a word or a (word, tag) pair of strings, not {token!r}")


class Chunker(Portable, ChunkParserI):
    """A `ChunkParserI` that works a batch at a time. Subclasses supply `_chunk`."""

    def _chunk(self, sentences: Sequence[list[Token | Tree]]) -> Iterable[Tree]:
        raise NotImplementedError

    def parse(self, tokens: Chunkable) -> Tree:
        """The chunk tree of `(word, tag)` pairs, or of bare words, which the English model then tags."""
        (tree,) = self._chunk(with_tags([tokens]))
        return tree

    def parse_sents(self, sents: Iterable[Chunkable]) -> Iterator[Tree]:
        """One chunk tree for each sentence, in order."""
        for batch in batches(sents):
            yield from self._chunk(with_tags(batch))

    # ParserI's own versions would iterate over the one tree and so return its children.
    def parse_one(self, sent: Chunkable) -> Tree:
        return self.parse(sent)

    def parse_all(self, sent: Chunkable) -> list[Tree]:
        return [self.parse(sent)]
