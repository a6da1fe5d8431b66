"""A model of each phrase's children, by which the joint decoder tells a sound tree from an unsound one.

A phrase's children are read from left to right. Each step, and the stop after the last child, has

    p(child | parent, previous child, whether a head has been seen)

The network already knows which of two common shapes is likelier, so a common step is free. One rarer than
`RARE` costs half of log(RARE / p). All is counted from a treebank, heads too, so it suits any set of labels.

The network's span scores assume its own tags. So a tag that a user imposes against the network has a symbol
of its own, and a step to it or from it costs the whole of log(0.1 / p).
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from nlp_parsers.models.span.bracketing import ROOT, Bracketing, Chain
from nlp_parsers.models.span.joint import Costs
from nlp_parsers.models.span.vocabulary import RESERVED, Vocabulary
from nlp_parsers.treebank.nodes import category, is_phrase, subtrees

RARE = 0.002
_RARE_IF_IMPOSED = 0.1
EDGE = ""  # stands before the first child and after the last; its number is 0
_HEADED_SHARE = 0.99  # of a label's phrases, at least this many have one of its heads


class Step(NamedTuple):
    parent: str
    previous: str
    headed: bool  # whether a head is among the children up to `previous`
    child: str


@dataclass
class ChildModel:
    heads: dict[str, list[str]]  # for each label, the children that count as its head
    counts: Counter[Step]

    @classmethod
    def learn(cls, sentences: Iterable[Bracketing], start: "ChildModel | None" = None) -> Self:
        """Count the steps of some trees, on top of those of `start`."""
        rules = Counter(rule for sentence in sentences for rule in _rules(sentence))
        heads = _learn_heads(rules) | (start.heads if start else {})
        counts = Counter(start.counts if start else {})
        for (parent, children), count in rules.items():
            for step in _steps(parent, children, heads[parent]):
                counts[step] += count
        return cls(heads, counts)

    def to_json(self) -> dict[str, object]:
        return {"heads": self.heads, "steps": [[*step, count] for step, count in sorted(self.counts.items())]}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        counts = Counter({Step(*step): int(count) for *step, count in data["steps"]})
        if min(counts.values(), default=1) < 1:
            raise ValueError("a step has a count below one")
        return cls(dict(data["heads"]), counts)

    def costs(self, vocabulary: Vocabulary) -> Costs:
        """The arrays that the decoder needs, for the labels and tags that a network scores."""
        symbols = {EDGE: 0} | vocabulary.symbols
        parents = {label: number for number, label in enumerate(dict.fromkeys([ROOT, *vocabulary.labels]))}
        size = len(vocabulary.symbols) + RESERVED

        counts = np.zeros((len(parents), size, 2, size), np.float32)
        for (parent, previous, headed, child), count in self.counts.items():
            if parent in parents and previous in symbols and child in symbols:
                counts[parents[parent], symbols[previous], int(headed), symbols[child]] = count
        tag_symbols = np.array([symbols[tag] for tag in vocabulary.tags], np.int64)
        plain_symbols = np.concatenate([np.arange(size), tag_symbols])  # the imposed tags come last
        surprise = -np.log(_smoothed(counts)).take(plain_symbols, 1).take(plain_symbols, 3)
        steps = np.maximum(0, surprise + math.log(_RARE_IF_IMPOSED))
        steps[:, :size, :, :size] = np.maximum(0, surprise[:, :size, :, :size] + math.log(RARE)) / 2

        is_head = np.zeros((len(parents), size), np.int64)
        for parent, number in parents.items():
            is_head[number, [symbols[head] for head in self.heads.get(parent, ()) if head in symbols]] = 1

        def unary_cost(chain: Chain) -> float:
            total = 0.0
            for above, below in pairwise(chain):
                parent, child = parents[above], symbols[below]
                total += steps[parent, 0, 0, child] + steps[parent, child, is_head[parent, child], 0]
            return total

        chains = vocabulary.chains[1:]
        return Costs(
            steps=steps,
            is_head=is_head.take(plain_symbols, 1),
            tag_symbols=np.concatenate([tag_symbols, size + np.arange(len(tag_symbols))]),
            chain_symbols=np.array([0, *(symbols[chain[0]] for chain in chains)], np.int64),
            chain_parents=np.array([0, *(parents[chain[-1]] for chain in chains)], np.int64),
            chain_costs=np.array([0, *map(unary_cost, chains)], np.float64),
        )


def _rules(sentence: Bracketing) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The label of each phrase, and of the root, with those of its children."""
    for node in filter(is_phrase, subtrees(sentence.tree())):
        children = (category(child.label()) if is_phrase(child) else child.label() for child in node)
        yield category(node.label()), tuple(children)


def _steps(parent: str, children: Iterable[str], heads: list[str]) -> Iterator[Step]:
    previous = EDGE
    headed = False
    for child in (*children, EDGE):
        yield Step(parent, previous, headed, child)
        previous = child
        headed = headed or child in heads


def _learn_heads(rules: Counter[tuple[str, tuple[str, ...]]]) -> dict[str, list[str]]:
    """For each label, a few children of which nearly all its phrases have one, as a VP has a verb or a VP.

    All its children begin as heads. Each is then dropped if the rest are enough, starting with those that
    are least particular to this label.
    """
    families: defaultdict[str, Counter[frozenset[str]]] = defaultdict(Counter)
    here: defaultdict[str, Counter[str]] = defaultdict(Counter)
    anywhere: Counter[str] = Counter()
    for (parent, children), count in rules.items():
        families[parent][frozenset(children)] += count
        for child in children:
            here[parent][child] += count
            anywhere[child] += count

    learned = {}
    for parent, family in families.items():
        heads = set(here[parent])
        for _, child in sorted((count / anywhere[child], child) for child, count in here[parent].items()):
            rest = heads - {child}
            headed = sum(count for children, count in family.items() if not rest.isdisjoint(children))
            if headed >= _HEADED_SHARE * family.total():
                heads = rest
        learned[parent] = sorted(heads)
    return learned


def _smoothed(counts: np.ndarray) -> np.ndarray:
    """Each step's probability, by Witten and Bell's method.

    A context leans on a wider one as far as its own children are varied. The wider ones forget the previous
    child, and then everything.
    """
    probabilities = np.float32(1 / counts.shape[-1])
    for table in (counts.sum(1, keepdims=True), counts):
        kinds = np.maximum(1, np.count_nonzero(table, -1, keepdims=True)).astype(np.float32)
        probabilities = (table + kinds * probabilities) / (table.sum(-1, keepdims=True) + kinds)
    return np.asarray(probabilities)
