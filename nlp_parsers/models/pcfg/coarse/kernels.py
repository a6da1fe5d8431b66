"""Inside-outside over the coarse grammar. grammar.py describes the grammar.

The span from i to j is cell j (j - 1) / 2 + i. A cell has eight vectors over the lanes: what the span is
worth as each of the four kinds of modifier, and as a head that awaits each of them. The outside pass is
the inside pass differentiated, from the widest span down.
"""

from typing import NamedTuple

import numpy as np

from nlp_parsers.grammar.compile.rules import Floats, Ints
from nlp_parsers.jit import kernel

FIRST_RIGHT, LATER_RIGHT, FIRST_LEFT, LATER_LEFT, HEAD = range(5)
BARE, GROWN_RIGHT, TURNED, GROWN_LEFT = range(HEAD, HEAD + 4)
FAST = {"contract", "reassoc"}


class Grammar(NamedTuple):
    parents: Ints  # each lane's label
    draws: Floats  # [label, step * lanes + lane]: the probability of that child
    stops: Floats  # [step, lane]: the probability of no more children
    chains: Floats  # [child, ancestor]: the sum over the unary chains between them


class Chart(NamedTuple):
    cells: Floats  # [cell, vector, lane]
    flat: Floats  # the same memory, with each cell as one row
    whole: Floats  # [cell, label]: the inside probability of a finished phrase
    rightward: Floats  # by lane, for the cell in hand: phrases that have just grown on that side
    leftward: Floats


class Outside(NamedTuple):
    cells: Floats  # laid out as the chart's, and divided by the sentence's probability
    flat: Floats
    above: Floats  # by label, for the cell in hand: the outside at the top of a unary chain
    through: Floats  # and that at any place in one


@kernel(fastmath=FAST, allocates=False)
def _clear(values: Floats) -> None:
    for place in range(len(values)):
        values[place] = 0


@kernel(fastmath=FAST, allocates=False)
def _inside(tag_scores: Floats, grammar: Grammar, chart: Chart, below: Floats) -> None:
    """`below` is room for a cell's phrases before the unary chains are applied."""
    parents, draws, stops, chains = grammar
    cells, flat, whole, rightward, leftward = chart
    length, tags = tag_scores.shape
    labels = len(draws)
    lanes = len(parents)
    for end in range(1, length + 1):
        for start in range(end - 1, -1, -1):
            cell = end * (end - 1) // 2 + start
            _clear(rightward)
            _clear(leftward)
            for split in range(start + 1, end):
                left, right = split * (split - 1) // 2 + start, cell + split - start
                for lane in range(lanes):
                    rightward[lane] += (
                        cells[left, BARE, lane] * cells[right, FIRST_RIGHT, lane]
                        + cells[left, GROWN_RIGHT, lane] * cells[right, LATER_RIGHT, lane]
                    )
                for lane in range(lanes):
                    leftward[lane] += (
                        cells[right, TURNED, lane] * cells[left, FIRST_LEFT, lane]
                        + cells[right, GROWN_LEFT, lane] * cells[left, LATER_LEFT, lane]
                    )
            _clear(below)
            if end == start + 1:
                for tag in range(tags):
                    below[tag] = tag_scores[start, tag]
            for lane in range(lanes):
                below[parents[lane]] += (
                    rightward[lane] * stops[LATER_RIGHT, lane] * stops[FIRST_LEFT, lane]
                    + leftward[lane] * stops[LATER_LEFT, lane]
                )
            for child in range(labels):
                score = below[child]
                if score > 0:
                    for label in range(labels):
                        whole[cell, label] += score * chains[child, label]
            _clear(flat[cell])
            for label in range(labels):
                score = whole[cell, label]
                if score > 0:
                    for place in range(draws.shape[1]):
                        flat[cell, place] += score * draws[label, place]
            for lane in range(lanes):
                cells[cell, GROWN_RIGHT, lane] = rightward[lane]
                cells[cell, GROWN_LEFT, lane] = leftward[lane]
                cells[cell, TURNED, lane] = (
                    cells[cell, BARE, lane] * stops[FIRST_RIGHT, lane]
                    + rightward[lane] * stops[LATER_RIGHT, lane]
                )


