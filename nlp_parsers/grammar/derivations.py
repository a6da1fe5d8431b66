"""Go between a tree and its leftmost derivation, at any depth."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence

from nltk.grammar import Nonterminal
from nltk.tree import ProbabilisticTree, Tree

from nlp_parsers.grammar.analysis import Rule
from nlp_parsers.grammar.symbols import splice_helpers


def tree_rules(tree: Tree) -> Iterator[Rule]:
    """The rules of a tree, in the order of its leftmost derivation."""
    pending = [tree]
    while pending:
        node = pending.pop()
        yield (
            Nonterminal(node.label()),
            tuple(Nonterminal(c.label()) if isinstance(c, Tree) else c for c in node),
        )
        pending.extend(child for child in reversed(node) if isinstance(child, Tree))


def tree_words(tree: Tree) -> Iterator[Hashable]:
    """The leaves of a tree."""
    pending = [tree]
    while pending:
        if isinstance(node := pending.pop(), Tree):
            pending.extend(reversed(node))
        else:
            yield node


def build_tree(rules: Sequence[Rule], weights: Mapping[Rule, float] | None = None) -> Tree:
    """The tree of a leftmost derivation; with weights, a `ProbabilisticTree`."""
    built: list[Tree | Hashable] = []
    for rule in reversed(rules):
        lhs, rhs = rule
        children = [built.pop() if isinstance(symbol, Nonterminal) else symbol for symbol in rhs]
        if weights is None:
            built.append(Tree(lhs.symbol(), splice_helpers(children)))
            continue
        logprob = math.log2(weights[rule]) if weights[rule] else -math.inf
        logprob += sum(child.logprob() for child in children if isinstance(child, Tree))
        built.append(ProbabilisticTree(lhs.symbol(), splice_helpers(children), logprob=logprob))
    return built[0]


def derivation(tree: Tree) -> list[list[Hashable]]:
    """The leftmost derivation of a tree: each sentential form, from the root's category to the words.

    >>> derivation(Tree.fromstring("(S (NP I) (VP fly))"))
    [[S], [NP, VP], ['I', VP], ['I', 'fly']]
    """
    forms: list[list[Hashable]] = [[Nonterminal(tree.label())]]
    position = 0
    for _, rhs in tree_rules(tree):
        form = forms[-1]
        while not isinstance(form[position], Nonterminal):
            position += 1
        forms.append([*form[:position], *rhs, *form[position + 1 :]])
    return forms
