"""Start a student's word vectors from those of its teacher's encoder, which has read far more text."""

from collections.abc import Sequence

import numpy as np

from nlp_parsers.models.span.parser import SpanParser

_SPREAD = 0.4  # the standard deviation of new vectors
_RIDGE = 1e-3


def encoder_vectors(teacher: SpanParser, forms: Sequence[str]) -> np.ndarray | None:
    """The mean of each lower-case form's subword vectors, if the teacher has a frozen encoder."""
    borrowed = teacher._runtime.borrowed
    subwords = teacher._subwords
    if not (borrowed and subwords and len(forms) > 1):
        return None
    if (table := borrowed.subword_vectors()) is None:
        return None
    # A name is one subword with its capital, and several that mean little without it.
    pieces = (min(*subwords.split([form]), *subwords.split([form.capitalize()]), key=len) for form in forms)
    return np.stack([table[numbers].mean(0, np.float32) for numbers in pieces])


def principal_components(rows: np.ndarray, size: int) -> np.ndarray:
    """The rows with at most `size` numbers each, scaled as a new network's word vectors should be."""
    rows = rows - rows.mean(0)
    rows = rows @ np.linalg.eigh(rows.T @ rows)[1][:, -size:]
    rows /= np.sqrt(rows.std(0) + 1e-9)  # so that the first few do not drown the rest
    return np.asarray(rows * (_SPREAD / (rows.std() + 1e-9)))


def by_analogy(rows: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Vectors for the rows past those that are `known`, by the linear map that best gives the known ones."""
    rows = np.hstack([rows, np.ones_like(rows[:, :1])])
    old = rows[: len(known)]
    square = old.T @ old
    square += _RIDGE * square.diagonal().mean() * np.eye(len(square), dtype=square.dtype)
    return np.asarray(rows[len(known) :] @ np.linalg.solve(square, old.T @ known))
