"""Read rules that have an arrow: NLTK's notation, and the ways in which courses print it.

The lines are first split into alternatives of tokens. What a token means is then decided from all of them:
whether numbers are weights, what commas separate, and whether a symbol with no rule is a word.
"""

import re
from collections.abc import Hashable, Iterable

from nltk.grammar import Nonterminal

from nlp_parsers.errors import GrammarError
from nlp_parsers.grammar.notation import formal, numbers, operators, slips
from nlp_parsers.grammar.notation.source import GrammarSource, Line, Rule, Token, Written, logical_lines, some
from nlp_parsers.grammar.notation.tokens import ARROW, EMPTY_MARKS, NLTK_NAME, read_name, tokenize
from nlp_parsers.grammar.symbols import BareWord, Helper

_LEFT_SIDES = [
    re.compile(rf"({NLTK_NAME.pattern})\s*->"),
    re.compile(rf"(\S++)\s++{ARROW}"),
    re.compile(rf"(<\w[\w -]*+>)\s*{ARROW}"),
    re.compile(rf"(\S+?){ARROW}"),
]
_START = re.compile(r"%\s*start\s+(<\w[\w -]*>|\S+)\s*(?:(?:#|//).*)?")
_PRINTED_HEADER = re.compile(r"Grammar with \d+ productions \(start state = (\S+)\)")
_APOSTROPHE = re.compile(r"(?<![^\s|])((\w++)'\w++,?)(?![^\s|])")  # don't, which NLTK would take for a quote
_HELPERS = re.compile(r"# helpers:((?: \S+<\d+>)+)\s*")
_MISTAKES = {
    "open": "this quote is never closed",
    "arrow": "a second arrow: put each rule on a line of its own, and a word in quotes",
    "bracket": "square brackets hold a weight, such as [0.5]; a word goes in quotes, and (X) is optional",
    "other": "this weight is not a number in square brackets, such as [0.5]",
}
EMPTY_NAMES = frozenset({"epsilon", "eps", "lambda", "<empty>", "∅"})
# Names of parts of speech in small letters, which make a grammar over tags and not over words.
_TAG = re.compile(
    r"[nvpd]|det|dt|art|ad[jvp]|aux|noun|verb|prep|pro(n|noun|pn)?|[cs]?conj|name"
    r"|nnp?s?|jj[rs]?|rb|vb[dgnpz]?|prp|md|c[cd]|at|in|to|(-?[A-Z].*)"
)

Parsed = tuple[Line, re.Match[str] | None]


def read_arrows(raw_lines: list[str], notation: str | None, tags: bool) -> GrammarSource:
    """With `tags`, a symbol with no rule is taken for a tag unless the notation is named."""
    return _Reader(raw_lines, notation).read(tags)


def _left_side(text: str, offset: int = 0) -> re.Match[str] | None:
    if text[offset] not in "|%":
        for pattern in _LEFT_SIDES:
            if match := pattern.match(text, offset):
                return match
    return None


