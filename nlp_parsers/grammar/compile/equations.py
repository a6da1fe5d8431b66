"""The least solution of `x[parent] = sum of weight * x[left] * x[right]`, which sums over a cycle's trees.

Newton's method from zero converges to it from below (Etessami and Yannakakis 2009), in one step if no
term has two unknowns.
"""

from typing import NamedTuple

import numpy as np

from nlp_parsers.errors import GrammarError, LimitError
from nlp_parsers.grammar.compile.rules import NONE, Floats, Ints, group_by, strong_components

MAX_CYCLE = 3000
_TOLERANCE = 1e-15
_NEWTON_STEPS = 200
_PLAIN_STEPS = 3000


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
        terms = self.weight * padded[self.left] * padded[self.right]
        return np.asarray(np.bincount(self.parent, terms, self.size), float)

    def jacobian(self, values: Floats) -> Floats:
        padded = np.append(values, 1.0)
        matrix = np.zeros((self.size, self.size + 1))
        np.add.at(matrix, (self.parent, self.left), self.weight * padded[self.right])
        np.add.at(matrix, (self.parent, self.right), self.weight * padded[self.left])
        return matrix[:, :-1]

    def solve(self) -> Floats:
        """Newton's method on the whole system, which suits one cycle."""
        check_cycle(self.size)
        values = np.zeros(self.size)
        for _ in range(_NEWTON_STEPS):
            residual = self.apply(values) - values
            if (residual <= _TOLERANCE * values).all():
                break
            values = values + geometric_sum(self.jacobian(values)) @ residual
        return values

    def solve_sparse(self) -> Floats:
        """Plain iteration, or if a near-critical grammar makes that slow, Newton cycle by cycle."""
        values = np.zeros(self.size)
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(_PLAIN_STEPS):
                values, previous = self.apply(values), values
                if not np.isfinite(values).all():
                    break
                if (values <= previous).all():
                    return values

        children = np.concatenate([self.left, self.right])
        ranks = strong_components(
            self.size, np.tile(self.parent, 2)[children != NONE], children[children != NONE]
        )
        symbols = group_by(ranks, self.size, np.arange(self.size))
        terms = group_by(ranks[self.parent], self.size, np.arange(len(self.parent)))
        known = np.ones(self.size + 1)
        places = np.full(self.size + 1, NONE)
        for rank in range(ranks.max() + 1):
            members = symbols.of(rank)[:, 0]
            rows = terms.of(rank)[:, 0]
            places[members] = np.arange(len(members))
            left, right = self.left[rows], self.right[rows]
            weight = self.weight[rows] * known[left] * known[right]
            known[members] = Equations(
                len(members), places[self.parent[rows]], places[left], places[right], weight
            ).solve()
            places[members] = NONE
        return known[:-1]


def check_cycle(size: int) -> None:
    if size > MAX_CYCLE:
        raise LimitError(f"over {MAX_CYCLE:,} of the grammar's symbols form one cycle, too many to sum over")


def geometric_sum(matrix: Floats) -> Floats:
    """I + M + M² + ..., for a matrix without negative entries."""
    try:
        total = np.linalg.inv(np.eye(len(matrix)) - matrix)
    except np.linalg.LinAlgError:
        raise diverges() from None
    if not (total.diagonal() > 0.5).all() or total.min() < -1e-6 * total.max():
        raise diverges()
    return np.maximum(total, 0.0)
