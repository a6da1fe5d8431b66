"""A treebank small enough for its parsers to be checked by enumeration."""

from functools import cache
from itertools import product

from nltk import Tree

from nlp_parsers import normalize


def clause(subject, verb, thing, preposition, other, *, on_verb):
    phrase = f"(PP (IN {preposition}) (NP (NNS {other})))"
    rest = f"(NP (NNS {thing})) {phrase}" if on_verb else f"(NP (NP (NNS {thing})) {phrase})"
    return f"(S (NP (NNS {subject})) (VP (VBD {verb}) {rest}))"


TEXTS = [
    *[clause("workers", "dumped", "sacks", "into", "bins", on_verb=True)] * 3,
    *[clause("cooks", "dumped", "beans", "into", "pots", on_verb=True)] * 2,
    *[clause("fishers", "caught", "tons", "of", "eels", on_verb=False)] * 2,
    clause("cooks", "bought", "sacks", "of", "beans", on_verb=False),
    "(S (NP (NNS cooks)) (VP (VBD caught) (NP (DT the) (NNS eels))) (. .))",
    "(S (NP (NP (NNS cooks)) (CC and) (NP (NNS workers))) (VP (VBD slept)))",
    "(S (NP (NNS fishers)) (VP (VBD slept)))",
    "(S (NP (NNS eels)) (, ,) (VP (VBD slept)))",
]
TREES = [normalize(Tree.fromstring(text)) for text in TEXTS]


def all_trees(tagged, longest_chain):
    """Every tree over tagged words in which each child has been seen under its parent."""
    seen = {
        (node.label(), child.label())
        for tree in TREES
        for node in tree.subtrees()
        for child in node
        if node.height() > 2
    }
    parents = sorted({parent for parent, _ in seen})

    def rows(parent, start, end, whole):
        for split in range(start + 1, end + whole):
            firsts = [tree for tree in over(start, split) if (parent, tree.label()) in seen]
            rests = rows(parent, split, end, True) if split < end else [[]]
            yield from ([first, *rest] for first, rest in product(firsts, rests))

    @cache
    def over(start, end):
        word, tag = tagged[start]
        trees = newest = (
            [Tree(tag, [word])]
            if end == start + 1
            else [Tree(parent, row) for parent in parents for row in rows(parent, start, end, False)]
        )
        for _ in range(longest_chain):
            newest = [
                Tree(parent, [tree])
                for tree in newest
                for parent in parents
                if (parent, tree.label()) in seen
            ]
            trees = trees + newest
        return trees

    return [tree for tree in over(0, len(tagged)) if tree.label() == "TOP"]
