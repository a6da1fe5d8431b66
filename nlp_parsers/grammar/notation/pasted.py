"""Undo what slides and word processors do to a grammar's text. Words in quotes are never changed."""

import re
from itertools import chain

from nlp_parsers.grammar.notation.tokens import ARROW

# Word's arrows are characters of the fonts Wingdings and Symbol. Without those they show as à, è and ®.
_OTHER_ARROW = r"[\uf0e0\uf0e8\uf0ae\uf0de🡪🡢🡒🡺➝➞➜➙⟹⇨⭢↦]|==>|(?<=\s)[àè®](?=\s)"
_ODD_ARROW = re.compile(rf"^(\s*(?:\d+[.)]\s*)?(?:(?!{ARROW})[^\s'\"]|(?<=\w)')+?\s*)(?:{_OTHER_ARROW})")
# Dots, shapes, dingbats and the characters of Wingdings. A dash or an "o" needs a space after it.
_BULLET = re.compile(
    rf"^\s*(?:[•‣⁃∙\u25a0-\u25ff\u2605-\u2612\u2700-\u27bf\uf021-\uf0ff]\s*|[-*+·–—o§]\s+)(?!\s|{ARROW}|{_OTHER_ARROW})"
    rf"(?=.*?(?:{ARROW}|{_OTHER_ARROW}))"
)
_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*"|‘[^’]*’|“[^”]*”)"""
_INVISIBLE = re.compile(rf"{_QUOTED}|([\u200b\u200e\u200f\u2060\ufeff\xad]|(?<![^\0-\x7f])[\u200c\u200d])")
_OTHER_BAR = re.compile(rf"{_QUOTED}|([∣│｜ǀ❘¦⏐\uf07c])")
_SOFT_BREAK = re.compile(rf"{_QUOTED}|([\v\u2028\u2029])")
_FINAL_SEMICOLON = re.compile(r"(?<!\\);(?=\s*$|\s+(?:#|//))")


def _outside_quotes(pattern: re.Pattern[str], replacement: str, line: str) -> str:
    return pattern.sub(lambda match: replacement if match[1] else match[0], line)


def _split(line: str) -> list[str]:
    """The rules on a line, where a slide has only soft line breaks between them."""
    if line.isprintable():
        return [line]
    return _outside_quotes(_SOFT_BREAK, "\n", line).split("\n")


def _without_semicolons(lines: list[str]) -> list[str]:
    """Drop the semicolons that end rules. One that may be a word or a category of the grammar stays."""
    if not any(";" in line for line in lines) or any(re.match(rf"\s*;\s*{ARROW}", line) for line in lines):
        return lines
    rules = sum(bool(re.search(ARROW, line)) and not line.lstrip().startswith(("#", "//")) for line in lines)
    ended = sum(bool(_FINAL_SEMICOLON.search(line)) for line in lines)
    if ended >= max(rules, 2):
        return [_FINAL_SEMICOLON.sub("", line, 1) for line in lines]
    if any(re.search(_QUOTED, line) for line in lines):  # a word would be in quotes too
        return [re.sub(rf"(?<=[\w'\"’”\]]){_FINAL_SEMICOLON.pattern}", "", line, count=1) for line in lines]
    return lines


def mend(lines: list[str]) -> tuple[list[str], list[str]]:
    """The lines as they were meant, and what was assumed.

    >>> mend(["• S à NP VP;", "• NP à 'tea' ∣ '∣';"])[0]
    ['  S -> NP VP', "  NP -> 'tea' | '∣'"]
    """
    assumed: dict[str, None] = {}
    mended = []
    for line in chain.from_iterable(map(_split, lines)):
        if not line.isascii() or "==>" in line or line.lstrip()[:2] in ("- ", "* ", "+ ", "o ", "o\t", "-\t"):
            line = _outside_quotes(_INVISIBLE, "", line)
            if bullet := _BULLET.match(line):
                line = " " * bullet.end() + line[bullet.end() :]
                assumed["bullets are no part of the rules"] = None
            line = _ODD_ARROW.sub(r"\1->", line)
            if (barred := _outside_quotes(_OTHER_BAR, "|", line)) != line and not line.lstrip().startswith(
                "#"
            ):
                line = barred
                assumed["every kind of upright bar separates alternatives"] = None
        mended.append(line)
    plain = _without_semicolons(mended)
    if plain != mended:
        assumed["a semicolon ends a rule"] = None
    return plain, list(assumed)