class _Reader:
    def __init__(self, raw_lines: list[str], notation: str | None) -> None:
        self._notation = notation
        self._assumed: dict[str, None] = {}
        self._written: list[Written] = []
        self._symbols: dict[str, Hashable] = {}
        self._prefixes: list[tuple[str, int]] = []  # a number before a rule, and the rule's first alternative
        self._helpers = {
            n for line in raw_lines[-3:] if (m := _HELPERS.fullmatch(line)) for n in m[1].split()
        }
        self._lines = [self._with_left_side(line) for line in logical_lines(raw_lines)]
        self._defined = {left[1] for _, left in self._lines if left}
        self._primed = {name for name in self._defined if re.search("['\"’]", name)}
        self._guessing = notation != "nltk"
        self._open_ended = False

    def _with_left_side(self, line: Line) -> Parsed:
        if line.text.startswith("//") and (self._notation != "nltk" or not _left_side(line.text)):
            is_rule = re.match(r"//\s*->", line.text)  # NLTK takes // for a name
            return line, _left_side(line.text) if is_rule else None
        left = _left_side(line.text)
        if (left is None or (line.text[0].isdigit() and re.match(r"\d+[.)][A-Z]", line.text))) and (
            prefix := numbers.PREFIX.match(line.text)
        ):
            left = _left_side(line.text, prefix.end()) or left
        return line, left

    def read(self, tags: bool) -> GrammarSource:
        right_sides = [
            (line, left.end() if left else 0) for line, left in self._lines if left or line.text[0] == "|"
        ]
        if self._notation is None and formal.is_formal(self._defined, right_sides):
            self._notation = "formal"
            self._assume("each character is a symbol, and only capitals are categories")
        start = self._split_lines()
        if not self._written:
            raise GrammarError("there are no rules; a rule looks like S -> NP VP")
        self._assume(numbers.read_prefixes(self._prefixes, self._written))
        undefined = self._undefined()
        if undefined:
            if self._guessing:
                self._assume(numbers.read_suffixes(self._written, self._defined))
            if self._notation != "formal":
                self._written, assumed = operators.read_marks(self._written, self._defined, self._guessing)
                self._assume(*assumed)
            undefined = self._undefined()
        if self._notation is None:
            self._notation = "unquoted" if not tags and self._are_words(undefined) else "nltk"
            if self._notation == "unquoted":
                categories = slips.likely_categories(self._written, self._defined, undefined)
                undefined = [name for name in undefined if name not in categories]
        if self._notation == "unquoted":
            words = [name for name in undefined if not re.fullmatch(r"<\w.*>", name) or name in EMPTY_NAMES]
            self._symbols.update((name, BareWord(read_name(name))) for name in words)
            shown = sorted((w for w in words if w not in EMPTY_NAMES), key=lambda word: not word[0].isupper())
            self._assume(f"symbols with no rule are words ({some(shown)})" if shown else None)
        rules = self._rules()
        root = self._category(start) if start else rules[0].lhs
        return GrammarSource(root, rules, None, self._notation, list(self._assumed))

    def _assume(self, *facts: str | None) -> None:
        self._assumed.update((fact, None) for fact in facts if fact)

    def _split_lines(self) -> str | None:
        """Collect the alternatives, and give the start symbol if a line names it."""
        start = None
        for line, left in self._lines:
            if left:
                _check_left_side(line, left)
                if left.start():
                    self._prefixes.append((line.text[: left.start()], len(self._written)))
                self._written.append(Written(left[1], line, left.start()))
                self._split_right_side(line, left.end())
            elif directive := _START.fullmatch(line.text) or _PRINTED_HEADER.fullmatch(line.text):
                start = directive[1]
            elif line.text.startswith("//"):
                self._assume("// starts a comment")
            elif line.text[0] == "%":
                raise line.error("the only directive is %start, followed by one category", 0)
            elif self._written and (line.text[0] == "|" or self._open_ended):
                if self._open_ended:
                    self._written[-1].line = line
                    self._written[-1].offset = 0
                self._split_right_side(line, 0)
            else:
                raise _not_a_rule(line)
        return start

    def _tokens(self, line: Line, start: int) -> Iterable[Token]:
        if self._notation == "formal":
            return formal.tokenize(line.text, start, self._defined)
        primed = self._primed
        if self._guessing and "'" in line.text and (inner := _APOSTROPHE.findall(line.text, start)):
            primed = primed | {word for word, stem in inner if stem not in self._defined}
        tokens = tokenize(line.text, start, primed)
        for kind, text, offset in tokens if self._guessing and "//" in line.text else ():
            if kind == "name" and "//" in text and "://" not in text and text not in self._defined:
                self._assume("// starts a comment")
                return tokenize(line.text[: offset + text.index("//")].rstrip(), start, primed)
        return tokens

    def _split_right_side(self, line: Line, start: int) -> None:
        written = self._written[-1]
        kind = "bar"
        depth = 0
        for token in self._tokens(line, start):
            kind, text, offset = token
            if kind == "name" and text not in self._defined:
                depth = max(0, depth + operators.depth_change(line.text, token))
                written.tokens.append(token)
            elif kind == "word" or kind == "name" or (kind == "bar" and depth):
                written.tokens.append(token)
            elif kind == "bar":
                self._written.append(written := Written(written.lhs, line, offset))
            elif kind == "weight":
                written.weight = numbers.read_weight(text, line, offset)
            else:
                raise line.error(_MISTAKES[kind], offset)
        self._open_ended = kind == "bar"

    def _undefined(self) -> list[str]:
        names = (text for written in self._written for kind, text, _ in written.tokens if kind == "name")
        return [
            name for name in dict.fromkeys(names) if name not in self._defined and name not in EMPTY_MARKS
        ]

    def _are_words(self, undefined: list[str]) -> bool:
        """Whether the symbols with no rule are words. If not they are tags, or slips."""
        if not undefined or any(kind == "word" for w in self._written for kind, _, _ in w.tokens):
            return False
        if all(name in EMPTY_NAMES or re.fullmatch(r"<\w.*>", name) for name in undefined):
            return False
        tags = [name for name in undefined if _TAG.fullmatch(name)]
        return not tags or any(name[0].isalpha() for name in set(undefined).difference(tags))

    def _category(self, text: str) -> Nonterminal:
        name = read_name(text)
        return Nonterminal(Helper(name) if text in self._helpers else name)

    def _symbol(self, text: str) -> Hashable:
        if text not in self._symbols:
            self._symbols[text] = self._category(text)
        return self._symbols[text]

    def _rules(self) -> list[Rule]:
        nothing = (EMPTY_MARKS | EMPTY_NAMES if self._notation == "unquoted" else EMPTY_MARKS) - self._defined
        rules = []
        regular = set()
        for written in self._written:
            rule = Rule(self._symbol(written.lhs), *written.line.place(written.offset), [], written.weight)
            for kind, text, _ in written.tokens:
                if kind == "word":
                    rule.rhs.append(text)
                elif kind != "name":
                    rule.rhs.append(operators.Mark(text))
                    regular.add(rule.lhs)
                elif text not in nothing or (len(written.tokens) > 1 and text not in EMPTY_MARKS):
                    rule.rhs.append(self._symbol(text))
            rules.append(rule)
        return operators.expand(rules, regular) if regular else rules


def _check_left_side(line: Line, left: re.Match[str]) -> None:
    if bracket := re.search(r"(?<!\\)\[", left[1]):
        cause = "square brackets on the left hold features, such as NP[NUM=sg], in the notation features"
        raise line.error(cause, left.start() + bracket.start())
    if re.fullmatch("['\"‘“].*[^\\\\]['\"’”]", left[1]):
        raise line.error("the left side must be a category, not a word in quotes", left.start())


def _not_a_rule(line: Line) -> GrammarError:
    if line.text[0] == "|":
        return line.error("this line starts with | but there is no rule before it", 0)
    first = line.text.split(None, 1)[0]
    rest = len(line.text) - len(line.text[len(first) :].lstrip())
    if (arrow := re.search(ARROW, line.text)) and arrow.start() == 0:
        return line.error("there is no category before the arrow", 0)
    if arrow:
        return line.error("the left side must be one category, with no spaces in it", rest)
    return line.error(f"expected an arrow (->) after {first[:40]}; a comment starts with #", rest)
