"""Choose tags and phrases together: the best tree under the network's scores and a model of children.

A tree scores the leads of its phrases over "no constituent", plus the scores of its tags, less the cost of
each step from one child to the next (see children.py). An item is a tag or a phrase over a span. Inside
each phrase, Viterbi runs over the items that could be its children:

    path(c, headed) = inside(c) + max over items p that end where c starts of path(p, .) - cost(p, c)
    inside(phrase)  = lead(phrase) + max over items c that end with it of path(c, .) - cost(c, stop)

An item's regret is how far it scores below the best choice for its span or its word. No tree can score more
than the sum of those best choices, less the regret of any one of its items. So the search takes only the
items whose regret is within a beam, and widens the beam until the tree that it finds is within the beam of
that sum. That proves the tree to be the best of all. The beam also stops widening at `most_items`, which
keeps the cost at O(n^2). By then the shortfall is the sum of small regrets in many places.
"""

from typing import NamedTuple

import numpy as np

from nlp_parsers.jit import kernel, sized

REQUIRED = 1e4  # a lead that outweighs all else, for a span that must be a phrase
FIRST_BEAM = 4.0
_MOST_ITEMS = 5
_SPARE_ITEMS = 150  # so that a sentence of a few words has room too
ROUNDING = 1e-6


class Costs(NamedTuple):
    """A model of children as arrays. Parent 0 is the root, and symbol 0 is the edge of a phrase."""

    steps: np.ndarray  # by parent, previous symbol, whether a head has been seen, and next symbol
    is_head: np.ndarray  # by parent and symbol: 0 or 1
    tag_symbols: np.ndarray  # by tag, and then by tag again for those that are imposed
    chain_symbols: np.ndarray  # by unary chain: its outermost label, which is what its parent sees
    chain_parents: np.ndarray  # by chain: its innermost label, whose children are read
    chain_costs: np.ndarray  # by chain: the cost of the steps within it


class Scores(NamedTuple):
    """What the network says of one sentence, or of a batch."""

    spans: np.ndarray  # by span, in the order of `inputs.encode`, and chain; chain 0 is no constituent
    best_phrases: np.ndarray  # by span: the greatest score of a chain other than 0
    nulls: np.ndarray  # by span: the score of chain 0, less `REQUIRED` if it must be a phrase
    tags: np.ndarray  # by word and tag, less the word's greatest


class Items(NamedTuple):
    """Tags and phrases, ordered by end and then by width, so that children come first. The root is last."""

    starts: np.ndarray
    ends: np.ndarray
    rows: np.ndarray  # a phrase's span in `Scores.spans`; -1 for a tag and for the root
    labels: np.ndarray  # a phrase's chain, or the tag
    symbols: np.ndarray
    inside: np.ndarray  # at first the item's own score; `fill` adds that of its best children
    first_ending: np.ndarray  # by fencepost: the first item that ends there or later


def prepare(span_scores: np.ndarray, tag_scores: np.ndarray, lengths: np.ndarray, rooted: bool) -> Scores:
    """The search's view of a batch. If `rooted`, each sentence as a whole must be a phrase."""
    nulls = span_scores[:, 0].astype(np.float64)
    if rooted:
        sizes = lengths * (lengths + 1) // 2
        nulls[np.cumsum(sizes) - sizes + lengths - 1] -= REQUIRED
    best_phrases = sized(_best_phrases, span_scores.size)(span_scores)
    return Scores(span_scores, best_phrases, nulls, tag_scores - tag_scores.max(1, keepdims=True))


@kernel(fastmath={"nnan", "nsz", "reassoc"})
def _best_phrases(span_scores: np.ndarray) -> np.ndarray:
    """NumPy takes nearly three times as long over such short rows. The flags let the loop run in vectors."""
    best_phrases = np.empty_like(span_scores[:, 0])
    for span in range(len(span_scores)):
        phrases = span_scores[span, 1:]
        best = np.float32(-np.inf)
        for chain in range(len(phrases)):
            best = phrases[chain] if phrases[chain] > best else best
        best_phrases[span] = best
    return best_phrases


@kernel(allocates=False)
def most_items(length: int) -> int:
    return _MOST_ITEMS * length + _SPARE_ITEMS


@kernel(allocates=False)
def best_conceivable(scores: Scores) -> float:
    """The sum of each span's best choice, as if no two spans could cross."""
    total = 0.0
    for row in range(len(scores.nulls)):
        total += max(0.0, scores.best_phrases[row] - scores.nulls[row])
    return total


@kernel
def new_items(room: int, length: int) -> Items:
    numbers = np.zeros((5, room), np.int64)
    first_ending = np.zeros(length + 2, np.int64)
    return Items(numbers[0], numbers[1], numbers[2], numbers[3], numbers[4], np.zeros(room), first_ending)


@kernel(allocates=False)
def _add(
    items: Items, count: int, start: int, end: int, row: int, label: int, symbol: int, own: float
) -> int:
    """Store an item if there is room, and return the new count."""
    if count < len(items.starts):
        items.starts[count] = start
        items.ends[count] = end
        items.rows[count] = row
        items.labels[count] = label
        items.symbols[count] = symbol
        items.inside[count] = own
    return count + 1


