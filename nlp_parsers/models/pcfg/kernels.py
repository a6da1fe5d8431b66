"""CKY over only those items of the full grammar that the coarse grammar lets through.

It lists every item and edge, children first, so that the best tree, the next best and the posteriors are
all read from the same arrays. derivations.py describes their columns. Cells are as in coarse/kernels.py.
"""

from typing import NamedTuple

import numpy as np

from nlp_parsers.grammar.compile.rules import Floats, Ints
from nlp_parsers.jit import kernel

RIGHT, LEFT, UNARY = range(3)
SYMBOL, BEST_EDGE, CELL = range(3)
PARENT, FIRST_CHILD, SECOND_CHILD, RULE = range(4)
# The parts that a span can play, for `roles`.
WHOLE, HEAD_OF, GROWN_RIGHT, GROWN_LEFT = range(4)
# The columns of `Grammar.rules`. A *run* of rows has parents of one class, so one test can skip it.
RULE_NUMBER, RULE_PARENT, RULE_MODIFIER, RULE_CLASS, RUN_END = range(5)


class Input(NamedTuple):
    """A sentence, and what the coarse pass found in it."""

    emissions: Floats  # [word, tag]
    scales: Floats  # each word's probabilities are multiplied by this in `inside`, to keep sums in range
    posteriors: Floats  # [cell, class]
    threshold: float  # the least posterior of a class that is tried
    beam: float  # an item's share of its class's posterior, by prior times inside, must reach this


class Grammar(NamedTuple):
    class_of: Ints  # each symbol's class in the coarse grammar
    priors: Floats
    levels: Ints  # a unary rule's parent is on a higher level than its child
    categories: int  # the symbols from this number on are states of unfinished phrases
    rule_first: Ints  # the rows with a given head child and side start at rule_first[3 * head + side]
    rules: Ints
    weights: Floats  # log2, by rule number
    probabilities: Floats


class Chart(NamedTuple):
    items: Ints
    scores: Floats  # of each item's best tree
    inside: Floats  # the sum over its trees
    edges: Ints
    edge_weights: Floats


class Scratch(NamedTuple):
    kept: Ints  # the items that survived the beam, by cell
    bounds: Ints  # for each cell: where its categories begin in `kept`, where its states do, and their end
    totals: Floats  # of prior times inside, for each class in the cell in hand
    here: Ints  # each symbol's item in the cell in hand, or -1
    beside: Ints  # each category's item in the cell of modifiers, or -1


def workspace(given: Input, grammar: Grammar, items: int, edges: int) -> tuple[Chart, Scratch]:
    """The arrays for a chart with room for so many items and edges."""
    cells, classes = given.posteriors.shape
    chart = Chart(
        items=np.empty((items, 3), np.int32),
        scores=np.empty(items),
        inside=np.empty(items),
        edges=np.empty((edges, 4), np.int32),
        edge_weights=np.empty(edges),
    )
    scratch = Scratch(
        kept=np.empty(items, np.int32),
        bounds=np.zeros((cells, 3), np.int32),
        totals=np.zeros(classes),
        here=np.full(len(grammar.class_of), -1, np.int32),
        beside=np.full(grammar.categories, -1, np.int32),
    )
    return chart, scratch


