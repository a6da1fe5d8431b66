"""The loops of probabilistic CKY. viterbi_chart.py describes the method and allocates the arrays.

The score of symbol X from i to j is `scores[slots[j, X] + i]`. A slot of 0 means that X never ends at j,
and leads to a stretch of -inf.
"""

import math

import numpy as np

from nlp_parsers.grammar.compile_rules import Flags, Floats, Ints
from nlp_parsers.jit import kernel

# Columns of `waiting`: the rule's parent, its left child's slot, and the range of that child's starts.
PARENT, SLOT, LOW, HIGH = range(4)
# Rows of `work`.
LIVE, ACTIVE, QUEUE, QUEUED, LOWEST, HIGHEST = range(6)


@kernel
def open_position(
    position: int,
    goal: int,
    seeds: Ints,
    slots: Ints,
    wanted: Flags,
    ranges: Ints,
    waiting: Ints,
    waiting_weights: Floats,
    used: int,
    work: Ints,
    weights: Floats,
    right_first: Ints,
    right_rules: Ints,
    up_first: Ints,
    up: Ints,
    down_first: Ints,
    down: Ints,
) -> int:
    """Decide which symbols are wanted from a position, and list the rules that wait there for each.

    Returns the number of rows of `waiting` now used.
    """
    starters, can_start, stack = work[ACTIVE], work[QUEUED], work[QUEUE]
    count = done = depth = 0
    for seed in range(len(seeds)):
        if not can_start[seeds[seed]]:
            can_start[seeds[seed]] = 1
            starters[count] = seeds[seed]
            count += 1
    while done < count:
        symbol = starters[done]
        done += 1
        for row in range(up_first[symbol], up_first[symbol + 1]):
            if not can_start[up[row, 0]]:
                can_start[up[row, 0]] = 1
                starters[count] = up[row, 0]
                count += 1

        ranges[position, symbol, 0] = before = used
        for row in range(right_first[symbol], right_first[symbol + 1]):
            parent, left = right_rules[row, 1], right_rules[row, 2]
            if slots[position, left]:
                low, high = work[LOWEST, left], work[HIGHEST, left]
                while low < high and not wanted[low, parent]:
                    low += 1
                while low < high and not wanted[high - 1, parent]:
                    high -= 1
                if low < high:
                    waiting[used, PARENT], waiting[used, SLOT] = parent, slots[position, left]
                    waiting[used, LOW], waiting[used, HIGH] = low, high
                    waiting_weights[used] = weights[right_rules[row, 0]]
                    used += 1
        ranges[position, symbol, 1] = used
        if used > before or goal < 0 or (position == 0 and symbol == goal):
            wanted[position, symbol] = True
            stack[depth] = symbol
            depth += 1

    while depth:
        depth -= 1
        symbol = stack[depth]
        for row in range(down_first[symbol], down_first[symbol + 1]):
            child = down[row, 0]
            if can_start[child] and not wanted[position, child]:
                wanted[position, child] = True
                stack[depth] = child
                depth += 1
    for place in range(count):
        can_start[starters[place]] = 0
    return used


