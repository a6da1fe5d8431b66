"""Treebank trees as the estimators read them: normalised, with heads, and listed children first."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, TypeAlias

from nltk import Tree

from nlp_parsers.errors import TreebankError
from nlp_parsers.evaluation.pairing import Side
from nlp_parsers.treebank.heads import HeadRules
from nlp_parsers.treebank.nodes import fold, plain_word
from nlp_parsers.treebank.normalizing import normalize


class Node:
    """A phrase, whose head is `children[head]`, or a tag over `word`."""

    __slots__ = ("children", "head", "label", "word")

    def __init__(self, label: str, children: list["Node"], head: int = 0, word: str = "") -> None:
        self.label = label
        self.children = children
        self.head = head
        self.word = word


Example: TypeAlias = list[Node]  # one tree's nodes, each after its children


class ExampleReader:
    """Turns trees into examples under one head table."""

    def __init__(self, rules: HeadRules) -> None:
        self.rules = rules
        self._find = lru_cache(maxsize=1 << 16)(rules.find)

    def __reduce__(self) -> tuple[Any, ...]:
        return ExampleReader, (self.rules,)

    def read(self, tree: Tree) -> Example:
        """The nodes of a tree that is normalised already."""
        nodes: Example = []

        def convert(node: Tree, children: list[Any]) -> Node:
            label = node.label()
            if len(children) == 1 and type(children[0]) is not Node:
                nodes.append(Node(label, [], word=plain_word(children[0])))
                return nodes[-1]
            for child in children:
                if type(child) is not Node:
                    raise TreebankError(f"each word needs a tag of its own, and {child!r:.40} has none")
            nodes.append(Node(label, children, self._find(label, tuple([child.label for child in children]))))
            return nodes[-1]

        if len(tree) == 1 and not isinstance(tree[0], Tree):
            raise TreebankError(f"each word needs a tag of its own, and {tree[0]!r:.40} has none")
        fold(tree, convert)
        return nodes

    def read_all(self, trees: Any) -> list[Example]:
        """The examples of some trees, a path or a corpus reader. Trees without words are passed over."""
        examples = []
        source = Side(trees, "training")
        while (tree := source.take()) is not None:
            try:
                if normal := normalize(tree):
                    examples.append(self.read(normal))
            except TreebankError as error:
                raise TreebankError(f"{source.place}: {error}") from None
        if not examples:
            raise TreebankError("there are no trees to train on")
        return examples


def guess_language(examples: Iterable[Example]) -> str | None:
    """The code for English if "the" is ever a determiner."""
    found = any(
        node.word == "the" and node.label in ("DT", "DET", "Det") for nodes in examples for node in nodes
    )
    return "en" if found else None
