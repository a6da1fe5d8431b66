"""Chunk trees and the labelled spans that every other notation goes through.

A chunk tree is NLTK's: a root whose children are chunks and unchunked tokens. A token is a `(word, tag)`
pair or a bare word.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from nltk import Tree

from nlp_parsers.errors import InputError

Token: TypeAlias = tuple[str, str] | str
Nested: TypeAlias = Literal["outermost", "innermost"]

ROOT = "S"


class Span(NamedTuple):
    """A chunk over `tokens[start:end]`."""

    start: int
    end: int
    label: str


def word_of(token: Token) -> str:
    return token if isinstance(token, str) else token[0]


def walk(tree: Tree) -> Iterator[Tree | Token | None]:
    """What lies below the root, left to right: a subtree where it opens, None where it closes, and tokens."""
    if not isinstance(tree, Tree):
        raise InputError(f"expected a chunk tree (an nltk.Tree), not {type(tree).__name__}")
    stack = [iter(tree)]
    while stack:
        for child in stack[-1]:
            yield child
            if isinstance(child, Tree):
                stack.append(iter(child))
                break
        else:
            stack.pop()
            if stack:
                yield None


def tokens_of(tree: Tree) -> list[Token]:
    """The leaves, at any depth."""
    return [item for item in walk(tree) if item is not None and not isinstance(item, Tree)]


def chunks_to_spans(tree: Tree, *, nested: Nested | Literal["all"] = "outermost") -> list[Span]:
    """The `(start, end, label)` of each chunk. Of nested chunks, keep the outermost, the innermost or all.

    >>> tree = Tree("S", [Tree("PP", ["from", Tree("NP", ["Denver"])]), "."])
    >>> chunks_to_spans(tree), chunks_to_spans(tree, nested="innermost")
    ([Span(start=0, end=2, label='PP')], [Span(start=1, end=2, label='NP')])
    """
    if nested not in ("outermost", "innermost", "all"):
        raise InputError(f"nested must be 'outermost', 'innermost' or 'all', not {nested!r}")
    found: list[Span] = []
    unclosed: list[int] = []
    position = 0
    for item in walk(tree):
        if isinstance(item, Tree):
            unclosed.append(len(found))
            found.append(Span(position, position, item.label()))
        elif item is not None:
            position += 1
        else:
            index = unclosed.pop()
            start, _, label = found[index]
            if start == position or (nested == "outermost" and unclosed):
                found.pop()
            elif nested != "innermost" or index == len(found) - 1:
                found[index] = Span(start, position, label)
    return [span for span in found if span.start < span.end]


def spans_to_chunks(tokens: Sequence[Token], spans: Iterable[tuple[int, int, str]]) -> Tree:
    """The chunk tree with these `(start, end, label)` spans, which may nest but not cross.

    >>> print(spans_to_chunks([("the", "DT"), ("flight", "NN"), ("left", "VBD")], [(0, 2, "NP")]))
    (S (NP the/DT flight/NN) left/VBD)
    """
    root = Tree(ROOT, [])
    unclosed = [(root, len(tokens))]
    position = 0
    for start, end, label in sorted(spans, key=lambda span: (span[0], -span[1])):
        if not 0 <= start < end <= len(tokens):
            raise InputError(f"the span {(start, end, label)} does not fit in {len(tokens)} tokens")
        while unclosed[-1][1] <= start:
            node, stop = unclosed.pop()
            node.extend(tokens[position:stop])
            position = stop
        parent, stop = unclosed[-1]
        if end > stop:
            raise InputError(f"the span {(start, end, label)} crosses the end of a {parent.label()} chunk")
        parent.extend(tokens[position:start])
        position = start
        parent.append(Tree(label, []))
        unclosed.append((parent[-1], end))
    for node, stop in reversed(unclosed):
        node.extend(tokens[position:stop])
        position = stop
    return root
