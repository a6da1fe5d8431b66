"""The chunkers that weigh features: a conditional random field, and a classifier on a sliding window."""

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from nlp_parsers.chunking.learned.base import LearnedChunker, TrainingData, check_positive, fenceposts_of
from nlp_parsers.chunking.learned.features import FeatureTable, Tagged
from nlp_parsers.errors import LimitError
from nlp_parsers.storage.files import Corpus
from nlp_parsers.storage.modelfile import Contents

MAX_WEIGHTS = 1 << 29

# See features.py for the notation. The window model counts on t0 coming first.
WINDOW_TEMPLATES = (
    *("t0", "t-2", "t-1", "t1", "t2", "w-2", "w-1", "w0", "w1", "w2", "w-1 w0", "w0 w1"),
    *("t-2 t-1", "t-1 t0", "t0 t1", "t1 t2", "t-1 t1", "t-2 t-1 t0", "t-1 t0 t1", "t0 t1 t2"),
    *("w0 t0", "w-1 t0", "w0 t1", "w0 t-1", "w1 t0", "w-1 t-1", "w1 t1"),
    *("w0 t-1 t1", "w0 t1 t2", "w0 t-1 t-2", "w-1 t0 t1", "w1 t-1 t0"),
)
CRF_TEMPLATES = (
    *WINDOW_TEMPLATES,
    *("w-2 w-1", "w1 w2", "shape0", "shape-1 shape0", "shape0 shape1"),
    *("suffix0", "ending0", "prefix0", "stem0", "ending-1", "ending1", "letter0 t0"),
    *("c1 c2 c3", "c-1 c-2 c-3", "c0 c1 c2 c3", "w0 c1 c2 c3"),
)

_RATE = 0.1
_DROPOUT = 0.4
_MARGIN = 3.0
_FIRST_SQUARE = 0.1  # AdaGrad's sums start here, so that a feature's first small gradient is a small step
_SMALLEST_WEIGHT = 0.01
_LARGE_CORPUS = 20_000  # with more tokens than this, features seen once are left out

_log = logging.getLogger(__name__)


class _Weights(NamedTuple):
    """Compressed rows: feature f has `values[offsets[f] : offsets[f + 1]]` for the matching `labels`."""

    offsets: np.ndarray
    labels: np.ndarray
    values: np.ndarray

    @classmethod
    def from_dense(cls, dense: np.ndarray) -> Self:
        features, labels = np.nonzero(dense)
        offsets = np.searchsorted(features, np.arange(len(dense) + 1))
        return cls(offsets, labels, dense[features, labels].astype(np.float16))

    def checked(self, features: int, labels: int) -> Self:
        """The same in the types that the kernels take. They trust every index, so each is checked here."""
        if self.offsets.shape != (features + 1,) or not self.labels.shape == self.values.shape == (
            self.offsets[-1],
        ):
            raise ValueError("the weights do not fit the features")
        offsets = self.offsets.astype(np.int64)
        numbers = self.labels.astype(np.int16)
        if offsets[0] or (np.diff(offsets) < 0).any() or ((numbers < 0) | (numbers >= labels)).any():
            raise ValueError("an index in the weights is out of range")
        return type(self)(offsets, numbers, _finite(self.values))

    def stored(self) -> dict[str, np.ndarray]:
        return {
            "offsets": self.offsets.astype(np.int32),
            "labels": self.labels,
            "values": self.values.astype(np.float16),
        }


def _finite(array: np.ndarray) -> np.ndarray:
    if not (np.abs(array) < 6e4).all():
        raise ValueError("a weight is not a usable number")
    return array.astype(np.float32)


class _Training:
    """The weights that are being learned, and AdaGrad's sums of squared gradients."""

    def __init__(self, features: int, labels: int) -> None:
        if features * labels > MAX_WEIGHTS:
            raise LimitError(
                f"the model would have {features * labels:,} weights; the limit is {MAX_WEIGHTS:,}"
            )
        self.weights = np.zeros((features, labels), np.float32)
        self.squares = np.full((features, labels), _FIRST_SQUARE, np.float32)

    def finish(self, table: FeatureTable, fixed: int = 0) -> tuple[FeatureTable, _Weights]:
        """Drop tiny weights, and the table's features that have none left, apart from the first `fixed`."""
        weights = self.weights
        weights *= 1 - _DROPOUT
        weights[np.abs(weights) < _SMALLEST_WEIGHT] = 0
        keep = np.count_nonzero(weights, axis=1) > 0
        keep[: fixed + 1] = keep[table.size :] = True
        return table.select(keep), _Weights.from_dense(weights[keep])


def _epochs(features: np.ndarray, epochs: int, random: np.random.Generator) -> Iterator[np.ndarray]:
    """For each epoch, the features with some dropped at random."""
    for epoch in range(epochs):
        _log.info("Epoch %d of %d", epoch + 1, epochs)
        yield features * (random.random(features.shape, np.float32) >= _DROPOUT)


def _collect(templates: Sequence[str], data: TrainingData) -> FeatureTable:
    return FeatureTable.collect(templates, data.sentences, 2 if len(data.gold) > _LARGE_CORPUS else 1)


