"""What the treebank code shares: the kinds of node, and walks that need no recursion."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, TypeAlias

from nltk import Tree

from nlp_parsers.errors import TreebankError
from nlp_parsers.languages import NEUTRAL, load_profile

# A tree's child: a tree, a word (which NLTK lets be any value), or a chunk tree's (word, tag).
Child: TypeAlias = Any

TOP = "TOP"
TRACE = "-NONE-"
WRAPPERS = frozenset({"", TOP, "ROOT", "VROOT", "S1"})
PUNCTUATION = load_profile(NEUTRAL).punctuation
PENN_TAG = re.compile(
    r"NNP?S?|VB[DGNPZ]?|JJ[RS]?|RB[RS]?|(PRP|WP)\$?|[PW]?DT|CC|CD|EX|FW|IN|LS|MD|POS|RP|SYM|TO|UH|WRB"
    r"|ADD|AFX|GW|HYPH|NFP|XX|[#$,.:]|``|''|-[A-Z]+-"
)

_PHRASE_LABEL = re.compile(r"(?!OP)[A-Z]+P|S|SBAR|SQ|SINV", re.IGNORECASE)
_STARRED = re.compile(r"\*[^*\s]+\*(?:-[A-Z\d]+)*")
_KNOWN_TRACE = re.compile(r"\*(?:T|ICH|PRO|pro|EXP|exp|con|arb|RNR|OP|0)\*(?:-[A-Z\d]+)*|\*-\d+")
_LITERAL_TAG = re.compile(r"NUM.*|CD|OD|NT|NN?|SYM|PU.*|FW|LS|\W+")  # under which * and 0 are text
_BRACKETS = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
_BRACKET_CODE = re.compile("-[LR][RSC]B-")
# The hyphen in TüBa-D/Z's R-SIMPX, P-SIMPX and EN-ADD starts no function tag.
_CATEGORY = re.compile(r"-[A-Z]+-|(?:[RP]-(?=SIMPX)|EN-(?=ADD))?.[^-=]*")
_NOT_WORDS = (Tree, tuple)
_item = list.__getitem__  # several times faster than the indexing of Tree, which also takes paths


def plain_word(word: object) -> str:
    """A word with the Penn Treebank's codes for brackets spelled as the brackets themselves.

    >>> plain_word("cup-LRB-s-RRB-"), plain_word("-LCB-")
    ('cup(s)', '{')
    """
    text = str(word)
    return _BRACKET_CODE.sub(lambda code: _BRACKETS[code[0]], text) if "B-" in text else text


@lru_cache(maxsize=4096)
def category(label: object) -> str:
    """A phrase label without function tags and indices; of alternatives, the first.

    >>> [category(label) for label in ("NP-SBJ-1", "NP=2", "ADVP|PRT", "-NONE-")]
    ['NP', 'NP', 'ADVP', '-NONE-']
    """
    match = _CATEGORY.match(str(label))
    return re.sub(r"(?<=\w)\|\w+$", "", match[0]) if match else ""


def function_of(label: str) -> str:
    """What follows a label's category.

    >>> function_of("PP-LOC-PRD"), function_of("NP")
    ('-LOC-PRD', '')
    """
    rest = label[len(category(label)) :]
    return rest if rest.startswith("-") else ""


def check_tree(tree: object) -> None:
    if not isinstance(tree, Tree):
        raise TreebankError(f"expected an nltk.Tree, but got the {type(tree).__name__} {tree!r:.60}")


def is_from_spacy(value: object) -> bool:
    """Whether this is a Doc or a Span, which is told without loading spaCy."""
    return any(kind.__module__.startswith("spacy.") for kind in type(value).__mro__)


def is_preterminal(node: object) -> bool:
    """Whether a node is a tag over one word."""
    return isinstance(node, Tree) and len(node) == 1 and not isinstance(_item(node, 0), _NOT_WORDS)


def is_phrase(node: object) -> bool:
    return isinstance(node, Tree) and (len(node) != 1 or isinstance(_item(node, 0), _NOT_WORDS))


def is_phrase_label(label: str) -> bool:
    return bool(_PHRASE_LABEL.fullmatch(category(label))) and not PENN_TAG.fullmatch(label)


def is_trace(tag: str, word: object, tree: Tree) -> bool:
    """Whether a word of a tree is an empty element, under -NONE- or bare, as in `(NP-SBJ *pro*)`.

    A bare `0` or `*` may be text, so it counts only under a phrase, or among the clause labels of the Penn
    historical corpora.
    """
    if tag == TRACE:
        return True
    if type(word) is not str or not (word == "0" or word.startswith("*")):
        return False
    if _KNOWN_TRACE.fullmatch(word) and not PENN_TAG.fullmatch(tag):
        return True
    if (word not in ("0", "*") and not _STARRED.fullmatch(word)) or _LITERAL_TAG.fullmatch(tag):
        return False
    if is_phrase_label(tag) and (word != "0" or tag.startswith("W")):
        return True
    return any(
        str(node.label()).startswith(("IP-", "CP-")) or node.label() == "ID" for node in subtrees(tree)
    )


def has_words(node: Child) -> bool:
    """Whether there is anything here but traces and markup."""
    stack = [node]
    while stack:
        node = stack.pop()
        if not isinstance(node, Tree):
            return True
        if node.label() in WRAPPERS:
            stack.extend(child for child in node if not (isinstance(child, Tree) and child.label() == "ID"))
        elif node.label() not in (TRACE, "CODE"):
            stack.extend(node)
    return False


def as_node(child: Child) -> Child:
    """A chunk tree's `(word, tag)` leaf as a tag over a word; anything else as it is."""
    return Tree(child[1], [child[0]]) if type(child) is tuple and len(child) == 2 else child


def fold(tree: Tree, combine: Callable[[Tree, list[Any]], Any]) -> Any:
    """Compute `combine(node, its children's results)` from the leaves up. A word is its own result."""
    check_tree(tree)
    stack: list[tuple[Tree, Iterator[Child], list[Child]]] = []
    node = tree
    children = iter(tree)
    results: list[Child] = []
    while True:
        for child in children:
            if type(child) is tuple:
                child = as_node(child)
            if isinstance(child, Tree):
                stack.append((node, children, results))
                node = child
                children = iter(child)
                results = []
                break
            results.append(child)
        else:
            value = combine(node, results)
            if not stack:
                return value
            node, children, results = stack.pop()
            results.append(value)


def subtrees(tree: Tree) -> Iterator[Tree]:
    """Every node, parents first, from left to right."""
    check_tree(tree)
    stack = [tree]
    while stack:
        node = stack.pop()
        yield node
        stack.extend([child for child in reversed(node) if isinstance(child, Tree)])


def tagged_words(tree: Tree) -> list[tuple[Any, Any]]:
    """Each word with its tag, which is None for a word that has siblings."""
    check_tree(tree)
    found = []
    stack: list[Child] = [tree]
    while stack:
        node = as_node(stack.pop())
        if not isinstance(node, Tree):
            found.append((node, None))
        elif is_preterminal(node):
            found.append((next(iter(node)), node.label()))
        else:
            stack.extend(reversed(node))
    return found
