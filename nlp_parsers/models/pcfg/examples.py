"""Treebank trees as the estimators read them: normalised, with heads, and listed children first."""

import warnings
from functools import lru_cache
from typing import Any, TypeAlias

from nltk import Tree

from nlp_parsers.errors import NLPParsersWarning, TreebankError
from nlp_parsers.evaluation.pairing import Side
from nlp_parsers.languages import DEFAULT, NEUTRAL, Language, load_profile, profile_for
from nlp_parsers.storage.files import Corpus
from nlp_parsers.treebank.heads import HeadRules, head_rules_of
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

    def __reduce__(self) -> tuple[object, ...]:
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

    def read_all(self, trees: Corpus) -> list[Example]:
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


def read_examples(
    trees: Corpus, heads: HeadRules | None, language: Language | None
) -> tuple[list[Example], HeadRules, Language | None]:
    """The examples, the head rules that they were read with, and their language, which may be a guess.

    Unless `heads` are given, they are those of the profile that fits the language and the trees' labels.
    """
    profile = load_profile(language or DEFAULT)
    rules = heads or head_rules_of(profile)
    examples = ExampleReader(rules).read_all(trees)
    if not profile.is_bundled:
        return examples, rules, profile
    nodes = [node for example in examples for node in example]
    if language is None and any(node.word == "the" and node.label in ("DT", "DET", "Det") for node in nodes):
        language = DEFAULT
    tags = {node.label for node in nodes if not node.children}
    phrases = {node.label for node in nodes if node.children}
    fitting = profile_for(profile.code if language else None, tags, phrases)
    if heads is None and fitting.file("heads") == load_profile(NEUTRAL).file("heads"):
        message = "no head rules are known for these labels, so each phrase's first child is its head"
        warnings.warn(f"{message}; --heads or heads= gives others", NLPParsersWarning, stacklevel=3)
    if heads is None and head_rules_of(fitting) != rules:
        rules = head_rules_of(fitting)
        find = lru_cache(maxsize=1 << 16)(rules.find)
        for node in nodes:
            if node.children:
                node.head = find(node.label, tuple([child.label for child in node.children]))
    return examples, rules, language
