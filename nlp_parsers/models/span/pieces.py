"""Cut a sentence that is too long for one chart into pieces, and join their parses."""

from collections.abc import Sequence

from nlp_parsers.models.span.analysis import Analysis
from nlp_parsers.models.span.inputs import MAX_WORDS

_PIECE_WORDS = 100  # few training sentences are longer
_BREAKS = dict.fromkeys(".!?。", 3) | dict.fromkeys([";", ":", "--", "—"], 2) | dict.fromkeys(",，", 1)


def cut(words: Sequence[str]) -> list[Sequence[str]]:
    """The sentence whole if it fits; otherwise pieces that end at the strongest punctuation in reach."""
    if len(words) <= MAX_WORDS:
        return [words]
    pieces, start = [], 0
    while len(words) - start > _PIECE_WORDS:
        reach = range(start + _PIECE_WORDS // 4, start + _PIECE_WORDS + 1)
        end = max(reach, key=lambda end: (_BREAKS.get(words[end - 1], 0), end))
        pieces.append(words[start:end])
        start = end
    return [*pieces, words[start:]]


def join(parts: Sequence[Analysis]) -> Analysis:
    """One analysis in which the pieces stand side by side under the root."""
    if len(parts) == 1:
        return parts[0]
    whole = Analysis([word for part in parts for word in part.words], [], [], len(parts))
    for part in parts:
        offset = len(whole.tags)
        whole.spans += [
            span._replace(start=span.start + offset, end=span.end + offset) for span in part.spans
        ]
        whole.tags += part.tags
    return whole
