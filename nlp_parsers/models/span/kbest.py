"""List the trees of one sentence from the best down.

A tree is a series of choices, each made at a point such as "the label of this span". Each choice has a
regret: what it loses against the best choice at that point. A tree is finished with best choices only, and
the next best choice at each of its points waits on a heap (Lawler's method).
"""

import heapq
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import count
from typing import NamedTuple, TypeAlias

import numpy as np

from nlp_parsers.models.span import joint
from nlp_parsers.models.span.inputs import fenceposts, span_index

Span: TypeAlias = tuple[int, int, int]  # start, end, and the number of a chain
Point: TypeAlias = tuple[int, ...]
_Linked: TypeAlias = "tuple[tuple[int, ...], _Linked] | None"  # alternatives share their tails
_WIDER = 3  # times the room that the search for one tree has


class _Choice(NamedTuple):
    score: float  # with the best choices at the points that it opens
    opens: tuple[Point, ...]
    adds: tuple[int, ...] = ()  # a part of the result, if any


def _best_first(
    root: Point, choices_at: Callable[[Point], Iterable[_Choice]]
) -> Iterator[tuple[float, list[tuple[int, ...]]]]:
    """Each way to make all the choices, as its regret and what it adds."""

    @cache
    def ranked(point: Point) -> list[_Choice]:
        possible = (choice for choice in choices_at(point) if choice.score > -np.inf)
        return sorted(possible, key=lambda choice: -choice.score)

    ticket = count()
    heap: list[tuple[float, int, int, _Linked, _Linked]] = [(0.0, next(ticket), 0, (root, None), None)]
    while heap:
        regret, _, rank, pending, added = heapq.heappop(heap)
        while pending:
            choices = ranked(pending[0])
            choice = choices[rank]
            if rank + 1 < len(choices):
                more = choice.score - choices[rank + 1].score
                heapq.heappush(heap, (regret + more, next(ticket), rank + 1, pending, added))
            rank = 0
            pending = pending[1]
            for point in choice.opens:
                pending = (point, pending)
            if choice.adds:
                added = (choice.adds, added)
        parts = []
        while added:
            parts.append(added[0])
            added = added[1]
        yield regret, parts


def _in_preorder(spans: Iterable[tuple[int, ...]]) -> list[Span]:
    return sorted(((start, end, chain) for start, end, chain in spans), key=lambda span: (span[0], -span[1]))


def ranked_trees(scores: np.ndarray, length: int, rooted: bool) -> Iterator[list[Span]]:
    """The trees under the span scores alone, as CKY ranks them.

    CKY reaches one tree by many binarisations. This decomposition reaches each once:

        phrase(i, j)   = a label other than 0, and children(i, j); or, for one word, any label
        rest(i, j)     = any label, and children(i, j)
        children(i, j) = phrase(i, k) and rest(k, j), for some k
    """
    as_phrase, as_rest, as_children = range(3)
    leads = scores.astype(np.float64) - scores[:, :1]
    phrase = np.zeros((length + 1, length + 1))
    phrase[tuple(fenceposts(length))] = leads[:, 1:].max(1, initial=-np.inf)
    rest = np.maximum(phrase, 0)
    for start in range(length - 1, -1, -1):
        phrase[start, start + 1] = rest[start, start + 1]
        for end in range(start + 2, length + 1):
            children = (phrase[start, start + 1 : end] + rest[start + 1 : end, end]).max()
            phrase[start, end] += children
            rest[start, end] += children

    def choices_at(point: Point) -> Iterator[_Choice]:
        kind, start, end = point
        if kind == as_children:
            for middle in range(start + 1, end):
                halves = (as_phrase, start, middle), (as_rest, middle, end)
                yield _Choice(phrase[start, middle] + rest[middle, end], halves)
            return
        below = ((as_children, start, end),) if end - start > 1 else ()
        needs_label = kind == as_phrase and (end - start > 1 or length == 1)
        for chain, lead in enumerate(leads[span_index(start, end, length)].tolist()):
            if chain or not needs_label:
                yield _Choice(lead, below, (start, end, chain) if chain else ())

    for _, spans in _best_first((as_phrase if rooted else as_rest, 0, length), choices_at):
        yield _in_preorder(spans)


def ranked_joint_trees(scores: joint.Scores, costs: joint.Costs) -> Iterator[tuple[list[Span], list[int]]]:
    """The joint decoder's trees: each set of phrases once, with the tags that suit it best.

    The order is proved as far as the beam reaches (see joint.py), so the beam widens as trees are taken.
    """
    length = len(scores.tags)
    ceiling = joint.best_conceivable(scores)
    room = _WIDER * joint.most_items(length)

    @cache
    def size_at(beam: float) -> int:
        return int(joint.gather(scores, costs, beam, joint.new_items(0, length)))

    seen: set[tuple[Span, ...]] = set()
    beam = 0.0
    while True:
        wider = beam + max(joint.FIRST_BEAM, beam / 2)
        is_last = size_at(beam) == size_at(joint.REQUIRED / 2) or size_at(wider) > room
        items = joint.new_items(size_at(beam), length)
        joint.gather(scores, costs, beam, items)
        for score, spans, tags in _derivations(items, costs):
            if ceiling - score > beam + joint.ROUNDING and not is_last:
                break
            if tuple(spans) not in seen:
                seen.add(tuple(spans))
                yield spans, tags
        if is_last:
            return
        beam = wider


def _derivations(items: joint.Items, costs: joint.Costs) -> Iterator[tuple[float, list[Span], list[int]]]:
    """Every tree over some items, best first. A point asks which child comes before a given one."""
    size = len(items.starts)
    back = np.zeros((size, 2), np.int64)
    best = joint.fill(items, costs, size, np.zeros((size, 2)), back)
    starts, ends, rows, labels, symbols = (column.tolist() for column in items[:5])

    @cache
    def paths_in(phrase: int) -> np.ndarray:
        paths = np.full((phrase, 2), -np.inf)
        joint.read_children(items, costs, phrase, paths, back)
        return paths

    def last_child_of(phrase: int) -> Point:
        return phrase, ends[phrase], 0, 0, 1

    def choices_at(point: Point) -> Iterator[_Choice]:
        # `following` is the symbol at `position`; `allowed` says whether a head may have come before it.
        phrase, position, following, *allowed = point
        parent = costs.chain_parents[labels[phrase]]
        for child in range(items.first_ending[position], min(phrase, items.first_ending[position + 1])):
            for headed in allowed:
                score = (
                    paths_in(phrase)[child, headed] - costs.steps[parent, symbols[child], headed, following]
                )
                opens = [last_child_of(child)] if rows[child] >= 0 else []
                if starts[child] > starts[phrase]:
                    before = (0, 1) if costs.is_head[parent, symbols[child]] else (headed,)
                    opens.append((phrase, starts[child], symbols[child], *before))
                yield _Choice(score, tuple(opens), (child,))

    for regret, parts in _best_first(last_child_of(size - 1), choices_at):
        chosen = sorted(item for (item,) in parts)
        spans = _in_preorder((starts[item], ends[item], labels[item]) for item in chosen if rows[item] >= 0)
        yield best - regret, spans, [labels[item] for item in chosen if rows[item] < 0]
