"""Turn sentences into the arrays that the network takes, the same way in training and in use.

The spans of a batch are listed sentence by sentence, then by start, then by end.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from nlp_parsers.models.span.subwords import Subwords
from nlp_parsers.models.span.vocabulary import AFFIXES, PAD, START, STOP, Vocabulary

WIDTHS = 24  # the network does not tell wider spans apart by their width


def span_count(length: int) -> int:
    return length * (length + 1) // 2


def span_index(start: int, end: int, length: int) -> int:
    """Where a span stands among those of its sentence."""
    return start * length - start * (start - 1) // 2 + end - start - 1


@cache
def fenceposts(length: int) -> np.ndarray:
    """The starts and the ends of all spans, as two rows."""
    return np.array(np.triu_indices(length + 1, 1))


def batches_by_length(
    lengths: Sequence[int], words: int, most: int | None = None, ties: Sequence[int] | None = None
) -> Iterator[list[int]]:
    """Group the indices of sentences of like length: up to `most`, and about `words` with the padding.

    `ties` orders the sentences of one length.
    """
    batch: list[int] = []
    for index in sorted(range(len(lengths)), key=lambda index: (lengths[index], ties and ties[index])):
        if batch and (len(batch) == most or (len(batch) + 1) * (lengths[index] + 2) > words):
            yield batch
            batch = []
        batch.append(index)
    if batch:
        yield batch


def encode(
    sentences: Sequence[Sequence[str]],
    vocabulary: Vocabulary,
    subwords: Subwords | None = None,
    tags: Sequence[Sequence[str | None]] = (),
) -> dict[str, np.ndarray]:
    """The network's inputs. Words are laid out as (position, sentence), between START and STOP.

    `tags` are those that are known beforehand, sentence by sentence.
    """
    size = len(sentences)
    lengths = np.array([len(sentence) for sentence in sentences], np.int64)
    distinct: dict[str, int] = {}
    numbers = [distinct.setdefault(word, len(distinct)) for sentence in sentences for word in sentence]
    features = vocabulary.features(distinct).astype(np.int64)
    column = np.repeat(np.arange(size), lengths)
    row = np.arange(len(numbers)) - np.repeat(np.cumsum(lengths) - lengths, lengths) + 1

    forms = np.full((lengths.max() + 2, size), PAD, np.int64)
    forms[0] = START
    forms[row, column] = features[numbers, 0]
    forms[lengths + 1, np.arange(size)] = STOP
    spellings = np.full_like(forms, len(distinct))  # one past the last: no spelling
    spellings[row, column] = numbers
    given_tags = np.zeros_like(forms)  # one more than the tag's number, or 0
    for place, known in enumerate(tags):
        if any(known):
            given_tags[1 : len(known) + 1, place] = [
                vocabulary.tag_numbers.get(tag or "", -1) + 1 for tag in known
            ]
    spans = np.concatenate([fenceposts(len(s)) * size + place for place, s in enumerate(sentences)], axis=1)
    inputs = {
        "forms": forms,
        "spellings": spellings,
        "given_tags": given_tags,
        "affixes": features[:, 1 : 1 + AFFIXES].copy(),
        "characters": features[:, 1 + AFFIXES :].copy(),
        "lengths": lengths + 2,
        "words": row * size + column,
        "starts": spans[0],
        "ends": spans[1],
        "widths": np.minimum((spans[1] - spans[0]) // size, WIDTHS),
    }
    return inputs | subwords.encode(sentences) if subwords else inputs
