"""`SpanParser`: the trained network behind NLTK's parser interface."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from functools import cached_property
from itertools import islice
from typing import Any, Self

from nltk import Tree

from nlp_parsers.batching import batches
from nlp_parsers.errors import InputError, require
from nlp_parsers.evaluation.pairing import Trees, open_trees
from nlp_parsers.forest.ranking import first_trees
from nlp_parsers.models.base import MAX_WORDS, Tokens, TrainedParser, cut, words_and_tags
from nlp_parsers.models.span.analysis import Analysis, Analyzer, join
from nlp_parsers.models.span.borrowed import Borrowed
from nlp_parsers.models.span.children import ChildModel
from nlp_parsers.models.span.constraints import Keep, Request, make_request, spans_for_each
from nlp_parsers.models.span.inputs import encode
from nlp_parsers.models.span.joint import Costs
from nlp_parsers.models.span.runtime import Runtime
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.subwords import Subwords
from nlp_parsers.models.span.vocabulary import Vocabulary
from nlp_parsers.storage.files import StrPath
from nlp_parsers.storage.modelfile import Contents

DECODERS = ("joint", "cky", "greedy")
_READ_AHEAD = 512  # sentences that parse_sents sorts by length at a time


class SpanParser(TrainedParser):
    """A neural parser that scores every span and finds the best tree. Get one from `load_model` or `train`.

    Tokens are words, or `(word, tag)` pairs whose tags are kept. Every sentence gets a tree under `TOP`.
    `keep` lists spans of tokens that must be phrases, as `(start, end)` or `(start, end, label)`.

    The `decoder` "joint" chooses tags and phrases together. "cky" chooses phrases without regard to tags,
    and "greedy" labels each span on its own. Set `function_tags` to True for labels such as NP-SBJ.
    """

    KIND = "span"
    FORMAT_VERSION = 3
    ALGORITHMS = DECODERS

    # Pickles of the first release lack these.
    _functions: Runtime | None = None
    _children: ChildModel | None = None
    _word_pairs: bytes | None = None  # only for adapting; see training/rehearsal.py
    function_tags = False

    def __init__(
        self,
        graph: bytes,
        vocabulary: Vocabulary,
        subwords: Subwords | None,
        info: dict[str, Any],
        borrowed: Borrowed | None = None,
        functions: bytes | None = None,
        children: ChildModel | None = None,
    ) -> None:
        self._runtime = Runtime(graph, borrowed, threaded=subwords is not None)
        self._functions = Runtime(functions) if functions else None
        self._vocabulary = vocabulary
        self._subwords = subwords
        self._children = children
        self.info = info
        self.language = info["settings"]["language"]
        self.decoder = "joint" if children else "cky"

    @classmethod
    def train(
        cls,
        trees: Trees,
        dev: Trees | None = None,
        *,
        start: "SpanParser | StrPath | None" = None,
        extra: Trees | None = None,
        teacher: "SpanParser | StrPath | None" = None,
        text: StrPath | Sequence[StrPath] = (),
        sift: StrPath | Sequence[StrPath] = (),
        text_words: int | None = None,
        labels: StrPath | None = None,
        checkpoint: StrPath | None = None,
        **settings: Any,
    ) -> Self:
        """Train on `trees`, and keep the weights that score best on `dev`. Needs the `train` extra.

        Each is a path, a corpus reader or some trees. With `start`, such as "en", it adapts that model
        instead of beginning from nothing. Each epoch also samples from `extra`, a treebank of other text.

        A `teacher` labels up to `text_words` of `text` to learn from too: files with a paragraph a line, a
        path or glob for each genre. Of `sift` it labels mostly the sentences that `start` is unsure of. Its
        labels are kept in the folder `labels`, if one is given.

        With `checkpoint`, the state is saved in that file as training goes, and the same call resumes from
        it. The other keywords are the fields of `Settings`. Progress is logged at level INFO.
        """
        has_text = bool(text or sift)
        if ((teacher or text_words or labels) and not has_text) or (has_text and not (teacher or start)):
            raise InputError("learning from plain text needs both a teacher and the text for it to label")
        if sift and not (teacher and start):
            raise InputError("sifting text needs a teacher, and a model to start from")
        if not start:
            Settings(**settings)  # so that a mistake shows before torch is loaded
        require("torch", "train")
        require("onnx", "train")
        from nlp_parsers.models.span.training.examples import Examples, read_sentences
        from nlp_parsers.models.span.training.planning import PlainText, span_parser, train_parser

        teacher = span_parser(teacher, "a teacher")
        start = span_parser(start, "a model to start from")
        given = {"training": trees, "extra": extra, "dev": dev}
        read = (read_sentences(() if one is None else open_trees(one), role) for role, one in given.items())
        examples = Examples(next(read), next(read), next(read))
        plain = PlainText(text, sift, text_words, labels)
        return train_parser(cls, examples, settings, plain, teacher, start, checkpoint)

    def _labels(self) -> tuple[list[str], list[str]]:
        return self._vocabulary.tags, self._vocabulary.labels

    @property
    def has_function_tags(self) -> bool:
        return self._functions is not None

    def use(self, algorithm: str) -> None:
        self.decoder = algorithm

    def grammar(self) -> None:
        """A span parser has no grammar."""

    def parse(self, sent: Tokens, *, keep: Keep = ()) -> Iterator[Tree]:
        """The best tree, among those that have the spans in `keep`."""
        return iter([self.analyze([sent], keep=[keep])[0].tree])

    def parse_sents(self, sents: Iterable[Tokens]) -> Iterator[Iterator[Tree]]:
        """`parse` of each sentence, in order. It reads ahead a bounded amount, and batches by length."""
        for group in batches(sents, _READ_AHEAD):
            analyses = self.analyze(group)[::-1]
            while analyses:  # trees that we hold on to would slow the garbage collector
                yield iter([analyses.pop().tree])

    def analyze(self, sentences: Iterable[Tokens], *, keep: Sequence[Keep] | None = None) -> list[Analysis]:
        """Each sentence's `tree`, `tags` and `spans`, the spans as `(start, end, labels, confidence)`.

        `keep` has a list of spans for each sentence.
        """
        sentences = list(sentences)
        kept = spans_for_each(keep, len(sentences))
        parts = [_pieces(self._request(tokens, spans)) for tokens, spans in zip(sentences, kept, strict=True)]
        parsed = iter(self._analyzer().analyze([piece for part in parts for piece in part]))
        return [join(list(islice(parsed, len(part)))) for part in parts]

    def kbest(self, tokens: Tokens, k: int, *, keep: Keep = ()) -> list[Tree]:
        """The `k` best trees, best first, no two with the same phrases. A sentence in pieces gets one."""
        pieces = _pieces(self._request(tokens, keep))
        analyzer = self._analyzer()
        if len(pieces) > 1 or not pieces[0].words:
            ranked = iter([join(analyzer.analyze(pieces))])
        else:
            ranked = analyzer.ranked(pieces[0])
        return first_trees((analysis.tree for analysis in ranked), k)

    def _request(self, tokens: Tokens, keep: Keep) -> Request:
        words, tags = words_and_tags(tokens)
        return make_request(words, tags, keep, self._vocabulary) if keep else Request(words, tags)

    @cached_property
    def _costs(self) -> Costs:
        if not self._children:
            raise InputError("this model is from before the joint decoder; use cky, or train it again")
        return self._children.costs(self._vocabulary)

    def _analyzer(self) -> Analyzer:
        """The network, with the decoder and the function tags as they are set now."""
        if self.decoder not in DECODERS:
            raise InputError(f"the decoder must be joint, cky or greedy, not {self.decoder!r}")
        if self.function_tags and not self._functions:
            raise InputError("this model has no function tags: it was trained on trees without them")
        return Analyzer(
            self._runtime,
            self._vocabulary,
            self._subwords,
            costs=self._costs if self.decoder == "joint" else None,
            greedy=self.decoder == "greedy",
            functions=self._functions if self.function_tags else None,
        )

    def _contents(self) -> Contents:
        borrowed = self._runtime.borrowed
        meta = {
            "vocabulary": self._vocabulary.to_json(),
            "subwords": self._subwords and asdict(self._subwords),
            "borrowed": borrowed and borrowed.to_json(),
            "children": self._children and self._children.to_json(),
            "info": self.info,
            "decoder": self.decoder,
            "function_tags": self.function_tags,
        }
        blobs = {"network.onnx": self._runtime.graph}
        if self._functions:
            blobs["functions.onnx"] = self._functions.graph
        if self._word_pairs:
            blobs["word_pairs.json"] = self._word_pairs
        return Contents(meta, borrowed.arrays if borrowed else {}, blobs)

    @classmethod
    def _from_contents(cls, contents: Contents, version: int) -> Self:
        meta = contents.meta
        blobs = contents.blobs
        vocabulary = Vocabulary(**meta["vocabulary"])
        subwords = meta["subwords"] and Subwords(**meta["subwords"])
        borrowed = Borrowed(**meta["borrowed"], arrays=contents.arrays) if meta.get("borrowed") else None
        children = ChildModel.from_json(meta["children"]) if meta.get("children") else None
        functions = blobs.get("functions.onnx")
        parser = cls(blobs["network.onnx"], vocabulary, subwords, meta["info"], borrowed, functions, children)
        parser._word_pairs = blobs.get("word_pairs.json")
        parser.decoder = meta["decoder"]
        parser.function_tags = meta.get("function_tags", False)
        if borrowed:
            for module in ("tokenizers", "huggingface_hub", "safetensors"):
                require(module, "roberta")
        spans, tags, *_ = parser._runtime(encode([["."]], vocabulary, subwords))
        if (spans.shape, tags.shape) != ((1, len(vocabulary.chains)), (1, len(vocabulary.tags))):
            raise ValueError("the network does not match the labels")
        return parser


def _pieces(request: Request) -> list[Request]:
    """The sentence whole, unless it is too long."""
    if len(request.words) <= MAX_WORDS:
        return [request]
    return [request.part(piece) for piece in cut(request.words, [span[:2] for span in request.keep])]
