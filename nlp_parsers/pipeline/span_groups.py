"""A span group that follows its characters when the Doc is retokenized.

spaCy's own groups hold token numbers, so after a merge or a split their spans slide onto other words.
"""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from spacy.tokens import Doc, Span, SpanGroup

from nlp_parsers.errors import NLPParsersWarning


class AnchoredSpanGroup(SpanGroup):
    def __init__(self, doc: Doc, name: str, spans: Sequence[Span]) -> None:
        super().__init__(doc, name=name, spans=spans)
        self._doc_length = len(doc)

    def __len__(self) -> int:
        if len(self.doc) != self._doc_length:
            self._realign()
        return super().__len__()

    def __getitem__(self, i: int) -> Span:
        if len(self.doc) != self._doc_length or not _is_in_place(super().__getitem__(i)):
            self._realign()
        return super().__getitem__(i)

    def __iter__(self) -> Iterator[Span]:
        self._realign()
        return super().__iter__()

    def _concat(self, other: Any, *, inplace: bool = False) -> SpanGroup:
        self._realign()
        return super()._concat(other, inplace=inplace)

    def to_bytes(self) -> bytes:
        self._realign()
        return super().to_bytes()

    def _realign(self) -> None:
        doc = self.doc
        self._doc_length = len(doc)
        spans = [SpanGroup.__getitem__(self, i) for i in range(super().__len__())]
        if all(map(_is_in_place, spans)):
            return
        moved = [doc.char_span(s.start_char, s.end_char, s.label, s.kb_id, span_id=s.id) for s in spans]
        kept = [span for span in moved if span is not None]
        self.from_bytes(SpanGroup(doc, name=self.name, attrs=self.attrs, spans=kept).to_bytes())
        if len(kept) < len(spans):
            message = (
                f"spans that began or ended inside a merged token were removed from doc.spans[{self.name!r}]"
            )
            warnings.warn(message, NLPParsersWarning, stacklevel=3)


def _is_in_place(span: Span) -> bool:
    doc = span.doc
    if not span.start < span.end <= len(doc):
        return span.start == span.end
    last = doc[span.end - 1]
    return doc[span.start].idx == span.start_char and last.idx + len(last) == span.end_char
