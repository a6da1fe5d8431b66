r"""Trees in the notation of LaTeX's qtree, such as `\Tree [.S [.NP {the rain} ] \qroof{fell hard}.VP ]`."""

import re

from nlp_parsers.errors import TreebankError

_COMMAND = re.compile(r"^\s*\\Tree\s*(?=\[)")
_SIGN = re.compile(r"\s*\[\s*\.\S|(?s:.*)\]\.[A-Z{]")
_COMMENT = re.compile(r"(?<!\\)%.*")
# A label or a word. It may have spaces within braces or between dollar signs.
_TEXT = r"(?:\\.|\{(?:[^{}]|\{[^{}]*\})*\}|\$[^$\n]*\$|[^\s\[\]])++"
_PIECE = re.compile(
    rf"(?P<opens>\[)(?:\s*\.(?P<label>{_TEXT}))?"
    rf"|(?P<closes>\])(?:\.(?P<late_label>{_TEXT}))?"  # a label may follow its phrase instead: [ it ].NP
    rf"|\\qroof\s*\{{(?P<roof>(?:[^{{}}]|\{{[^{{}}]*\}})*)\}}\s*\.(?P<roof_label>{_TEXT})"
    rf"|(?P<word>{_TEXT})"
)
# Commands that only change the type, braces, and the dollar signs around a subscript.
_FORMATTING = re.compile(r"\\([$%&#_{}])|\\(?:text\w\w|emph|math\w\w|it|bf|sc|em)\b|[{}$]")


def without_command(line: str) -> str:
    r"""A line without the `\Tree` before its first bracket."""
    return _COMMAND.sub("", line)


def is_qtree(text: str) -> bool:
    return bool(_SIGN.match(text))


def _words(text: str) -> list[str]:
    primed = text.replace("\\1", "'")  # qtree writes N' as N\1
    return _FORMATTING.sub(lambda mark: mark[1] or "", primed).replace("~", " ").split()


def _label(text: str) -> str:
    return "_".join(_words(text))


def to_square_brackets(text: str, source: str, line: int) -> str:
    r"""The same trees without qtree's marks.

    >>> to_square_brackets(r"[.S [ \emph{it} ].NP \qroof{fell hard}.V\1 ] % rain", "notes.tex", 1)
    "[S [NP it ] [V' fell hard ] ]"
    """
    parts: list[str] = []
    openings: list[int] = []  # the place in `parts` of each open bracket
    for piece in _PIECE.finditer(_COMMENT.sub("", text)):
        if piece["opens"]:
            openings.append(len(parts))
            parts.append("[" + _label(piece["label"] or ""))
        elif piece["closes"]:
            if openings and parts[opening := openings.pop()] == "[":
                if not piece["late_label"]:
                    raise TreebankError("a phrase of this tree has no label, as in [.NP it ]", source, line)
                parts[opening] += _label(piece["late_label"])
            parts.append("]")
        elif piece["roof_label"]:
            parts += ["[" + _label(piece["roof_label"]), *_words(piece["roof"]), "]"]
        else:
            parts += _words(piece["word"])
    return " ".join(parts)
