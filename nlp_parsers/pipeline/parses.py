"""A sentence's parse as flat plain data, and the constituents that it describes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self, TypeAlias

from nltk import Tree

from nlp_parsers.chunking.spans import walk
from nlp_parsers.grammar.symbols import label_name
from nlp_parsers.treebank.nodes import TOP, WRAPPERS, category, is_preterminal

ChainSpan: TypeAlias = tuple[int, int, tuple[str, ...], float | None]


class Parse(NamedTuple):
    """`spans` are `(start, end, labels, confidence)` in preorder, with `labels` a unary chain.

    `wrapper` is the label above them all, such as TOP, or None. A word that a grammar puts straight under a
    phrase has the tag None.
    """

    wrapper: str | None
    tags: Sequence[str | None]
    spans: Sequence[ChainSpan]

    @classmethod
    def from_tree(cls, tree: Tree) -> Self:
        """Nodes that cover no word are left out."""
        wrapper = tree.label() if tree.label() in WRAPPERS else None
        tags: list[str | None] = []
        nodes: list[Node] = []
        unclosed: list[tuple[Tree, Node]] = []
        for item in walk(Tree("", [tree]) if wrapper is None else tree):
            if isinstance(item, Tree):
                unclosed.append((item, Node(len(tags), len(tags), (label_name(item.label()),))))
                if not is_preterminal(item):
                    nodes.append(unclosed[-1][1])
            elif item is None:
                unclosed.pop()[1].end = len(tags)
            elif unclosed and is_preterminal(unclosed[-1][0]):
                tags.append(unclosed[-1][1].labels[0])
            else:
                tags.append(item[1] if isinstance(item, tuple) else None)
        return cls(wrapper, tags, with_chains((node.start, node.end, node.labels[0]) for node in nodes))

    def without_functions(self) -> Self:
        spans = [(start, end, tuple(map(category, labels)), sure) for start, end, labels, sure in self.spans]
        return self._replace(spans=spans)


def with_chains(nodes: Iterable[tuple[int, int, str]]) -> list[ChainSpan]:
    """From phrases in preorder: those with the same words become one span, and empty ones go."""
    spans: list[ChainSpan] = []
    for start, end, label in nodes:
        if start < end:
            above = spans.pop()[2] if spans and spans[-1][:2] == (start, end) else ()
            spans.append((start, end, (*above, label), None))
    return spans


@dataclass(eq=False, repr=False)
class Node:
    """A phrase or a single word."""

    start: int
    end: int
    labels: tuple[str, ...] = ()
    confidence: float | None = None
    parent: "Node | None" = None
    children: list["Node"] = field(default_factory=list)

    def preorder(self) -> Iterator["Node"]:
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack += reversed(node.children)


class Constituents:
    """The nodes of a parse by `(start, end)`. Each word is one, and so is the whole sentence."""

    def __init__(self, parse: Parse, words: Sequence[str]) -> None:
        self._parse = parse
        self._words = words
        self.nodes = {(at, at + 1): Node(at, at + 1) for at in range(len(words))}
        self.nodes[0, len(words)] = Node(0, len(words))
        for start, end, labels, confidence in parse.spans:
            self.nodes[start, end] = Node(start, end, tuple(labels), confidence)
        self.root, *others = sorted(self.nodes.values(), key=lambda node: (node.start, -node.end))
        parent = self.root
        for node in others:
            while parent.end < node.end and parent.parent:
                parent = parent.parent
            node.parent = parent
            parent.children.append(node)
            parent = node

    def pieces(self, top: Node) -> list[Tree | str]:
        """A node as one tree, or as its children if it has no label. A word with no tag is a string."""
        built: dict[Node, list[Tree | str]] = {}
        for node in reversed(list(top.preorder())):
            if node.children:
                pieces = [piece for child in node.children for piece in built.pop(child)]
            else:
                word, tag = self._words[node.start], self._parse.tags[node.start]
                pieces = [word if tag is None else Tree(tag, [word])]
            for label in reversed(node.labels):
                pieces = [Tree(label, pieces)]
            built[node] = pieces
        return built[top]

    def sentence_tree(self) -> Tree:
        pieces = self.pieces(self.root)
        wrapper = self._parse.wrapper
        if wrapper is None and len(pieces) == 1 and isinstance(pieces[0], Tree):
            return pieces[0]
        return Tree(TOP if wrapper is None else wrapper, pieces)
