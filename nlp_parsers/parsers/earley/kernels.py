"""The loops of Earley's algorithm. chart.py gives the deduction rules and allocates the tables."""

from typing import NamedTuple

import numpy as np

from nlp_parsers.grammar.compile.rules import Flags, Ints
from nlp_parsers.jit import kernel

ITEMS, LINKS, WANTS, USES = range(4)  # the tables, as `Chart.counts` numbers them
WIDTHS = (5, 3, 7, 4)
SLACK = 4  # rows that one step may add to a table

# The columns of an item, which is a symbol over a span. HEAD starts its list of links.
SYMBOL, START, END, HEAD, NODE = range(5)
# A want is a symbol that is needed from a START on; its END is 0, and HEAD starts its list of uses.
LISTED = 4  # whether the predicted uses are in that list yet
TOP = 5  # the top of its Leo chain
ABOVE = 6  # the next want up that chain
# A link is one way to build an item. A use is what an item that meets a want goes on to make.
RULE = 0
SPLIT = 1
NEXT = -1
ORIGIN, ROLE = 1, 2  # of a use: where the parent starts, and the child's role in it
# The roles: the child is the right one; it is all that the parent covers; it is the left one; it is the root.
AS_RIGHT, AS_WHOLE, AS_LEFT, AS_ROOT = range(4)
# In place of a link's rule. In place of the split point there is then a seed, or the chain's lowest item.
BY_SEED = -1
BY_CHAIN = -2
_FEW = 32  # edges of one node, which are sorted by insertion


class Chart(NamedTuple):
    """Row 0 of each table is left blank, so that 0 ends a list and marks a free bucket."""

    counts: Ints  # of the rows in use in each table
    items: Ints
    links: Ints
    wants: Ints
    uses: Ints
    item_buckets: Ints  # a hash table of items, by their first three columns
    want_buckets: Ints
    predicted: Ints  # for each position, a bit for each symbol
    stack: Ints  # of symbols that are predicted, and whose own predictions are still to be made


class Grammar(NamedTuple):
    """Where `first` comes before a table, symbol X has its rows from first[X] up to first[X + 1]."""

    parents: Ints  # of each rule
    rights: Ints
    wordless: Flags  # the symbols that can cover no word
    left_first: Ints
    left_rules: Ints  # by left child: a rule, its parent, its right child
    lift_first: Ints
    lifts: (
        Ints  # by child: a rule that can cover just that, its parent, the empty sibling, if it is the right
    )
    corner_first: Ints
    corners: Ints  # by parent: a symbol that can hold its first word
    closure_of: Ints  # a symbol's row in `closures`, or -1
    closures: Ints  # all that the symbol predicts, as bits


class Rules(NamedTuple):
    """What `extract` needs of the grammar."""

    lefts: Ints  # each rule's left child, or -1
    rights: Ints
    nullable: Flags
    first: Ints
    by_parent: Ints  # a rule and its two children


@kernel(allocates=False)
def find(buckets: Ints, rows: Ints, counts: Ints, table: int, symbol: int, start: int, end: int) -> int:
    """The row with the given key, which is added if it is new."""
    mask = len(buckets) - 1
    bucket = (((symbol * 0x9E3779B1 + start) * 0x85EBCA6B + end) * 0x2545F4914F6CDD1D >> 32) & mask
    while buckets[bucket]:
        row = buckets[bucket]
        if rows[row, SYMBOL] == symbol and rows[row, START] == start and rows[row, END] == end:
            return row
        bucket = (bucket + 1) & mask
    new = counts[table]
    buckets[bucket] = new
    counts[table] += 1
    rows[new, SYMBOL], rows[new, START], rows[new, END] = symbol, start, end
    for column in range(HEAD, rows.shape[1]):
        rows[new, column] = 0
    return new


@kernel(allocates=False)
def push(rows: Ints, counts: Ints, table: int, owners: Ints, owner: int, rule: int, place: int) -> int:
    """Put a row at the head of an item's links or a want's uses."""
    row = counts[table]
    counts[table] += 1
    rows[row, RULE] = rule
    rows[row, SPLIT] = place  # or a use's ORIGIN
    rows[row, NEXT] = owners[owner, HEAD]
    owners[owner, HEAD] = row
    return row