@kernel(fastmath=FAST, allocates=False)
def _pass_down(share: Floats, cells: Floats, outside: Floats, head: int, modifier: int, step: int) -> None:
    for lane in range(len(share)):
        outside[head, HEAD + step, lane] += share[lane] * cells[modifier, step, lane]
    for lane in range(len(share)):
        outside[modifier, step, lane] += share[lane] * cells[head, HEAD + step, lane]


def inside_outside(
    tag_scores: Floats, grammar: Grammar, root: int, threshold: float, posteriors: np.ndarray
) -> bool:
    """Fill `posteriors[cell, class]`, and say whether the sentence has a parse."""
    length = len(tag_scores)
    labels = len(grammar.draws)
    lanes = len(grammar.parents)
    cells = np.empty((len(posteriors), 2 * HEAD, lanes))
    chart = Chart(cells, cells.reshape(len(cells), -1), np.zeros((len(cells), labels)), *np.empty((2, lanes)))
    _inside(tag_scores, grammar, chart, np.zeros(labels))
    if not 0 < chart.whole[length * (length - 1) // 2, root] < np.inf:
        return False
    outside = np.zeros(cells.shape)
    scratch = Outside(outside, outside.reshape(chart.flat.shape), *np.zeros((2, labels)))
    _outside(length, root, threshold, grammar, chart, scratch, posteriors)
    return True


@kernel(fastmath=FAST, allocates=False)
def _outside(
    length: int,
    root: int,
    threshold: float,
    grammar: Grammar,
    chart: Chart,
    scratch: Outside,
    posteriors: Floats,
) -> None:
    """A cell or a side whose posterior is below `threshold` passes nothing down."""
    parents, draws, stops, chains = grammar
    cells, flat_cells, whole, rightward, leftward = chart
    outside, flat_outside, above, through = scratch
    labels = len(draws)
    lanes = len(parents)
    top = length * (length - 1) // 2
    for end in range(length, 0, -1):
        for start in range(end):
            cell = end * (end - 1) // 2 + start
            use = 0.0
            for place in range(flat_cells.shape[1]):
                use += flat_cells[cell, place] * flat_outside[cell, place]
            if use < threshold and cell != top:
                continue
            for lane in range(lanes):
                outside[cell, BARE, lane] += outside[cell, TURNED, lane] * stops[FIRST_RIGHT, lane]
            for label in range(labels):
                score = 1 / whole[top, root] if cell == top and label == root else 0.0
                if whole[cell, label] > 0:
                    for place in range(draws.shape[1]):
                        score += draws[label, place] * flat_outside[cell, place]
                above[label] = score
            for child in range(labels):
                score = 0.0
                if whole[cell, child] > 0:
                    for label in range(labels):
                        score += chains[child, label] * above[label]
                through[child] = score
                posteriors[cell, child] = score * whole[cell, child]
            rightward_use = leftward_use = 0.0
            for lane in range(lanes):
                closing = through[parents[lane]]
                turning = outside[cell, TURNED, lane] + closing * stops[FIRST_LEFT, lane]
                rightward[lane] = outside[cell, GROWN_RIGHT, lane] + turning * stops[LATER_RIGHT, lane]
                leftward[lane] = outside[cell, GROWN_LEFT, lane] + closing * stops[LATER_LEFT, lane]
                posteriors[cell, labels + lane] = rightward[lane] * cells[cell, GROWN_RIGHT, lane]
                posteriors[cell, labels + lanes + lane] = leftward[lane] * cells[cell, GROWN_LEFT, lane]
                rightward_use += posteriors[cell, labels + lane]
                leftward_use += posteriors[cell, labels + lanes + lane]
            for split in range(start + 1, end):
                left, right = split * (split - 1) // 2 + start, cell + split - start
                for step in range(FIRST_RIGHT, FIRST_LEFT if rightward_use >= threshold else 0):
                    _pass_down(rightward, cells, outside, left, right, step)
                for step in range(FIRST_LEFT, HEAD if leftward_use >= threshold else 0):
                    _pass_down(leftward, cells, outside, right, left, step)
