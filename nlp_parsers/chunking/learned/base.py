"""What the learned chunkers share: training data as numbered chunk tags, and trees from such numbers."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from nltk import Tree

from nlp_parsers.batching import batches
from nlp_parsers.chunking.base import Chunker, with_tags
from nlp_parsers.chunking.corpus import chunked_sentences
from nlp_parsers.chunking.learned.features import Tagged
from nlp_parsers.chunking.schemes import chunks_to_tags, is_chunk_tag, tags_to_chunks
from nlp_parsers.chunking.spans import tokens_of
from nlp_parsers.errors import InputError, LimitError
from nlp_parsers.storage.files import Corpus
from nlp_parsers.storage.modelfile import StoredModel

MAX_CHUNK_TYPES = 100


def fenceposts_of(sentences: Sequence[Tagged]) -> np.ndarray:
    """Where each sentence starts among the tokens of all, and where the last one ends."""
    return np.cumsum([0, *map(len, sentences)])


def check_positive(**options: int) -> None:
    for name, value in options.items():
        if not isinstance(value, int | np.integer) or value < 1:
            raise InputError(f"{name} must be a whole number of at least 1, not {value!r}")


class TrainingData(NamedTuple):
    """Tagged sentences, the chunk tags with O first, and the number of each token's chunk tag."""

    sentences: list[Tagged]
    labels: list[str]
    gold: np.ndarray

    @classmethod
    def read(cls, source: Corpus, scheme: str, encoding: str | None) -> Self:
        sentences: list[Tagged] = []
        tags: list[str] = []
        for batch in batches(tree for tree in chunked_sentences(source, encoding=encoding) if tree):
            sentences += with_tags(map(tokens_of, batch))
            tags += [tag for tree in batch for tag in chunks_to_tags(tree, scheme=scheme)]
        types = sorted({tag[2:] for tag in set(tags) - {"O"}})
        if not types:
            raise InputError("there are no chunks to learn from")
        if len(types) > MAX_CHUNK_TYPES:
            raise LimitError(f"the data has {len(types):,} types of chunk; the limit is {MAX_CHUNK_TYPES}")
        labels = ["O", *sorted(set(tags) - {"O"})]
        if bad := [label[2:] for label in labels if not is_chunk_tag(label)]:
            raise InputError(f"a chunk's label must be one word, not {bad[0]!r}")
        numbers = {label: number for number, label in enumerate(labels)}
        return cls(sentences, labels, np.array([numbers[tag] for tag in tags], np.int32))


class LearnedChunker(StoredModel, Chunker):
    """Chunks by giving each token one of its labels. Subclasses supply `_predict`."""

    def __init__(self, labels: list[str]) -> None:
        if labels[:1] != ["O"] or len(labels) > 4 * MAX_CHUNK_TYPES + 1 or not all(map(is_chunk_tag, labels)):
            raise ValueError("the labels are not chunk tags")
        self._labels = labels

    def _predict(self, sentences: Sequence[Tagged], fenceposts: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _chunk(self, sentences: Sequence[list[Any]]) -> Iterable[Tree]:
        if any(isinstance(token, Tree) for tokens in sentences for token in tokens):
            raise InputError("a learned chunker takes tokens, not chunks: pass the tree's leaves()")
        fenceposts = fenceposts_of(sentences)
        tags = [self._labels[number] for number in self._predict(sentences, fenceposts).tolist()]
        places = zip(sentences, pairwise(fenceposts.tolist()), strict=True)
        return [tags_to_chunks(tokens, tags[start:end]) for tokens, (start, end) in places]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {', '.join(sorted({label[2:] for label in self._labels[1:]}))}>"
