"""Reduce a pair of trees to the labelled spans that PARSEVAL counts."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from nltk import Tree

from nlp_parsers.errors import TreebankError
from nlp_parsers.evaluation.pairing import Side, aligned, first_difference
from nlp_parsers.treebank.nodes import (
    WRAPPERS,
    Child,
    category,
    function_of,
    is_preterminal,
    plain_word,
    subtrees,
)
from nlp_parsers.treebank.normalizing import normalize

Bracket: TypeAlias = tuple[int, int, str]

_AUXILIARY = re.compile("be|am|is|are|was|were|been|being|ai|'(m|s|re|ve|d)|ha(ve|s|d|ving)|do|does|did")


class Bracketing(NamedTuple):
    """A tree's words, their tags (None for a word with siblings), and its phrases, children first.

    `functions` has the function tags of each phrase that has some.
    """

    words: list[str]
    tags: list[str | None]
    brackets: list[Bracket]
    functions: Mapping[Bracket, frozenset[str]] = {}


class Pair(NamedTuple):
    """One sentence, less the words that do not count. `test` is None for a failed parse."""

    length: int
    gold: Bracketing
    test: Bracketing | None


def flatten(tree: Tree) -> Bracketing:
    flat = Bracketing([], [], [])
    stack: list[tuple[str | None, int, Iterator[Child]]] = [(None, 0, iter([tree]))]
    while stack:
        label, start, children = stack[-1]
        for child in children:
            if not isinstance(child, Tree):
                word, tag = child if type(child) is tuple and len(child) == 2 else (child, None)
            elif is_preterminal(child):
                (word,), tag = child, str(child.label())
            else:
                stack.append((str(child.label()), len(flat.words), iter(child)))
                break
            flat.words.append(plain_word(word))
            flat.tags.append(tag)
        else:
            stack.pop()
            if label is not None:
                flat.brackets.append((start, len(flat.words), label))
    return flat


def keep_words(flat: Bracketing, kept: list[bool]) -> Bracketing:
    """Delete words, and the brackets that are left empty."""
    posts = [0, *accumulate(kept)]
    return Bracketing(
        [word for word, keep in zip(flat.words, kept, strict=True) if keep],
        [tag for tag, keep in zip(flat.tags, kept, strict=True) if keep],
        [
            (posts[start], posts[end], label)
            for start, end, label in flat.brackets
            if posts[start] < posts[end]
        ],
    )


def crossing(gold: Iterable[Bracket], test: Iterable[Bracket]) -> list[Bracket]:
    """The test brackets that overlap a gold one without either holding the other."""
    spans = {(start, end) for start, end, _ in gold}
    size = max((end for _, end in spans), default=0) + 1
    # Gold spans nest, so only the narrowest one around each end of a test bracket need be looked at.
    around: list[tuple[int, int] | None] = [None] * size
    opening = sorted(spans, key=lambda span: (-span[0], span[1]))
    inside: list[tuple[int, int]] = []
    for post in range(size):
        while inside and inside[-1][1] <= post:
            inside.pop()
        around[post] = inside[-1] if inside else None
        while opening and opening[-1][0] == post:
            inside.append(opening.pop())

    def crosses(start: int, end: int) -> bool:
        left, right = (around[post] if post < size else None for post in (start, end))
        return bool((left and left[1] < end) or (right and right[0] > start))

    return [
        (start, end, label) for start, end, label in test if (start, end) not in spans and crosses(start, end)
    ]


def _grammar_specific(tree: Tree) -> list[bool]:
    """Which words Black et al. erase: auxiliaries, "not", infinitival "to" and possessive endings."""
    before_verb_phrase: set[int] = set()
    for node in subtrees(tree):
        labels = [category(child.label()) if isinstance(child, Tree) else None for child in node]
        if "VP" in labels:
            before_verb_phrase.update(map(id, node[: labels.index("VP")]))
    erased = []
    stack: list[Child] = [tree]
    while stack:
        node = stack.pop()
        if not isinstance(node, Tree):
            erased.append(False)
        elif is_preterminal(node):
            tag = node.label()
            word = str(node[0]).lower().replace("’", "'")
            helper = tag == "TO" or (tag.startswith(("VB", "AUX")) and bool(_AUXILIARY.fullmatch(word)))
            erased.append(
                tag in ("MD", "POS") or word in ("not", "n't") or (helper and id(node) in before_verb_phrase)
            )
        else:
            stack.extend(reversed(node))
    return erased


def _scored(flat: Bracketing, kept: list[bool], canonical: bool) -> Bracketing:
    words, tags, labelled, _ = keep_words(flat, kept)
    brackets = []
    functions = {}
    for start, end, label in labelled:
        if (name := category(label)) not in WRAPPERS:
            brackets.append((start, end, "ADVP" if name == "PRT" else name))
            if name != label and (marks := function_of(label)):
                functions[brackets[-1]] = frozenset(marks[1:].split("-"))
    if canonical:
        innermost = {(start, end): label for start, end, label in reversed(brackets) if end - start > 1}
        brackets = [(start, end, label) for (start, end), label in innermost.items()]
    return Bracketing(words, tags, brackets, functions)


def pairs(gold: Side, test: Side, punctuation: Collection[str], canonical: bool) -> Iterator[Pair]:
    """Each sentence as it is scored."""
    for gold_tree, test_tree in aligned(gold, test, skip_wordless=True):
        gold_tree = normalize(gold_tree, keep_function_tags=True)
        wanted = flatten(gold_tree)
        found = flatten(normalize(test_tree, keep_function_tags=True))
        if found.words and found.words != wanted.words:
            raise TreebankError(first_difference(wanted.words, found.words, gold.place, test.place))
        kept = [tag not in punctuation for tag in wanted.tags]
        if canonical:
            kept = [
                keep and not erased for keep, erased in zip(kept, _grammar_specific(gold_tree), strict=True)
            ]
        yield Pair(
            len(kept),
            _scored(wanted, kept, canonical),
            _scored(found, kept, canonical) if found.words else None,
        )
