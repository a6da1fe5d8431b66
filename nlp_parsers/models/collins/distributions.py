"""The five distributions of Model 1, each smoothed by backing off to ever wider contexts.

    P(outcome | context) = λ count(context, outcome) / count(context) + (1 - λ) P(outcome | wider context)
    λ = count(context) / (count(context) + doubt × the number of different outcomes seen in it)

A word's widest context backs off to the lexicon. The other four end in a relative frequency, so a label is
never put under a parent that did not have it in training. All counts live in one hash table, for the kernel.
"""

import hashlib
from dataclasses import dataclass

import numpy as np

from nlp_parsers.models.collins.events import LEFT, OPEN, ROOT, Event, Inventory
from nlp_parsers.models.collins.kernels import insert, smoothed
from nlp_parsers.models.pcfg.arrays import check_indexes

# For each outcome, its levels from the widest to the narrowest: a doubt, and the fields of the context.
BACK_OFF: dict[str, list[tuple[float, str]]] = {
    "kind": [
        (0, "parent"),
        (5, "parent tag"),
        (5, "parent tag above"),
        (5, "parent tag above word"),
    ],
    "head": [
        (0, "parent kind"),
        (1, "parent kind tag"),
        (5, "parent kind tag above"),
        (5, "parent kind tag above word"),
    ],
    "child": [
        (0, "step parent"),
        (4, "step parent kind previous"),
        (10, "step parent kind previous distance head"),
        (10, "step parent kind previous distance head last closer family"),
        (10, "step parent kind previous distance head last closer tag above"),
        (10, "step parent kind previous distance head last closer tag above before"),
        (10, "step parent kind previous distance family stem"),
        (10, "step parent kind previous distance head last closer tag above word"),
    ],
    "child_tag": [
        (0, "child"),
        (5, "child step parent"),
        (5, "child step parent kind previous head"),
        (5, "child step parent kind previous head tag above distance"),
        (5, "child step parent family stem"),
        (5, "child step parent kind previous head tag word"),
    ],
    "child_word": [
        (8, "child_tag child step parent"),
        (8, "child_tag child step parent kind previous head family"),
        (8, "child_tag child step parent kind previous head tag above distance"),
        (8, "child_tag child step parent family stem"),
    ],
}
_MOST_LEVELS = 20


def _factor(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest()) | 1


def _hash_row(name: str, fields: list[str]) -> list[int]:
    """A context's key is the last number of this row plus the others times an event's fields."""
    return [*(_factor(field) * (field in fields) for field in Event._fields), _factor(f"salt {name}")]


@dataclass
class Counts:
    """What a model file keeps: the different events, a column each, their counts, and how to smooth."""

    events: np.ndarray
    counts: np.ndarray
    back_off: dict[str, list[tuple[float, str]]]

    def __post_init__(self) -> None:
        check_indexes(self.counts, 2**31, least=1)
        check_indexes(self.events, 2**31, (len(Event._fields), len(self.counts)))
        for outcome in BACK_OFF:
            levels = self.back_off[outcome]
            if len(levels) > _MOST_LEVELS or not all(0 <= doubt < np.inf for doubt, _ in levels):
                raise ValueError("the levels of smoothing are malformed")


class Distributions:
    """`arrays` is what the kernels look probabilities up in."""

    def __init__(self, counts: Counts, inventory: Inventory) -> None:
        events = Event(*counts.events)
        opens = np.equal(events.step, OPEN)
        stop = inventory.stop
        draws = np.less_equal(events.step, LEFT)
        heads = (draws | np.equal(events.step, ROOT)) & np.not_equal(events.child, stop)
        phrases = heads & np.greater_equal(events.child, inventory.tag_count)
        chosen = {"kind": opens, "head": opens, "child": draws, "child_tag": phrases, "child_word": heads}

        rows: list[list[int]] = []
        levels = []
        entries = []
        whole_state = _hash_row("outcome", list(Event._fields))
        for outcome, which in chosen.items():
            columns = counts.events[:, which].astype(np.uint64)
            place = Event._fields.index(outcome)
            first = len(rows)
            used = [outcome]
            outcomes = (columns[place] + np.uint64(1)) * np.uint64(whole_state[-1])
            for doubt, context in counts.back_off[outcome]:
                used += context.split()
                rows.append(_hash_row(str(len(rows)), context.split()))
                keys = np.full(len(outcomes), rows[-1][-1], np.uint64)
                for field in set(context.split()):
                    keys += columns[Event._fields.index(field)] * np.uint64(_factor(field))
                entries += _level(keys, outcomes, counts.counts[which], doubt)
            levels.append((first, len(rows), place))
            rows.append(_hash_row(outcome, used))  # all that the probability depends on, for the memo
        table = np.zeros(1 << int(1.5 * sum(len(keys) for keys, _ in entries) + 1).bit_length(), np.uint64)
        for keys, values in entries:
            insert(table, keys, values.astype(np.float32).view(np.uint32))
        self.arrays = table, np.array([*rows, whole_state], np.uint64), np.array(levels)

    def probability(self, outcome: str, event: Event, floor: float = 0.0) -> float:
        """P(the event's field `outcome` | the rest of it). For a word, `floor` is P(word | tag)."""
        return smoothed(np.array(event, np.int32), list(BACK_OFF).index(outcome), floor, *self.arrays)


def _level(
    contexts: np.ndarray, outcomes: np.ndarray, counts: np.ndarray, doubt: float
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The keys of contexts with 1 - λ, and those of their outcomes with λ times the relative frequency."""
    pairs, pair_of = np.unique(contexts + outcomes, return_inverse=True)
    pair_contexts = np.empty_like(pairs)
    pair_contexts[pair_of] = contexts
    keys, context_of = np.unique(pair_contexts, return_inverse=True)
    pair_counts = np.bincount(pair_of, counts)
    doubts = doubt * np.bincount(context_of)
    totals = np.bincount(context_of, pair_counts) + doubts
    return [(keys, doubts / totals), (pairs, pair_counts / totals[context_of])]
