"""The ways in which files of brackets differ from Penn's, and which of them one file has.

A short tree may not show whether its words carry lemmas or positions. So the first tree that might is judged
together with those after it, and the verdict holds for the whole file.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from nltk import Tree

from nlp_parsers.errors import TreebankError
from nlp_parsers.treebank.formats.bracket_files import Stretch, stretches
from nlp_parsers.treebank.formats.brackets import NO_LEMMA, parse_brackets, with_lemmas
from nlp_parsers.treebank.formats.crossing import Vertex, untangle
from nlp_parsers.treebank.nodes import is_preterminal, subtrees, tagged_words
from nlp_parsers.treebank.normalizing import joins_lemmas

_SAMPLE = 200  # trees
# Two words under one tag, an ID node, or a word with its position: (nc gatos gato), (ID 3), (VB 0=Go).
_DOUBTFUL = re.compile(r"(?<![^\s])[^\s()]++\s++[^\s()]++\s*+\)|\(ID\s|\s0=")
_POSITIONED = re.compile(r"(\d{1,9})=(.+)")
# Brackets that are words or parts of words, and were written as they are: (-LRB- (), (-RRB- )), (NN cup(s)).
_RAW_OPENING = re.compile(r"(\([^\s()]+ [^\s()]*)\(\)")
_RAW_CLOSING = re.compile(r"(\((?:-R[RSC]B-|\$-U\+0028-|\$\[|PU\w*|PONCT|punct|Fpt|SYM|NFP|[:.]) )\)\)")
_RAW_PAIR = re.compile(r"(\([^\s()]+ [^\s()]*\w)\((\w[^\s()]*)\)(?=[^\s()]*\))")
# LaTeX's qtree: \Tree [.S [.NP {the rain} ] \qroof{fell hard}.VP ].S
_QTREE_COMMAND = re.compile(r"^\s*\\Tree\s*(?=\[)")
_QTREE_ROOF = re.compile(r"\\qroof\s*\{([^{}]*)\}\s*\.(\S+)")
_QTREE_MARKS = re.compile(r"(?<=\[)\.|(?<=\])\.[^\s\[\]]+|(?<!\\)[{}]|\\(?=[$%&#_{}])")


class Dialect(NamedTuple):
    lemma_after: bool = False  # as in CESS: (nc gatos gato)
    lemma_joined: bool = False  # as in IcePaHC: (VBDI fór-fara)
    positions: bool = False  # as in disco-dop's discbracket: (VB 0=Wake)


def plain_line(line: str) -> str:
    """A line in which only the brackets of the tree itself are written as brackets."""
    if "\\Tree" in line:
        line = _QTREE_COMMAND.sub("", line)
    if "($( " in line:  # NEGRA's tag for brackets and dashes
        line = line.replace("($( ", "($-U+0028- ")
    if "()" in line:
        line = _RAW_OPENING.sub(r"\1-LRB-)", line)
    if " ))" in line:
        line = _RAW_CLOSING.sub(r"\1-RRB-)", line)
    return _RAW_PAIR.sub(r"\1-LRB-\2-RRB-", line) if line.count("(") > line.count(" (") + 1 else line


def _text(stretch: Stretch) -> str:
    text = "\n".join(stretch.lines)
    if stretch.square and re.match(r"\s*\[\.\S", text):
        return _QTREE_MARKS.sub("", _QTREE_ROOF.sub(r"[.\2 \1 ]", text))
    return text


def _positions(tree: Tree) -> list[int] | None:
    """Each word's place in its sentence, if all words state one."""
    stated = [_POSITIONED.fullmatch(str(word)) for word, _ in tagged_words(tree)]
    places = [int(match[1]) for match in stated if match]
    return places if places and sorted(places) == list(range(len(stated))) else None


def _dialect_of(sample: list[Stretch]) -> Dialect:
    texts = list(map(_text, sample))
    trees: list[Tree] = []
    for text, stretch in zip(texts, sample, strict=True):
        with suppress(TreebankError):  # it is reported when its turn comes
            trees += parse_brackets(text, square=stretch.square, lemmas=False)
    tags = [node for tree in trees for node in subtrees(tree) if node and not isinstance(node[0], Tree)]
    paired = sum(len(node) == 2 for node in tags) > sum(
        len(node) != 2 and node[0][:1] != "*" for node in tags
    )
    return Dialect(
        lemma_after=paired and any(map(with_lemmas, trees)) and not any(NO_LEMMA in text for text in texts),
        lemma_joined=joins_lemmas(trees),
        positions=2 * sum(_positions(tree) is not None for tree in trees) > len(trees)
        and len(tags) > len(trees),
    )


def _in_order(tree: Tree) -> Tree:
    """The tree of a discbracket line, with its words in their order and no crossing branches."""
    if _positions(tree) is None or any(
        not is_preterminal(node) and not all(isinstance(child, Tree) for child in node)
        for node in subtrees(tree)
    ):
        raise TreebankError("in this file each word has a tag and a position from 0, as in (VB 0=Go)")
    words: dict[int, Vertex] = {}
    phrases: list[Vertex] = []
    pending: list[tuple[Tree, Vertex | None]] = [
        (node, None) for node in ([tree] if is_preterminal(tree) else tree)
    ]
    while pending:
        node, parent = pending.pop()
        if is_preterminal(node):
            place, _, word = node[0].partition("=")
            words[int(place)] = Vertex(node.label(), word, parent=parent)
        else:
            phrases.append(Vertex(node.label(), parent=parent))
            pending += [(child, phrases[-1]) for child in node]
    ordered = untangle([words[place] for place in sorted(words)], phrases, tree.label())
    return ordered[0] if is_preterminal(tree) else ordered


def _parse(stretch: Stretch, source: str, dialect: Dialect) -> list[Tree]:
    text = _text(stretch)
    trees = parse_brackets(text, source, stretch.start, square=stretch.square, lemmas=dialect.lemma_after)
    if dialect.positions:
        try:
            trees = [_in_order(tree) if tree else tree for tree in trees]
        except TreebankError as error:
            raise TreebankError(error.cause, source, stretch.start) from None
    for tree in trees if "(ID" in text else ():
        tree.lemma_joined = dialect.lemma_joined  # for `normalize`, which sees one tree at a time
    return trees


def bracket_entries(lines: Iterable[str], source: str) -> Iterator[tuple[int, partial[list[Tree]]]]:
    """The line of each tree in a file of brackets, and a function that parses it."""
    unread = stretches(map(plain_line, lines), source)
    dialect = Dialect()
    for count, stretch in enumerate(unread):
        if count == _SAMPLE or _DOUBTFUL.search(" ".join(stretch.lines)):
            sample = [stretch, *islice(unread, _SAMPLE if count < _SAMPLE else 0)]
            dialect = _dialect_of(sample) if count < _SAMPLE else dialect
            yield from (
                (each.start, partial(_parse, each, source, dialect)) for each in chain(sample, unread)
            )
            return
        yield stretch.start, partial(_parse, stretch, source, dialect)
