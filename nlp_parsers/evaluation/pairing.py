"""Walk gold and test trees side by side, and say where they part."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any, TypeAlias

from nltk import Tree

from nlp_parsers.errors import TreebankError
from nlp_parsers.files import StrPath
from nlp_parsers.treebank.nodes import check_tree
from nlp_parsers.treebank.reading import TreeReader, read_trees

Trees: TypeAlias = Iterable[Tree | None] | StrPath


class Side:
    """The gold or the test trees, and the place reached in them. A failed parse comes as an empty tree."""

    def __init__(self, trees: Any, name: str) -> None:
        if isinstance(trees, str | os.PathLike):
            trees = read_trees(trees)
        elif hasattr(trees, "parsed_sents"):
            trees = trees.parsed_sents()
        self._trees: Iterator[Any] = iter([trees] if isinstance(trees, Tree) else trees)
        self.name = name
        self.count = 0

    def take(self) -> Tree | None:
        """The next tree, or None at the end."""
        for tree in self._trees:
            self.count += 1
            if tree is None:
                return Tree("", [])
            check_tree(tree)
            return tree
        return None

    @property
    def place(self) -> str:
        reader = self._trees
        where = f" ({reader.source}, line {reader.line})" if isinstance(reader, TreeReader) else ""
        return f"{self.name} tree {self.count}{where}"


def ended_early(short: Side, long: Side) -> TreebankError:
    return TreebankError(f"the {short.name} trees end after {short.count}, so {long.place} has no partner")


def first_difference(gold: Sequence[str], test: Sequence[str]) -> str:
    """Where two different lists of words part."""
    pairs = enumerate(zip_longest(gold, test), 1)
    number, words = next((number, words) for number, words in pairs if words[0] != words[1])
    in_gold, in_test = ("the end of the sentence" if word is None else f"{word!r:.60}" for word in words)
    return f"word {number} is {in_gold} in the gold tree, but {in_test} in the test tree"
