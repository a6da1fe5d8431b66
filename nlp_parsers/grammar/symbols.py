"""Symbols that remember how they were written, and what a feature grammar's categories are called."""

from collections.abc import Hashable, Iterable, Iterator

from nltk.featstruct import TYPE, FeatStruct
from nltk.grammar import CFG, Nonterminal, Production
from nltk.sem.logic import SubstituteBindingsI
from nltk.tree import Tree


class Helper(str):
    """The name of a category that stands for a repeated part of a rule, and is no node of a tree."""

    __slots__ = ()


class BareWord(str):
    """A word that was written without quotes. It may have been meant as a tag, and also matches as one."""

    __slots__ = ()


def splice_helpers(children: Iterable[Tree | Hashable]) -> list[Tree | Hashable]:
    """The children of a node, with those of each helper in its place."""
    return [
        part
        for child in children
        for part in (child if isinstance(child, Tree) and isinstance(child.label(), Helper) else [child])
    ]


def without_helpers(tree: Tree) -> Tree:
    """A tree of NLTK's making, less its helpers."""
    if not isinstance(tree, Tree) or not any(isinstance(node.label(), Helper) for node in tree.subtrees()):
        return tree
    return type(tree)(tree.label(), splice_helpers(map(_spliced, tree)))


def _spliced(node: Tree | Hashable) -> Tree | Hashable:
    return Tree(node.label(), splice_helpers(map(_spliced, node))) if isinstance(node, Tree) else node


def label_text(label: object) -> str:
    """A label on one line. NLTK's `str` draws a feature structure as a matrix."""
    return repr(label) if isinstance(label, FeatStruct) else str(label)


def label_name(label: object) -> str:
    """A label without its features."""
    return str(label.get(TYPE, "[]") if isinstance(label, FeatStruct) else label)


def name_of(symbol: Hashable) -> Nonterminal:
    """A category without its features. A word stays as it is."""
    return Nonterminal(label_name(symbol)) if isinstance(symbol, FeatStruct) else symbol


def open_formulas(category: FeatStruct) -> Iterator[SubstituteBindingsI]:
    """The logical expressions, tuples and sets in a category that still have variables such as ?x."""
    for part in category.walk():
        for value in part._values():
            is_formula = isinstance(value, SubstituteBindingsI) and not isinstance(value, FeatStruct)
            if is_formula and any(variable.name[0] == "?" for variable in value.variables()):
                yield value


def backbone(grammar: CFG) -> CFG:
    """The context-free grammar that is left of a feature grammar if all features are ignored."""
    rules = (Production(name_of(p.lhs()), [*map(name_of, p.rhs())]) for p in grammar.productions())
    return CFG(name_of(grammar.start()), list(dict.fromkeys(rules)), calculate_leftcorners=False)
