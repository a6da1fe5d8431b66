"""Brackets in which each word states its place in the sentence, so that branches may cross: `(VB 0=Wake)`."""

import re

from nltk import Tree

from nlp_parsers.errors import TreebankError
from nlp_parsers.treebank.formats.crossing import Vertex, untangle
from nlp_parsers.treebank.nodes import is_preterminal, subtrees, tagged_words

_POSITIONED = re.compile(r"(\d{1,9})=(.+)")
_LEAF = re.compile(r"(?<= )[^\s()]+(?=\))")
_BRACKET_WORDS = {"#LRB#": "(", "#RRB#": ")"}


def without_column(line: str) -> str:
    r"""A line without what follows its tree after a tab: a comment, or the words in the older form.

    >>> without_column("(S (B 1) (A 0))\tGo home"), without_column("(S (A 0=Go))\tfrom the news")
    ('(S (B 1=home) (A 0=Go))', '(S (A 0=Go))')
    """
    tree, _, column = line.partition("\t")
    leaves = _LEAF.findall(tree)
    if not leaves or tree.count("(") != tree.count(")"):
        return line
    if all(map(_POSITIONED.fullmatch, leaves)):
        return tree
    words = column.replace("(", "-LRB-").replace(")", "-RRB-").split()
    for first in (0, 1):
        word_at = {str(place): word for place, word in enumerate(words, first)}
        if sorted(leaves) == sorted(word_at):
            return _LEAF.sub(lambda leaf: f"{leaf[0]}={word_at[leaf[0]]}", tree)  # noqa: B023
    return line


def has_positions(tree: Tree) -> bool:
    """Whether each word states its place, counted from 0 or from 1, and no place is left out."""
    stated = [_POSITIONED.fullmatch(str(word)) for word, _ in tagged_words(tree)]
    places = sorted(int(match[1]) for match in stated if match)
    return bool(places) and places[0] < 2 and places == list(range(places[0], places[0] + len(stated)))


def in_order(tree: Tree) -> Tree:
    """The tree with its words in their order and no crossing branches."""
    has_bare_word = any(
        not is_preterminal(node) and not all(isinstance(child, Tree) for child in node)
        for node in subtrees(tree)
    )
    if has_bare_word or not has_positions(tree):
        raise TreebankError("in this file each word has a tag and a position, as in (VB 0=Go)")
    words: dict[int, Vertex] = {}
    phrases: list[Vertex] = []
    pending: list[tuple[Tree, Vertex | None]] = [
        (node, None) for node in ([tree] if is_preterminal(tree) else tree)
    ]
    while pending:
        node, parent = pending.pop()
        if is_preterminal(node):
            place, _, word = node[0].partition("=")
            words[int(place)] = Vertex(node.label(), _BRACKET_WORDS.get(word, word), parent=parent)
        else:
            phrases.append(Vertex(node.label(), parent=parent))
            pending += [(child, phrases[-1]) for child in node]
    ordered = untangle([words[place] for place in sorted(words)], phrases, tree.label())
    return ordered[0] if is_preterminal(tree) else ordered
