"""Measures of a tree's shape, which no pattern can count. Only nodes that have a word below them take part.

A word's Yngve score is the number of sisters to the right of it and of each phrase above it. Its Frazier
score counts the phrases that begin with it: 1.5 for a clause, and 1 for any other.
"""

from nlp_parsers.treebank.patterns.index import Index

NAMES = ("sum_depth", "sum_yngve", "sum_frazier", "sum_before_verb", "sentences_with_verb")
_CLAUSES = frozenset({"S", "SBAR", "SBARQ", "SINV", "SQ"})


def shape_sums(tree: Index, words: list[int], verbs: list[int]) -> dict[str, float]:
    """The values of `NAMES` for a tree under a wrapper, given the tags of its words and main verbs."""
    has_word = [False] * len(tree.labels)
    for node in words:
        while node >= 0 and not has_word[node]:
            has_word[node] = True
            node = tree.parents[node]
    depth = [0] * len(has_word)
    yngve = [0] * len(has_word)
    frazier = [0.0] * len(has_word)
    for node in filter(has_word.__getitem__, range(len(has_word))):
        children = [child for child in tree.children(node) if has_word[child]]
        weight = 0 if node == 0 else 1.5 if tree.labels[node] in _CLAUSES else 1
        for rank, child in enumerate(children):
            depth[child] = depth[node] + (node > 0)
            yngve[child] = yngve[node] + len(children) - 1 - rank
            frazier[child] = frazier[node] + weight if rank == 0 else 0
    sums = (
        max((depth[word] for word in words), default=0),
        sum(yngve[word] for word in words),
        sum(frazier[word] for word in words),
        sum(word < verbs[0] for word in words) if verbs else 0,
        int(bool(verbs)),
    )
    return dict(zip(NAMES, sums, strict=True))
