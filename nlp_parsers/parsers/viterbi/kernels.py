"""The loops of probabilistic CKY. chart.py describes the method, and allocates the arrays.

For each word in turn, `read_words` lists the rules whose left child ends before the word, gives
room to the symbols that those rules can use, and scores the items that end after the word.

On a treebank grammar, wrongly guessed branches cost more than the arithmetic. So the hot loops are long and
flat: they write a row and then decide whether to count it, and they add -inf rather than skip an item.
Indexes are cast to `uint32`, which spares numba's test for negative ones.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint32

from nlp_parsers.grammar.compile.rules import Flags, Floats, Ints
from nlp_parsers.jit import inner_kernel, intrinsic, kernel

LANES = 8  # scores in a vector. A *block* is that many neighbouring starts, each in its own lane

# The columns of `Chart.layout`, which has a row for each position.
WIDTH = 0  # the number of places in a cell that starts here
CELLS = 1  # where those cells begin in `scores`
WAITING = 2  # where the position's rows begin in `waiting`, with the rules that begin with a tag
RULES = 3  # where those that begin with a phrase follow
HOOKS = 4  # where the hooks follow
LEFTS = 5  # where its rows begin in `lefts`
LIFTS = 6  # where its rows begin in `lifts`
HOOK_COUNT = 7
COLLECTED = 8  # the places below this one collect offers
LAYOUT_COLUMNS = 9

# The columns of `Grammar.left_rules`, and of the lifts.
RULE_PARENT, RULE_RIGHT, RULE_HOOK = range(3)
LIFT_PARENT, LIFT_CHILD, LIFT_NUMBER = range(3)
# The columns of `Pools.waiting`. A row improves its TARGET from its SOURCE:
#   a rule after a tag      the parent's place     from the right child
#   a rule after a phrase   its hook's number      from the right child
#   a hook                  a row of `offers`      from its own number, and the LEFT_ROW of `lefts`
TARGET, LEFT_ROW, SOURCE = range(3)


class Grammar(NamedTuple):
    """The rules, as plan.py arranges them. It also says what tags, phrases and hooks are."""

    tags: Ints  # those that begin some rule
    phrases: Ints  # likewise
    left_first: Ints  # the rules that begin with X are rows left_first[X] up to left_first[X + 1]
    left_rules: Ints
    weights: Floats  # of those rows
    hook_first: Ints  # likewise for the hooks of X
    hook_parents: Ints  # by rank in `order`
    order: Ints  # the symbols, with those that collect offers first
    lifts: Ints  # the ways in which a parent covers just one child, lowest first
    lift_weights: Floats
    outer_corners: Ints  # pairs of a symbol that begins nothing and one that can begin it
    inner_corners: Ints  # the other such pairs, the highest first


class Chart(NamedTuple):
    """The symbols wanted at a position have places from 1 up. The others have place 0, which holds -inf.

    X from i to j scores `scores[layout[i, CELLS] + (j - i - 1) * layout[i, WIDTH] + places[i, X]]`.
    """

    layout: Ints
    scores: Floats
    places: Ints  # [position, symbol]
    ranks: Ints  # [position, place]: the rank in `Grammar.order` of the symbol in that place


class Pools(NamedTuple):
    """What is listed once for a position, and serves every item that starts there."""

    waiting: Ints
    weights: Floats  # of the waiting rules. That of a rule after a tag includes the tag's score
    lefts: Floats  # a row has one phrase's scores from the starts of a block, up to the position
    lifts: Ints  # those whose parent and child both have a place, given by their places


class Words(NamedTuple):
    """Word i is covered by the symbols from `first[i]` up to `first[i + 1]`, which are its *seeds*."""

    first: Ints
    seeds: Ints
    weights: Floats
    starters: Ints  # for each symbol, a mask of the words in the present block with which it can begin


class Scratch(NamedTuple):
    """What `_list_waiting` works with. A mask has a bit for each lane."""

    wanted: Ints  # marks on the symbols that are wanted at the position
    can_start: Ints  # and on those that can begin with the next word
    wanted_lanes: Ints  # [block, rank]: a mask of the starts at which a symbol is wanted
    found_lanes: Ints  # [block, phrase]: a mask of the starts from which it reaches the position
    hook_numbers: Ints  # a hook's number at the position, or 0 if it is of no use there
    has_rule: Ints  # by hook number: whether one of its rules waits


class Column(NamedTuple):
    """What `_fill_column` works with."""

    offers: Floats  # [block * block_size + rank, lane]: the best score so far of an item with this end
    block_size: int
    gains: Floats  # by hook number: its best rule, with that rule's right child
    penalties: Floats  # by place: -inf if the item is not allowed, and otherwise 0


class Pruning(NamedTuple):
    allowed: Flags  # [start, end, class]
    classes: Ints  # of each symbol. If this is empty, all items are allowed
    beam: int  # how many labelled symbols a cell keeps; 0 for all
    labels: int  # the symbols below this number are labelled


def _as_vectors(
    _context: object, targets: object, target: object, sources: object, source: object, gain: object
) -> object:
    """LLVM unrolls a loop over LANES scores and then leaves it scalar, so this spells out the operations."""
    from llvmlite import ir
    from numba import types

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), LANES)

        def row(argument: int) -> object:
            data = context.make_array(signature.args[argument])(context, builder, arguments[argument]).data
            return builder.gep(builder.bitcast(data, vector.as_pointer()), [arguments[argument + 1]])

        gains = ir.Constant(vector, ir.Undefined)
        for lane in range(LANES):
            gains = builder.insert_element(gains, arguments[4], ir.IntType(32)(lane))
        old = builder.load(row(0), align=8)
        new = builder.fadd(builder.load(row(2), align=8), gains)
        builder.store(builder.select(builder.fcmp_ordered(">", new, old), new, old), row(0), align=8)

    return types.void(targets, types.int64, sources, types.int64, types.float64), emit


@intrinsic(_as_vectors)
def _improve(targets: Floats, target: int, sources: Floats, source: int, gain: float) -> None:
    np.maximum(targets[target], sources[source] + gain, out=targets[target])


@kernel(allocates=False)
def spread(marks: Ints, pairs: Ints, source: int, repeat: bool) -> None:
    """Copy marks from one column of the pairs to the other, once or until nothing changes."""
    changed = 1
    while changed:
        changed = 0
        for row in range(len(pairs)):
            target = uint32(pairs[row, 1 - source])
            new = marks[uint32(pairs[row, source])] & ~marks[target]
            marks[target] |= new
            changed |= new * repeat


@kernel(allocates=False)
def read_words(
    since: int,
    until: int,
    goal: int,
    words: Words,
    grammar: Grammar,
    chart: Chart,
    pools: Pools,
    scratch: Scratch,
    column: Column,
    pruning: Pruning,
) -> int:
    """Extend the chart by some words of one block. With a `goal` of -1 every symbol is wanted everywhere.

    Returns the position that it reached, which is before `until` if the pool of waiting rules could overflow.
    """
    wanted = scratch.wanted
    can_start = scratch.can_start
    for position in range(since, until):
        most_rows = len(grammar.left_rules) + (position // LANES + 1) * len(grammar.hook_parents) + 1
        if chart.layout[position, WAITING] + most_rows > len(pools.waiting):
            return position
        for symbol in range(len(wanted)):
            can_start[symbol] = words.starters[symbol] >> (position % LANES) & 1
            wanted[symbol] = goal < 0
        if position == 0 and goal >= 0:
            wanted[goal] = 1
        _list_waiting(position, can_start, wanted, grammar, chart, pools, scratch)
        if goal >= 0:
            spread(wanted, grammar.outer_corners, np.int64(0), np.bool_(False))
            spread(wanted, grammar.inner_corners, np.int64(0), np.bool_(True))
        _number_wanted(position, can_start, wanted, grammar, chart, pools, scratch)
        own = slice(words.first[position], words.first[position + 1])
        _fill_column(
            position + 1, words.seeds[own], words.weights[own], grammar, chart, pools, column, pruning
        )
    return until


@inner_kernel
def _list_waiting(
    position: int,
    can_start: Ints,
    wanted: Ints,
    grammar: Grammar,
    chart: Chart,
    pools: Pools,
    scratch: Scratch,
) -> None:
    """List the rules and hooks that wait here, and mark their right children as `wanted`.

    A rule is left out if its right child cannot start with the next word.
    """
    layout = chart.layout
    layout[position, RULES] = _list_after_tags(position, can_start, grammar, chart, pools)
    _gather_lefts(position, grammar.phrases, chart, pools.lefts, scratch.found_lanes)
    used, hooks = _list_after_phrases(position, layout[position, RULES], can_start, grammar, pools, scratch)
    layout[position, HOOKS] = used
    layout[position, HOOK_COUNT] = hooks
    for number in range(hooks):
        scratch.has_rule[number] = 0
    for row in range(uint32(layout[position, WAITING]), uint32(layout[position, RULES])):
        wanted[uint32(pools.waiting[row, SOURCE])] = 1
    for row in range(uint32(layout[position, RULES]), uint32(used)):
        wanted[uint32(pools.waiting[row, SOURCE])] = 1
        scratch.has_rule[uint32(pools.waiting[row, TARGET])] = 1
    _list_hooks(position, grammar, layout, pools.waiting, scratch)


@inner_kernel
def _list_after_tags(position: int, can_start: Ints, grammar: Grammar, chart: Chart, pools: Pools) -> int:
    """The rules that begin with a tag of the previous word. Returns where they end in the pool."""
    used = chart.layout[position, WAITING]
    if position == 0:
        return used
    places = chart.places[position - 1]
    for index in range(len(grammar.tags)):
        tag = grammar.tags[index]
        score = chart.scores[chart.layout[position - 1, CELLS] + places[tag]]
        if score == -math.inf:
            continue
        for rule in range(uint32(grammar.left_first[tag]), uint32(grammar.left_first[tag + 1])):
            place = places[uint32(grammar.left_rules[rule, RULE_PARENT])]
            right = uint32(grammar.left_rules[rule, RULE_RIGHT])
            row = uint32(used)
            pools.waiting[row, TARGET] = place
            pools.waiting[row, SOURCE] = right
            pools.weights[row] = grammar.weights[rule] + score
            used += can_start[right] & (place != 0)
    return used


@inner_kernel
def _gather_lefts(position: int, phrases: Ints, chart: Chart, lefts: Floats, found_lanes: Ints) -> None:
    """Copy the scores of the phrases that end here into vectors, and note which lanes have one."""
    layout = chart.layout
    blocks = (position + LANES - 1) // LANES
    for start in range(blocks * LANES):
        lane = uint32(start % LANES)
        rows = lefts[layout[position, LEFTS] + start // LANES * len(phrases) :]
        if start >= position:
            for index in range(len(phrases)):
                rows[index, lane] = -math.inf
            continue
        cell = chart.scores[layout[start, CELLS] + (position - start - 1) * layout[start, WIDTH] :]
        places = chart.places[start]
        found = found_lanes[start // LANES]
        earlier_lanes = (1 << lane) - 1
        for index in range(len(phrases)):
            score = cell[uint32(places[uint32(phrases[index])])]
            rows[index, lane] = score
            found[index] = found[index] & earlier_lanes | (score > -math.inf) << lane


@inner_kernel
def _list_after_phrases(
    position: int, used: int, can_start: Ints, grammar: Grammar, pools: Pools, scratch: Scratch
) -> tuple[int, int]:
    """The rules that begin with a phrase. Returns where they end in the pool, and the number of hooks.

    A hook gets a number if its parent is wanted at some start from which its phrase reaches this position.
    """
    numbers = scratch.hook_numbers
    blocks = (position + LANES - 1) // LANES
    hooks = 1
    for index in range(len(grammar.phrases)):
        found_anywhere = 0
        for block in range(blocks):
            found_anywhere |= scratch.found_lanes[block, index]
        if not found_anywhere:
            continue
        phrase = grammar.phrases[index]
        own_hooks = range(uint32(grammar.hook_first[phrase]), uint32(grammar.hook_first[phrase + 1]))
        for hook in own_hooks:
            numbers[hook] = 0
        for block in range(blocks):
            wanted = scratch.wanted_lanes[block]
            found = scratch.found_lanes[block, index]
            for hook in own_hooks:
                numbers[hook] |= wanted[uint32(grammar.hook_parents[hook])] & found
        for hook in own_hooks:
            is_useful = numbers[hook] != 0
            numbers[hook] = hooks * is_useful
            hooks += is_useful
        for rule in range(uint32(grammar.left_first[phrase]), uint32(grammar.left_first[phrase + 1])):
            number = numbers[uint32(grammar.left_rules[rule, RULE_HOOK])]
            right = uint32(grammar.left_rules[rule, RULE_RIGHT])
            row = uint32(used)
            pools.waiting[row, TARGET] = number
            pools.waiting[row, SOURCE] = right
            pools.weights[row] = grammar.weights[rule]
            used += can_start[right] & (number != 0)
    return used, hooks


@inner_kernel
def _list_hooks(position: int, grammar: Grammar, layout: Ints, waiting: Ints, scratch: Scratch) -> None:
    """A hook gets a row for each block in which it can improve its parent."""
    used = layout[position, HOOKS]
    left_row = layout[position, LEFTS]
    for block in range((position + LANES - 1) // LANES):
        wanted = scratch.wanted_lanes[block]
        for index in range(len(grammar.phrases)):
            phrase = grammar.phrases[index]
            found = scratch.found_lanes[block, index]
            last = grammar.hook_first[phrase + (found != 0)]  # a phrase that is not found has no hooks
            for hook in range(uint32(grammar.hook_first[phrase]), uint32(last)):
                parent = uint32(grammar.hook_parents[hook])
                number = scratch.hook_numbers[hook]
                row = uint32(used)
                waiting[row, TARGET] = block * len(wanted) + parent
                waiting[row, LEFT_ROW] = left_row
                waiting[row, SOURCE] = number
                used += scratch.has_rule[uint32(number)] & (wanted[parent] & found != 0)
            left_row += 1
    layout[position + 1, WAITING] = used
    layout[position + 1, LEFTS] = left_row


@inner_kernel
def _number_wanted(
    position: int,
    can_start: Ints,
    wanted: Ints,
    grammar: Grammar,
    chart: Chart,
    pools: Pools,
    scratch: Scratch,
) -> None:
    """Give each symbol that is wanted here and can start here its place, and list the lifts among them."""
    layout = chart.layout
    places = chart.places[position]
    ranks = chart.ranks[position]
    width = 1
    for rank in range(len(grammar.order)):
        symbol = uint32(grammar.order[rank])
        is_kept = wanted[symbol] & can_start[symbol]
        places[symbol] = width * is_kept
        ranks[uint32(width)] = rank
        width += is_kept
    layout[position, WIDTH] = width
    layout[position + 1, CELLS] = layout[position, CELLS] + width * (len(chart.places) - position)

    wanted_lanes = scratch.wanted_lanes[position // LANES]
    collected = 1
    while collected < width and ranks[collected] < len(wanted_lanes):
        wanted_lanes[uint32(ranks[collected])] |= 1 << (position % LANES)
        collected += 1
    layout[position, COLLECTED] = collected

    # From now on, a waiting rule knows its right child by its place.
    for row in range(uint32(layout[position, WAITING]), uint32(layout[position, HOOKS])):
        pools.waiting[row, SOURCE] = places[uint32(pools.waiting[row, SOURCE])]

    used = layout[position, LIFTS]
    for lift in range(len(grammar.lifts)):
        parent = places[grammar.lifts[lift, LIFT_PARENT]]
        child = places[grammar.lifts[lift, LIFT_CHILD]]
        pools.lifts[used, LIFT_PARENT] = parent
        pools.lifts[used, LIFT_CHILD] = child
        pools.lifts[used, LIFT_NUMBER] = lift
        used += (parent > 0) & (child > 0)
    layout[position + 1, LIFTS] = used


@inner_kernel
def _fill_column(
    end: int,
    seeds: Ints,
    seed_weights: Floats,
    grammar: Grammar,
    chart: Chart,
    pools: Pools,
    column: Column,
    pruning: Pruning,
) -> None:
    """Score every item that ends at `end`, the narrowest first. The `seeds` cover the last word."""
    layout = chart.layout

    def cell_from(start: int) -> Floats:
        first = layout[start, CELLS] + (end - start - 1) * layout[start, WIDTH]
        return chart.scores[first : first + layout[start, WIDTH]]

    for start in range(end - 1, -1, -1):
        cell = cell_from(start)
        ranks = chart.ranks[start]
        _take_offers(cell, start, layout[start, COLLECTED], ranks, column)
        if start + 1 < end:
            _join_after_tags(cell, cell_from(start + 1), layout[start + 1], pools)
        else:
            for seed in range(len(seeds)):
                place = chart.places[start, seeds[seed]]
                cell[place] = max(cell[place], seed_weights[seed])
        cell[0] = -math.inf
        if len(pruning.classes):
            for place in range(1, len(cell)):
                kind = uint32(pruning.classes[uint32(grammar.order[uint32(ranks[place])])])
                column.penalties[place] = 0.0 if pruning.allowed[start, end, kind] else -math.inf
                cell[place] += column.penalties[place]
        if _is_empty(cell):
            continue
        lifts = pools.lifts[layout[start, LIFTS] : layout[start + 1, LIFTS]]
        _lift(cell, lifts, grammar.lift_weights, column.penalties)
        if pruning.beam:
            _keep_beam(cell, ranks, grammar.order, pruning.beam, pruning.labels)
        _make_offers(cell, start, layout, pools, column)


@inner_kernel
def _take_offers(cell: Floats, start: int, collected: int, ranks: Ints, column: Column) -> None:
    """Start a cell with what narrower cells have offered it, and clear those offers for the next column."""
    block = uint32(start // LANES * column.block_size)
    lane = uint32(start % LANES)
    for place in range(uint32(1), uint32(collected)):
        row = block + uint32(ranks[place])
        cell[place] = column.offers[row, lane]
        column.offers[row, lane] = -math.inf
    for place in range(uint32(collected), uint32(len(cell))):
        cell[place] = -math.inf


@inner_kernel
def _join_after_tags(cell: Floats, rest: Floats, layout: Ints, pools: Pools) -> None:
    """Apply the rules whose left child is a tag. `rest` is the cell of all the words but the first."""
    for row in range(uint32(layout[WAITING]), uint32(layout[RULES])):
        parent = uint32(pools.waiting[row, TARGET])
        old = cell[parent]
        new = pools.weights[row] + rest[uint32(pools.waiting[row, SOURCE])]
        cell[parent] = new if new > old else old


@inner_kernel
def _is_empty(cell: Floats) -> bool:
    place = 1
    while place < len(cell) and cell[place] == -math.inf:
        place += 1
    return place == len(cell)


@inner_kernel
def _lift(cell: Floats, lifts: Ints, weights: Floats, penalties: Floats) -> None:
    """Apply the rules that cover one child, until no score improves."""
    improved = True
    while improved:
        improved = False
        for row in range(uint32(len(lifts))):
            parent = uint32(lifts[row, LIFT_PARENT])
            child = uint32(lifts[row, LIFT_CHILD])
            old = cell[parent]
            new = weights[uint32(lifts[row, LIFT_NUMBER])] + cell[child] + penalties[parent]
            cell[parent] = new if new > old else old
            improved |= new > old


@inner_kernel
def _keep_beam(cell: Floats, ranks: Ints, order: Ints, beam: int, labels: int) -> None:
    """Lower a floor from one score to the next until enough labelled symbols reach it, and drop the rest."""
    floor = math.inf
    kept = 0
    while kept < beam and floor > -math.inf:
        ceiling = floor
        floor = -math.inf
        for place in range(1, len(cell)):
            if order[ranks[place]] < labels and floor < cell[place] < ceiling:
                floor = cell[place]
        kept = 0
        for place in range(1, len(cell)):
            kept += order[ranks[place]] < labels and cell[place] >= floor
    for place in range(1, len(cell)):
        if order[ranks[place]] < labels and cell[place] < floor:
            cell[place] = -math.inf


@inner_kernel
def _make_offers(cell: Floats, start: int, layout: Ints, pools: Pools, column: Column) -> None:
    """Use a finished cell as a right child: find each hook's best rule, and offer it to the wider cells."""
    waiting = pools.waiting
    gains = column.gains
    for number in range(layout[start, HOOK_COUNT]):
        gains[number] = -math.inf
    for row in range(uint32(layout[start, RULES]), uint32(layout[start, HOOKS])):
        hook = uint32(waiting[row, TARGET])
        old = gains[hook]
        new = pools.weights[row] + cell[uint32(waiting[row, SOURCE])]
        gains[hook] = new if new > old else old
    for row in range(uint32(layout[start, HOOKS]), uint32(layout[start + 1, WAITING])):
        gain = gains[uint32(waiting[row, SOURCE])]
        _improve(
            column.offers, np.int64(waiting[row, TARGET]), pools.lefts, np.int64(waiting[row, LEFT_ROW]), gain
        )


