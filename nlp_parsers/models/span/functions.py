"""Function tags, such as the SBJ of NP-SBJ: what their classifier is told about each phrase of a tree.

The classifier is apart from the span labels, so that the tags neither thin out the labels' training data
nor cost time when they are not asked for.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from nlp_parsers.models.span.bracketing import Phrase
from nlp_parsers.treebank.nodes import category

LABELS, WORDS = 5, 4  # how many of each describe a phrase


def describe_phrases(
    trees: Iterable[tuple[Sequence[str], Iterable[Phrase]]], symbols: Mapping[str, int]
) -> dict[str, np.ndarray]:
    """The classifier's inputs for the phrases of some trees, each given as tags and spans in preorder.

    A phrase has its own label and those of its parent, its two neighbours and its first child. Its words,
    counted through the batch, are its first and last, the one before it, and its parent's first.
    """
    labels, words = [], []
    offset = 0
    for tags, spans in trees:
        nodes: list[tuple[int, int, str, int]] = []  # start, end, label, parent; parent -1 is the root
        stack: list[int] = []
        for start, end, chain, *_ in spans:
            while stack and nodes[stack[-1]][1] <= start:
                stack.pop()
            for label in chain:
                nodes.append((start, end, category(label), stack[-1] if stack else -1))
                stack.append(len(nodes) - 1)
        starting = {(parent, start): label for start, _, label, parent in nodes}
        ending = {(parent, end): label for _, end, label, parent in nodes}
        for number, (start, end, label, parent) in enumerate(nodes):
            left, right, above, _ = nodes[parent] if parent >= 0 else (0, len(tags), "", -1)
            before = ending.get((parent, start), tags[start - 1]) if start > left else ""
            after = starting.get((parent, end), tags[end]) if end < right else ""
            first = starting.get((number, start), tags[start])
            labels.append([symbols.get(name, 0) for name in (label, above, before, after, first)])
            words.append([offset + word for word in (start, end - 1, max(0, start - 1), left)])
        offset += len(tags)
    return {
        "phrase_labels": np.array(labels, np.int64).reshape(-1, LABELS),
        "phrase_words": np.array(words, np.int64).reshape(-1, WORDS),
    }
