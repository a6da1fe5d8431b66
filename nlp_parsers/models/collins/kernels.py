"""Look up smoothed probabilities, and fill the lexicalised chart. events.py describes the model.

An item is a phrase over a span with its head word, head tag, and all that its next choice depends on:

    open:    whole child                       => rightward phrase    its kind and head child
    extend:  rightward phrase + whole child    => rightward phrase    a modifier
    turn:    rightward phrase                  => leftward phrase     STOP
    extend:  whole child + leftward phrase     => leftward phrase     a modifier
    close:   leftward phrase                   => whole phrase        STOP

That is O(n⁵) unpruned. Only the roles listed for a cell are tried there, and an item is dropped when its
role's posterior, times its score relative to the role's best, is below the beam.

The span from i to j is cell j (j - 1) / 2 + i. events.py names the fields of an event and a state.
"""

from typing import NamedTuple

import numpy as np

from nlp_parsers.grammar.compile.rules import Flags, Floats, Ints
from nlp_parsers.jit import inner_kernel, kernel

# These repeat events.py and pcfg/kernels.py, where numba's cache would not see a change.
STEP, PARENT, KIND, ABOVE, HEAD, TAG, FAMILY, WORD, STEM, DISTANCE = range(10)
PREVIOUS, BEFORE, LAST, CLOSER, CHILD, CHILD_TAG, CHILD_WORD, FIELDS = range(10, 18)
RIGHT, LEFT, OPEN, ROOT = range(4)
WORDS, PUNCTUATION, CONJUNCTION = range(3)
BASE = 1
APART = 1
PAST_VERB = 2
PAST_CONJUNCTION = 4
AS_WHOLE, AS_HEAD, GROWN_RIGHT, GROWN_LEFT = range(4)

# The distributions. Numba would compile a function anew for each plain integer that it is called with.
OF_KIND, OF_HEAD, OF_CHILD, OF_TAG, OF_WORD = np.arange(5, dtype=np.int64)
NONE = np.int64(-1)  # in place of a second child
WHOLE = 2  # a third step, for an item
# A state is an event's row, with these where the child would be. SEED is the head's row of `seeds`.
SEED = CHILD
HAS_VERB = CHILD_TAG
CHAIN = CHILD_WORD
_MEMO_BITS = 13

# The columns of `Chart.items`, `Input.seeds` and `Input.roles`.
SYMBOL, BEST_EDGE, ROLE = range(3)
POSITION, SEED_TAG, SEED_FAMILY, SEED_WORD, SEED_STEM, SEED_VERB = range(6)
ROLE_CELL, ROLE_PART, ROLE_LABEL, ROLE_ABOVE = range(4)
# The entries of `Chart.counts`. OPENED is the first item of the cell in hand.
ITEM_COUNT, EDGE_COUNT, OPENED, KEPT_COUNT, OVERFLOWS = range(5)


class Grammar(NamedTuple):
    """The categories, and what training saw under each. The number after the last category is STOP."""

    label_of: Ints  # each category's label
    sorts: Ints  # whether each is WORDS, PUNCTUATION or a CONJUNCTION
    tag_count: int  # the categories below this number are tags
    top: int
    longest_chain: int  # of unary phrases
    openings: Ints  # rows of a phrase and its kind
    opening_first: Ints  # a child heads the rows from opening_first[child] up to opening_first[child + 1]
    modifiers: Flags  # [parent, side, child]


class Tables(NamedTuple):
    """The arrays of distributions.py, and a memo of the latest weights."""

    table: Ints
    factors: Ints
    levels: Ints
    memo_keys: Ints
    memo: Floats


class Input(NamedTuple):
    """A sentence, with the roles that the coarse pass lets each span play."""

    length: int
    seeds: Ints  # a row for each word under each of its tags
    seed_weights: Floats  # rows of log2 P(terminal | tag), and of P(word | tag)
    roles: Ints  # sorted by cell
    role_weights: Floats  # their log2 posteriors
    beam: float