@kernel(allocates=False)
def advance(end: int, goal: int, seeds: Ints, first_seed: int, chart: Chart, grammar: Grammar) -> int:
    """Scan, complete and predict at one position. Returns its number of items, or -1 if a table is full.

    `seeds` are the symbols of the word before `end`, numbered from `first_seed`.
    """
    counts, items, links, wants, uses, item_buckets, want_buckets, predicted, stack = chart
    lifts = grammar.lifts
    left_rules = grammar.left_rules
    # A literal argument would have numba compile the helpers once for each value.
    zero = np.int64(0)
    depth = 0

    def full() -> bool:
        return (
            (counts[ITEMS] + SLACK > len(items))
            | (counts[LINKS] + SLACK > len(links))
            | (counts[WANTS] + SLACK > len(wants))
            | (counts[USES] + SLACK > len(uses))
        )

    def is_predicted(symbol: int, position: int) -> bool:
        return (predicted[position, symbol >> 3] >> (symbol & 7)) & 1 == 1

    def predict(symbol: int) -> None:
        nonlocal depth
        if not is_predicted(symbol, end):
            predicted[end, symbol >> 3] |= 1 << (symbol & 7)
            stack[depth] = symbol
            depth += 1

    def want_of(symbol: int, position: int) -> int:
        return find(want_buckets, wants, counts, zero + WANTS, np.int64(symbol), np.int64(position), zero)

    def add_use(want: int, rule: int, origin: int, role: int) -> None:
        use = push(uses, counts, zero + USES, wants, np.int64(want), np.int64(rule), np.int64(origin))
        uses[use, ROLE] = role

    def add_item(symbol: int, start: int, rule: int, split: int) -> None:
        item = find(item_buckets, items, counts, zero + ITEMS, np.int64(symbol), np.int64(start), end)
        push(links, counts, zero + LINKS, items, item, np.int64(rule), np.int64(split))

    first_item = item = counts[ITEMS]
    if end == 0:
        add_use(want_of(goal, 0), 0, 0, AS_ROOT)
        predict(goal)
    # Scan.
    for seed in range(len(seeds)):
        if full():
            return -1
        if is_predicted(seeds[seed], end - 1):
            add_item(seeds[seed], end - 1, BY_SEED, first_seed + seed)

    # Complete each item that ends here, which may add more of them.
    while item < counts[ITEMS]:
        if full():
            return -1
        start = items[item, START]
        own = want = want_of(items[item, SYMBOL], start)
        # Climb while a want has one use only, listing the predicted uses of each want on the way.
        while not wants[want, LISTED]:
            wants[want, LISTED] = 1
            symbol, position = wants[want, SYMBOL], wants[want, START]
            for row in range(grammar.lift_first[symbol], grammar.lift_first[symbol + 1]):
                if is_predicted(lifts[row, 1], position):
                    if full():
                        return -1
                    add_use(want, lifts[row, 0], position, AS_RIGHT if lifts[row, 3] else AS_WHOLE)
            for row in range(grammar.left_first[symbol], grammar.left_first[symbol + 1]):
                if is_predicted(left_rules[row, 1], position) and not grammar.wordless[left_rules[row, 2]]:
                    if full():
                        return -1
                    add_use(want, left_rules[row, 0], position, AS_LEFT)
            use = wants[want, HEAD]
            if full():
                return -1
            if use and uses[use, NEXT] == 0 and uses[use, ROLE] < AS_LEFT:
                wants[want, ABOVE] = want_of(grammar.parents[uses[use, RULE]], uses[use, ORIGIN])
                want = wants[want, ABOVE]
            else:
                wants[want, TOP] = want
        top = wants[want, TOP]
        want = own
        while not wants[want, TOP]:
            wants[want, TOP] = top
            want = wants[want, ABOVE]

        # Either jump to the top of the chain, or serve each use.
        if top != own:
            add_item(wants[top, SYMBOL], wants[top, START], BY_CHAIN, item)
        use = wants[own, HEAD] if top == own else 0
        while use:
            if full():
                return -1
            rule, origin, role = uses[use, RULE], uses[use, ORIGIN], uses[use, ROLE]
            if role == AS_LEFT:
                add_use(want_of(grammar.rights[rule], end), rule, origin, AS_RIGHT)
                predict(grammar.rights[rule])
            elif role != AS_ROOT:
                add_item(grammar.parents[rule], origin, rule, start if role == AS_RIGHT else end)
            use = uses[use, NEXT]
        item += 1

    # Predict all that the newly wanted symbols can begin with.
    while depth:
        depth -= 1
        parent = stack[depth]
        if grammar.closure_of[parent] >= 0:
            bits = predicted[end]
            closure = grammar.closures[grammar.closure_of[parent]]
            for byte in range(len(bits)):
                bits[byte] |= closure[byte]
        else:
            for row in range(grammar.corner_first[parent], grammar.corner_first[parent + 1]):
                predict(grammar.corners[row, 0])
    return counts[ITEMS] - first_item


@kernel(allocates=False)
def advance_over(seed_first: Ints, seeds: Ints, goal: int, chart: Chart, grammar: Grammar) -> int:
    """Advance from the first token until one cannot continue. Returns how many did, or -1 as above."""
    for start in range(len(seed_first) - 1):
        first = np.int64(seed_first[start])
        found = advance(start + 1, goal, seeds[first : seed_first[start + 1]], first, chart, grammar)
        if found <= 0:
            return start if found == 0 else -1
    return len(seed_first) - 1


