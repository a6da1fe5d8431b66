r"""Read chunk rules such as `NP -> (Det) Noun* Noun` into regular expressions over tokens.

    rule     = NAME ("->" | "=") choice ["/" choice]        "=" names a pattern and makes no chunk
    choice   = sequence ("|" sequence)*
    sequence = (item ["?" | "*" | "+" | "{m,n}"])+
    item     = TAG | <tag pattern> | "word" | "word"/TAG | "(" choice ")" | "[" choice "]"

As in textbooks, round brackets with no operator after them mean "optional". Square brackets only group.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from nlp_parsers.errors import GrammarError, LimitError

MAX_NESTING = 50
MAX_REPEAT = 1_000

_LEXEME = re.compile(
    r"""\s+
    | (?P<comment>\#.*)
    | (?P<arrow>-{1,2}>|→|⟶|=>?)
    | (?P<word>"(?:\\.|[^"\\])+"|'(?:\\.|[^'\\])+'|“[^”]+”|‘[^’]+’)(?P<slash>/(?=[\w<]))?
    | (?P<tags><(?:\\.|[^<>\\])+>)
    | (?P<name>\w(?:[\w$]|-(?!-?>))*(?:\.\*)?)
    | (?P<count>\{\s*(?P<least>[0-9]{0,9})\s*(?P<comma>,)?\s*(?P<most>[0-9]{0,9})\s*\})
    | (?P<operator>[?*+|()\[\]/$])
    """,
    re.VERBOSE,
)
_BOUNDS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
_HINTS = dict.fromkeys("\"'“‘<", "is never closed") | {"{": "does not start a count such as {1,3}"}


@dataclass(frozen=True)
class Test:
    """Matches one token by its tag (any of some wildcard patterns), its word, or both."""

    tags: tuple[str, ...] = ()
    word: str | None = None


END = Test(word="")  # what a rule sees when it looks past the last token


@dataclass(frozen=True)
class Name:
    """A tag, or the label of other rules."""

    text: str


@dataclass(frozen=True)
class Series:
    parts: tuple["Pattern", ...]


@dataclass(frozen=True)
class Choice:
    options: tuple["Pattern", ...]


@dataclass(frozen=True)
class Repeat:
    body: "Pattern"
    least: int
    most: int | None


Pattern: TypeAlias = Test | Name | Series | Choice | Repeat


class Rule(NamedTuple):
    label: str
    pattern: Pattern
    context: Pattern | None  # what the token after the chunk must be
    makes_chunk: bool
    line: int


class _Lexeme(NamedTuple):
    kind: str
    match: re.Match[str]
    line: int

    @property
    def text(self) -> str:
        return self.match[self.kind]


def read_rules(lines: list[tuple[int, str]], source: object = None) -> list[Rule]:
    """Parse numbered lines. A line that starts with `|` or `/`, or is inside brackets, continues a rule."""
    statements: list[list[_Lexeme]] = []
    depth = 0
    for number, line in lines:
        lexemes = _lex(line, number, source)
        if not lexemes:
            continue
        starts_rule = len(lexemes) > 1 and lexemes[1].kind == "arrow"
        continues = statements and (depth > 0 or lexemes[0].text in "|/" or statements[-1][-1].text in "|/")
        if continues and not starts_rule:
            statements[-1].extend(lexemes)
        else:
            statements.append(lexemes)
            depth = 0
        depth += sum((lexeme.text in "([") - (lexeme.text in ")]") for lexeme in lexemes)
    return [_RuleReader(statement, source).rule() for statement in statements]


def _lex(line: str, number: int, source: object) -> list[_Lexeme]:
    lexemes = []
    position = 0
    while position < len(line):
        match = _LEXEME.match(line, position)
        if match is None:
            character = line[position]
            hint = _HINTS.get(character, "is not expected; put a word in quotes, and a tag like this in < >")
            raise GrammarError(f"{character!r} {hint}", source, number, position + 1)
        kind = next((k for k in ("arrow", "word", "tags", "name", "count", "operator") if match[k]), None)
        if kind:
            lexemes.append(_Lexeme(kind, match, number))
        position = match.end()
    return lexemes


class _RuleReader:
    """Recursive descent over the lexemes of one rule."""

    def __init__(self, lexemes: list[_Lexeme], source: object) -> None:
        self._rest = lexemes[::-1]
        self._last = lexemes[0]
        self._source = source
        self._in_context = False

    def rule(self) -> Rule:
        label = self._take()
        if label.kind != "name" or not self._rest or self._rest[-1].kind != "arrow":
            raise self._error("expected a rule such as NP -> DT? NN+ (a comment starts with #)")
        makes_chunk = self._take().text != "="
        pattern = self._choice(0)
        context = None
        if self._accept("/"):
            if not makes_chunk:
                raise self._error("only a rule with -> can look ahead with /")
            self._in_context = True
            context = self._choice(0)
        if self._rest:
            raise self._error(f"{self._take().text!r} is not expected here")
        return Rule(label.text, pattern, context, makes_chunk, label.line)

    def _choice(self, depth: int) -> Pattern:
        options = [self._series(depth)]
        while self._accept("|"):
            options.append(self._series(depth))
        return options[0] if len(options) == 1 else Choice(tuple(options))

    def _series(self, depth: int) -> Pattern:
        parts = [self._repeat(depth)]
        while self._rest and self._rest[-1].text not in "|/)]":
            parts.append(self._repeat(depth))
        return parts[0] if len(parts) == 1 else Series(tuple(parts))

    def _repeat(self, depth: int) -> Pattern:
        if not self._rest:
            raise self._error(f"a tag or a word must follow {self._last.text!r}")
        optional = self._rest[-1].text == "("
        body = self._item(depth)
        if self._rest and self._rest[-1].kind == "count":
            return Repeat(body, *self._count(self._take().match))
        if self._rest and self._rest[-1].text in _BOUNDS:
            return Repeat(body, *_BOUNDS[self._take().text])
        return Repeat(body, 0, 1) if optional else body

    def _count(self, match: re.Match[str]) -> tuple[int, int | None]:
        least = int(match["least"] or 0)
        most = int(match["most"]) if match["most"] else None if match["comma"] else least
        if (match["most"] and not match["comma"]) or (most is not None and most < max(least, 1)):
            raise self._error(f"{match[0]} is not a count such as {{2}}, {{1,3}} or {{2,}}")
        if max(least, most or 0) > MAX_REPEAT:
            raise LimitError(f"a count may be at most {MAX_REPEAT:,}", self._source, self._last.line)
        return least, most

    def _item(self, depth: int) -> Pattern:
        lexeme = self._take()
        text = lexeme.text
        if lexeme.kind == "name" and not text.endswith(".*"):
            return Name(text)
        if lexeme.kind in ("name", "tags"):
            return Test(self._tags(lexeme))
        if lexeme.kind == "word":
            word = re.sub(r"\\(.)", r"\1", text[1:-1]).lower()
            return Test(self._tags(self._take()) if lexeme.match["slash"] else (), word)
        if text == "$" and self._in_context:
            return END
        if text not in ("(", "["):
            raise self._error(
                "write the tag $ as <$>" if text == "$" else f"expected a tag or a word, not {text!r}"
            )
        if depth >= MAX_NESTING:
            raise LimitError(f"brackets are nested more than {MAX_NESTING} deep", self._source, lexeme.line)
        inside = self._choice(depth + 1)
        if not self._accept(")" if text == "(" else "]"):
            self._last = lexeme
            raise self._error(f"this {text} is never closed")
        return inside

    def _tags(self, lexeme: _Lexeme) -> tuple[str, ...]:
        if lexeme.kind == "name":
            return (lexeme.text,)
        patterns = tuple(re.findall(r"(?:\\.|[^|\\\s])+", lexeme.text[1:-1]))
        for pattern in patterns:
            if len(pattern) > 1 and re.search(r"[*+?\[\]()]", re.sub(r"\\.|\.[*+?]", "", pattern)):
                cause = "a tag pattern has only . .* .+ .? and |; put \\ before any other special character"
                raise self._error(f"{lexeme.text}: {cause}")
        if not patterns:
            raise self._error("there is no tag between < and >")
        return patterns

    def _take(self) -> _Lexeme:
        self._last = self._rest.pop()
        return self._last

    def _accept(self, operator: str) -> bool:
        found = bool(self._rest) and self._rest[-1].text == operator
        if found:
            self._take()
        return found

    def _error(self, cause: str) -> GrammarError:
        return GrammarError(cause, self._source, self._last.line, self._last.match.start() + 1)