@kernel(allocates=False)
def gather(scores: Scores, costs: Costs, beam: float, items: Items) -> int:
    """List the items within the beam, as far as there is room, and return how many there are."""
    length = len(scores.tags)
    count = 0
    for end in range(1, length + 1):
        items.first_ending[end] = count
        for tag in range(scores.tags.shape[1]):
            own = float(scores.tags[end - 1, tag])
            if own >= -beam:
                count = _add(items, count, end - 1, end, -1, tag, costs.tag_symbols[tag], own)
        for start in range(end - 1, -1, -1):
            row = start * length - start * (start - 1) // 2 + end - start - 1
            least = max(float(scores.best_phrases[row]), scores.nulls[row]) - beam
            if scores.best_phrases[row] < least:
                continue
            for chain in range(1, scores.spans.shape[1]):
                if scores.spans[row, chain] >= least:
                    own = scores.spans[row, chain] - scores.nulls[row] - costs.chain_costs[chain]
                    count = _add(items, count, start, end, row, chain, costs.chain_symbols[chain], own)
    items.first_ending[length + 1] = count
    return _add(items, count, 0, length, -1, 0, 0, 0.0)


@kernel(allocates=False)
def best_before(
    items: Items, costs: Costs, paths: np.ndarray, phrase: int, position: int, symbol: int, headed: int
) -> tuple[float, int]:
    """The best way to reach a child `symbol` at `position` of a phrase, with `headed` as it is before it.

    Returns the score, and the previous child as 2 × its item + whether it had a head; -1 if there is none.
    """
    parent = costs.chain_parents[items.labels[phrase]]
    best = -np.inf
    previous = -1
    if position == items.starts[phrase]:
        return (best if headed else -float(costs.steps[parent, 0, 0, symbol])), previous
    for item in range(items.first_ending[position], min(phrase, items.first_ending[position + 1])):
        if items.starts[item] < items.starts[phrase]:
            break
        score = paths[item, headed] - costs.steps[parent, items.symbols[item], headed, symbol]
        if score > best:
            best = score
            previous = 2 * item + headed
    return best, previous


@kernel(allocates=False)
def read_children(
    items: Items, costs: Costs, phrase: int, paths: np.ndarray, back: np.ndarray
) -> tuple[float, int]:
    """Fill `paths` and `back` for the items inside a phrase. Returns its children's score, and the last."""
    start = items.starts[phrase]
    end = items.ends[phrase]
    parent = costs.chain_parents[items.labels[phrase]]
    for item in range(items.first_ending[start + 1], phrase):
        paths[item, 0] = paths[item, 1] = -np.inf
        # Two phrases over one span are one chain. Only the root has such a phrase as its child.
        rival = (
            items.starts[item] == start and items.rows[item] >= 0 and items.rows[item] == items.rows[phrase]
        )
        if items.starts[item] < start or rival:
            continue
        symbol = items.symbols[item]
        for before in range(2):
            score, previous = best_before(items, costs, paths, phrase, items.starts[item], symbol, before)
            after = before | costs.is_head[parent, symbol]
            if score + items.inside[item] > paths[item, after]:
                paths[item, after] = score + items.inside[item]
                back[item, after] = previous
    best = -np.inf
    last = -1
    for headed in range(2):
        score, previous = best_before(items, costs, paths, phrase, end, 0, headed)
        if score > best:
            best = score
            last = previous
    return best, last


@kernel(allocates=False)
def fill(items: Items, costs: Costs, count: int, paths: np.ndarray, back: np.ndarray) -> float:
    """Give each phrase the score of its best children, and return the root's."""
    for item in range(count):
        if items.rows[item] >= 0 or item == count - 1:
            items.inside[item] += read_children(items, costs, item, paths, back)[0]
    return float(items.inside[count - 1])


@kernel
def _search(scores: Scores, costs: Costs, chains: np.ndarray, tags: np.ndarray) -> None:
    """Write the best tree of one sentence as a chain for each span and a tag for each word."""
    length = len(scores.tags)
    ceiling = best_conceivable(scores)
    beam = 0.0
    room = 4 * length
    while True:
        items = new_items(room, length)
        count = gather(scores, costs, beam, items)
        if beam > 0 and count > most_items(length):
            return
        if count > room:
            room = count
            continue
        paths = np.zeros((count, 2))
        back = np.zeros((count, 2), np.int64)
        shortfall = ceiling - fill(items, costs, count, paths, back)

        chains[:] = 0
        wanted = np.zeros(count, np.int64)  # the phrases of the best tree; parents come after children
        wanted[count - 1] = 1
        for phrase in range(count - 1, -1, -1):
            state = read_children(items, costs, phrase, paths, back)[1] if wanted[phrase] else -1
            while state >= 0:
                child = state // 2
                if items.rows[child] >= 0:
                    chains[items.rows[child]] = items.labels[child]
                    wanted[child] = 1
                else:
                    tags[items.starts[child]] = items.labels[child]
                state = back[child, state % 2]

        if not shortfall > beam + ROUNDING or beam > REQUIRED:
            return
        beam = min(shortfall, beam + max(FIRST_BEAM, beam / 2))


@kernel
def joint(scores: Scores, costs: Costs, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The best tree of each sentence of a batch, as a chain for each span and a tag for each word."""
    chains = np.zeros(len(scores.spans), np.int64)
    tags = np.zeros(len(scores.tags), np.int64)
    first_span = 0
    first_word = 0
    for length in lengths:
        spans = slice(first_span, first_span + length * (length + 1) // 2)
        words = slice(first_word, first_word + length)
        own = Scores(scores.spans[spans], scores.best_phrases[spans], scores.nulls[spans], scores.tags[words])
        _search(own, costs, chains[spans], tags[words])
        first_span = spans.stop
        first_word = words.stop
    return chains, tags
