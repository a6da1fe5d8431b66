"""Reversible rewritings of trees, and the grammar that a set of trees implies.

Each transform returns a copy and has an inverse. They mark labels as NLTK does: `VP|<NP-PP>` for a node
made by binarisation, `NP^<S>` for a parent, and `S+VP` for a collapsed chain. A label that already holds
such a mark has it escaped with a backslash, so the inverse is exact.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterable

from nltk import CFG, PCFG, Nonterminal, ProbabilisticProduction, Production, Tree

from nlp_parsers.errors import InputError, TreebankError
from nlp_parsers.treebank.heads import HeadRules, collins_rules
from nlp_parsers.treebank.nodes import TOP, Child, fold, is_phrase, subtrees

_BINARY = "|"
_PARENT = "^"
_CHAIN = "+"


def _escape(label: object, mark: str) -> str:
    return str(label).replace("\\", "\\\\").replace(mark, "\\" + mark)


def _split(label: object, mark: str) -> list[str]:
    """The parts between unescaped marks, unescaped."""
    parts = [""]
    for piece in re.findall(r"\\.|.", str(label), re.DOTALL):
        if piece == mark:
            parts.append("")
        else:
            parts[-1] += piece[-1] if piece[-1] in (mark, "\\") else piece
    return parts


def _name(child: Child) -> str:
    return str(child.label() if isinstance(child, Tree) else child)


def binarize(
    tree: Tree, *, direction: str = "right", markov: int | None = None, rules: HeadRules | None = None
) -> Tree:
    """A copy in which no node has more than two children.

    `direction` is where the new nodes branch: "right", "left", or "head", which joins the head child to its
    right siblings and then its left ones. A new node's label names the children under it, or only the
    `markov` of them that come next from the top; with "head" it names the head first.

    >>> print(binarize(Tree.fromstring("(NP (DT a) (JJ big) (JJ red) (NN bus))"), markov=1))
    (NP (DT a) (NP|<JJ> (JJ big) (NP|<JJ> (JJ red) (NN bus))))
    """
    if direction not in ("left", "right", "head"):
        raise InputError(f"direction must be 'left', 'right' or 'head', not {direction!r}")
    if markov is not None and markov < 0:
        raise InputError("markov must be 0 or more, or None to remember every sibling")

    def split(node: Tree, children: list[Child]) -> Tree:
        label = _escape(node.label(), _BINARY)
        if len(children) <= 2:
            return Tree(label, children)
        names = [_name(child) for child in node]
        if direction == "head":
            core = (rules or collins_rules()).find(str(node.label()), names)
        else:
            core = 0 if direction == "left" else len(children) - 1
        built = children[core]
        joined = [] if direction == "head" else [core]
        for place in [*range(core + 1, len(children)), *range(core - 1, -1, -1)]:
            joined.append(place)
            recent = joined if markov is None else joined[max(len(joined) - markov, 0) :]
            memory = "-".join(names[at] for at in sorted(recent))
            if direction == "head":
                memory = f"{names[core]}:{memory}"
            pair = [built, children[place]] if place > core else [children[place], built]
            built = Tree(f"{label}{_BINARY}<{memory}>", pair)
        built.set_label(label)
        return built

    return fold(tree, split)


def unbinarize(tree: Tree) -> Tree:
    """The inverse of `binarize`."""

    def splice(node: Tree, children: list[Child]) -> Tree | list[Child]:
        flat = [item for child in children for item in (child if type(child) is list else [child])]
        label, *memory = _split(node.label(), _BINARY)
        return flat if memory and node is not tree else Tree(label, flat)

    return fold(tree, splice)


def annotate_parents(tree: Tree, *, ancestors: int = 1, tags: bool = False) -> Tree:
    """A copy in which each phrase, and with `tags` each tag, names its nearest ancestors.

    >>> print(annotate_parents(Tree.fromstring("(S (NP (PRP We)) (VP (VBD left)))")))
    (S (NP^<S> (PRP We)) (VP^<S> (VBD left)))
    """
    if ancestors < 0:
        raise InputError("ancestors must be 0 or more")
    copy = fold(tree, lambda node, children: Tree(node.label(), children))
    stack: list[tuple[Tree, list[str]]] = [(copy, [])]
    while stack:
        node, above = stack.pop()
        context = [str(node.label()), *above][:ancestors]
        stack.extend((child, context) for child in node if isinstance(child, Tree))
        suffix = f"{_PARENT}<{'-'.join(above)}>" if above and (tags or is_phrase(node)) else ""
        node.set_label(_escape(node.label(), _PARENT) + suffix)
    return copy


def remove_parents(tree: Tree) -> Tree:
    """The inverse of `annotate_parents`."""
    return fold(tree, lambda node, children: Tree(_split(node.label(), _PARENT)[0], children))


def collapse_unaries(tree: Tree, *, tags: bool = False, root: bool = False) -> Tree:
    """A copy with each chain of single children as one node. Tags and the root join in only on request.

    >>> print(collapse_unaries(Tree.fromstring("(TOP (S (VP (VB Go) (RB home))))")))
    (TOP (S+VP (VB Go) (RB home)))
    """

    def collapse(node: Tree, children: list[Child]) -> Tree:
        label = _escape(node.label(), _CHAIN)
        only = node[0] if len(node) == 1 else None
        if isinstance(only, Tree) and (tags or is_phrase(only)) and (root or node is not tree):
            return Tree(f"{label}{_CHAIN}{children[0].label()}", list(children[0]))
        return Tree(label, children)

    return fold(tree, collapse)


def expand_unaries(tree: Tree) -> Tree:
    """The inverse of `collapse_unaries`."""

    def expand(node: Tree, children: list[Child]) -> Tree:
        for label in reversed(_split(node.label(), _CHAIN)):
            children = [Tree(label, children)]
        return children[0]

    return fold(tree, expand)


def _count_rules(
    trees: Iterable[Tree],
) -> tuple[Nonterminal, Counter[tuple[Nonterminal, tuple[Hashable, ...]]]]:
    rules: Counter[tuple[Nonterminal, tuple[Hashable, ...]]] = Counter()
    roots: Counter[Nonterminal] = Counter()
    for tree in [trees] if isinstance(trees, Tree) else trees:
        for node in subtrees(tree):
            right = tuple(Nonterminal(child.label()) if isinstance(child, Tree) else child for child in node)
            if right or node is not tree:
                rules[Nonterminal(node.label() or TOP), right] += 1
        if tree:
            roots[Nonterminal(tree.label() or TOP)] += 1
    if not roots:
        raise TreebankError("there are no trees to take a grammar from")
    if len(roots) == 1:
        return next(iter(roots)), rules
    start = Nonterminal(TOP)
    rules.update({(start, (root,)): count for root, count in roots.items() if root != start})
    return start, rules


def extract_cfg(trees: Iterable[Tree]) -> CFG:
    """The rules that some trees use. If their roots differ, a new start symbol TOP leads to each.

    >>> extract_cfg([Tree.fromstring("(NP (DT a) (NN bus))")]).productions()
    [NP -> DT NN, DT -> 'a', NN -> 'bus']
    """
    start, rules = _count_rules(trees)
    return CFG(start, [Production(left, right) for left, right in rules])


def extract_pcfg(trees: Iterable[Tree]) -> PCFG:
    """The grammar of `extract_cfg`, with each rule's relative frequency as its probability."""
    start, rules = _count_rules(trees)
    totals: Counter[Nonterminal] = Counter()
    for (left, _), count in rules.items():
        totals[left] += count
    weighted = [
        ProbabilisticProduction(left, right, prob=n / totals[left]) for (left, right), n in rules.items()
    ]
    return PCFG(start, weighted)