@kernel
def fill_column(
    end: int,
    seeds: Ints,
    seed_weights: Floats,
    scores: Floats,
    slots: Ints,
    used: int,
    wanted: Flags,
    ranges: Ints,
    waiting: Ints,
    waiting_weights: Floats,
    work: Ints,
    allowed: Flags,
    classes: Ints,
    beam: int,
    labels: int,
    lift_first: Ints,
    lifts: Ints,
    lift_weights: Floats,
) -> int:
    """Score every item that ends at `end`, the narrowest first. Returns how much of `scores` is now used."""
    column, live, active, queue, queued = slots[end], work[LIVE], work[ACTIVE], work[QUEUE], work[QUEUED]
    live_count = 0
    masked = len(classes) > 0

    def slot_of(symbol: int) -> int:
        nonlocal used, live_count
        if not column[symbol]:
            column[symbol] = used
            for place in range(used, used + end):
                scores[np.uint64(place)] = -math.inf
            used += end
            work[LOWEST, symbol] = work[HIGHEST, symbol] = 0
            live[live_count] = symbol
            live_count += 1
        return column[symbol]

    def is_kept(symbol: int, start: int) -> bool:
        return wanted[start, symbol] and (not masked or allowed[start, end, classes[symbol]])

    for seed in range(len(seeds)):
        place = slot_of(seeds[seed]) + end - 1
        scores[place] = max(scores[place], seed_weights[seed])

    for start in range(end - 1, -1, -1):
        count = depth = 0
        for index in range(live_count):
            symbol = live[index]
            if scores[column[symbol] + start] > -math.inf:
                if is_kept(symbol, start):
                    active[count] = symbol
                    count += 1
                    if lift_first[symbol] < lift_first[symbol + 1]:
                        queue[depth], queued[symbol] = symbol, 1
                        depth += 1
                else:
                    scores[column[symbol] + start] = -math.inf

        # Lifts, first in and first out, until none improves a score.
        head = 0
        while depth:
            symbol = queue[head]
            head = head + 1 if head + 1 < len(queue) else 0
            depth -= 1
            queued[symbol] = 0
            for row in range(lift_first[symbol], lift_first[symbol + 1]):
                parent = lifts[row, 1]
                if is_kept(parent, start):
                    score = lift_weights[row] + scores[column[symbol] + start]
                    place = slot_of(parent) + start
                    if score > scores[place]:
                        if scores[place] == -math.inf:
                            active[count] = parent
                            count += 1
                        scores[place] = score
                        if not queued[parent]:
                            queue[(head + depth) % len(queue)], queued[parent] = parent, 1
                            depth += 1

        floor = math.inf if beam else -math.inf
        kept = 0
        while kept < beam and floor > -math.inf:
            ceiling, floor, kept = floor, -math.inf, 0
            for index in range(count):
                score = scores[column[active[index]] + start]
                if active[index] < labels and floor < score < ceiling:
                    floor = score
            for index in range(count):
                kept += active[index] < labels and scores[column[active[index]] + start] >= floor

        for index in range(count):
            symbol = active[index]
            right = scores[column[symbol] + start]
            if right < floor and symbol < labels:
                scores[column[symbol] + start] = -math.inf
                continue
            work[LOWEST, symbol] = start
            work[HIGHEST, symbol] = max(work[HIGHEST, symbol], start + 1)
            for row in range(ranges[start, symbol, 0], ranges[start, symbol, 1]):
                target, source = np.uint64(slot_of(waiting[row, PARENT])), np.uint64(waiting[row, SLOT])
                weight = waiting_weights[row]
                origin, high = np.uint64(waiting[row, LOW]), np.uint64(waiting[row, HIGH])
                while origin < high:
                    score = weight + scores[source + origin] + right
                    scores[target + origin] = max(scores[target + origin], score)
                    origin += np.uint64(1)
    return used


@kernel
def list_edges(
    symbol: int,
    start: int,
    end: int,
    scores: Floats,
    slots: Ints,
    empty_scores: Floats,
    seed_first: Ints,
    seed_symbols: Ints,
    seed_weights: Floats,
    rule_first: Ints,
    rules: Ints,
    weights: Floats,
    values: Floats,
    children: Ints,
) -> int:
    """Write an item's edges, as scores and weights in `values` and as `children`, and return how many."""
    fenceposts, size = slots.shape
    count = 0

    def score_of(child: int, since: int, until: int) -> float:
        if child < 0:
            return 0.0 if since == until else -math.inf
        return empty_scores[child] if since == until else scores[slots[until, child] + since]

    if end == start + 1:
        for seed in range(seed_first[start], seed_first[end]):
            if seed_symbols[seed] == symbol:
                values[0, count] = values[1, count] = seed_weights[seed]
                children[count, 0], children[count, 1] = -2 - seed, -1
                count += 1
    for row in range(rule_first[symbol], rule_first[symbol + 1]):
        weight, left, right = weights[rules[row, 0]], rules[row, 1], rules[row, 2]
        if right >= 0 and not slots[end, right] and empty_scores[right] == -math.inf:
            continue
        for split in range(start if right >= 0 else end, end + 1):
            score = score_of(right, split, end)
            if score > -math.inf:
                score += weight + score_of(left, start, split)
            if score > -math.inf:
                values[0, count], values[1, count] = score, weight
                children[count, 0] = (start * fenceposts + split) * size + left if left >= 0 else -1
                children[count, 1] = (split * fenceposts + end) * size + right if right >= 0 else -1
                count += 1
    return count
