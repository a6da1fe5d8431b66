"""Chunks as one tag a token, in the five usual schemes.

IOB2 puts B on every chunk's first token, and IOB1 only after a chunk of the same type. IOE2 and IOE1 do
likewise with E on the last token. BIOES marks both ends, and a chunk of one token with S.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

from nltk import Tree

from nlp_parsers.chunking.spans import Nested, Span, Token, chunks_to_spans, spans_to_chunks, tokens_of
from nlp_parsers.errors import InputError

SCHEMES = ("IOB1", "IOB2", "IOE1", "IOE2", "BIOES")
UNTYPED = "NP"  # bare B and I tags come from base noun phrase corpora

_TAG = re.compile(r"O|([BIESLU])(?:[-_](\S+))?")
_BILOU = {"L": "E", "U": "S"}


class TagError(InputError):
    """A chunk tag that cannot be read. `position` is its index in the sentence."""

    position = 0


def is_chunk_tag(text: str) -> bool:
    return _TAG.fullmatch(text) is not None


@lru_cache(maxsize=1024)
def _split(tag: str) -> tuple[str, str] | None:
    match = _TAG.fullmatch(tag)
    if match is None:
        return None
    return ("O", "") if tag == "O" else (_BILOU.get(match[1], match[1]), match[2] or UNTYPED)


def _tag_error(cause: str, position: int) -> TagError:
    error = TagError(f"token {position + 1}: {cause}")
    error.position = position
    return error


def scheme_name(scheme: str) -> str:
    if not isinstance(scheme, str) or scheme.upper() not in SCHEMES:
        raise InputError(f"there is no tagging scheme called {scheme!r}; choose from {', '.join(SCHEMES)}")
    return scheme.upper()


def spans_to_tags(spans: Sequence[Span], length: int, scheme: str = "IOB2") -> list[str]:
    """The tags for spans that are in order and do not overlap."""
    scheme = scheme_name(scheme)
    tags = ["O"] * length
    starts = {(start, label) for start, _, label in spans} if scheme == "IOE1" else ()
    ends = {(end, label) for _, end, label in spans} if scheme == "IOB1" else ()
    for start, end, label in spans:
        tags[start:end] = [f"I-{label}"] * (end - start)
        if scheme in ("IOB2", "BIOES") or (start, label) in ends:
            tags[start] = f"B-{label}"
        if scheme in ("IOE2", "BIOES") or (end, label) in starts:
            tags[end - 1] = f"E-{label}"
        if scheme == "BIOES" and end - start == 1:
            tags[start] = f"S-{label}"
    return tags


def tags_to_spans(tags: Sequence[str], strict: str | None = None) -> list[Span]:
    """The spans that tags of any scheme mark. See `tags_to_chunks`."""
    spans = []
    start = 0
    current = ""
    for position, tag in enumerate(tags):
        parts = _split(tag) if isinstance(tag, str) else None
        if parts is None:
            raise _tag_error(f"{tag!r} is not a chunk tag such as B-NP, I-NP or O", position)
        mark, label = parts
        if label != current or mark in "BS":
            if current:
                spans.append(Span(start, position, current))
            start = position
            current = label
        if mark in "ES":
            spans.append(Span(start, position + 1, current))
            current = ""
    if current:
        spans.append(Span(start, len(tags), current))
    if strict is not None:
        for position, (tag, proper) in enumerate(
            zip(tags, spans_to_tags(spans, len(tags), strict), strict=True)
        ):
            if _split(tag) != _split(proper):
                raise _tag_error(f"{scheme_name(strict)} needs {proper} here, not {tag}", position)
    return spans


def chunks_to_tags(tree: Tree, *, scheme: str = "IOB2", nested: Nested = "outermost") -> list[str]:
    """One tag for each token of a chunk tree.

    >>> tree = Tree("S", [Tree("NP", ["the", "flight"]), "from", Tree("NP", ["Denver"])])
    >>> chunks_to_tags(tree), chunks_to_tags(tree, scheme="BIOES")
    (['B-NP', 'I-NP', 'O', 'B-NP'], ['B-NP', 'E-NP', 'O', 'S-NP'])
    """
    if nested not in ("outermost", "innermost"):
        raise InputError(f"tags cannot nest: nested must be 'outermost' or 'innermost', not {nested!r}")
    return spans_to_tags(chunks_to_spans(tree, nested=nested), len(tokens_of(tree)), scheme)


def tags_to_chunks(tokens: Sequence[Token], tags: Sequence[str], *, strict: str | None = None) -> Tree:
    """The chunk tree that tags of any scheme describe.

    As in conlleval, an `I-` that continues nothing opens a chunk. Name a scheme as `strict` to refuse
    any sequence that the scheme would not write.

    >>> print(tags_to_chunks(["the", "flight", "left"], ["I-NP", "I-NP", "O"]))
    (S (NP the flight) left)
    """
    if len(tokens) != len(tags):
        raise InputError(f"there are {len(tokens)} tokens but {len(tags)} chunk tags")
    return spans_to_chunks(tokens, tags_to_spans(tags, strict))
