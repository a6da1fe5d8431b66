"""A tree as words, tags and labelled spans (equation 18.7), a unary chain being one label."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from nltk import Tree

from nlp_parsers.errors import TreebankError
from nlp_parsers.treebank.nodes import category

ROOT = "TOP"
Chain: TypeAlias = tuple[str, ...]  # the labels of one span, outermost first
Chains: TypeAlias = dict[tuple[int, int], Chain]  # by (start, end)
# A span's start, end and chain, perhaps with a confidence.
Phrase: TypeAlias = tuple[int, int, Chain] | tuple[int, int, Chain, float]


class Bracketing(NamedTuple):
    words: list[str]
    tags: list[str]
    chains: Chains

    def spans(self) -> list[tuple[int, int, Chain]]:
        """In preorder."""
        return [
            (*span, self.chains[span]) for span in sorted(self.chains, key=lambda span: (span[0], -span[1]))
        ]

    def tree(self) -> Tree:
        return to_tree(self.words, self.tags, self.spans())


@lru_cache(maxsize=4096)
def bare(chain: Chain) -> Chain:
    """A chain without its function tags."""
    return tuple(map(category, chain))


def joined_chain(outer: Chain, inner: Chain) -> Chain:
    """The labels of two phrases that have come to hold the same words. NP over NP is one NP."""
    return outer + (inner[1:] if bare(outer)[-1:] == bare(inner)[:1] else inner)


def to_bracketing(tree: Tree) -> Bracketing:
    """The spans below the wrapper of a normalised tree.

    >>> to_bracketing(Tree.fromstring("(TOP (S (VP (VB Go) (ADVP (RB home)))))")).chains
    {(1, 2): ('ADVP',), (0, 2): ('S', 'VP')}
    """
    result = Bracketing([], [], {})
    stack: list[tuple[Tree | str, int | None]] = [(child, None) for child in reversed(tree)]
    while stack:
        node, start = stack.pop()
        if not isinstance(node, Tree):
            raise TreebankError(f"the word {node!r} has no part-of-speech tag of its own")
        if start is not None:
            span = (start, len(result.words))
            result.chains[span] = (node.label(), *result.chains.get(span, ()))
        elif len(node) == 1 and not isinstance(node[0], Tree):
            result.words.append(node[0])
            result.tags.append(node.label())
        elif len(node):
            stack.append((node, len(result.words)))
            stack.extend((child, None) for child in reversed(node))
    return result


def to_tree(words: Sequence[str], tags: Sequence[str], spans: Iterable[Phrase]) -> Tree:
    """Build the tree of spans `(start, end, chain, ...)` that are given in preorder."""
    tagged = [Tree(tag, [word]) for word, tag in zip(words, tags, strict=True)]
    root = Tree(ROOT, [])
    stack = [(root, len(words))]
    position = 0
    for start, end, chain, *_ in spans:
        while stack[-1][1] <= start:
            node, closes = stack.pop()
            node.extend(tagged[position:closes])
            position = closes
        node = stack[-1][0]
        node.extend(tagged[position:start])
        position = start
        for label in chain:
            child = Tree(label, [])
            node.append(child)
            node = child
        stack.append((node, end))
    for node, closes in reversed(stack):
        node.extend(tagged[position:closes])
        position = closes
    return root
