"""Keep the components' span groups on their characters when a Doc is retokenized.

spaCy's groups hold token numbers, so after a merge their spans slide onto other words or past the Doc's end,
and spaCy has no hook on retokenizing. A subclass of `SpanGroup` would be lost in each copy of a Doc. So this
module wraps the lookup of `doc.spans[key]`, for the whole process. The wrapper moves the spans of a group
that one of our components made, and passes any other through untouched.

It needs to know how spaCy saves a group. If that has changed, it warns and stays out.
"""

import warnings
from collections import UserDict
from collections.abc import Iterable, Sequence
from functools import cache, wraps

import numpy as np
import srsly
from spacy.tokens import Doc, Span, SpanGroup
from spacy.vocab import Vocab

from nlp_parsers.errors import NLPParsersWarning
from nlp_parsers.pipeline import records

_MARK = "nlp_parsers"  # in the `attrs` of our groups
_KEYS = {"chunks", "constituents"}  # the keys that components in this process use
_SPAN = np.dtype([("names", "V24"), ("tokens", ">i4", 2), ("characters", ">i4", 2)])  # as spaCy saves one
_SHORT = 5_000  # tokens; a longer Doc is only checked for a change of length, so that a lookup stays quick


def follow_retokenizing(keys: Iterable[str] = ()) -> None:
    _KEYS.update(keys)
    _wrap_lookup()


def store(doc: Doc, key: str, spans: Sequence[Span]) -> None:
    doc.spans[key] = SpanGroup(doc, name=key, spans=spans, attrs={_MARK: True})
    _stamps(doc)[key] = _stamp(doc)


@cache
def _wrap_lookup() -> None:
    if not _layout_is_known():
        message = (
            "this version of spaCy stores span groups in a new way, so ours will not follow retokenizing"
        )
        warnings.warn(message, NLPParsersWarning, stacklevel=2)
        return
    kind = type(Doc(Vocab()).spans)
    plain_lookup = kind.__getitem__

    @wraps(plain_lookup)
    def look_up(groups: UserDict[str, SpanGroup], key: str) -> SpanGroup:
        group = plain_lookup(groups, key)
        if key not in _KEYS and _MARK not in group.attrs:
            return group
        doc = vars(groups)["doc_ref"]()
        if doc is not None and _is_ours(group, doc) and _stamps(doc).get(key) != (now := _stamp(doc)):
            _stamps(doc)[key] = now
            _realign(group, doc)
        return group

    kind.__getitem__ = look_up


def _layout_is_known() -> bool:
    doc = Doc(Vocab(), words=["a", "bc", "def"])
    try:
        (saved,) = _saved_spans(SpanGroup(doc, spans=[doc[1:3]]))
        fits = saved["tokens"].tolist() == [1, 3] and saved["characters"].tolist() == [2, 8]
        return fits and isinstance(doc.spans, UserDict) and vars(doc.spans)["doc_ref"]() is doc
    except (ValueError, LookupError, TypeError):
        return False


def _is_ours(group: SpanGroup, doc: Doc) -> bool:
    """Groups lack the mark after `Doc.from_docs`, and in a Doc that an earlier release saved."""
    if _MARK in group.attrs:
        return True
    return not any(_MARK in other.attrs for other in doc.spans.data.values()) and records.has_any(doc)


def _stamps(doc: Doc) -> dict[str, int]:
    """The tokenization under which each group was last right."""
    return vars(doc.spans).setdefault("_nlp_parsers_stamps", {})


def _stamp(doc: Doc) -> int:
    return len(doc) if len(doc) > _SHORT else hash(doc.to_array("IDX").tobytes())


def _saved_spans(group: SpanGroup) -> np.ndarray:
    return np.frombuffer(b"".join(srsly.msgpack_loads(group.to_bytes())["spans"]), _SPAN).copy()


def _realign(group: SpanGroup, doc: Doc) -> None:
    """It works on the saved form, since spaCy refuses to give out a span that lies past the Doc's end."""
    spans = _saved_spans(group)
    if not len(spans) or not len(doc):
        return
    token_starts = doc.to_array("IDX").astype(np.int64)
    token_ends = token_starts + doc.to_array("LENGTH").astype(np.int64)
    span_starts, span_ends = spans["characters"].T
    first = np.searchsorted(token_starts, span_starts, "right") - 1
    last = np.minimum(np.searchsorted(token_ends, span_ends), len(doc) - 1)
    empty = span_starts >= span_ends
    fits = (token_starts[first] == span_starts) & (token_ends[last] == span_ends)
    tokens = np.where(empty[:, None], np.minimum(spans["tokens"], len(doc)), np.stack([first, last + 1], 1))
    if (fits | empty).all() and (tokens == spans["tokens"]).all():
        return
    spans["tokens"] = tokens
    kept = [row.tobytes() for row in spans[fits | empty].view(f"V{_SPAN.itemsize}")]
    group.from_bytes(srsly.msgpack_dumps(srsly.msgpack_loads(group.to_bytes()) | {"spans": kept}))
    if (~fits & ~empty & (first < last)).any():  # one that lies wholly within a token is no loss
        message = (
            f"spans that began or ended inside a merged token were removed from doc.spans[{group.name!r}]"
        )
        warnings.warn(message, NLPParsersWarning, stacklevel=3)
