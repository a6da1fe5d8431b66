"""What a user knows about a sentence: tags, and spans that the tree must keep.

Knowledge is written into the network's scores, where what it rules out gets minus infinity. Any decoder
then obeys it, at no more cost.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from numbers import Integral
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from nlp_parsers.errors import InputError
from nlp_parsers.models.span.inputs import fenceposts, span_index
from nlp_parsers.models.span.joint import REQUIRED
from nlp_parsers.models.span.vocabulary import Vocabulary
from nlp_parsers.text.documents import Kept
from nlp_parsers.treebank.nodes import category

Keep: TypeAlias = Iterable[tuple[int, int] | tuple[int, int, str | None] | Kept]


class Request(NamedTuple):
    """A sentence to parse, with what is known of it."""

    words: Sequence[str]
    tags: Sequence[str | None] = ()  # one for each word, or none at all
    keep: Sequence[Kept] = ()

    def part(self, piece: slice) -> "Request":
        """Some of the words, with the spans that lie among them."""
        first, last, _ = piece.indices(len(self.words))
        inside = (span for span in self.keep if first <= span.start and span.end <= last)
        keep = [span._replace(start=span.start - first, end=span.end - first) for span in inside]
        return Request(self.words[piece], self.tags[piece], keep)

    def describe(self, span: Kept) -> str:
        """A span as the user gave it, with its words."""
        words = " ".join(self.words[span.start : span.end])
        return f"{tuple(span[: 3 if span.label else 2])} {words!r:.80}"


def spans_for_each(keep: Sequence[Keep] | None, sentences: int) -> Sequence[Keep]:
    """A list of spans for each sentence. Those of a lone sentence may come without the outer list."""
    if not keep:
        return [()] * sentences
    is_flat = any(
        isinstance(part, Integral) for spans in keep if isinstance(spans, Sequence) for part in spans
    )
    if is_flat and sentences == 1:
        return [cast(Keep, keep)]
    if is_flat or len(keep) != sentences:
        raise InputError(f"keep needs a list of spans for each of the {sentences} sentences")
    return keep


def make_request(words: list[str], tags: list[str | None], keep: Keep, vocabulary: Vocabulary) -> Request:
    """Check the spans that a user gave. One word with a tag as its label counts as that word's tag."""
    request = Request(words, tags)
    spans = []
    for span in (_as_span(given, len(words)) for given in keep):
        if span.label is None or category(span.label) in vocabulary.labels:
            spans.append(span)
        elif span.label in vocabulary.tags and span.end - span.start == 1:
            tags[span.start] = span.label
        else:
            raise InputError(
                f"the model has no phrase label {span.label!r}, for {request.describe(span)}; "
                f"its labels are {', '.join(vocabulary.labels)}"
            )
    for first, second in combinations(sorted(set(spans), key=lambda span: span[:2]), 2):
        if first.start < second.start < first.end < second.end:
            raise InputError(f"the spans {request.describe(first)} and {request.describe(second)} cross")
    return request._replace(keep=spans)


def _as_span(given: object, length: int) -> Kept:
    if isinstance(given, Kept):
        span = given
    elif isinstance(given, tuple | list) and len(given) in (2, 3):
        span = Kept(*given)
    else:
        raise InputError(f"a span to keep is (start, end) or (start, end, label), not {given!r:.60}")
    if not (isinstance(span.start, Integral) and isinstance(span.end, Integral)):
        raise InputError(f"a span's start and end are numbers of tokens, not {given!r:.60}")
    if not isinstance(span.label, str | None):
        raise InputError(f"a span's label is a string, not {span.label!r:.60}")
    if not 0 <= span.start < span.end <= length:
        raise InputError(f"the span {span[:2]} needs 0 <= start < end <= {length}, the number of tokens")
    return span._replace(start=int(span.start), end=int(span.end))


def constrain(
    request: Request, span_scores: np.ndarray, tag_scores: np.ndarray, vocabulary: Vocabulary
) -> None:
    """Change the scores of one sentence, in place. A tag that the model lacks tells it nothing.

    `tag_scores` has a second column for each tag, which stands for that tag imposed against the network.
    """
    for scores, tag in zip(tag_scores, request.tags, strict=False):
        if tag and (number := vocabulary.tag_numbers.get(tag)) is not None:
            column = number if number == scores.argmax() else number + len(vocabulary.tags)
            scores[:] = -np.inf
            scores[column] = 0
    starts, ends = fenceposts(len(request.words))
    for span in request.keep:
        from_left = (starts < span.start) & (span.start < ends) & (ends < span.end)
        from_right = (span.start < starts) & (starts < span.end) & (span.end < ends)
        span_scores[from_left | from_right, 1:] = -np.inf
        if not span.required:
            continue
        scores = span_scores[span_index(span.start, span.end, len(request.words))]
        scores[0] = -REQUIRED
        if span.label:
            scores[1:][[category(span.label) not in chain for chain in vocabulary.chains[1:]]] = -np.inf
        if scores[1:].max(initial=-np.inf) == -np.inf:
            raise InputError(
                f"the model has no phrase with all the labels given for {request.describe(span)}"
            )
