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
from nlp_parsers.treebank.formats import discbracket, qtree
from nlp_parsers.treebank.formats.bracket_files import Stretch, stretches
from nlp_parsers.treebank.formats.brackets import NO_LEMMA, parse_brackets, with_lemmas
from nlp_parsers.treebank.nodes import subtrees
from nlp_parsers.treebank.normalizing import joins_lemmas

_SAMPLE = 200  # trees
# Two words under one tag, an ID node, or a word with its position: (nc gatos gato), (ID 3), (VB 0=Go).
_DOUBTFUL = re.compile(r"(?<![^\s])[^\s()]++\s++[^\s()]++\s*+\)|\(ID\s|\s[01]=")
# Brackets that are words or parts of words, and were written as they are or after a backslash.
_RAW_OPENING = re.compile(r"(\([^\s()]+ [^\s()]*?)\\?\(\)")  # (-LRB- ()
_RAW_CLOSING = re.compile(r"(\((?:-R[RSC]B-|\$-U\+0028-|\$\[|PU\w*|PONCT|punct|Fpt|SYM|NFP|[:.]) )\)\)")
_RAW_PAIR = re.compile(r"(\([^\s()]+ [^\s()]*\w)\((\w[^\s()]*)\)(?=[^\s()]*\))")  # (NN cup(s))
_RAW_TAGS = re.compile(r"(\(\( \(\))|(?<=\) )\(\) \)\)")  # as tags too: (( () and () ))
# (NN )), (R \)) and (NFP :-)) are also sound as they stand, so only a count of the brackets can tell.
_MAYBE_CLOSING = re.compile(r"(\([^\s()]+ )\\?\)\)|(\((?:NFP|SYM|UH) [:;=]-?)\)\)")


class Dialect(NamedTuple):
    lemma_after: bool = False  # as in CESS: (nc gatos gato)
    lemma_joined: bool = False  # as in IcePaHC: (VBDI fór-fara)
    positions: bool = False  # as in disco-dop's discbracket: (VB 0=Wake)


def _plain_line(line: str) -> str:
    """A line in which only the brackets of the tree itself are written as brackets."""
    if "\\Tree" in line:
        line = qtree.without_command(line)
    if ")\t" in line:
        line = discbracket.without_column(line)
    if "($( " in line:  # NEGRA's tag for brackets and dashes
        line = line.replace("($( ", "($-U+0028- ")
    if "()" in line:
        line = _RAW_TAGS.sub(lambda raw: "(-LRB- -LRB-)" if raw[1] else "(-RRB- -RRB-)", line)
        line = _RAW_OPENING.sub(r"\1-LRB-)", line)
    if " ))" in line:
        line = _RAW_CLOSING.sub(r"\1-RRB-)", line)
    opened = line.count("(")
    if opened > line.count(" (") + 1:
        line = _RAW_PAIR.sub(r"\1-LRB-\2-RRB-", line)
    elif line.startswith("(") and opened > 1 and (excess := line.count(")") - opened) > 0:
        mended, count = _MAYBE_CLOSING.subn(r"\1\2-RRB-)", line)
        line = mended if count == excess else line
    return line


def _parse_stretch(stretch: Stretch, source: str, lemmas: bool) -> list[Tree]:
    text = "\n".join(stretch.lines)
    if stretch.square and qtree.is_qtree(text):
        text = qtree.to_square_brackets(text, source, stretch.start)
    return parse_brackets(text, source, stretch.start, square=stretch.square, lemmas=lemmas)


def _dialect_of(sample: list[Stretch]) -> Dialect:
    trees: list[Tree] = []
    for stretch in sample:
        with suppress(TreebankError):  # it is reported when its turn comes
            trees += _parse_stretch(stretch, "", lemmas=False)
    tags = [node for tree in trees for node in subtrees(tree) if node and not isinstance(node[0], Tree)]
    pairs = sum(len(node) == 2 for node in tags)
    others = sum(len(node) != 2 and not node[0].startswith("*") for node in tags)  # traces have no lemma
    denies_lemmas = any(NO_LEMMA in line for stretch in sample for line in stretch.lines)
    positioned = sum(map(discbracket.has_positions, trees))
    return Dialect(
        lemma_after=pairs > others and any(map(with_lemmas, trees)) and not denies_lemmas,
        lemma_joined=joins_lemmas(trees),
        positions=2 * positioned > len(trees) and len(tags) > len(trees),
    )


def _parse(stretch: Stretch, source: str, dialect: Dialect) -> list[Tree]:
    trees = _parse_stretch(stretch, source, dialect.lemma_after)
    if dialect.positions:
        try:
            trees = [discbracket.in_order(tree) if tree else tree for tree in trees]
        except TreebankError as error:
            raise TreebankError(error.cause, source, stretch.start) from None
    if any("(ID" in line for line in stretch.lines):
        for tree in trees:
            tree.lemma_joined = dialect.lemma_joined  # for `normalize`, which sees one tree at a time
    return trees


def bracket_entries(lines: Iterable[str], source: str) -> Iterator[tuple[int, partial[list[Tree]]]]:
    """The line of each tree in a file of brackets, and a function that parses it."""
    unread = stretches(map(_plain_line, lines), source)
    dialect = Dialect()
    sample: list[Stretch] = []
    # Trees that read the same in every dialect go out at once, so that a pipe is not kept waiting.
    for stretch in islice(unread, _SAMPLE):
        if _DOUBTFUL.search(" ".join(stretch.lines)):
            sample = [stretch, *islice(unread, _SAMPLE)]
            dialect = _dialect_of(sample)
            break
        yield stretch.start, partial(_parse, stretch, source, dialect)
    for stretch in chain(sample, unread):
        yield stretch.start, partial(_parse, stretch, source, dialect)
