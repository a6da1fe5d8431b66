"""From a tree to basic Universal Dependencies, by the file of rules in the language's profile.

The rules choose each phrase's head child, from the words up. Each other child then depends on that head, by
the relation of the first rule that it matches. grammars/languages/en/english.ud describes the format.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from nltk import Tree

from nlp_parsers.errors import InputError
from nlp_parsers.languages import Profile
from nlp_parsers.treebank.heads import Dependency
from nlp_parsers.treebank.nodes import Child, category, fold, function_of, tagged_words
from nlp_parsers.treebank.normalizing import normalize
from nlp_parsers.treebank.patterns.conditions import Condition
from nlp_parsers.treebank.patterns.files import paragraphs
from nlp_parsers.treebank.patterns.functions import function_tags_of
from nlp_parsers.treebank.patterns.index import Index
from nlp_parsers.treebank.patterns.matching import Bindings, Compiler, Run, Search
from nlp_parsers.treebank.patterns.syntax import read_pattern

_ANY = "*"
_SECTIONS = ("[heads]", "[relations]", "[tags]")
_SECONDS = 60.0  # for the rules on one tree


class _Rule(NamedTuple):
    labels: frozenset[str]  # of the parent; in [tags], the treebank's tags
    result: str
    search: Search

    def match(self, run: Run, node: int) -> Bindings | None:
        return next(iter(self.search(run, node, {})), None)


@dataclass
class _Section:
    rules: list[_Rule] = field(default_factory=list)
    _by_label: dict[str, list[_Rule]] = field(default_factory=dict)

    def under(self, label: str) -> list[_Rule]:
        if label not in self._by_label:
            self._by_label[label] = [rule for rule in self.rules if not rule.labels.isdisjoint((label, _ANY))]
        return self._by_label[label]


def check_rules(profile: Profile) -> None:
    """Raise an error unless the profile has sound rules for Universal Dependencies."""
    _sections_of(profile)


@lru_cache(maxsize=8)
def _sections_of(profile: Profile) -> dict[str, _Section]:
    text = profile.file("dependencies")
    if text is None:
        raise InputError(f"no rules for Universal Dependencies are known for the labels of {profile.name}")
    source = profile.source("dependencies")
    compiler = Compiler(ignored=function_tags_of(profile))
    sections: dict[str, _Section] = defaultdict(_Section)
    parts: dict[str, Condition] = {}
    section = ""
    for number, _, lines in paragraphs(text.split("\n"), source):
        if lines[0] in _SECTIONS:
            section = lines[0]
            continue
        words = "\n".join(lines).split(None, 2)
        if len(words) < 3 or not (section or words[1] == ":="):
            raise InputError(
                "a rule stands in a section, and has labels, a result and a pattern", source, number
            )
        try:
            condition = read_pattern(words[2], parts.get)
        except InputError as error:
            raise InputError(error.cause, source, number + (error.line or 1) - 1) from None
        if words[1] == ":=":
            parts[words[0]] = condition
        else:
            sections[section].rules.append(
                _Rule(frozenset(words[0].split("|")), words[1], compiler.search(condition))
            )
    return sections


class _ContentHeads(Index):
    """A tree in which the relations `<#` and `<<#` follow the heads that the rules choose."""

    def head(self, node: int) -> int:
        return self._heads.get(node, -1)

    def choose_heads(self, rules: _Section) -> None:
        run = Run(self, _SECONDS)
        for node in reversed(range(len(self.labels))):
            if children := self.children(node):
                self._heads[node] = self._choose(run, rules.under(category(self.label(node))), children)

    @staticmethod
    def _choose(run: Run, rules: list[_Rule], children: list[int]) -> int:
        for rule in rules if len(children) > 1 else ():
            for child in children[::-1] if rule.result == "last" else children:
                if rule.match(run, child) is not None:
                    return child
        return children[0]


def _for_rules(tree: Tree, profile: Profile) -> Tree:
    """The tree as rules see it: words in lower case, and only the function tags that the profile lists."""

    def simplify(node: Tree, children: list[Child]) -> Tree:
        if not isinstance(node[0], Tree) and len(node) == 1:
            return Tree(node.label(), [re.sub("[’`´]", "'", str(node[0]).lower())])
        functions = [each for each in function_of(node.label()).split("-") if each in profile.functions]
        tagged = [child if isinstance(child, Tree) else Tree("XX", [child]) for child in children]
        return Tree("-".join([category(node.label()), *functions]), tagged)

    return fold(tree, simplify)


def _governs(word: int, other: int, heads: list[int]) -> bool:
    while other and other != word:
        other = heads[other]
    return other == word


def to_universal(tree: Tree, profile: Profile) -> tuple[list[Dependency], list[str]]:
    """Each word's dependency, and its universal tag. Traces and markup are left out."""
    sections = _sections_of(profile)
    tree = normalize(tree, keep_function_tags=True)
    if not tree:
        return [], []
    index = _ContentHeads(_for_rules(tree, profile))
    index.choose_heads(sections["[heads]"])
    numbers = {leaf: number for number, leaf in enumerate(index.leaves, 1)}
    word_of = [numbers.get(node, 0) for node in range(len(index.labels))]  # each node's head word
    for node in reversed(range(len(word_of))):
        word_of[node] = word_of[node] or word_of[index.head(node)]

    run = Run(index, _SECONDS)
    heads = [0] * (len(numbers) + 1)
    relations = ["root"] * len(heads)
    redirected: list[tuple[int, int]] = []
    for node, parent in enumerate(index.parents):
        if node and index.head(parent) != node:
            word = word_of[node]
            heads[word] = word_of[parent]
            relations[word] = "dep"
            for rule in sections["[relations]"].under(category(index.label(parent))):
                if (named := rule.match(run, node)) is not None:
                    relations[word] = rule.result
                    redirected += [(word, word_of[named["to"]])] if "to" in named else []
                    break
    for word, head in redirected:
        if not _governs(word, head, heads):
            heads[word] = head

    dependencies = []
    universal = []
    for number, ((text, tag), leaf) in enumerate(zip(tagged_words(tree), index.leaves, strict=True), 1):
        dependencies.append(Dependency(number, text, tag, heads[number], relations[number]))
        fitting = (
            rule
            for rule in sections["[tags]"].under(str(tag))
            if rule.match(run, index.parents[leaf]) is not None
        )
        universal.append(next((rule.result for rule in fitting), profile.universal.get(str(tag), "X")))
    return dependencies, universal
