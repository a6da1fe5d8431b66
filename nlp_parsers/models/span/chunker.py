"""`SpanChunker`: the span network, trained on chunks and decoded so that none overlap."""

from collections.abc import Iterable, Iterator
from typing import Any, Self
from urllib.parse import quote, unquote

from nltk import Tree

from nlp_parsers.batching import batches
from nlp_parsers.chunking.base import Chunkable, Chunker
from nlp_parsers.chunking.corpus import chunked_sentences
from nlp_parsers.chunking.spans import chunks_to_spans, spans_to_chunks, tokens_of
from nlp_parsers.errors import require
from nlp_parsers.evaluation.pairing import Trees
from nlp_parsers.models.base import Tokens
from nlp_parsers.models.profiled import ProfiledModel
from nlp_parsers.models.span.bracketing import to_tree
from nlp_parsers.models.span.parser import SpanParser
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.storage.files import StrPath
from nlp_parsers.storage.modelfile import Contents

_NO_TAG = "X"


class SpanChunker(Chunker, ProfiledModel):
    """A neural chunker, which needs only words and tags them itself. Get one from `load_model` or `train`."""

    KIND = "span-chunker"

    def __init__(self, parser: SpanParser) -> None:
        self._parser = parser
        self.language = parser.language
        self.info = parser.info

    @classmethod
    def train(
        cls,
        chunks: Trees,
        dev: Trees | None = None,
        *,
        extra: Trees | None = None,
        checkpoint: StrPath | None = None,
        **settings: Any,
    ) -> Self:
        """As `SpanParser.train`, on CoNLL files, a corpus reader or chunk trees."""
        chosen = Settings(**settings)
        require("torch", "train")
        require("onnx", "train")
        from nlp_parsers.models.span.training.examples import Examples, read_sentences
        from nlp_parsers.models.span.training.run import Job, train

        given = {"training": chunks, "extra": extra, "dev": dev}
        read = (
            read_sentences(map(_as_parse, chunked_sentences(() if one is None else one)), role)
            for role, one in given.items()
        )
        job = Job(Examples(next(read), next(read), next(read)), chosen, checkpoint, flat=True)
        return cls(train(SpanParser, job)).set_language(chosen.language)

    def _labels(self) -> tuple[list[str], list[str]]:
        return self._parser._labels()

    def parse(self, tokens: Chunkable) -> Tree:
        """The chunk tree of words, or of `(word, tag)` pairs whose tags are kept but not used."""
        return next(self.parse_sents([tokens]))

    def parse_sents(self, sents: Iterable[Tokens]) -> Iterator[Tree]:
        for batch in batches(sents):
            for analysis in self._parser.analyze(batch):
                spans = [(start, end, unquote(labels[0])) for start, end, labels, _ in analysis.spans]
                yield spans_to_chunks(list(zip(analysis.words, analysis.tags, strict=True)), spans)

    def _contents(self) -> Contents:
        return self._parser._contents()

    @classmethod
    def _from_contents(cls, contents: Contents, version: int) -> Self:
        return cls(SpanParser._from_contents(contents, SpanParser.FORMAT_VERSION))


def _as_parse(chunks: Tree) -> Tree:
    """Labels are quoted, so that a type such as WORK-OF-ART is not taken for one with function tags."""
    tagged = [(token, _NO_TAG) if isinstance(token, str) else token for token in tokens_of(chunks)]
    spans = [
        (start, end, (quote(label).replace("-", "%2D"),)) for start, end, label in chunks_to_spans(chunks)
    ]
    return to_tree([word for word, _ in tagged], [tag for _, tag in tagged], spans)
