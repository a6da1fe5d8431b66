"""The spans of a Doc that no phrase may cross: its entities, or a span group."""

import warnings
from bisect import bisect_right
from collections.abc import Sequence

from spacy.tokens import Doc, Span

from nlp_parsers.errors import NLPParsersWarning
from nlp_parsers.pipeline.records import DocSentence
from nlp_parsers.text.documents import Kept


def spans_named(doc: Doc, key: str) -> Sequence[Span]:
    if key == "ents":
        if not doc.has_annotation("ENT_IOB") and len(doc):
            _warn('keep is "ents", but nothing has looked for entities; put that component before the parser')
        return doc.ents
    if key not in doc.spans:
        _warn(f"keep names doc.spans[{key!r}], which a Doc lacks; put its component before the parser")
    return list(doc.spans.get(key, ()))


def kept_spans(doc: Doc, key: str, sentences: list[DocSentence]) -> list[list[Kept]]:
    """Each sentence's share of the spans, counted in its words."""
    kept: list[list[Kept]] = [[] for _ in sentences]
    firsts = [sentence.indices[0] for sentence in sentences if sentence.indices]
    for span in spans_named(doc, key):
        first = max(0, bisect_right(firsts, span.start) - 1)
        for number in range(first, bisect_right(firsts, span.end - 1)):
            start = sentences[number].position(span.start)
            end = sentences[number].position(span.end)
            if end - start > 1:
                kept[number].append(Kept(start, end, required=False))
    return kept


def _warn(message: str) -> None:
    warnings.warn(message, NLPParsersWarning, stacklevel=2)