@kernel(allocates=False)
def fill(given: Input, grammar: Grammar, chart: Chart, scratch: Scratch) -> tuple[int, int]:
    """Returns the numbers of items and edges, or -1 for both if the arrays are too small."""
    emissions, scales, posteriors, threshold, beam = given
    class_of, priors, levels, categories, rule_first, rules, weights, probabilities = grammar
    items, scores, inside, edges, edge_weights = chart
    kept, bounds, totals, here, beside = scratch
    length, tags = emissions.shape
    item_count = edge_count = kept_count = 0

    def add(
        symbol: int, cell: int, first: int, second: int, rule: int, weight: float, below: float, mass: float
    ) -> None:
        """Record an edge. `below` is the best score of its children, and `mass` its share of the inside."""
        nonlocal item_count, edge_count
        item = here[symbol]
        if item < 0:
            item = here[symbol] = item_count
            items[item, SYMBOL], items[item, CELL] = symbol, cell
            scores[item] = -np.inf
            inside[item] = 0.0
            item_count += 1
        if weight + below > scores[item]:
            scores[item] = weight + below
            items[item, BEST_EDGE] = edge_count
        inside[item] += mass
        edges[edge_count, PARENT], edges[edge_count, RULE] = item, rule
        edges[edge_count, FIRST_CHILD], edges[edge_count, SECOND_CHILD] = first, second
        edge_weights[edge_count] = weight
        edge_count += 1

    def join(cell: int, head: int, side: int, run: int) -> None:
        """Apply a run of rules to a head and the modifiers beside it."""
        for row in range(np.uint32(run), np.uint32(rules[run, RUN_END])):
            modifier = beside[np.uint32(rules[row, RULE_MODIFIER])]
            if modifier >= 0:
                rule = rules[row, RULE_NUMBER]
                first, second = (head, modifier) if side == RIGHT else (modifier, head)
                below = scores[head] + scores[modifier]
                mass = probabilities[rule] * inside[head] * inside[modifier]
                add(rules[row, RULE_PARENT], cell, first, second, rule, weights[rule], below, mass)

    def combine(cell: int, left: int, right: int) -> None:
        """Give the heads in each of two neighbouring cells the other's categories as modifiers."""
        for side in range(2):
            heads, modifiers = (left, right) if side == RIGHT else (right, left)
            if bounds[modifiers, 0] == bounds[modifiers, 1]:
                continue
            for place in range(bounds[modifiers, 0], bounds[modifiers, 1]):
                beside[items[kept[place], SYMBOL]] = kept[place]
            for place in range(bounds[heads, 0], bounds[heads, 2]):
                head = kept[place]
                key = 3 * items[head, SYMBOL] + side
                run, last = rule_first[key], rule_first[key + 1]
                while run < last:
                    if posteriors[cell, rules[run, RULE_CLASS]] >= threshold:
                        join(cell, head, side, run)
                    run = rules[run, RUN_END]
            for place in range(bounds[modifiers, 0], bounds[modifiers, 1]):
                beside[items[kept[place], SYMBOL]] = -1

    def apply_unaries(cell: int, opened: int, is_word: bool) -> None:
        """Go up level by level, so that each child is complete before it is used."""
        level = highest = 0
        # Over several words, the items so far are all states, whose level is 0.
        categories_from = opened if is_word else item_count
        while level <= highest:
            for child in range(categories_from if level else opened, item_count):
                symbol = items[child, SYMBOL]
                highest = max(highest, levels[symbol])
                if levels[symbol] == level:
                    for row in range(rule_first[3 * symbol + UNARY], rule_first[3 * symbol + UNARY + 1]):
                        if posteriors[cell, rules[row, RULE_CLASS]] >= threshold:
                            rule, parent = rules[row, RULE_NUMBER], rules[row, RULE_PARENT]
                            mass = probabilities[rule] * inside[child]
                            add(parent, cell, child, -1, rule, weights[rule], scores[child], mass)
                            highest = max(highest, levels[parent])
            level += 1

    def keep_survivors(cell: int, opened: int) -> None:
        nonlocal kept_count
        for kind in range(len(totals)):
            totals[kind] = 0
        for item in range(opened, item_count):
            symbol = items[item, SYMBOL]
            totals[class_of[symbol]] += priors[symbol] * inside[item]
            here[symbol] = -1
        bounds[cell, 0] = kept_count
        for states in range(2):
            for item in range(opened, item_count):
                symbol = items[item, SYMBOL]
                merit = priors[symbol] * inside[item] * posteriors[cell, class_of[symbol]]
                kept[kept_count] = item
                kept_count += ((symbol >= categories) == states) & (merit >= beam * totals[class_of[symbol]])
            bounds[cell, states + 1] = kept_count

    for end in range(1, length + 1):
        for start in range(end - 1, -1, -1):
            cell = end * (end - 1) // 2 + start
            live = False
            for kind in range(posteriors.shape[1]):
                live |= posteriors[cell, kind] >= threshold
            if not live:
                continue
            if item_count + len(class_of) > len(items) or edge_count + tags + len(rules) > len(edges):
                return -1, -1
            opened = item_count
            for tag in range(tags if end == start + 1 else 0):
                emission = emissions[start, tag]
                if emission > 0 and posteriors[cell, class_of[tag]] >= threshold:
                    add(tag, cell, -2 - start, -1, -1, np.log2(emission), 0.0, emission * scales[start])

            for split in range(start + 1, end):
                left, right = split * (split - 1) // 2 + start, cell + split - start
                if bounds[left, 0] == bounds[left, 2] or bounds[right, 0] == bounds[right, 2]:
                    continue
                if edge_count + len(rules) > len(edges):
                    return -1, -1
                combine(cell, left, right)

            if edge_count + len(rules) > len(edges):
                return -1, -1
            apply_unaries(cell, opened, end == start + 1)
            keep_survivors(cell, opened)
    return item_count, edge_count


@kernel(allocates=False)
def roles(
    chart: Chart,
    root: int,
    grammar: Grammar,
    sides: Ints,
    least: float,
    outside: Floats,
    rows: Ints,
    posteriors: Floats,
) -> int:
    """Write and count rows of (cell, role, symbol) and their posteriors, which add up where a row repeats.

    The symbol is that of the span itself, or for the role HEAD_OF that of the phrase that it heads.
    """
    items, _, inside, edges, _ = chart
    outside[root] = 1 / inside[root]
    count = 0
    for edge in range(len(edges) - 1, -1, -1):
        parent, rule = edges[edge, PARENT], edges[edge, RULE]
        head, modifier = edges[edge, FIRST_CHILD], edges[edge, SECOND_CHILD]
        if outside[parent] * inside[parent] < least:
            continue
        role = WHOLE
        posterior = outside[parent] * inside[parent]
        if rule >= 0:
            if sides[rule] == LEFT:
                head, modifier = modifier, head
            share = outside[parent] * grammar.probabilities[rule]
            if sides[rule] != UNARY:
                role = GROWN_RIGHT + sides[rule]
                outside[modifier] += share * inside[head]
                share *= inside[modifier]
            outside[head] += share
            posterior = share * inside[head]
        if posterior >= least:
            rows[count, 0], rows[count, 1], rows[count, 2] = items[parent, CELL], role, items[parent, SYMBOL]
            posteriors[count] = posterior
            count += 1
            if rule >= 0 and items[head, SYMBOL] < grammar.categories:
                rows[count, 0], rows[count, 1], rows[count, 2] = (
                    items[head, CELL],
                    HEAD_OF,
                    items[parent, SYMBOL],
                )
                posteriors[count] = posterior
                count += 1
    return count
