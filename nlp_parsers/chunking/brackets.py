r"""The bracket notation for chunks: `[NP The morning flight] [PP from] [NP Denver]`.

A token is `word` or `word/TAG`. A backslash keeps a special character in the word, as in `\[` or `and\/or`.
"""

import re

from nltk import Tree

from nlp_parsers.chunking.spans import ROOT, Token, walk, word_of
from nlp_parsers.errors import InputError, LimitError

MAX_DEPTH = 200

_PIECE = re.compile(r"\[(?P<label>[^\s\[\]]*)|(?P<close>\])|(?P<word>(?:\\[\\\[\]/\s]|[^\s\[\]])+)")
_SPECIAL = re.compile(r"[\[\]\s]|\\(?=[\\\[\]/\s]|$)")
_ESCAPE = re.compile(r"\\([\\\[\]/\s])")
_TAGGED = re.compile(r"((?:\\.|[^\\])+)/((?:\\.|[^\\/])+)", re.DOTALL)


def chunks_to_brackets(tree: Tree, *, tags: bool = False) -> str:
    """A chunk tree on one line, with `word/TAG` tokens on request. Nested chunks stay nested.

    >>> chunks_to_brackets(Tree("S", [Tree("NP", [("the", "DT"), ("flight", "NN")]), ("left", "VBD")]))
    '[NP the flight] left'
    """
    pieces = []
    for item in walk(tree):
        if item is None:
            pieces.append("]")
        elif isinstance(item, Tree):
            pieces.append(f" [{item.label()}")
        else:
            pieces.append(f" {_escape(word_of(item))}")
            if tags and not isinstance(item, str):
                pieces.append("/" + _escape(item[1]).replace("/", "\\/"))
    return "".join(pieces)[1:]


def _escape(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", text)


def brackets_to_chunks(text: str, *, tags: bool | None = None) -> Tree:
    """Read one sentence. By default tokens are split as `word/TAG` if all of them have that form.

    >>> print(brackets_to_chunks("[NP the/DT flight/NN] left/VBD"))
    (S (NP the/DT flight/NN) left/VBD)

    A bracket with no label, as in the Penn Treebank's tagged files, opens an NP.
    """
    pieces = list(_PIECE.finditer(text))
    if tags is None:
        tags = all(_TAGGED.fullmatch(piece["word"]) for piece in pieces if piece["word"])
    unclosed = [(Tree(ROOT, []), 0)]
    for piece in pieces:
        node = unclosed[-1][0]
        column = piece.start() + 1
        if piece["word"]:
            node.append(_token(piece["word"], tags, column))
        elif piece["close"]:
            if len(unclosed) == 1:
                raise InputError(r"this ] closes no chunk; write \] for the character", column=column)
            if not node:
                raise InputError(
                    rf"the chunk [{node.label()}] has no words; write \[ for the character", column=column
                )
            unclosed.pop()
        elif len(unclosed) > MAX_DEPTH:
            raise LimitError(f"chunks are nested more than {MAX_DEPTH} deep", column=column)
        else:
            node.append(Tree(piece["label"] or "NP", []))
            unclosed.append((node[-1], column))
    if len(unclosed) > 1:
        raise InputError(r"this [ is never closed; write \[ for the character", column=unclosed[-1][1])
    return unclosed[0][0]


def _token(text: str, tagged: bool, column: int) -> Token:
    if not tagged:
        return _ESCAPE.sub(r"\1", text)
    match = _TAGGED.fullmatch(text)
    if match is None:
        raise InputError(f"expected word/TAG, not {text!r}", column=column)
    return _ESCAPE.sub(r"\1", match[1]), _ESCAPE.sub(r"\1", match[2])
