"""What the parsers that are estimated from a treebank share: their input, their output, and their limits."""

import math
import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from nltk.tree import ProbabilisticTree

from nlp_parsers.errors import NLPParsersWarning
from nlp_parsers.forest.ranking import first_trees
from nlp_parsers.models.base import Tokens, TrainedParser, cut, words_and_tags
from nlp_parsers.models.pcfg.lexicon import Lexicon
from nlp_parsers.treebank.nodes import TOP, plain_word, subtrees

if TYPE_CHECKING:
    from nlp_parsers.models.pcfg.search import Search

_BRACKET_TAGS = {"(": "-LRB-", ")": "-RRB-"}


class LookedUp(NamedTuple):
    """The user's words, their terminals, and P(terminal | tag) by split tag and by the treebank's own."""

    words: list[str]
    terminals: list[int]
    by_split: np.ndarray
    by_tag: np.ndarray


def joined(fragments: Iterable[ProbabilisticTree]) -> ProbabilisticTree:
    """A tree that the grammar does not derive, and that so has probability 0."""
    tree = ProbabilisticTree(TOP, list(fragments), logprob=-math.inf)
    tree.fragmented = True
    return tree


def look_up(lexicon: Lexicon, tokens: Tokens) -> LookedUp:
    """A sentence's entries in the lexicon. A word that comes with a tag may have only that one."""
    words, tags = words_and_tags(tokens)
    terminals = [lexicon.terminal(plain_word(word), not place) for place, word in enumerate(words)]
    given = {}
    for place, tag in enumerate(tags):
        if tag is None:
            continue
        number = lexicon.tag_numbers.get(tag, lexicon.tag_numbers.get(_BRACKET_TAGS.get(tag, tag)))
        if number is None:
            message = f"the treebank has no tag {tag!r}, so the parser chooses another"
            warnings.warn(message, NLPParsersWarning, stacklevel=2)
            continue
        given[place] = number
        if not lexicon.tag_mass(terminals[place])[number]:
            terminals[place] = lexicon.any_tag
    by_split, by_tag = lexicon.emissions(terminals)
    for place, number in given.items():
        by_split[place] *= lexicon.tag_of == number
        by_tag[place] *= np.arange(len(lexicon.tags)) == number
    return LookedUp(words, terminals, by_split, by_tag)


class TreebankParser(TrainedParser):
    """A subclass supplies `_ranked`. Set `prune` to False for exact search."""

    ALGORITHMS = ("pruned", "exact")
    prune = True
    _search: "Search"

    def _labels(self) -> tuple[list[str], list[str]]:
        tags = self._search.lexicon.tags
        return tags, [label for label in self._search.grammar.labels if label not in tags]

    def use(self, algorithm: str) -> None:
        self.prune = algorithm == "pruned"

    def _ranked(self, tokens: list[tuple[str, str | None]]) -> Iterator[ProbabilisticTree]:
        """At least one tree, best first, and none twice."""
        raise NotImplementedError

    def parse(self, sent: Tokens) -> Iterator[ProbabilisticTree]:
        """The most probable tree. If there is none, the best fragments under TOP, with `fragmented` set."""
        return iter(self.kbest(sent, 1))

    def kbest(self, tokens: Tokens, k: int) -> list[ProbabilisticTree]:
        """Up to `k` different trees, the most probable first."""
        words, tags = words_and_tags(tokens)
        pairs = list(zip(words, tags, strict=True))
        pieces = cut(words)
        if len(pieces) > 1:
            trees = iter([joined(child for piece in pieces for child in next(self._ranked(pairs[piece])))])
        else:
            trees = self._ranked(pairs) if pairs else iter([ProbabilisticTree(TOP, [], logprob=-math.inf)])
        return first_trees(trees, k)


def mark_repeats(
    trees: Iterator[ProbabilisticTree], most: float = math.inf
) -> Iterator[tuple[ProbabilisticTree, bool]]:
    """Each derivation's tree and whether it came before, until more than `most` in a row have."""
    seen: set[tuple[tuple[str, int], ...]] = set()
    repeats = 0
    for tree in trees:
        repeats = repeats + 1 if seen and _shape(tree) in seen else 0
        if repeats > most:
            return
        yield tree, repeats > 0
        seen.add(_shape(tree))  # only now, since most callers want one tree


def _shape(tree: ProbabilisticTree) -> tuple[tuple[str, int], ...]:
    return tuple((node.label(), len(node)) for node in subtrees(tree))