def _allowed(labels: list[str], closed: bool) -> np.ndarray:
    """Which label may follow which. In a `closed` scheme a chunk goes on until its E tag."""

    def may_follow(before: str, label: str) -> bool:
        if label[0] in "IE":
            return before[0] in "BI" and before[2:] == label[2:]
        return not closed or before[0] not in "BI"

    return np.array([[may_follow(before, label) for label in labels] for before in labels])


class CRFChunker(LearnedChunker):
    """A linear-chain conditional random field over BIOES tags: the most accurate of the chunkers."""

    KIND = "crf"

    def __init__(
        self, labels: list[str], table: FeatureTable, weights: _Weights, transitions: np.ndarray
    ) -> None:
        super().__init__(labels)
        if transitions.shape != (len(labels), len(labels)):
            raise ValueError("the transitions do not fit the labels")
        self._table = table
        self._weights = weights.checked(table.size, len(labels))
        self._transitions = _finite(transitions)
        self._allowed = _allowed(labels, closed=True)

    @classmethod
    def train(cls, sents: Corpus, *, epochs: int = 16, seed: int = 0, encoding: str | None = None) -> Self:
        """Learn from a corpus reader, files, or chunk or parse trees."""
        from nlp_parsers.chunking.learned.linear.kernels import crf_epoch

        check_positive(epochs=epochs)
        data = TrainingData.read(sents, "BIOES", encoding)
        table = _collect(CRF_TEMPLATES, data)
        training = _Training(table.size, len(data.labels))
        allowed = _allowed(data.labels, closed=True)
        transitions = np.zeros(allowed.shape)
        squares = np.ones(allowed.shape)
        fenceposts = fenceposts_of(data.sentences)
        bounds = np.column_stack([fenceposts[:-1], fenceposts[1:]])
        state = (training.weights, training.squares, transitions, squares)
        random = np.random.default_rng(seed)
        for features in _epochs(table.encode(data.sentences), epochs, random):
            crf_epoch(features, data.gold, random.permutation(bounds), allowed, *state, _RATE, _MARGIN)
        return cls(data.labels, *training.finish(table), transitions)

    def _predict(self, sentences: Sequence[Tagged], fenceposts: np.ndarray) -> np.ndarray:
        from nlp_parsers.chunking.learned.linear.kernels import viterbi

        return viterbi(
            self._table.encode(sentences), fenceposts, *self._weights, self._transitions, self._allowed
        )

    def _contents(self) -> Contents:
        meta = {"labels": self._labels, "features": self._table.values}
        return Contents(meta, self._weights.stored() | {"transitions": self._transitions})

    @classmethod
    def _from_contents(cls, contents: Contents, version: int) -> Self:
        return cls(*_stored_parts(contents), contents.arrays["transitions"])


class WindowChunker(LearnedChunker):
    """Gives IOB tags from left to right, from two words and tags either side and the last two chunk tags."""

    KIND = "window"

    def __init__(self, labels: list[str], table: FeatureTable, weights: _Weights) -> None:
        super().__init__(labels)
        if list(table.values)[:1] != ["t0"]:
            raise ValueError("the first feature is not the part of speech")
        self._table = table
        self._weights = weights.checked(self._feature_count(table, len(labels)), len(labels))
        self._allowed = _allowed(labels, closed=False)

    @staticmethod
    def _feature_count(table: FeatureTable, labels: int) -> int:
        """The table's features, and after them those of `history_features`."""
        return table.size + labels * (1 + labels + 1 + len(table.values["t0"]))

    @classmethod
    def train(cls, sents: Corpus, *, epochs: int = 10, seed: int = 0, encoding: str | None = None) -> Self:
        """Learn from a corpus reader, files, or chunk or parse trees."""
        from nlp_parsers.chunking.learned.linear.kernels import classifier_epoch, history_features

        check_positive(epochs=epochs)
        data = TrainingData.read(sents, "IOB2", encoding)
        table = _collect(WINDOW_TEMPLATES, data)
        labels = len(data.labels)
        training = _Training(cls._feature_count(table, labels), labels)
        window = table.encode(data.sentences)
        places = np.concatenate([np.arange(len(tokens)) for tokens in data.sentences])
        second_last, last = (np.where(places >= back, np.roll(data.gold, back), 0) for back in (2, 1))
        history = history_features(table.size, labels, window[:, 0], second_last, last)
        random = np.random.default_rng(seed)
        for features in _epochs(np.column_stack([window, *history]).astype(np.int32), epochs, random):
            order = random.permutation(len(features))
            classifier_epoch(features, data.gold, order, training.weights, training.squares, _RATE, _MARGIN)
        return cls(data.labels, *training.finish(table, fixed=len(table.values["t0"])))

    def _predict(self, sentences: Sequence[Tagged], fenceposts: np.ndarray) -> np.ndarray:
        from nlp_parsers.chunking.learned.linear.kernels import greedy

        return greedy(
            self._table.encode(sentences), fenceposts, *self._weights, self._table.size, self._allowed
        )

    def _contents(self) -> Contents:
        return Contents({"labels": self._labels, "features": self._table.values}, self._weights.stored())

    @classmethod
    def _from_contents(cls, contents: Contents, version: int) -> Self:
        return cls(*_stored_parts(contents))


def _stored_parts(contents: Contents) -> tuple[list[str], FeatureTable, _Weights]:
    weights = _Weights(*(contents.arrays[name] for name in _Weights._fields))
    return list(contents.meta["labels"]), FeatureTable(contents.meta["features"]), weights
