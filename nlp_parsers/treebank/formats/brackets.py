"""One tree to and from Penn brackets.

In memory a word is spelled as in text: `cup(s)`. In a file, round brackets in words are `-LRB-` and
`-RRB-`; anything else that would be misread, such as a space, is its code point: `-U+0020-`.
"""

import re
import sys
from functools import lru_cache
from itertools import pairwise

from nltk import FeatStruct, Tree

from nlp_parsers.errors import LimitError, TreebankError
from nlp_parsers.treebank.nodes import (
    PENN_TAG,
    TRACE,
    as_node,
    check_tree,
    is_phrase,
    is_phrase_label,
    is_preterminal,
    subtrees,
)

MAX_DEPTH = 10_000
FAILED = "(())"

NO_LEMMA = "-U+2060-"  # a word joiner, which says that no word of this tree is another's lemma
_EAGLES_TAG = re.compile(r"[a-z][a-z\d]{2,}0[a-z\d]*")
_BARE_MARK = re.compile(r"[^\w\s]+|-[LR][RSC]B-")
_SLASHED = re.compile(r"(.+)/([A-Z][A-Za-z0-9$|+*-]*|-[A-Z]+-|[#$,.:]|``|'')")
_BARE_TRACE = re.compile(r"\*[^/]*")
_NEEDS_CODE = re.compile(r"[\s()\0-\x1f\x7f-\x9f]")
_CODE = re.compile(r"-LRB-|-RRB-|-U\+([0-9A-F]{4})-")
_CODE_POINT = re.compile(r"-U\+([0-9A-F]{4})-")
_ROUND = {"(": "-LRB-", ")": "-RRB-"}
_NLTK_PROBABILITY = re.compile(r"(?<=\))\s*[(\[]p=[-+.e\d]+[)\]]")
_SQUARE_TO_ROUND = str.maketrans({"[": "(", "]": ")"} | _ROUND)


def _code_point(match: re.Match[str]) -> str:
    return f"-U+{ord(match[0]):04X}-"


def _decode(code: re.Match[str]) -> str:
    if code[1] is None:
        return "(" if code[0] == "-LRB-" else ")"
    if code[0] == NO_LEMMA:
        return ""
    character = chr(int(code[1], 16))
    return character if character == "/" or _NEEDS_CODE.match(character) else code[0]


def _write_word(word: object) -> str:
    text = str(word)
    if not text:
        raise TreebankError("a tree with an empty word cannot be written as brackets")
    return _NEEDS_CODE.sub(lambda match: _ROUND.get(match[0]) or _code_point(match), text)


@lru_cache(maxsize=4096)
def _write_label(label: str) -> str:
    # -LRB- is a Penn tag in its own right, so a bracket inside a label needs the other code.
    return _ROUND.get(label) or _NEEDS_CODE.sub(_code_point, label)


def _label(label: object) -> str:
    """Features are written for people, as NLTK writes them but with no space after a comma."""
    return repr(label).replace(", ", ",") if isinstance(label, FeatStruct) else _write_label(str(label))


def format_tree(tree: Tree | None, *, indent: bool = False) -> str:
    """A tree in Penn brackets, on one line or indented. None, a failed parse, is `(())`.

    >>> format_tree(Tree("NP", [Tree("CD", ["2"]), Tree("NNS", ["cup(s)"])]))
    '(NP (CD 2) (NNS cup-LRB-s-RRB-))'
    """
    if tree is None:
        return FAILED
    check_tree(tree)
    if not tree and tree.label() == "":
        return FAILED
    parts: list[str] = []
    words: list[int] = []
    stack: list[tuple[object, str, int]] = [(tree, "", 0)]
    while stack:
        node, gap, depth = stack.pop()
        if depth < 0:
            parts.append(")")
        elif isinstance(node, Tree):
            parts.append(f"{gap}({_label(node.label())}")
            stack.append((None, "", -1))
            children = [as_node(child) for child in reversed(node)]
            gap = "\n" + "  " * (depth + 1) if indent and any(map(is_phrase, children)) else " "
            stack.extend([(child, gap, depth + 1) for child in children])
        else:
            words.append(len(parts))
            parts.append(gap + _write_word(node))
    if any("/" in parts[position] for position in words) and _has_slashed_tags(tree):
        for position in words:
            parts[position] = parts[position].replace("/", "-U+002F-")
    if any(right - left == 1 for left, right in pairwise(words)) and with_lemmas(tree):
        parts[words[0]] += NO_LEMMA
    return "".join(parts)


