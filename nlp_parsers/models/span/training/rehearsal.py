"""Keep a model from forgetting while it adapts, by having it rehearse its own parses.

That needs text like what it was trained on, and a model file holds no text. It holds counts of word pairs,
from which sentences are made up: a tree is drawn from the model of children, and each tag then gets a word
that suits the word before it. They mean nothing, but have the shapes of the treebank's sentences.
"""

import json
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import accumulate, islice

from nlp_parsers.models.span.bracketing import ROOT, Bracketing
from nlp_parsers.models.span.children import EDGE, ChildModel

_MOST_PAIRS = 60_000
_LEAST_COUNT = 2  # so that a model gives away no words that were used together only once
_LONGEST = 45  # words
_DEEPEST = 25
_TRIES = 20  # for each sentence that is wanted


def count_word_pairs(sentences: Iterable[Bracketing], earlier: bytes | None = None) -> bytes:
    """JSON rows of a previous word, a tag, its word and a count. A previous word of null means any."""
    counts = Counter({tuple(row[:3]): row[3] for row in json.loads(earlier or "[]")})
    for words, tags, _ in sentences:
        counts.update(zip([EDGE, *words], tags, words, strict=False))
        counts.update((None, tag, word) for tag, word in zip(tags, words, strict=True))
    common = counts.most_common(_MOST_PAIRS)
    return json.dumps([[*pair, count] for pair, count in common if count >= _LEAST_COUNT]).encode()


def made_up_sentences(children: ChildModel, word_pairs: bytes, count: int) -> list[list[str]]:
    """Up to `count` sentences, which are the same each time."""
    rng = random.Random(0)
    steps = _Urns(((step[:3], step.child, seen) for step, seen in sorted(children.counts.items())), rng)
    words = _Urns((((before, tag), word, seen) for before, tag, word, seen in json.loads(word_pairs)), rng)

    def tags_under(parent: str, depth: int) -> Iterator[str]:
        child = EDGE
        headed = False
        while child := steps.draw((parent, child, headed)):
            headed = headed or child in children.heads[parent]
            if (None, child) in words:
                yield child
            elif child in children.heads and depth < _DEEPEST:
                yield from tags_under(child, depth + 1)

    def sentence() -> list[str]:
        made = [EDGE]
        for tag in islice(tags_under(ROOT, 0), _LONGEST + 1):
            # The more kinds of word have followed this one, the likelier is yet another.
            pair = made[-1], tag
            made.append(words.draw(pair if words.is_enough(pair) else (None, tag)))
        return made[1:]

    drawn = (sentence() for _ in range(_TRIES * count))
    return list(islice((made for made in drawn if 2 < len(made) <= _LONGEST), count))


class _Urns:
    """For each context, values to draw in proportion to their counts."""

    def __init__(self, rows: Iterable[tuple[Hashable, str, int]], rng: random.Random) -> None:
        counts: defaultdict[Hashable, dict[str, int]] = defaultdict(dict)
        for context, value, count in rows:
            counts[context][value] = count
        self._urns = {
            context: (list(seen), list(accumulate(seen.values()))) for context, seen in counts.items()
        }
        self._rng = rng

    def __contains__(self, context: Hashable) -> bool:
        return context in self._urns

    def is_enough(self, context: Hashable) -> bool:
        """Whether to draw from this context this time, and not from a wider one."""
        values, totals = self._urns.get(context, ([], [0]))
        return self._rng.random() * (totals[-1] + 2 * len(values)) < totals[-1]

    def draw(self, context: Hashable) -> str:
        values, totals = self._urns.get(context, ([EDGE], [1]))
        return self._rng.choices(values, cum_weights=totals)[0]
