"""Read feature grammars. Categories are in NLTK's notation, and the rest is as lenient as for any grammar.

NLTK's reader tries a dozen regular expressions on each feature. So the commonest kinds of category are read
here, with one for each feature, and NLTK gets the others and every one that has a mistake.
"""

import re
from collections.abc import Hashable

from nltk.featstruct import SLASH, TYPE, FeatStructReader
from nltk.grammar import FeatStructNonterminal
from nltk.sem.drt import DrtParser
from nltk.sem.logic import Variable

from nlp_parsers.errors import GrammarError
from nlp_parsers.grammar.notation.source import GrammarSource, Line, Rule, logical_lines, some
from nlp_parsers.grammar.notation.tokens import ARROW, EMPTY_MARKS
from nlp_parsers.grammar.symbols import open_formulas

_FEATURE = re.compile(r"\w\[\s*(?:[+-][^\W\d]\w*\s*[],]|(?![pP]\s*=\s*[\d.])[^\W\d]\w*\s*=)|\w/\?\w")
_NOT_CATEGORIES = re.compile(r"""(?<![\w'])'[^']*'|"[^"]*"|(?:#|(?<!\S)//).*""")
_ARROW = re.compile(rf"\s*{ARROW}")
_TOKEN = re.compile(
    r"""\s*+(?:(?P<comment>(?:\#|//).*|$)|(?P<bar>\|)|(?P<word>'[^']*'|"[^"]*"|‘[^’]*’|“[^”]*”)"""
    r"""|(?P<open>['"‘“])|(?P<weight>\[[\d.]+\])|(?P<comma>,(?=\s*['"‘“]))|(?P<category>))"""
)
_PLAIN = re.compile(r"\w+(?=[-–—=]+>)|[\w-]+(?![\w\[/-])(?!\s+/)")
_START = re.compile(r"%\s*start\s+")

_OPENING = re.compile(r"(?P<name>\w*)\[", re.ASCII)  # NP[ or [
_CLOSING = re.compile(r" *\] *+(?![\s/])")  # not of a category with a slash, as in VP[+FIN]/NP
_SIMPLE_FEATURE = re.compile(
    r"""[ ]*+(?:
        (?P<sign>[+-])(?P<flag>\w+)           # +WH
      | (?P<name>\w+)[ ]*=[ ]*(?:
            (?=\w*\[)                         # AGR= before [NUM=sg]
          | (?P<number>\d{1,18})              # PER=3
          | (?P<variable>\?[A-Za-z_]\w*)      # NUM=?n
          | (?P<symbol>[A-Za-z_]\w*)          # NUM=sg, but not NUM='sg' or SEM=<ada>
        )
    )""",
    re.ASCII | re.VERBOSE,
)
_AFTER_FEATURE = re.compile(r" *(?:,|(?=\]))")
_CONSTANTS = {"None": None, "True": True, "False": False}
_SIMPLE_DEPTH = 20


def has_features(lines: list[str]) -> bool:
    return any(
        _FEATURE.search(_NOT_CATEGORIES.sub(" ", line))
        for line in lines
        if "=" in line or "?" in line or "[+" in line or "[-" in line
    )


def read_features(raw_lines: list[str]) -> GrammarSource:
    lines = [line for line in logical_lines(raw_lines) if not line.text.startswith("//")]
    # NLTK's own logic cannot read discourse structures, and has to be told to.
    has_boxes = any("DRS(" in line.text or re.search(r"\(\[[\w, ]*\],\s*\[", line.text) for line in lines)
    return _Reader(DrtParser() if has_boxes else None).read(lines)


def _simple_category(text: str, offset: int, depth: int = 0) -> tuple[FeatStructNonterminal, int] | None:
    """The category at an offset and its end, if it has only flags, atoms, variables and such categories.

    >>> _simple_category("NP[+WH, AGR=[PER=3]] ->", 0), _simple_category("NP[SEM=<ada>] ->", 0)
    ((NP[AGR=[PER=3], +WH], 21), None)
    """
    opening = _OPENING.match(text, offset)
    if not opening or depth > _SIMPLE_DEPTH:
        return None
    features: dict[object, object] = {TYPE: opening["name"]} if opening["name"] else {}
    offset = opening.end()
    while feature := _SIMPLE_FEATURE.match(text, offset):
        sign, flag, name, number, variable, symbol = feature.groups()
        offset = feature.end()
        value: object
        if flag:
            name = flag
            value = sign == "+"
        elif number:
            value = int(number)
        elif variable:
            value = Variable(variable)
        elif symbol:
            value = _CONSTANTS.get(symbol, symbol)
        elif nested := _simple_category(text, offset, depth + 1):
            value, offset = nested
        else:
            return None
        after = _AFTER_FEATURE.match(text, offset)
        if not after or name in features:
            return None
        features[name] = value
        offset = after.end()
    closing = _CLOSING.match(text, offset)
    return (FeatStructNonterminal(features), closing.end()) if closing else None