@kernel(allocates=False)
def spans_all(goal: int, end: int, counts: Ints, items: Ints) -> bool:
    """Whether the goal is complete at the last position, whose items are the newest."""
    item = counts[ITEMS] - 1
    while items[item, END] == end and (items[item, SYMBOL] != goal or items[item, START] != 0):
        item -= 1
    return items[item, END] == end


@kernel(allocates=False)
def extract(
    goal: int, length: int, chart: Chart, rules: Rules, nodes: Ints, first: Ints, edges: Ints
) -> tuple[int, int, bool]:
    """Write the forest's `nodes`, and their `edges` as rows of (rule, left, right, split).

    The items that a Leo chain skipped, and the empty ones, are added to the chart when the walk down from
    the root comes to them. Returns the numbers of nodes and edges, or -1 if a table is full; and whether
    each node's edges are by rule and then split, as CKY's are, so that both list the trees in one order.
    """
    counts, items, links, wants, uses, item_buckets, want_buckets, _, _ = chart
    zero = np.int64(0)
    node_count = edge_count = 0
    is_sorted = True

    def full() -> bool:
        return (counts[ITEMS] + SLACK > len(items)) | (counts[LINKS] + SLACK > len(links))

    def item_of(symbol: int, start: int, end: int) -> int:
        return find(
            item_buckets, items, counts, zero + ITEMS, np.int64(symbol), np.int64(start), np.int64(end)
        )

    def add_link(item: int, rule: int, split: int) -> None:
        push(links, counts, zero + LINKS, items, np.int64(item), np.int64(rule), np.int64(split))

    def node_of(symbol: int, start: int, end: int) -> int:
        nonlocal node_count
        item = item_of(symbol, start, end)
        if not items[item, NODE]:
            nodes[node_count, 0] = item
            node_count += 1
            items[item, NODE] = node_count
        return items[item, NODE] - 1

    node_of(goal, 0, length)
    node = 0
    while node < node_count:
        item = nodes[node, 0]  # a node holds its item until its turn
        symbol, start, end = items[item, SYMBOL], items[item, START], items[item, END]
        nodes[node, 0], nodes[node, 1], nodes[node, 2] = symbol, start, end
        first[node] = edge_count
        if start == end:
            for row in range(rules.first[symbol], rules.first[symbol + 1]):
                left, right = rules.by_parent[row, 1], rules.by_parent[row, 2]
                if (left < 0 or rules.nullable[left]) and (right < 0 or rules.nullable[right]):
                    if full():
                        return -1, 0, False
                    add_link(item, rules.by_parent[row, 0], end)

        # Put back the items that each chain skipped.
        link = items[item, HEAD]
        while link:
            if links[link, RULE] == BY_CHAIN:
                low = links[link, SPLIT]
                key = np.int64(items[low, SYMBOL]), np.int64(items[low, START])
                want = find(want_buckets, wants, counts, zero + WANTS, key[0], key[1], zero)
                is_new = True
                # An item that is there already has had, or will have, its own climb.
                while is_new:
                    if full():
                        return -1, 0, False
                    use = wants[want, HEAD]
                    above = np.int64(wants[want, ABOVE])
                    parent = item_of(wants[above, SYMBOL], wants[above, START], end)
                    is_new = items[parent, HEAD] == 0
                    add_link(
                        parent, uses[use, RULE], wants[want, START] if uses[use, ROLE] == AS_RIGHT else end
                    )
                    want = above
            link = links[link, NEXT]

        # Each link becomes an edge, and is inserted in its order.
        link = items[item, HEAD]
        while link:
            rule, split = links[link, RULE], links[link, SPLIT]
            if rule != BY_CHAIN:
                if full():
                    return -1, 0, False
                left, right = -2 - split, -1
                if rule != BY_SEED:
                    left = node_of(rules.lefts[rule], start, split) if rules.lefts[rule] >= 0 else -1
                    right = node_of(rules.rights[rule], split, end) if rules.rights[rule] >= 0 else -1
                at = edge_count
                is_sorted &= at - first[node] < _FEW
                while is_sorted and at > first[node] and (edges[at - 1, 0], edges[at - 1, 3]) > (rule, split):
                    for column in range(4):
                        edges[at, column] = edges[at - 1, column]
                    at -= 1
                edges[at, 0], edges[at, 1], edges[at, 2], edges[at, 3] = rule, left, right, split
                edge_count += 1
            link = links[link, NEXT]
        node += 1
    first[node_count] = edge_count
    return node_count, edge_count, is_sorted
