"""Strip a treebank's tree down to what parsers learn and are scored on."""

import re

from nltk import Tree

from nlp_parsers.grammar.symbols import label_name
from nlp_parsers.treebank.nodes import (
    TOP,
    WRAPPERS,
    Child,
    category,
    check_tree,
    fold,
    is_trace,
    plain_word,
    tagged_words,
)

_INDICES = re.compile(r"(?<=.)[-=]\d+(?=[-=]|$)")
_BRACKET_TAGS = dict.fromkeys("([{", "-LRB-") | dict.fromkeys(")]}", "-RRB-")
_WITH_LEMMA = re.compile(r"(.+-.+)-(?:.+-.+)|(.+)-.+")


def joins_lemmas(trees: list[Tree]) -> bool:
    """Whether most words are written as in IcePaHC, with their lemma after a hyphen: `fór-fara`."""
    words = [
        word
        for tree in trees
        if tree and isinstance(last := tree[-1], Tree) and last.label() == "ID"
        for word, tag in tagged_words(tree)
        if tag not in ("ID", "CODE") and not is_trace(str(tag), word, tree)
    ]
    joined = sum(type(word) is str and bool(_WITH_LEMMA.fullmatch(word)) for word in words)
    return joined > 1 and 4 * joined >= 3 * len(words)


def normalize(
    tree: Tree, *, root: str | None = TOP, keep_function_tags: bool = False, keep_traces: bool = False
) -> Tree:
    """A copy without traces, function tags, indices, or ID and CODE nodes, under one `root` wrapper.

    Phrases left without words go too, so a tree of nothing but markup becomes an empty wrapper.
    With `root=None` there is no wrapper, unless several children need one.

    >>> tree = Tree.fromstring("( (S (NP-SBJ-1 (-NONE- *)) (VP (VB Go) (ADVP-DIR (RB home)))) )")
    >>> print(normalize(tree))
    (TOP (S (VP (VB Go) (ADVP (RB home)))))
    >>> print(normalize(tree, root=None, keep_function_tags=True))
    (S (VP (VB Go) (ADVP-DIR (RB home))))
    """

    def clean(node: Tree, children: list[Child]) -> Tree | None:
        label = label_name(node.label())
        if len(children) == 1 and children[0] is not None and not isinstance(children[0], Tree):
            if label == "CODE":  # MASC gives this tag to brackets that are part of the text
                tag = _BRACKET_TAGS.get(plain_word(children[0]))
                return Tree(tag, children) if tag else None
            if is_trace(label, children[0], tree):
                return Tree(label, children) if keep_traces else None
            if lemmas and label != "ID" and (joined := _WITH_LEMMA.fullmatch(children[0])):
                return Tree(label, [joined[1] or joined[2]])
            return Tree(label, children)
        children = [child for child in children if child is not None]
        if label in WRAPPERS:
            children = [
                child for child in children if not (isinstance(child, Tree) and child.label() == "ID")
            ]
        if not children or label == "CODE":
            return None
        if not keep_function_tags:
            return Tree(category(label), children)
        return Tree(label if keep_traces else _INDICES.sub("", label), children)

    check_tree(tree)
    # A tree from a file has the verdict on that whole file.
    lemmas = tree.lemma_joined if "lemma_joined" in vars(tree) else joins_lemmas([tree])
    cleaned = fold(tree, clean)
    top = [] if cleaned is None else [cleaned]
    while len(top) == 1 and isinstance(top[0], Tree) and top[0].label() in WRAPPERS:
        top = list(top[0])
    if root is None and len(top) == 1 and isinstance(top[0], Tree):
        return top[0]
    return Tree(TOP if root is None else root, top)
