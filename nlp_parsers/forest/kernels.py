"""Passes over a hypergraph's arrays, each linear in its edges.

Arrays of scores have one place more than there are nodes. It holds the neutral value, and stands for
every child that is not a node.
"""

import math

from nlp_parsers.grammar.compile.rules import Floats, Ints
from nlp_parsers.jit import kernel

_LOG_2 = math.log(2)


@kernel(allocates=False)
def count_trees(first: Ints, edges: Ints, counts: Floats, stack: Ints) -> float:
    """Count the root's trees, depth first. Floating point is exact up to 2**53, and cannot wrap round.

    Until a node is on the `stack`, with the next of its edges, its count is -1.
    """
    for node in range(len(counts)):
        counts[node] = -1.0
    counts[0], counts[-1] = 0.0, 1.0
    node = 0
    edge = first[0]
    depth = 0
    while True:
        if edge < first[node + 1]:
            left, right = max(edges[edge, 1], -1), edges[edge, 2]
            if counts[left] < 0.0 or counts[right] < 0.0:
                stack[depth, 0], stack[depth, 1] = node, edge
                depth += 1
                node = left if counts[left] < 0.0 else right
                counts[node], edge = 0.0, first[node]
            else:
                counts[node] += counts[left] * counts[right]
                edge += 1
        elif depth:
            depth -= 1
            node, edge = stack[depth, 0], stack[depth, 1]
        else:
            return counts[0]


@kernel(allocates=False)
def maximize(order: Ints, groups: Ints, first: Ints, edges: Ints, weights: Floats, scores: Floats) -> None:
    """Score each node's best tree, going round the nodes of a cycle until none improves."""
    start = 0
    while start < len(order):
        stop = start + 1
        while stop < len(order) and groups[order[stop]] == groups[order[start]]:
            stop += 1
        improved = False
        for place in range(start, stop):
            node = order[place]
            for edge in range(first[node], first[node + 1]):
                left, right = edges[edge, 1], edges[edge, 2]
                score = weights[edge] + scores[left if left >= 0 else -1] + scores[right]
                if score > scores[node]:
                    scores[node] = score
                    improved = True
        if not improved or stop == start + 1:
            start = stop


@kernel(allocates=False)
def sum_inside(order: Ints, first: Ints, edges: Ints, weights: Floats, inside: Floats) -> None:
    """Sum over each node's trees, in log2 space."""
    for place in range(len(order)):
        node = order[place]
        largest = -math.inf
        total = 0.0
        for edge in range(first[node], first[node + 1]):
            left, right = edges[edge, 1], edges[edge, 2]
            score = weights[edge] + inside[left if left >= 0 else -1] + inside[right]
            if score > largest:
                total = total * math.exp((largest - score) * _LOG_2) + 1.0
                largest = score
            elif score > -math.inf:
                total += math.exp((score - largest) * _LOG_2)
        inside[node] = largest + math.log2(total) if total > 0.0 else -math.inf


@kernel(allocates=False)
def spread_uses(order: Ints, first: Ints, edges: Ints, weights: Floats, inside: Floats, uses: Floats) -> None:
    """The outside pass: share each node's expected number of uses among its children, parents first."""
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        if uses[node] > 0.0:
            for edge in range(first[node], first[node + 1]):
                left, right = edges[edge, 1], edges[edge, 2]
                left = left if left >= 0 else -1
                score = weights[edge] + inside[left] + inside[right]
                share = uses[node] * math.exp((score - inside[node]) * _LOG_2)
                uses[left] += share
                uses[right] += share


@kernel(allocates=False)
def list_trees(
    nodes: Ints, first: Ints, edges: Ints, labels: int, choices: Ints, stack: Ints, out: Ints, wanted: int
) -> tuple[int, int, bool]:
    """Write the next trees of an acyclic forest, in preorder, as rows of (symbol or leaf code, parent row).

    A tree is the list of the edges that it takes, and the trees come in the order of an odometer.
    `choices[0]` holds how many edges are fixed for the next tree, and those edges follow. Stops after
    `wanted` trees or when `out` is full, and returns the trees and rows written and whether more remain.
    """
    trees = rows = 0
    while trees < wanted:
        fixed = choices[0]
        steps = turn = 0
        row = rows
        stack[0, 0], stack[0, 1] = 0, -1
        depth = 1
        while depth > 0:
            if row == len(out) or steps + 2 >= len(choices) or depth + 2 >= len(stack):
                return trees, rows, True
            depth -= 1
            node, parent = stack[depth, 0], stack[depth, 1]
            if node < 0 or nodes[node, 0] < labels:
                out[row, 0], out[row, 1] = node if node < 0 else nodes[node, 0], parent
                parent = row
                row += 1
            if node >= 0:
                steps += 1
                if steps > fixed:
                    choices[steps] = first[node]
                edge = choices[steps]
                if edge + 1 < first[node + 1]:
                    turn = steps
                for side in range(2, 0, -1):
                    if edges[edge, side] != -1:
                        stack[depth, 0], stack[depth, 1] = edges[edge, side], parent
                        depth += 1
        trees += 1
        rows = row
        if turn == 0:
            return trees, rows, False
        choices[turn] += 1
        choices[0] = turn
    return trees, rows, True
