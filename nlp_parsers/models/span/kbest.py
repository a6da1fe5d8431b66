"""List the trees of one sentence from the best down, under the span scores.

CKY reaches one tree by many binarisations. This decomposition reaches each once:

    phrase(i, j)   = a label other than 0, and children(i, j); or, for one word, any label
    rest(i, j)     = any label, and children(i, j)
    children(i, j) = phrase(i, k) and rest(k, j), for some k

Each choice has a regret: what it loses against the best choice at that point. A tree is finished with best
choices only, and the next best choice at each of its points waits on a heap (Lawler's method).
"""

import heapq
from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import Any

import numpy as np

from nlp_parsers.models.span.inputs import fenceposts, span_index

_PHRASE, _REST, _CHILDREN = range(3)


def ranked_trees(scores: np.ndarray, length: int, rooted: bool) -> Iterator[list[tuple[int, int, int]]]:
    """Each tree as its `(start, end, label)` in preorder."""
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

    @cache
    def choices(kind: int, start: int, end: int) -> list[tuple[float, int]]:
        if kind == _CHILDREN:
            first, values = start + 1, phrase[start, start + 1 : end] + rest[start + 1 : end, end]
        else:
            first = int(kind == _PHRASE and (end - start > 1 or length == 1))
            values = leads[span_index(start, end, length), first:]
        order = np.argsort(-values, kind="stable")
        return list(zip((values.max() - values[order]).tolist(), (order + first).tolist(), strict=True))

    # The points still to decide and the spans so far are linked lists, which alternatives share.
    ticket = count()
    heap: list[Any] = [(0.0, next(ticket), 0, ((_PHRASE if rooted else _REST, 0, length), None), None)]
    while heap:
        regret, _, rank, pending, spans = heapq.heappop(heap)
        while pending:
            kind, start, end = pending[0]
            options = choices(kind, start, end)
            if rank + 1 < len(options):
                more = options[rank + 1][0] - options[rank][0]
                heapq.heappush(heap, (regret + more, next(ticket), rank + 1, pending, spans))
            choice, rank, pending = options[rank][1], 0, pending[1]
            if kind == _CHILDREN:
                pending = ((_PHRASE, start, choice), ((_REST, choice, end), pending))
                continue
            if choice:
                spans = ((start, end, choice), spans)
            if end - start > 1:
                pending = ((_CHILDREN, start, end), pending)
        found = []
        while spans:
            span, spans = spans
            found.append(span)
        yield found[::-1]