class Chart(NamedTuple):
    """The symbol of a whole item is its category. Then come that of the goal, and one for all other items."""

    items: Ints
    scores: Floats  # of each item's best derivation
    states: Ints
    hashes: Ints  # of the states
    slots: Ints  # a hash table of items. Those from before the cell in hand count as free
    edges: Ints  # rows of an item and its two children
    edge_weights: Floats
    best: Floats  # each role's best score
    counts: Ints


class Scratch(NamedTuple):
    kept: Ints  # the items that survived the beam, by cell and then by step
    bounds: Ints  # [cell, step]: where those begin in `kept`
    listed: Ints  # [part, label, parent's label]: that role's row for the cell in hand, or -1
    event: Ints  # the choice that is being weighed
    state: Ints  # the item that it leads to


def workspace(length: int, room: int, labels: int, roles: int) -> tuple[Chart, Scratch]:
    """The arrays for a chart of `room` items."""
    chart = Chart(
        items=np.empty((room, 3), np.int32),
        scores=np.empty(room),
        states=np.empty((room, FIELDS), np.int32),
        hashes=np.empty(room, np.uint64),
        slots=np.full(1 << int(np.log2(room / 4)), -1, np.int32),
        edges=np.empty((2 * room, 3), np.int32),
        edge_weights=np.empty(2 * room),
        best=np.full(roles, -np.inf),
        counts=np.zeros(5, np.int64),
    )
    scratch = Scratch(
        kept=np.empty(room, np.int32),
        bounds=np.zeros((length * (length + 1) // 2, WHOLE + 2), np.int32),
        listed=np.full((4, labels, labels), -1, np.int32),
        event=np.zeros(FIELDS, np.int32),
        state=np.zeros(FIELDS, np.int32),
    )
    return chart, scratch


def with_memo(table: Ints, factors: Ints, levels: Ints) -> Tables:
    return Tables(table, factors, levels, np.zeros(1 << _MEMO_BITS, np.uint64), np.empty(1 << _MEMO_BITS))


@inner_kernel
def _slot(table: Ints, key: np.uint64) -> tuple[np.uint64, np.uint64]:
    """Where a key is or would go, and its mark. A slot holds the mark above the bits of a float32."""
    key = (key ^ (key >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    mark = (key >> np.uint64(32)) | np.uint64(1)
    mask = np.uint64(len(table) - 1)
    slot = (key ^ (key >> np.uint64(29))) & mask
    while table[slot] and table[slot] >> np.uint64(32) != mark:
        slot = (slot + np.uint64(1)) & mask
    return slot, mark


@kernel(allocates=False)
def insert(table: Ints, keys: Ints, bits: Ints) -> None:
    for row in range(len(keys)):
        slot, mark = _slot(table, keys[row])
        table[slot] = mark << np.uint64(32) | np.uint64(bits[row])


@inner_kernel
def _hash(event: Ints, factors: Ints, row: int) -> np.uint64:
    key = factors[row, FIELDS]
    for field in range(FIELDS):
        key += np.uint64(event[field]) * factors[row, field]
    return key


@kernel(allocates=False)
def smoothed(event: Ints, which: int, floor: float, table: Ints, factors: Ints, levels: Ints) -> float:
    """An event's probability under one distribution, from `floor` up through ever narrower contexts."""
    outcome = np.uint64(event[levels[which, 2]] + 1) * factors[-1, FIELDS]
    probability = floor
    for level in range(levels[which, 0], levels[which, 1]):
        key = _hash(event, factors, np.int64(level))
        found = table[_slot(table, key)[0]]
        if found:
            own = table[_slot(table, key + outcome)[0]]
            share = np.uint32(own).view(np.float32)
            rest = np.uint32(found).view(np.float32)  # what this context leaves to the wider ones
            probability = float(share) + float(rest) * probability
    return probability


@kernel(allocates=False)
def weigh_events(
    events: Ints,
    word_floors: Floats,
    tag_count: int,
    stop: int,
    table: Ints,
    factors: Ints,
    levels: Ints,
    weights: Floats,
) -> None:
    """Write the log2 weight that `fill` gives to each event."""
    for row in range(len(events)):
        event = events[row]
        if event[STEP] == OPEN:
            share = smoothed(event, OF_KIND, 0.0, table, factors, levels)
            share *= smoothed(event, OF_HEAD, 0.0, table, factors, levels)
        else:
            share = 1.0 if event[STEP] == ROOT else smoothed(event, OF_CHILD, 0.0, table, factors, levels)
            if event[CHILD] != stop:
                share *= smoothed(event, OF_WORD, word_floors[row], table, factors, levels) / word_floors[row]
                if event[CHILD] >= tag_count:
                    share *= smoothed(event, OF_TAG, 0.0, table, factors, levels)
        weights[row] = np.log2(share)


@inner_kernel
def _weigh(event: Ints, which: int, floor: float, tables: Tables) -> float:
    """The logarithm of `smoothed`, which is remembered for a while."""
    table, factors, levels, memo_keys, memo = tables
    key = _hash(event, factors, np.int64(levels[which, 1]))
    slot = key >> np.uint64(64 - _MEMO_BITS)
    if memo_keys[slot] != key:
        memo_keys[slot] = key
        memo[slot] = np.log2(smoothed(event, which, floor, table, factors, levels))
    return memo[slot]


@inner_kernel
def _copy(target: Ints, source: Ints) -> None:
    for field in range(FIELDS):
        target[field] = source[field]


@inner_kernel
def _clear(row: Ints) -> None:
    for field in range(FIELDS):
        row[field] = 0


@inner_kernel
def _add(
    state: Ints,
    symbol: int,
    role: int,
    children: tuple[int, int],
    weight: float,
    below: float,
    factors: Ints,
    chart: Chart,
) -> None:
    """Record an edge into the item that `state` describes. `below` is the score of its children."""
    counts = chart.counts
    slots = chart.slots
    key = _hash(state, factors, len(factors) - 1)
    slot = np.int64(key >> np.uint64(32)) & (len(slots) - 1)
    while slots[slot] >= counts[OPENED] and chart.hashes[slots[slot]] != key:
        slot = (slot + 1) & (len(slots) - 1)
    item = slots[slot]
    edge = counts[EDGE_COUNT]
    is_crowded = 2 * (counts[ITEM_COUNT] - counts[OPENED]) > len(slots)
    if is_crowded or counts[ITEM_COUNT] == len(chart.items) or edge == len(chart.edges):
        counts[OVERFLOWS] += 1
        return
    if item < counts[OPENED]:
        item = slots[slot] = counts[ITEM_COUNT]
        counts[ITEM_COUNT] += 1
        _copy(chart.states[item], state)
        chart.items[item, SYMBOL] = symbol
        chart.items[item, ROLE] = role
        chart.scores[item] = -np.inf
        chart.hashes[item] = key
    if weight + below > chart.scores[item]:
        chart.scores[item] = weight + below
        chart.items[item, BEST_EDGE] = edge
        chart.best[role] = max(chart.best[role], weight + below)
    chart.edges[edge, 0] = item
    chart.edges[edge, 1], chart.edges[edge, 2] = children
    chart.edge_weights[edge] = weight
    counts[EDGE_COUNT] += 1


@inner_kernel
def _is_hopeless(score: float, role: int, best: Floats, given: Input) -> bool:
    return score == -np.inf or score - best[role] + given.role_weights[role] < given.beam


@inner_kernel
def _weigh_head(event: Ints, seed: int, tag_count: int, given: Input, tables: Tables) -> float:
    """A child's head tag and word, less the word's probability given its tag, which the child has paid."""
    event[CHILD_TAG] = given.seeds[seed, SEED_TAG]
    event[CHILD_WORD] = given.seeds[seed, SEED_WORD]
    paid = given.seed_weights[seed, 1]
    weight = _weigh(event, OF_WORD, paid, tables) - np.log2(paid)
    return weight + _weigh(event, OF_TAG, 0.0, tables) if event[CHILD] >= tag_count else weight


@inner_kernel
def _face(state: Ints, side: int, seed: Ints, stop: int) -> None:
    """Make a state that of a phrase with no modifier yet on one side."""
    state[STEP] = side
    state[WORD] = seed[SEED_WORD]
    state[STEM] = seed[SEED_STEM]
    state[PREVIOUS] = state[BEFORE] = state[LAST] = stop


@inner_kernel
def _pass_over(state: Ints, child: Ints, seeds: Ints, sorts: Ints) -> None:
    """Change a phrase's state to what it is once the phrase has this child as a modifier."""
    category = child[PARENT]
    state[BEFORE] = state[PREVIOUS]
    state[PREVIOUS] = category
    state[CHAIN] = 0
    if sorts[category] == CONJUNCTION:
        state[DISTANCE] |= PAST_CONJUNCTION
    elif sorts[category] == WORDS:
        state[LAST] = category
        state[DISTANCE] |= APART
        if state[KIND] == BASE:  # in a base noun phrase, each word depends on its neighbour
            state[WORD] = seeds[child[SEED], SEED_WORD]
            state[STEM] = seeds[child[SEED], SEED_STEM]
        else:
            state[DISTANCE] |= child[HAS_VERB] * PAST_VERB
    state[HAS_VERB] |= child[HAS_VERB] * (state[KIND] != BASE)


@inner_kernel
def _plant(position: int, roles: range, given: Input, factors: Ints, chart: Chart, state: Ints) -> None:
    """Make a whole item of each tag of a word, for each role that it may play."""
    for seed in range(len(given.seeds)):
        if given.seeds[seed, POSITION] != position:
            continue
        tag = given.seeds[seed, SEED_TAG]
        for role in roles:
            if given.roles[role, ROLE_PART] == AS_WHOLE and given.roles[role, ROLE_LABEL] == tag:
                _clear(state)
                state[STEP] = WHOLE
                state[PARENT] = tag
                state[ABOVE] = given.roles[role, ROLE_ABOVE]
                state[SEED] = seed
                state[HAS_VERB] = given.seeds[seed, SEED_VERB]
                _add(
                    state, tag, role, (-2 - position, NONE), given.seed_weights[seed, 0], 0.0, factors, chart
                )


@inner_kernel
def _extend(
    start: int, end: int, given: Input, grammar: Grammar, tables: Tables, chart: Chart, scratch: Scratch
) -> None:
    """At each split, give the growing phrases on one side the whole items on the other as modifiers."""
    kept, bounds, listed, event, state = scratch
    states = chart.states
    unnamed = len(grammar.label_of) + 1
    for split in range(start + 1, end):
        left = split * (split - 1) // 2 + start
        right = end * (end - 1) // 2 + split
        for side in range(2):
            phrases, modifiers = (left, right) if side == RIGHT else (right, left)
            if bounds[modifiers, WHOLE] == bounds[modifiers, WHOLE + 1]:
                continue
            for place in range(bounds[phrases, side], bounds[phrases, side + 1]):
                phrase = np.int64(kept[place])
                parent = states[phrase, PARENT]
                label = grammar.label_of[parent]
                role = np.int64(listed[GROWN_RIGHT + side, label, states[phrase, ABOVE]])
                if role < 0:
                    continue
                for other in range(bounds[modifiers, WHOLE], bounds[modifiers, WHOLE + 1]):
                    child = np.int64(kept[other])
                    category = states[child, PARENT]
                    if states[child, ABOVE] != label or not grammar.modifiers[parent, side, category]:
                        continue
                    _copy(event, states[phrase])
                    event[CHILD] = category
                    weight = _weigh(event, OF_CHILD, 0.0, tables)
                    weight += _weigh_head(event, states[child, SEED], grammar.tag_count, given, tables)
                    below = chart.scores[phrase] + chart.scores[child]
                    if not _is_hopeless(weight + below, role, chart.best, given):
                        _copy(state, states[phrase])
                        _pass_over(state, states[child], given.seeds, grammar.sorts)
                        children = (phrase, child) if side == RIGHT else (child, phrase)
                        _add(state, unnamed, role, children, weight, below, tables.factors, chart)


@inner_kernel
def _stop(
    items: range,
    side: int,
    chain: int,
    given: Input,
    grammar: Grammar,
    tables: Tables,
    chart: Chart,
    scratch: Scratch,
) -> None:
    """End one side of each growing phrase. On the right that turns it, and on the left it closes it."""
    stop = len(grammar.label_of)
    state = scratch.state
    for item in items:
        role = np.int64(chart.items[item, ROLE])
        score = chart.scores[item]
        if chart.states[item, STEP] != side or _is_hopeless(score, role, chart.best, given):
            continue
        old = chart.states[item]
        if side == LEFT:
            role = np.int64(scratch.listed[AS_WHOLE, grammar.label_of[old[PARENT]], old[ABOVE]])
            if role < 0:
                continue
        _copy(scratch.event, old)
        scratch.event[CHILD] = stop
        weight = _weigh(scratch.event, OF_CHILD, 0.0, tables)
        if _is_hopeless(weight + score, role, chart.best, given):
            continue
        if side == RIGHT:
            symbol = np.int64(stop + 1)
            _copy(state, old)
            _face(state, np.int64(LEFT), given.seeds[old[SEED]], stop)
            ends_in_mark = old[PREVIOUS] != stop and grammar.sorts[old[PREVIOUS]] == PUNCTUATION
            state[CLOSER] = old[PREVIOUS] if ends_in_mark else stop
            state[DISTANCE] &= PAST_CONJUNCTION
        else:
            symbol = np.int64(old[PARENT])
            _clear(state)
            state[STEP] = WHOLE
            state[CHAIN] = chain
            for field in (PARENT, ABOVE, SEED, HAS_VERB):
                state[field] = old[field]
        _add(state, symbol, role, (item, NONE), weight, score, tables.factors, chart)


@inner_kernel
def _open(
    items: range,
    roles: range,
    chain: int,
    given: Input,
    grammar: Grammar,
    tables: Tables,
    chart: Chart,
    state: Ints,
) -> None:
    """Make each whole item the head of the phrases that it may head."""
    stop = len(grammar.label_of)
    for item in items:
        score = chart.scores[item]
        if chart.states[item, STEP] != WHOLE:
            continue
        if _is_hopeless(score, np.int64(chart.items[item, ROLE]), chart.best, given):
            continue
        head = chart.states[item]
        seed = given.seeds[head[SEED]]
        for row in range(grammar.opening_first[head[PARENT]], grammar.opening_first[head[PARENT] + 1]):
            phrase, kind = grammar.openings[row, 0], grammar.openings[row, 1]
            if grammar.label_of[phrase] != head[ABOVE]:
                continue
            for role in roles:
                if given.roles[role, ROLE_PART] != AS_HEAD or given.roles[role, ROLE_LABEL] != head[ABOVE]:
                    continue
                _clear(state)
                _face(state, np.int64(RIGHT), seed, stop)
                state[PARENT] = phrase
                state[KIND] = kind
                state[ABOVE] = given.roles[role, ROLE_ABOVE]
                state[HEAD] = head[PARENT]
                state[TAG] = seed[SEED_TAG]
                state[FAMILY] = seed[SEED_FAMILY]
                state[CLOSER] = stop
                state[SEED] = head[SEED]
                state[HAS_VERB] = head[HAS_VERB] * (kind != BASE)
                state[CHAIN] = chain + 1
                weight = _weigh(state, OF_KIND, 0.0, tables) + _weigh(state, OF_HEAD, 0.0, tables)
                if not _is_hopeless(weight + score, role, chart.best, given):
                    _add(state, stop + 1, role, (item, NONE), weight, score, tables.factors, chart)


@inner_kernel
def _keep_survivors(cell: int, given: Input, chart: Chart, scratch: Scratch) -> None:
    counts = chart.counts
    scratch.bounds[cell, 0] = counts[KEPT_COUNT]
    for step in range(WHOLE + 1):
        for item in range(counts[OPENED], counts[ITEM_COUNT]):
            role = np.int64(chart.items[item, ROLE])
            if chart.states[item, STEP] == step and not _is_hopeless(
                chart.scores[item], role, chart.best, given
            ):
                scratch.kept[counts[KEPT_COUNT]] = item
                counts[KEPT_COUNT] += 1
        scratch.bounds[cell, step + 1] = counts[KEPT_COUNT]


@inner_kernel
def _add_goal(given: Input, grammar: Grammar, tables: Tables, chart: Chart, scratch: Scratch) -> None:
    """One last item stands over each TOP that spans the sentence, and pays for its head word."""
    cell = given.length * (given.length - 1) // 2
    chart.counts[OPENED] = chart.counts[ITEM_COUNT]
    event = scratch.event
    _clear(scratch.state)
    for place in range(scratch.bounds[cell, WHOLE], scratch.bounds[cell, WHOLE + 1]):
        item = np.int64(scratch.kept[place])
        if chart.states[item, PARENT] != grammar.top:
            continue
        _clear(event)
        event[STEP] = ROOT
        event[CHILD] = grammar.top
        weight = _weigh_head(event, chart.states[item, SEED], grammar.tag_count, given, tables)
        if weight > -np.inf:
            goal = len(grammar.label_of)
            role = np.int64(chart.items[item, ROLE])
            _add(scratch.state, goal, role, (item, NONE), weight, chart.scores[item], tables.factors, chart)


@kernel(allocates=False)
def fill(given: Input, grammar: Grammar, tables: Tables, chart: Chart, scratch: Scratch) -> bool:
    """Fill the cells, the narrowest first for each end. Returns False if the chart's arrays are too small."""
    table = given.roles
    counts = chart.counts
    column_end = 0  # of the rows of roles that have been reached
    for end in range(1, given.length + 1):
        first_cell = end * (end - 1) // 2
        while column_end < len(table) and table[column_end, ROLE_CELL] < first_cell + end:
            column_end += 1
        low = column_end
        for start in range(end - 1, -1, -1):
            high = low
            while low > 0 and table[low - 1, ROLE_CELL] == first_cell + start:
                low -= 1
                scratch.listed[table[low, ROLE_PART], table[low, ROLE_LABEL], table[low, ROLE_ABOVE]] = low
            if low == high:
                continue
            roles = range(low, high)
            counts[OPENED] = counts[ITEM_COUNT]
            if end == start + 1:
                _plant(start, roles, given, tables.factors, chart, scratch.state)
            else:
                _extend(start, end, given, grammar, tables, chart, scratch)

            # Each round makes the unary chains one phrase longer, and has only new items to work on.
            fresh = counts[OPENED]
            for chain in range(grammar.longest_chain + 1):
                if fresh == counts[ITEM_COUNT]:
                    break
                for side in range(2):
                    _stop(
                        range(fresh, counts[ITEM_COUNT]), side, chain, given, grammar, tables, chart, scratch
                    )
                items = range(fresh, counts[ITEM_COUNT])
                fresh = counts[ITEM_COUNT]
                if chain < grammar.longest_chain:
                    _open(items, roles, chain, given, grammar, tables, chart, scratch.state)

            if counts[OVERFLOWS]:
                return False
            _keep_survivors(first_cell + start, given, chart, scratch)
            for role in roles:
                scratch.listed[table[role, ROLE_PART], table[role, ROLE_LABEL], table[role, ROLE_ABOVE]] = -1
    _add_goal(given, grammar, tables, chart, scratch)
    return counts[OVERFLOWS] == 0
