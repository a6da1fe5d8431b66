"""Hypothesis strategies for trees."""

import unicodedata

from hypothesis import strategies as st
from nltk import Tree

AWKWARD_WORDS = [
    "cup(s)",
    ":)",
    ":-)",
    "(",
    ")",
    "\\",
    "a\\",
    "I/O",
    "and/CC",
    "1/2",
    "New York",
    "a\xa0b",
    "#",
    "*",
]
AWKWARD_LABELS = ["S", "NP", "VP", "-LRB-", "A|B", "A|<B>", "A+B", "A^B", "A\\", "\\+", "S(x)", "NP-SBJ"]

any_words = st.sampled_from(AWKWARD_WORDS) | st.text(min_size=1, max_size=4).filter(
    lambda word: unicodedata.is_normalized("NFC", word)
)


def nodes(labels, children):
    return st.builds(Tree, st.sampled_from(labels), st.lists(children, min_size=1, max_size=5))


def awkward_trees(words=any_words):
    """Trees in which bare words may be subtrees' siblings, and labels hold our own marks."""
    return nodes(
        AWKWARD_LABELS, st.recursive(words, lambda below: nodes(AWKWARD_LABELS, below), max_leaves=12)
    )


@st.composite
def trees_over(draw, tagged, labels=("NP", "VP", "S", "PRT", "ADVP")):
    """A tree under TOP over the given (word, tag) pairs."""
    row = [Tree(tag, [word]) for word, tag in tagged]
    for _ in range(draw(st.integers(0, 2 * len(row)))):
        start = draw(st.integers(0, len(row) - 1))
        end = draw(st.integers(start + 1, len(row)))
        row[start:end] = [Tree(draw(st.sampled_from(labels)), row[start:end])]
    return Tree("TOP", row)


def tagged_sentences(tags=("NN", "VB", ",", "CC")):
    return st.lists(st.sampled_from(tags), min_size=1, max_size=7).map(
        lambda tags: [(f"w{position}", tag) for position, tag in enumerate(tags)]
    )


def deep_tree(depth):
    tree = Tree("NN", ["end"])
    for _ in range(depth):
        tree = Tree("NP", [Tree("JJ", ["very"]), tree])
    return tree