class Sources(NamedTuple):
    """What an item can be made of: the words' symbols, and the rules by their parents."""

    seed_first: Ints  # the seeds of word i are numbered from seed_first[i] up to seed_first[i + 1]
    seed_symbols: Ints
    seed_weights: Floats
    rule_first: Ints  # likewise for the rows of `rules` with a given parent
    rules: Ints  # rows of a rule's number and its two children, with -1 for none
    weights: Floats  # by rule number
    empty_scores: Floats  # each symbol's best score over no words


class EdgeList(NamedTuple):
    """Room for one item's edges. A child is a node, -1 for none, or -2 minus a seed's number."""

    scores: Floats  # of the best tree by each edge
    weights: Floats
    children: Ints


@kernel(allocates=False)
def list_edges(node: int, chart: Chart, sources: Sources, edges: EdgeList) -> int:
    """Write an item's edges, and return how many. A node's number encodes its span and its symbol."""
    fenceposts = len(chart.places) + 1
    symbols = chart.places.shape[1]
    span, symbol = divmod(node, symbols)
    start, end = divmod(span, fenceposts)
    first = sources.rule_first
    count = 0

    def score_of(child: int, since: int, until: int) -> float:
        if child < 0:
            return 0.0 if since == until else -math.inf
        if since == until:
            return sources.empty_scores[child]
        cell = chart.layout[since, CELLS] + (until - since - 1) * chart.layout[since, WIDTH]
        return chart.scores[cell + chart.places[since, child]]

    if end == start + 1:
        for seed in range(sources.seed_first[start], sources.seed_first[end]):
            if sources.seed_symbols[seed] == symbol:
                edges.scores[count] = edges.weights[count] = sources.seed_weights[seed]
                edges.children[count, 0] = -2 - seed
                edges.children[count, 1] = -1
                count += 1
    for row in range(first[symbol], first[symbol + 1]):
        weight = sources.weights[sources.rules[row, 0]]
        left, right = sources.rules[row, 1], sources.rules[row, 2]
        needs_words = left >= 0 and sources.empty_scores[left] == -math.inf
        if needs_words and (start == end or not chart.places[start, left]):
            continue
        is_tag = left >= 0 and first[left] == first[left + 1]
        last_split = min(end, start + 1) if is_tag else end
        for split in range(start if right >= 0 else end, last_split + 1):
            score = weight + score_of(left, start, split)
            if score == -math.inf:
                continue
            score += score_of(right, split, end)
            edges.scores[count] = score
            edges.weights[count] = weight
            edges.children[count, 0] = (start * fenceposts + split) * symbols + left if left >= 0 else -1
            edges.children[count, 1] = (split * fenceposts + end) * symbols + right if right >= 0 else -1
            count += score > -math.inf
    return count


@kernel(allocates=False)
def best_tree(
    root: int, stack: Ints, rows: Ints, row_scores: Floats, chart: Chart, sources: Sources, edges: EdgeList
) -> int:
    """Follow each item's best edge, and write rows of (symbol or leaf code, parent row) in preorder.

    Returns the number of rows, or -1 if there is no room for them, as when the edges go round a cycle.
    """
    stack[0, 0] = root
    stack[0, 1] = -1
    depth = 1
    count = 0
    while depth:
        if count == len(rows) or depth == len(stack):
            return -1
        depth -= 1
        node = stack[depth, 0]
        rows[count, 0] = node if node < 0 else node % chart.places.shape[1]
        rows[count, 1] = stack[depth, 1]
        if node >= 0:
            best = 0
            for edge in range(list_edges(node, chart, sources, edges)):
                if edges.scores[edge] > edges.scores[best]:
                    best = edge
            row_scores[count] = edges.scores[best]
            for side in range(1, -1, -1):
                if edges.children[best, side] != -1:
                    stack[depth, 0] = edges.children[best, side]
                    stack[depth, 1] = count
                    depth += 1
        count += 1
    return count
