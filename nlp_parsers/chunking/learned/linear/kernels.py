"""Train and run the linear chunkers: a first-order CRF, and a greedy classifier.

A token's score for a label is the sum of its features' weights. The CRF adds a weight for each pair of
neighbouring labels, and takes its gradient from the forward-backward recurrences

    forward[i][b]  = emit[i][b] * sum over a of forward[i-1][a] * move[a][b]
    backward[i][a] = sum over b of move[a][b] * emit[i+1][b] * backward[i+1][b]

in O(tokens * labels^2). Label 0 is O, which also stands before and after each sentence. Both models learn by
AdaGrad, with feature dropout and a margin against the gold label (softmax-margin, Gimpel and Smith 2010).
The loops are written out because array expressions take numba several times as long to compile.
"""

from typing import Any

import numpy as np

from nlp_parsers.jit import kernel

Array = np.ndarray

_SMALLEST_UPDATE = 1e-2  # skipping smaller gradients saves most of the time and keeps the weights sparse
_TINY = 1e-30
_IMPOSSIBLE = -1e30


@kernel(fastmath=True)
def _potentials(features: Array, gold: int, weights: Array, margin: float, out: Array) -> None:
    """One token's exponentiated scores, scaled so that the largest is 1."""
    out[:] = 0
    for feature in features:
        if feature:
            for label in range(len(out)):
                out[label] += weights[feature, label]
    out[gold] -= margin
    best = out.max()
    for label in range(len(out)):
        out[label] = np.exp(out[label] - best) + _TINY


@kernel(fastmath=True)
def _update(features: Array, gradient: Array, weights: Array, squares: Array, rate: float) -> None:
    for label, slope in enumerate(gradient):
        if abs(slope) > _SMALLEST_UPDATE:
            for feature in features:
                if feature:
                    squares[feature, label] += slope * slope
                    weights[feature, label] -= rate * slope / np.sqrt(squares[feature, label])


@kernel(fastmath=True)
def _normalize(values: Array) -> None:
    total = values.sum()
    for at in range(len(values)):
        values[at] /= total


@kernel(fastmath=True)
def expectations(emit: Array, transitions: Array, allowed: Array) -> tuple[Array, Array]:
    """The probability of each label at each token, and the expected count of each pair of labels."""
    length, labels = emit.shape
    move = np.zeros((labels, labels))
    pairs = np.zeros((labels, labels))
    forward = np.zeros((length + 1, labels))
    backward = np.zeros(labels)
    ahead = np.zeros(labels)
    for before in range(labels):
        backward[before] = allowed[before, 0]
        for label in range(labels):
            if allowed[before, label]:
                move[before, label] = np.exp(transitions[before, label])
    forward[0, 0] = 1
    for i in range(length):
        for before in range(labels):
            for label in range(labels):
                forward[i + 1, label] += forward[i, before] * move[before, label] * emit[i, label]
        _normalize(forward[i + 1])
    marginals = np.zeros((length, labels))
    for i in range(length - 1, -1, -1):
        for label in range(labels):
            marginals[i, label] = forward[i + 1, label] * backward[label]
            ahead[label] = emit[i, label] * backward[label]
        _normalize(marginals[i])
        total = 0.0
        for before in range(labels):
            onward = 0.0
            for label in range(labels):
                onward += move[before, label] * ahead[label]
            backward[before] = onward
            total += forward[i, before] * onward
        for before in range(labels):
            share = forward[i, before] / total
            for label in range(labels):
                pairs[before, label] += share * move[before, label] * ahead[label]
        _normalize(backward)
    return marginals, pairs


