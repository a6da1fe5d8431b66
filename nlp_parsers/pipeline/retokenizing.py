"""Carry a sentence's spans and tags over to its words after a merge or a split."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any


class Retokenizing:
    """The change between two ways to cut the same letters into words, each given by the words' lengths.

    >>> Retokenizing([1, 4, 3, 4], [1, 4, 7]).spans([(1, 4, "VP"), (2, 4, "NP"), (2, 3, "ADJP")])
    [(1, 3, 'VP'), (2, 3, 'NP')]
    """

    def __init__(self, old: Sequence[int], new: Sequence[int]) -> None:
        self._old = [0, *accumulate(old)]
        self._new = [0, *accumulate(new)]

    def spans(self, spans: Iterable[Sequence[Any]]) -> list[tuple[object, ...]]:
        """Those of the spans `(start, end, ...)` whose two ends are still between words."""
        posts = {letter: post for post, letter in enumerate(self._new)}
        moved = (
            (posts.get(self._old[start]), posts.get(self._old[end]), *rest) for start, end, *rest in spans
        )
        return [span for span in moved if None not in span[:2]]

    def tags(self, old: Sequence[str | None], own: Sequence[str], parsed: bool) -> list[str | None]:
        """A changed word has its token's `own` tag, or else that of its last part.

        Unless a Doc is `parsed` for dependencies, spaCy just gives a merged token its first part's tag.
        """
        tags = []
        for (left, right), tag in zip(pairwise(self._new), own, strict=True):
            first, last = bisect_right(self._old, left) - 1, bisect_left(self._old, right) - 1
            unchanged = (self._old[first], self._old[first + 1]) == (left, right)
            tags.append(old[last] if unchanged or not tag or (tag == old[first] and not parsed) else tag)
        return tags
