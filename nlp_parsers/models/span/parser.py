"""`SpanParser`: the trained network behind NLTK's parser interface."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from itertools import islice
from typing import Any, Self

from nltk import Tree

from nlp_parsers.batching import batches
from nlp_parsers.errors import InputError, require
from nlp_parsers.forest.ranking import first_trees
from nlp_parsers.models.base import Tokens, TrainedParser, cut, words_and_tags
from nlp_parsers.models.loading import load_model
from nlp_parsers.models.span.analysis import Analysis, Constituent, add_function_tags, analyze, join
from nlp_parsers.models.span.borrowed import Borrowed
from nlp_parsers.models.span.inputs import encode
from nlp_parsers.models.span.kbest import ranked_trees
from nlp_parsers.models.span.runtime import Runtime
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.subwords import Subwords
from nlp_parsers.models.span.vocabulary import Vocabulary
from nlp_parsers.storage.files import StrPath
from nlp_parsers.storage.modelfile import Contents

DECODERS = ("cky", "greedy")
_READ_AHEAD = 512  # sentences that parse_sents sorts by length at a time


class SpanParser(TrainedParser):
    """A neural parser that scores every span and finds the best tree. Get one from `load_model` or `train`.

    Tokens are words, or `(word, tag)` pairs whose tags are kept. Every sentence gets a tree under `TOP`.
    Set `decoder` to "greedy" to label each span on its own instead of running CKY, and `function_tags` to
    True for labels such as NP-SBJ.
    """

    KIND = "span"
    FORMAT_VERSION = 2
    ALGORITHMS = DECODERS
    OFFERS = frozenset(["spans"])

    _functions: Runtime | None = None
    function_tags = False

    def __init__(
        self,
        graph: bytes,
        vocabulary: Vocabulary,
        subwords: Subwords | None,
        info: dict[str, Any],
        borrowed: Borrowed | None = None,
        functions: bytes | None = None,
    ) -> None:
        self._runtime = Runtime(graph, borrowed, threaded=subwords is not None)
        self._functions = Runtime(functions) if functions else None
        self._vocabulary = vocabulary
        self._subwords = subwords
        self.info = info
        self.language = info["settings"]["language"]
        self.decoder = DECODERS[0]

    @classmethod
    def train(
        cls,
        trees: Any,
        dev: Any = None,
        *,
        extra: Any = None,
        teacher: "SpanParser | StrPath | None" = None,
        text: StrPath | Sequence[StrPath] = (),
        text_words: int | None = None,
        labels: StrPath | None = None,
        checkpoint: StrPath | None = None,
        **settings: Any,
    ) -> Self:
        """Train on `trees`, and keep the weights that score best on `dev`. Needs the `train` extra.

        Each is a path, a corpus reader or some trees. Each epoch also samples from `extra`, a treebank of
        other text. A `teacher` labels up to `text_words` of `text` to learn from too: files with a paragraph
        a line, a path or glob for each genre. Its labels are kept in the folder `labels`, if one is given.

        With `checkpoint`, the state is saved in that file as training goes, and the same call resumes from
        it. The other keywords are the fields of `Settings`. Progress is logged at level INFO.
        """
        chosen = Settings(**settings)
        if (teacher is None) != (not text) or (teacher is None and (text_words or labels)):
            raise InputError("learning from plain text needs both a teacher and the text for it to label")
        if isinstance(teacher, str | os.PathLike):
            teacher = load_model(teacher)
        if teacher is not None and not isinstance(teacher, SpanParser):
            raise InputError(f"a teacher is a span parser, not a {type(teacher).__name__}")
        require("torch", "train")
        require("onnx", "train")
        from nlp_parsers.evaluation.pairing import open_trees
        from nlp_parsers.models.span.training.examples import Examples, read_sentences
        from nlp_parsers.models.span.training.run import train
        from nlp_parsers.models.span.training.teacher import label_text

        given = {"training": trees, "extra": extra, "dev": dev}
        read = (read_sentences(() if one is None else open_trees(one), role) for role, one in given.items())
        examples = Examples(next(read), next(read), next(read))
        if teacher:
            genres = [text] if isinstance(text, str | os.PathLike) else text
            examples.taught = label_text(teacher, genres, text_words, labels)
        return train(cls, examples, chosen, checkpoint, teacher).set_language(chosen.language)

    def _labels(self) -> tuple[list[str], list[str]]:
        return self._vocabulary.tags, [label for chain in self._vocabulary.chains for label in chain]

    def use(self, algorithm: str) -> None:
        self.decoder = algorithm

    def grammar(self) -> None:
        """A span parser has no grammar."""

    def parse(self, sent: Tokens) -> Iterator[Tree]:
        """The best tree."""
        return iter([self.analyze([sent])[0].tree])

    def parse_sents(self, sents: Iterable[Tokens]) -> Iterator[Iterator[Tree]]:
        """`parse` of each sentence, in order. It reads ahead a bounded amount, and batches by length."""
        for group in batches(sents, _READ_AHEAD):
            analyses = self.analyze(group)[::-1]
            while analyses:  # trees that we hold on to would slow the garbage collector
                yield iter([analyses.pop().tree])

    def analyze(self, sentences: Iterable[Tokens]) -> list[Analysis]:
        """Each sentence's `tree`, `tags` and `spans`, the spans as `(start, end, labels, confidence)`."""
        if self.decoder not in DECODERS:
            raise InputError(f"the decoder must be {' or '.join(DECODERS)}, not {self.decoder!r}")
        given = [words_and_tags(sentence) for sentence in sentences]
        parts = [[words[piece] for piece in cut(words)] for words, _ in given]
        flat = [piece for part in parts for piece in part]
        network = self._runtime, self._vocabulary, self._subwords
        parsed = iter(analyze(flat, *network, self.decoder, self._function_scorer()))
        results = [join(list(islice(parsed, len(part)))) for part in parts]
        for result, (_, tags) in zip(results, given, strict=True):
            if any(tags):
                result.tags = [tag or predicted for tag, predicted in zip(tags, result.tags, strict=True)]
        return results

    def kbest(self, tokens: Tokens, k: int) -> list[Tree]:
        """The `k` best trees, best first, all with the same tags. A sentence parsed in pieces gets one."""
        best = self.analyze([tokens])[0]
        vocabulary, words = self._vocabulary, best.words
        if best.pieces > 1 or not words:
            return first_trees(iter([best.tree]), k)
        scores, _, *states = self._runtime(encode([words], vocabulary, self._subwords))
        ranked = [
            Analysis(
                words, best.tags, [Constituent(i, j, vocabulary.chains[label], 0) for i, j, label in spans]
            )
            for spans in first_trees(ranked_trees(scores, len(words), vocabulary.rooted), k)
        ]
        if functions := self._function_scorer():
            for analysis in ranked:
                add_function_tags([analysis], states[0], functions, vocabulary)
        return [analysis.tree for analysis in ranked]

    def _function_scorer(self) -> Runtime | None:
        if self.function_tags and not self._functions:
            raise InputError("this model has no function tags: it was trained on trees without them")
        return self._functions if self.function_tags else None

    def _contents(self) -> Contents:
        borrowed = self._runtime.borrowed
        meta = {
            "vocabulary": self._vocabulary.to_json(),
            "subwords": self._subwords and asdict(self._subwords),
            "borrowed": borrowed and borrowed.to_json(),
            "info": self.info,
            "decoder": self.decoder,
            "function_tags": self.function_tags,
        }
        blobs = {"network.onnx": self._runtime.graph}
        if self._functions:
            blobs["functions.onnx"] = self._functions.graph
        return Contents(meta, borrowed.arrays if borrowed else {}, blobs)

    @classmethod
    def _from_contents(cls, contents: Contents, version: int) -> Self:
        meta, blobs = contents.meta, contents.blobs
        vocabulary = Vocabulary(**meta["vocabulary"])
        subwords = meta["subwords"] and Subwords(**meta["subwords"])
        borrowed = Borrowed(**meta["borrowed"], arrays=contents.arrays) if meta.get("borrowed") else None
        graphs = blobs["network.onnx"], blobs.get("functions.onnx")
        parser = cls(graphs[0], vocabulary, subwords, meta["info"], borrowed, graphs[1])
        parser.decoder, parser.function_tags = meta["decoder"], meta.get("function_tags", False)
        if borrowed:
            for module in ("tokenizers", "huggingface_hub", "safetensors"):
                require(module, "roberta")
        spans, tags, *_ = parser._runtime(encode([["."]], vocabulary, subwords))
        if (spans.shape, tags.shape) != ((1, len(vocabulary.chains)), (1, len(vocabulary.tags))):
            raise ValueError("the network does not match the labels")
        return parser
