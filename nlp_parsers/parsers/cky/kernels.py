"""The loops of CKY. `ends[i, w, X]` has bit `b` set if symbol X covers the span from i to 64 * w + b."""

from typing import Any, NamedTuple

import numpy as np

from nlp_parsers.grammar.compile.rules import Flags, Ints
from nlp_parsers.jit import intrinsic, kernel

NODES_FULL = -1
EDGES_FULL = -2


class Seeds(NamedTuple):
    """Word i can be each of the symbols from `first[i]` up to `first[i + 1]`. Rules are grouped likewise."""

    first: Ints
    symbols: Ints


class Rules(NamedTuple):
    left_first: Ints
    left_rules: Ints  # by left child: a rule, its parent, its right child
    lift_first: Ints
    lifts: Ints  # by child: a rule that can cover just that, and its parent


class Room(NamedTuple):
    """Where `extract` writes."""

    blocks: Ints  # shaped as `ends`: each word's row of `numbers`, if it has one yet
    numbers: Ints  # a node's number for each bit of the word, and then the word's place
    nodes: Ints  # rows of symbol, start and end
    first: Ints  # where each node's edges begin
    edges: Ints  # rows of a rule and two children; a child is a node, -1 for none, or -2 minus a seed


def _one_instruction(_context: object, bits: Any) -> object:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(boolean, False))

    from numba import boolean

    return bits(bits), emit


@intrinsic(_one_instruction)
def trailing_zeros(bits: np.int64) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1


@kernel(allocates=False)
def fill(ends: Ints, seeds: Seeds, rules: Rules, unused: Ints, stack: Ints) -> None:
    """Find every item that covers some words. `unused` has the ends not yet combined with anything."""
    left_first, left_rules, lift_first, lifts = rules
    words = ends.shape[1]
    depth = 0

    def add(start: int, word: int, symbol: int, bits: np.int64) -> None:
        nonlocal depth
        new = bits & ~ends[start, word, symbol]
        if new:
            if not unused[word, symbol]:
                stack[depth, 0], stack[depth, 1] = word, symbol
                depth += 1
            unused[word, symbol] |= new
            ends[start, word, symbol] |= new

    for start in range(len(ends) - 2, -1, -1):
        for seed in range(seeds.first[start], seeds.first[start + 1]):
            add(start, (start + 1) >> 6, seeds.symbols[seed], np.int64(1) << ((start + 1) & 63))
        while depth:
            depth -= 1
            word, symbol = stack[depth, 0], stack[depth, 1]
            splits = unused[word, symbol]
            unused[word, symbol] = 0
            for lift in range(lift_first[symbol], lift_first[symbol + 1]):
                add(start, word, lifts[lift, 1], splits)
            while splits:
                split = 64 * word + trailing_zeros(splits)
                splits &= splits - 1
                for later in range(word, words):
                    for rule in range(left_first[symbol], left_first[symbol + 1]):
                        bits = ends[split, later, left_rules[rule, 2]]
                        if bits:
                            add(start, later, left_rules[rule, 1], bits)


@kernel(allocates=False)
def extract(
    ends: Ints, seeds: Seeds, rule_first: Ints, rules: Ints, nullable: Flags, roots: Ints, room: Room
) -> tuple[int, int]:
    """Write the forest below the roots, top down, and return how many nodes and edges it has.

    `rules` are rows of a rule and its two children, by parent. `room.blocks` is not cleared, so an entry
    counts only if its row of `numbers` ends with the word's place.
    """
    blocks, numbers, nodes, first, edges = room
    node_count = edge_count = block_count = 0

    def covers(symbol: int, start: int, end: int) -> bool:
        return nullable[symbol] if start == end else (ends[start, end >> 6, symbol] >> (end & 63)) & 1 == 1

    def number(symbol: int, start: int, end: int) -> int:
        nonlocal node_count, block_count
        block = blocks[start, end >> 6, symbol]
        place = start * ends.shape[1] + (end >> 6)
        if not (0 <= block < block_count and numbers[block, -1] == symbol and numbers[block, -2] == place):
            block = blocks[start, end >> 6, symbol] = block_count
            block_count += 1
            for bit in range(numbers.shape[1]):
                numbers[block, bit] = -1
            numbers[block, -1], numbers[block, -2] = symbol, place
        if numbers[block, end & 63] < 0:
            numbers[block, end & 63] = node_count
            nodes[node_count, 0], nodes[node_count, 1], nodes[node_count, 2] = symbol, start, end
            node_count += 1
        return numbers[block, end & 63]

    for root in range(len(roots)):
        number(roots[root, 0], roots[root, 1], roots[root, 2])
    node = 0
    while node < node_count:
        symbol, start, end = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        first[node] = edge_count
        node += 1
        if end == start + 1:
            for seed in range(seeds.first[start], seeds.first[end]):
                if seeds.symbols[seed] == symbol:
                    if edge_count == len(edges):
                        return EDGES_FULL, 0
                    edges[edge_count, 0], edges[edge_count, 1], edges[edge_count, 2] = -1, -2 - seed, -1
                    edge_count += 1
        for row in range(rule_first[symbol], rule_first[symbol + 1]):
            left, right = rules[row, 1], rules[row, 2]
            for word in range(start >> 6, (end >> 6) + 1):
                splits = ends[start, word, left] if left >= 0 else 0
                if word == start >> 6 and (left < 0 or nullable[left]):
                    splits |= np.int64(1) << (start & 63)
                while splits:
                    split = 64 * word + trailing_zeros(splits)
                    splits &= splits - 1
                    if split > end or not (covers(right, split, end) if right >= 0 else split == end):
                        continue
                    if edge_count == len(edges):
                        return EDGES_FULL, 0
                    if node_count + 3 > len(nodes):
                        return NODES_FULL, 0
                    edges[edge_count, 0] = rules[row, 0]
                    for side in range(1, 3):
                        child = rules[row, side]
                        since, until = (start, split) if side == 1 else (split, end)
                        edges[edge_count, side] = number(child, since, until) if child >= 0 else -1
                    edge_count += 1
    first[node_count] = edge_count
    return node_count, edge_count
