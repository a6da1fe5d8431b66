"""The least solution of `x[parent] = sum of weight * x[left] * x[right]`, which sums over a cycle's trees.

Newton's method from zero converges to it from below (Etessami and Yannakakis 2009), in one step if no
term has two unknowns.
"""

from typing import NamedTuple

import numpy as np

from nlp_parsers.errors import GrammarError
from nlp_parsers.grammar.compile_rules import Floats, Ints

_TOLERANCE = 1e-15
_NEWTON_STEPS = 200


def diverges() -> GrammarError:
    return GrammarError(
        "the probabilities of the grammar's trees add up to infinity, since the weights of a recursive "
        "category sum to more than one; normalise the weights"
    )


class Equations(NamedTuple):
    """One term in each place of the arrays. A child of NONE stands for the constant 1."""

    size: int
    parent: Ints
    left: Ints
    right: Ints
    weight: Floats

    def apply(self, values: Floats) -> Floats:
        padded = np.append(values, 1.0)
        return np.bincount(self.parent, self.weight * padded[self.left] * padded[self.right], self.size)

    def jacobian(self, values: Floats) -> Floats:
        padded = np.append(values, 1.0)
        matrix = np.zeros((self.size, self.size + 1))
        np.add.at(matrix, (self.parent, self.left), self.weight * padded[self.right])
        np.add.at(matrix, (self.parent, self.right), self.weight * padded[self.left])
        return matrix[:, :-1]

    def solve(self) -> Floats:
        values = np.zeros(self.size)
        for _ in range(_NEWTON_STEPS):
            residual = self.apply(values) - values
            if (residual <= _TOLERANCE * values).all():
                break
            values = values + geometric_sum(self.jacobian(values)) @ residual
        return values


def geometric_sum(matrix: Floats) -> Floats:
    """I + M + M² + ..., for a matrix without negative entries."""
    try:
        total = np.linalg.inv(np.eye(len(matrix)) - matrix)
    except np.linalg.LinAlgError:
        raise diverges() from None
    if not (total.diagonal() > 0.5).all() or total.min() < -1e-6 * total.max():
        raise diverges()
    return np.maximum(total, 0.0)
