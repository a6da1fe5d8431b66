"""Every tree of a sentence by plain recursion, as the oracle for the parsers."""

import itertools
import math
from functools import cache

from grammar_oracle import cfgs, pcfgs
from hypothesis import reject
from nltk import Nonterminal, Tree

grammars = cfgs
weighted_grammars = pcfgs
_MOST_STEPS = 20_000


def short_sentences(grammar, max_length=3):
    """All the strings of the grammar's words, the empty one included."""
    words = sorted(
        {s for rule in grammar.productions() for s in rule.rhs() if not isinstance(s, Nonterminal)}
    )
    return [list(s) for length in range(max_length + 1) for s in itertools.product(words, repeat=length)]


def all_trees(grammar, tokens):
    """The trees in which no (label, start, end) dominates itself. Hypothesis drops a case with too many."""
    steps = itertools.count()

    @cache
    def trees(symbol, start, end, above):
        if not isinstance(symbol, Nonterminal):
            return [symbol] if list(tokens[start:end]) == [symbol] else []
        above = frozenset(item for item in above if item[1:] == (start, end))
        if (symbol, start, end) in above:
            return []
        above |= {(symbol, start, end)}
        right_sides = dict.fromkeys(rule.rhs() for rule in grammar.productions(symbol))
        return [Tree(symbol.symbol(), row) for rhs in right_sides for row in rows(rhs, start, end, above)]

    def rows(symbols, start, end, above):
        if not symbols:
            return [[]] if start == end else []
        found = []
        for split in range(start, end + 1):
            heads = trees(symbols[0], start, split, above)
            for tail in rows(symbols[1:], split, end, above) if heads else ():
                for head in heads:
                    if next(steps) > _MOST_STEPS:
                        reject()
                    found.append([head, *tail])
        return found

    return trees(grammar.start(), 0, len(tokens), frozenset())


def flat(tree):
    """A tree as nested tuples, which ignore its class and probability."""
    return (tree.label(), *map(flat, tree)) if isinstance(tree, Tree) else tree


def probability(grammar, tree):
    return math.prod(
        sum(rule.prob() for rule in grammar.productions(used.lhs()) if rule.rhs() == used.rhs())
        for used in tree.productions()
    )


def spans(tree, start=0):
    """The (label, start, end) of each node, in preorder."""
    found = [(tree.label(), start, start + len(tree.leaves()))]
    for child in tree:
        found += spans(child, start) if isinstance(child, Tree) else []
        start += len(child.leaves()) if isinstance(child, Tree) else 1
    return found