def parse_brackets(
    text: str, source: str | None = None, line: int = 1, *, square: bool = False, lemmas: bool | None = None
) -> list[Tree]:
    """The trees in some text that starts with a bracket on the given line of `source`.

    `lemmas` says whether a lemma follows each word. With None, each tree is judged by itself.
    """
    if "p=" in text:
        text = _NLTK_PROBABILITY.sub("", text)
    if square:
        text = text.translate(_SQUARE_TO_ROUND)
    # Cutting at each opening bracket leaves pieces such as "NP " and "NN dog)) ": one step a node.
    pieces = text.split("(")
    coded = "RB-" in text or "-U+" in text
    trees: list[Tree] = []
    stack: list[Tree] = [trees]
    paired = False

    def error(cause: str, number: int) -> TreebankError:
        here = line + "".join(pieces[:number]).count("\n")
        return TreebankError(
            cause if here == line else f"{cause} (the tree starts on line {line})", source, here
        )

    if pieces[0].strip():
        raise error(f"{pieces[0].split()[0]!r:.40} stands outside the brackets of a tree", 0)
    for number in range(1, len(pieces)):
        body, closed, rest = pieces[number].partition(")")
        items = body.split()
        if items:
            label = sys.intern(items.pop(0))  # less memory, and quicker to search
            if len(items) > 1:
                paired = True
                if TRACE in items:
                    raise error(f"the tag {TRACE} and its word have no brackets of their own", number)
            elif not items and closed and len(stack) > 1 and _BARE_MARK.fullmatch(label):
                items = [label]
        elif len(stack) == 1 or closed or (len(stack) == 2 and stack[1].label() == "" and not stack[1]):
            label = ""
        else:
            raise error("a bracket inside a tree has no label", number)
        node = Tree(label, items)
        stack[-1].append(node)
        if not closed:
            stack.append(node)
            if len(stack) > MAX_DEPTH:
                raise LimitError(f"a tree is nested more than {MAX_DEPTH:,} deep", source, line)
        elif rest != " ":
            for position, between in enumerate(rest.split(")")):
                if position:
                    if len(stack) == 1:
                        raise error("there is a closing bracket too many", number)
                    stack.pop()
                if between and not between.isspace():
                    if len(stack) > 1:
                        stack[-1].extend(between.split())
                    elif between.lstrip()[0] not in "#;":
                        raise error(
                            f"{between.split()[0]!r:.40} stands outside the brackets of a tree", number
                        )
    if len(stack) > 1:
        missing = "1 closing bracket" if len(stack) == 2 else f"{len(stack) - 1} closing brackets"
        raise TreebankError(f"the tree that starts here lacks {missing}", source, line)
    for tree in trees:
        if tree.label() == "" and len(tree) == 1 and tree[0] == Tree("", []):
            tree.clear()
        if "/" in text and _has_slashed_tags(tree):
            _split_slashed_tags(tree)
        if paired and lemmas is not False and NO_LEMMA not in text:
            for node in filter(_has_two_words, list(subtrees(tree))) if lemmas else with_lemmas(tree):
                node.pop()
        if coded:
            _decode_tree(tree)
    return trees


def _has_slashed_tags(tree: Tree) -> bool:
    """Whether the leaves are `word/TAG`, and not words such as `I/O` under tags of their own."""
    evidence = False
    for node in subtrees(tree):
        for word in node:
            if isinstance(word, Tree) or _BARE_TRACE.fullmatch(str(word)):
                continue
            match = _SLASHED.fullmatch(str(word))
            if not match:
                return False
            if not is_preterminal(node) or (
                PENN_TAG.fullmatch(match[2]) and not PENN_TAG.fullmatch(str(node.label()))
            ):
                evidence = True
    return evidence


def _has_two_words(node: Tree) -> bool:
    return len(node) == 2 and not any(isinstance(child, Tree) for child in node)


def with_lemmas(tree: Tree) -> list[Tree]:
    """The tags whose word is followed by its lemma; none if they are rather phrases of two words."""
    pairs = []
    others = 0
    for node in subtrees(tree):
        words = [str(word) for word in node if not isinstance(word, Tree)]
        label = str(node.label())
        # "Fp" is a tag for punctuation, though "FP" and "fp" would be phrases.
        if _has_two_words(node) and (label.istitle() or not is_phrase_label(label)) and label != "S":
            pairs.append((node, words[0].casefold(), words[1].casefold()))
        else:
            others += sum(not word.startswith("*") for word in words)
    alike = sum(word[:1] == lemma[:1] for _, word, lemma in pairs)
    sure = any(word.startswith(lemma) for _, word, lemma in pairs) and 2 * alike >= len(pairs)
    coded_tags = any(_EAGLES_TAG.fullmatch(str(node.label())) for node, _, _ in pairs)
    return [node for node, _, _ in pairs] if len(pairs) > others and (sure or coded_tags) else []


def _split_slashed_tags(tree: Tree) -> None:
    for node in list(subtrees(tree)):
        for position, word in enumerate(node):
            if not isinstance(word, Tree) and node.label() != TRACE:
                match = _SLASHED.fullmatch(word)
                node[position] = Tree(match[2], [match[1]]) if match else Tree(TRACE, [word])


def _decode_tree(tree: Tree) -> None:
    for node in subtrees(tree):
        if "-U+" in node.label():
            node.set_label(_CODE_POINT.sub(_decode, node.label()))
        for position, word in enumerate(node):
            if type(word) is str and "-" in word:
                node[position] = _CODE.sub(_decode, word)
