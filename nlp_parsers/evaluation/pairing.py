"""Walk gold and test trees side by side, and say where they part."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import TypeAlias

from nltk import Tree

from nlp_parsers.errors import InputError, TreebankError
from nlp_parsers.storage.files import StrPath
from nlp_parsers.treebank.formats.corpora import corpus_trees
from nlp_parsers.treebank.formats.reading import TreeReader, read_trees
from nlp_parsers.treebank.nodes import check_tree, has_words, plain_word, tagged_words
from nlp_parsers.treebank.normalizing import normalize

Trees: TypeAlias = Iterable[Tree | None] | StrPath


@contextmanager
def installed_corpus() -> Iterator[None]:
    """Turn NLTK's page about a missing corpus into the command that installs it."""
    try:
        yield
    except LookupError as error:
        if not (name := re.search(r"nltk\.download\(['\"]([\w.-]+)", str(error))):
            raise
        cause = f"the NLTK corpus {name[1]!r} is not installed; run: python -m nltk.downloader {name[1]}"
        raise InputError(cause) from None


def open_trees(trees: Trees, encoding: str | None = None) -> Iterable[Tree | None]:
    """The trees of a path, an NLTK corpus reader or an iterable."""
    if isinstance(trees, str | os.PathLike):
        return read_trees(trees, encoding=encoding)
    with installed_corpus():
        if hasattr(trees, "parsed_sents"):
            return corpus_trees(trees)
    if not isinstance(trees, Iterable):
        raise TreebankError(f"expected trees, a path or a corpus reader with parsed_sents, not {trees!r:.80}")
    return [trees] if isinstance(trees, Tree) else trees


class Side:
    """The gold or the test trees, and the place reached in them. A failed parse comes as an empty tree."""

    def __init__(self, trees: Trees, name: str) -> None:
        self._trees = iter(open_trees(trees))
        self.reader = self._trees if isinstance(self._trees, TreeReader) else None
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
        where = f" ({self.reader.source}, line {self.reader.line})" if self.reader else ""
        return f"{self.name} tree {self.count}{where}"


def words_of(tree: Tree) -> list[str]:
    return [plain_word(word) for word, _ in tagged_words(normalize(tree))]


def aligned(gold: Side, test: Side, *, skip_wordless: bool) -> Iterator[tuple[Tree, Tree]]:
    """Each gold tree with its test tree. With `skip_wordless`, one of mere markup needs no partner.

    Between files of one tree a line, a blank test line is a failed parse, as EVALB has it.
    """
    test_tree = test.take()
    line_by_line = True
    unclaimed = 0  # failed parses met beside markup, which may belong to a later sentence
    while (gold_tree := gold.take()) is not None:
        if gold.reader and test.reader and line_by_line:
            line_by_line = gold.reader.line == gold.count
            ahead = test.reader.lines_read + 1 if test_tree is None else test.reader.line or 0
            if line_by_line and ahead > gold.count:
                if test_tree is None or (test_tree and words_of(test_tree) != words_of(gold_tree)):
                    yield gold_tree, Tree("", [])
                    continue
                line_by_line = not test_tree
        if skip_wordless and not has_words(gold_tree):
            if test_tree is not None and not has_words(test_tree):
                unclaimed += not test_tree
                test_tree = test.take()
            continue
        if unclaimed and (test_tree is None or (test_tree and words_of(test_tree) != words_of(gold_tree))):
            unclaimed -= 1
            yield gold_tree, Tree("", [])
            continue
        if test_tree is None:
            raise _ended_early(test, gold)
        yield gold_tree, test_tree
        test_tree = test.take()
    if test_tree is not None:
        raise _ended_early(gold, test)


class LengthError(TreebankError):
    """One side has more trees than the other."""


def _ended_early(short: Side, long: Side) -> LengthError:
    return LengthError(f"the {short.name} trees end after {short.count}, so {long.place} has no partner")


def first_difference(
    gold: Sequence[str],
    test: Sequence[str],
    gold_place: str = "the gold sentence",
    test_place: str = "the test one",
) -> str:
    """Where two different lists of words part."""
    pairs = enumerate(zip_longest(gold, test), 1)
    number, words = next((number, words) for number, words in pairs if words[0] != words[1])
    in_gold, in_test = ("missing" if word is None else f"{word!r:.60}" for word in words)
    return f"word {number} is {in_gold} in {gold_place}, but {in_test} in {test_place}"