@kernel(fastmath=True)
def crf_epoch(
    features: Array,
    gold: Array,
    bounds: Array,
    allowed: Array,
    weights: Array,
    squares: Array,
    transitions: Array,
    transition_squares: Array,
    rate: float,
    margin: float,
) -> None:
    """One update for each sentence. `bounds` has their starts and ends, in the order to visit them."""
    for start, end in bounds:
        emit = np.empty((end - start, len(allowed)))
        for i in range(start, end):
            _potentials(features[i], gold[i], weights, margin, emit[i - start])
        marginals, pairs = expectations(emit, transitions, allowed)
        for i in range(start, end):
            marginals[i - start, gold[i]] -= 1
            pairs[gold[i - 1] if i > start else 0, gold[i]] -= 1
            _update(features[i], marginals[i - start], weights, squares, rate)
        for before in range(len(allowed)):
            for label, slope in enumerate(pairs[before]):
                transition_squares[before, label] += slope * slope
                transitions[before, label] -= rate * slope / np.sqrt(transition_squares[before, label])


@kernel(fastmath=True)
def classifier_epoch(
    features: Array, gold: Array, order: Array, weights: Array, squares: Array, rate: float, margin: float
) -> None:
    """One update of multinomial logistic regression for each token."""
    gradient = np.empty(weights.shape[1])
    for i in order:
        _potentials(features[i], gold[i], weights, margin, gradient)
        _normalize(gradient)
        gradient[gold[i]] -= 1
        _update(features[i], gradient, weights, squares, rate)


@kernel
def _add_scores(features: Array, offsets: Array, labels: Array, values: Array, scores: Array) -> None:
    for feature in features:
        for entry in range(offsets[feature], offsets[feature + 1]):
            scores[labels[entry]] += values[entry]


@kernel
def _best_allowed(scores: Array, allowed: Array) -> int:
    best = 0
    for label in range(len(scores)):
        if allowed[label] and (scores[label] > scores[best] or not allowed[best]):
            best = label
    return best


@kernel
def viterbi(
    features: Array,
    fenceposts: Array,
    offsets: Array,
    labels: Array,
    values: Array,
    transitions: Array,
    allowed: Array,
) -> Array:
    """The best allowed sequence of labels for each sentence. The weights are in compressed rows."""
    count = len(allowed)
    best = np.zeros(len(features), np.int32)
    for sentence in range(len(fenceposts) - 1):
        start, end = fenceposts[sentence], fenceposts[sentence + 1]
        came_from = np.zeros((end - start, count), np.int16)
        scores = np.full(count, _IMPOSSIBLE)
        scores[0] = 0
        for i in range(start, end):
            following = np.full(count, _IMPOSSIBLE)
            for before in range(count):
                for label in range(count):
                    score = scores[before] + transitions[before, label]
                    if allowed[before, label] and score > following[label]:
                        following[label], came_from[i - start, label] = score, before
            _add_scores(features[i], offsets, labels, values, following)
            scores = following
        label = _best_allowed(scores, allowed[:, 0])
        for i in range(end - 1, start - 1, -1):
            best[i] = label
            label = came_from[i - start, label]
    return best


def history_features(first: int, count: int, tag: Any, second_last: Any, last: Any) -> tuple[Any, Any, Any]:
    """The features for the last label, the last two, and the last with the current part of speech.

    They are numbered from `first`, and `count` is the number of labels. Training passes whole arrays.
    """
    return first + last, first + count * (1 + second_last) + last, first + count * (1 + count + tag) + last


_history_features = kernel(history_features)


@kernel
def greedy(
    features: Array,
    fenceposts: Array,
    offsets: Array,
    labels: Array,
    values: Array,
    first: int,
    allowed: Array,
) -> Array:
    """Label each token in turn, given the labels just chosen. The first feature is the part of speech."""
    count = len(allowed)
    best = np.zeros(len(features), np.int32)
    for sentence in range(len(fenceposts) - 1):
        second_last = last = 0
        for i in range(fenceposts[sentence], fenceposts[sentence + 1]):
            scores = np.zeros(count)
            _add_scores(features[i], offsets, labels, values, scores)
            history = _history_features(first, count, features[i, 0], second_last, last)
            _add_scores(history, offsets, labels, values, scores)
            best[i] = _best_allowed(scores, allowed[last])
            second_last = last
            last = best[i]
    return best
