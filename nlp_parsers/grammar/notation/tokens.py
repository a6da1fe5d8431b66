"""The tokens of the grammar notation: how names, words and weights are read, and how they are spelled.

A right side is first read by NLTK's rules, so that whatever NLTK accepts keeps its meaning. Only if that
fails is it read by the looser rules, in which a name runs to the next space and a word to the first closing
quote that ends a token.
"""

import re
import sys
import unicodedata
from collections.abc import Container, Iterator

from nlp_parsers.grammar.notation.source import Token

ARROW = r"(?:--?>|[–—=]>|::=|[→⟶⇒➔])"
EMPTY_MARKS = frozenset("εϵɛλΛ")
NLTK_NAME = re.compile(r"[\w/][\w/^<>-]*+")
# The shapes of (PP), {PP}, PP*, PP+ and PP?.
EBNF = re.compile(r"[({]\w.*|.*\w[)}][*+?]?|\w.*[*+?]")

# What else could pass for a comment, a list, a weight or a bracket.
_MARKED = re.compile(r"//|.,|,.|^[\W\d]*\d[\W\d]*$|^[({].|.[)}*+?]$")

_WEIGHT = r"\[\s*(?P<weight>[-+]?[\d.][-+\d.,eE/ ]*)\]"
_END = r"""(?=[,;)}*+?]*(?:[\s|\[#]|//|$)|,['"‘“])"""
_COMMON = rf"(?P<bar>\|)|{_WEIGHT}|(?P<comment>\#.*)"
_STRICT = re.compile(
    rf"""\s*+(?:(?P<name>{NLTK_NAME.pattern})(?!\#)|(?P<word>'[^']*'|"[^"]*")|{_COMMON}|(?P<other>.))""",
    re.DOTALL,
)
_LOOSE = re.compile(
    rf"""(?P<escaped>\$'(?:\\.|[^'\\])*+')
    |(?P<quoted>'(?:\\'(?!{_END})|.)*?'{_END}|"(?:\\"(?!{_END})|.)*?"{_END})
    |(?P<curly>[‘’‚].*?[’‘']{_END}|[“”„].*?[”“"]{_END}|'.*?’{_END}|".*?”{_END})
    |(?P<open>['"‘’‚“”„])
    |(?P<arrow>{ARROW}(?=\s|$)|[→⟶]|::=|->)
    |(?P<bracket>\[(?![-+\s]*[\d.]))
    |{_COMMON}
    |(?P<name>[({{,]+(?=['"‘“])|<\w[\w -]*>(?=[\s|\[<'"]|$)|(?:\\[^\w\s]|\|<[^\s\[]*|[^\s|\[])++)
    |(?P<other>.)""".replace("\n    ", ""),
    re.DOTALL,
)
_RUN = re.compile(r"[^\s|\[]+")
_SPACE = re.compile(r"\s*")
_CODE = r"\\u\{([0-9a-fA-F]{1,6})\}"
_NAME_ESCAPE = re.compile(rf"{_CODE}|\\([^\w\s])")
_WORD_ESCAPE = re.compile(rf"{_CODE}|\\(.)")
_SPECIAL_IN_NAME = re.compile(rf"""^[#%<]|[|\[\]'"‘’‚“”„]|[→⟶⇒➔]|^(?={ARROW}).""")


def tokenize(line: str, start: int, primed: Container[str]) -> list[Token]:
    """Split a right side. `primed` has the defined names that hold a quote mark, such as N' or ''.

    The kinds are name, word, weight and bar; any other kind marks a mistake.
    """
    if primed and any(run in primed for run in _RUN.findall(line, start)):
        return list(_tokenize_loosely(line, start, primed))
    tokens = []
    for match in _STRICT.finditer(line, start):
        kind = match.lastgroup
        assert kind is not None
        if kind == "other":
            return list(_tokenize_loosely(line, start, primed))
        if kind != "comment":
            tokens.append((kind, match[kind][1:-1] if kind == "word" else match[kind], match.start(kind)))
    return tokens


def _tokenize_loosely(line: str, position: int, primed: Container[str]) -> Iterator[Token]:
    while (space := _SPACE.match(line, position)) and (position := space.end()) < len(line):
        if (run := _RUN.match(line, position)) and run[0] in primed:
            yield "name", run[0], position
            position = run.end()
            continue
        match = _LOOSE.match(line, position)
        assert match is not None
        assert match.lastgroup is not None
        kind = match.lastgroup
        text = match[match.lastgroup]
        if kind == "escaped":
            yield "word", _WORD_ESCAPE.sub(_unescape, text[2:-1]), position
        elif kind == "quoted":
            yield "word", text[1:-1].replace("\\" + text[0], text[0]), position
        elif kind == "curly":
            yield "word", text[1:-1], position
        elif kind != "comment":
            yield kind, text, position
            if kind not in ("name", "weight", "bar"):
                return
        position = match.end()


def _unescape(match: re.Match[str]) -> str:
    if match[1] is None:
        return match[2]
    code = int(match[1], 16)
    return chr(code) if code <= sys.maxunicode else match[0]


def read_name(text: str) -> str:
    r"""The category that a name token stands for.

    >>> read_name(r"\#"), read_name(r"S\NP")
    ('#', 'S\\NP')
    """
    return _NAME_ESCAPE.sub(_unescape, text) if "\\" in text else text


def _code(character: str) -> str:
    return f"\\u{{{ord(character):x}}}"


def _hide_unsafe(text: str) -> str:
    """Spell out what a file would not give back: control characters, and text that is not composed."""
    composed = unicodedata.is_normalized("NFC", text)
    return "".join(c if c.isprintable() and (composed or c.isascii()) else _code(c) for c in text)


def spell_name(name: str, *, defined: bool = True) -> str:
    r"""A token that reads back as this category.

    >>> print(spell_name("PRP$"), spell_name("''"), spell_name("NP|<DT-JJ>"))
    PRP$ \'\' NP\|<DT-JJ>
    """
    if not defined and (name in EMPTY_MARKS or EBNF.fullmatch(name) or _MARKED.search(name)):
        return "".join(c if c.isascii() and c.isalpha() else _code(c) for c in name)
    if NLTK_NAME.fullmatch(name) and unicodedata.is_normalized("NFC", name):
        return name
    name = re.sub(r"\\(?![A-Za-tv-z0-9])| ", lambda match: _code(match[0]), name)
    return _hide_unsafe(_SPECIAL_IN_NAME.sub(lambda m: "\\" + m[0] if m[0].isascii() else _code(m[0]), name))


def spell_word(word: str) -> str:
    r"""A token that reads back as this terminal: in plain quotes, as NLTK reads them, where possible.

    >>> print(spell_word("it"), spell_word("'s"), spell_word("5'9\""))
    'it' "'s" $'5\'9"'
    """
    if word.isprintable() and unicodedata.is_normalized("NFC", word):
        if "'" not in word:
            return f"'{word}'"
        if '"' not in word:
            return f'"{word}"'
    return "$'" + _hide_unsafe(re.sub(r"['\\]", r"\\\g<0>", word)) + "'"
