"""A tree as the sequence of choices that generates it, each a row of numbers with its whole context.

A phrase, given its head word and tag, chooses its kind and its head child. Then it draws modifiers outward,
to the right until STOP and to the left until STOP: for each a category, a head tag and a head word.

- In a base NP, which holds no other NP, a modifier depends on the word of the modifier before it instead of
  the head word, and a verb does not count towards the distance.
- Punctuation and conjunctions are drawn like other modifiers, but leave the next one adjacent to the head.
  That one is conditioned on them, so a conjunct depends on its conjunction and on the first conjunct's word.
- A coordinated phrase is a kind of its own, and the distance records whether its conjunction has come.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from nlp_parsers.models.pcfg.arrays import check_indexes
from nlp_parsers.models.pcfg.examples import Example, Node
from nlp_parsers.models.pcfg.lexicon import Lexicon
from nlp_parsers.models.pcfg.splits import is_gapped, is_possessive, is_verb
from nlp_parsers.treebank.heads import HeadRules


class Event(NamedTuple):
    """The columns of an event. STOP, and a sister that is not there, are the number after the categories."""

    step: int
    parent: int
    kind: int
    above: int  # the label over the parent
    head: int
    tag: int
    family: int  # the tag, with a word's inflections as one
    word: int
    stem: int
    distance: int
    previous: int  # the sister drawn last on this side
    before: int  # the one before that
    last: int  # the last that was neither punctuation nor a conjunction
    closer: int  # on the left, the punctuation that ended the right side
    child: int
    child_tag: int
    child_word: int


RIGHT, LEFT, OPEN, ROOT = range(4)
KINDS = PLAIN, BASE, COORDINATED = range(3)
WORDS, PUNCTUATION, CONJUNCTION = range(3)  # what a category is as a modifier
APART, PAST_VERB, PAST_CONJUNCTION = 1, 2, 4  # the bits of a distance
RARE = 0  # the one number of all rare and unknown words

_RAREST = 2
_LONGEST_CHAIN = 8
_INFLECTION = re.compile(r"(?<=...)(ing|ie[sd]|e[sd]|e|y|(?<!s)s)$")


def is_base(node: Node) -> bool:
    return node.label == "NP" and all(child.label != "NP" or is_possessive(child) for child in node.children)


def _longest_unary_chain(nodes: Example) -> int:
    lengths: dict[Node, int] = {}
    for node in nodes:
        lengths[node] = lengths[node.children[0]] + 1 if len(node.children) == 1 else 0
    return max(lengths.values())


@dataclass
class Inventory:
    """How categories and words are numbered.

    The categories are `labels`, tags first, and then a variant of each of `variants`: a clause without a
    subject, and a base NP that heads another NP. `keys` and `stems` give each terminal's word and stem.
    The search opens at most `longest_chain` phrases over one span: one more than in the longest unary chain.
    """

    labels: list[str]
    tag_count: int
    variants: list[str]
    longest_chain: int
    sorts: np.ndarray
    keys: np.ndarray
    stems: np.ndarray

    def __post_init__(self) -> None:
        tags = self.labels[: self.tag_count]
        self.numbers = {(number >= len(tags), label): number for number, label in enumerate(self.labels)}
        self._variants = {label: number for number, label in enumerate(self.variants, len(self.labels))}
        self.label_of = np.array([*range(len(self.labels)), *(self.numbers[True, v] for v in self.variants)])
        self.stop = len(self.label_of)
        check_indexes(self.sorts, CONJUNCTION + 1, (self.stop,))
        check_indexes(self.keys, len(self.keys) + 1)
        check_indexes(self.stems, len(self.keys) + 1, self.keys.shape)
        if self.longest_chain not in range(_LONGEST_CHAIN + 1):
            raise ValueError("the longest chain is out of range")
        self.verbs = np.array([is_verb(tag) for tag in tags], np.int64)
        # A participle's object is missing in the passive, so it does not behave as the other forms do.
        families = [tag if tag == "VBN" else tag[:2] for tag in tags]
        self.families = np.array([families.index(family) for family in families])
        self._lists = [
            array.tolist() for array in (self.sorts, self.keys, self.stems, self.verbs, self.families)
        ]

    @classmethod
    def collect(cls, examples: list[Example], labels: list[str], lexicon: Lexicon, rules: HeadRules) -> Self:
        counts = Counter(node.word.lower() for nodes in examples for node in nodes if not node.children)
        words = [word.lower() for word in lexicon.terminals[: lexicon.word_count]]
        keys: dict[str, int] = {}
        stems: dict[str, int] = {}
        table = np.full((2, len(lexicon.terminals)), RARE, np.int32)
        for terminal, word in enumerate(words):
            if counts[word] >= _RAREST:
                table[0, terminal] = keys.setdefault(word, len(keys) + 1)
            table[1, terminal] = stems.setdefault(_INFLECTION.sub("", word), len(stems) + 1)
        variants: list[str] = [label for label in ("S", "NP") if label in labels[len(lexicon.tags) :]]
        sorts = np.full(len(labels) + len(variants), WORDS, np.int32)
        sorts[: len(lexicon.tags)][[tag in rules.skipped for tag in lexicon.tags]] = PUNCTUATION
        sorts[: len(labels)][[label in rules.conjunctions or label == "CONJP" for label in labels]] = (
            CONJUNCTION
        )
        chain = min(max(map(_longest_unary_chain, examples)) + 1, _LONGEST_CHAIN)
        return cls(labels, len(lexicon.tags), variants, chain, sorts, *table)

    def category(self, node: Node, parent: Node) -> int:
        if node.children and (
            is_gapped(node)
            or (parent.label == "NP" and parent.children[parent.head] is node and is_base(node))
        ):
            return self._variants[node.label]
        return self.numbers[bool(node.children), node.label]

    def kind(self, node: Node, children: Sequence[int]) -> int:
        """A phrase's kind, given its children's categories."""
        if is_base(node):
            return BASE
        sorts = self._lists[0]
        return COORDINATED if any(sorts[child] == CONJUNCTION for child in children[1:-1]) else PLAIN

    def events(self, nodes: Example, terminals: Iterable[int]) -> list[tuple[int, ...]]:
        """The rows of a tree whose words are these terminals. A label never seen raises KeyError."""
        sorts, keys, stems, verbs, families = self._lists
        stop = self.stop
        words = iter(terminals)
        above = {child: node for node in nodes for child in node.children}
        heads: dict[Node, tuple[int, int, int]] = {}  # a node's head tag and terminal, and if it has a verb
        rows: list[tuple[int, ...]] = []
        for node in nodes:
            if not node.children:
                tag = self.numbers[False, node.label]
                heads[node] = tag, next(words), verbs[tag]
                continue
            children = [self.category(child, node) for child in node.children]
            kind = self.kind(node, children)
            over = above.get(node, node)
            tag, terminal, has_verb = heads[node.children[node.head]]
            parent = self.category(node, over)
            phrase = parent, kind, self.numbers[True, over.label], children[node.head], tag, families[tag]
            rows.append((OPEN, *phrase, keys[terminal], stems[terminal], *[0] * 8))
            distance = 0
            closer = stop
            for side, places in (RIGHT, range(node.head + 1, len(children))), (LEFT, range(node.head)[::-1]):
                anchor = terminal
                previous = stop
                before = stop
                last = stop
                for place in (*places, None):
                    context = (
                        side,
                        *phrase,
                        keys[anchor],
                        stems[anchor],
                        distance,
                        previous,
                        before,
                        last,
                        closer,
                    )
                    if place is None:
                        rows.append((*context, stop, 0, 0))
                        break
                    child = children[place]
                    (child_tag, child_terminal, verb) = heads[node.children[place]]
                    rows.append((*context, child, child_tag, keys[child_terminal]))
                    previous, before, has_verb = child, previous, has_verb | verb
                    if sorts[child] == CONJUNCTION:
                        distance |= PAST_CONJUNCTION
                    elif sorts[child] == WORDS and kind == BASE:
                        last = child
                        distance = distance | APART
                        anchor = child_terminal
                    elif sorts[child] == WORDS:
                        last = child
                        distance = distance | APART | verb * PAST_VERB
                distance &= PAST_CONJUNCTION
                closer = previous if previous != stop and sorts[previous] == PUNCTUATION else stop
            heads[node] = tag, terminal, has_verb and kind != BASE
        rows.append((ROOT, *[0] * 13, parent, tag, keys[terminal]))
        return rows