class _Reader:
    def __init__(self, logic: DrtParser | None) -> None:
        self._reader = FeatStructReader((SLASH, TYPE), FeatStructNonterminal, logic_parser=logic)
        self._rules: list[Rule] = []

    def read(self, lines: list[Line]) -> GrammarSource:
        start = None
        for line in lines:
            if directive := _START.match(line.text):
                start, end = self._category(line, directive.end())
                if line.text[end:].strip()[:1] not in ("", "#"):
                    raise line.error("%start takes one category", end)
            elif line.text[0] == "%":
                raise line.error("the only directive is %start, followed by one category", 0)
            elif line.text[0] == "|" and self._rules:
                self._read_right_side(line, 0)
            else:
                number = re.match(r"(?:\d+[.)]\s*(?=[^\W\d]))?", line.text)
                lhs, end = self._category(line, number.end() if number else 0)
                if (arrow := _ARROW.match(line.text, end)) is None:
                    raise line.error("expected an arrow (->) after the category", end)
                self._rules.append(Rule(lhs, *line.place(0)))
                self._read_right_side(line, arrow.end())
        if not self._rules:
            raise GrammarError("there are no rules; a rule looks like S -> NP[NUM=?n] VP[NUM=?n]")
        assumed = self._find_bare_symbols()
        if start is None and [*open_formulas(first := self._rules[0].lhs)]:
            # Taken whole, it would ask for the unfilled formula itself, and nothing would parse.
            start = FeatStructNonterminal({TYPE: first[TYPE]})
            assumed.append(f"the start symbol is any {first[TYPE]}, as no %start line names one")
        return GrammarSource(start or self._rules[0].lhs, self._rules, None, "features", assumed)

    def _category(self, line: Line, offset: int) -> tuple[FeatStructNonterminal, int]:
        if plain := _PLAIN.match(line.text, offset):
            return FeatStructNonterminal({TYPE: plain[0]}), plain.end()
        try:
            category, end = _simple_category(line.text, offset) or self._reader.read_partial(
                line.text, offset
            )
        except (ValueError, RecursionError) as error:
            # NLTK draws the place as a caret under the line.
            caret = re.search(r"\n {4}( *)\^ Expected (.*)\Z", str(error))
            if caret is None:
                raise line.error(f"this category cannot be read: {str(error)[:80]}", offset) from None
            wanted = "a category, or a word in quotes" if caret[2].startswith("open bracket") else caret[2]
            wanted = {"comma": "a comma or ]", "close bracket": "]"}.get(wanted, wanted)
            raise line.error(f"expected {wanted} here", min(len(caret[1]), len(line.text))) from None
        if not isinstance(category, FeatStructNonterminal) or TYPE not in category:
            raise line.error("a category needs a name, with no space before its [features]", offset)
        return category, end

    def _read_right_side(self, line: Line, offset: int) -> None:
        while (token := _TOKEN.match(line.text, offset)) and token.lastgroup != "comment":
            kind = str(token.lastgroup)
            offset = token.end()
            if kind == "word":
                self._rules[-1].rhs.append(token[kind][1:-1])
            elif kind == "bar" or (kind == "comma" and [*map(type, self._rules[-1].rhs)] == [str]):
                self._rules.append(Rule(self._rules[-1].lhs, *line.place(token.start(kind))))
            elif kind == "open":
                raise line.error("this quote is never closed", token.start(kind))
            elif kind == "weight":
                raise line.error("a feature grammar takes no weights", token.start(kind))
            elif re.match(r"\(\D|[*+]|\?(?!\w)", line.text[offset : offset + 2]):
                raise line.error(
                    "a feature grammar has no optional or repeated parts; write each rule out", offset
                )
            else:
                category, offset = self._category(line, token.start(kind))
                self._rules[-1].rhs.append(category)

    def _find_bare_symbols(self) -> list[str]:
        """Drop each ε, and if no word has quotes, take the featureless names with no rule for words."""
        defined = {rule.lhs[TYPE] for rule in self._rules}

        def bare(symbol: Hashable) -> str | None:
            if isinstance(symbol, FeatStructNonterminal) and len(symbol) == 1 and symbol[TYPE] not in defined:
                return symbol[TYPE] if isinstance(symbol[TYPE], str) else None
            return None

        for rule in self._rules:
            rule.rhs = [symbol for symbol in rule.rhs if bare(symbol) not in EMPTY_MARKS]
        symbols = [symbol for rule in self._rules for symbol in rule.rhs]
        words = dict.fromkeys(filter(None, map(bare, symbols)))
        if any(isinstance(symbol, str) for symbol in symbols) or all(word[0].isupper() for word in words):
            return []
        for rule in self._rules:
            rule.rhs = [bare(symbol) or symbol for symbol in rule.rhs]
        return [f"symbols with no rule are words ({some(words)})"]
