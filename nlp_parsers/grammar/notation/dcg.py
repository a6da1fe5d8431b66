"""Read Prolog's definite clause grammars, as long as they have no arguments and no goals."""

import re
from bisect import bisect_right
from collections.abc import Hashable, Iterator

from nltk.grammar import Nonterminal

from nlp_parsers.errors import GrammarError
from nlp_parsers.grammar.notation import operators
from nlp_parsers.grammar.notation.operators import Mark
from nlp_parsers.grammar.notation.source import GrammarSource, Rule, Token

_TOKEN = re.compile(
    r"""(?P<comment>%[^\n]*|/\*.*?(?:\*/|\Z))
    |(?P<atom>'(?:''|\\.|[^'\\\n])*+'|\d+\.\d+|\w+)
    |(?P<end>\.(?=\s|%|\Z))
    |(?P<sign>-->|[-+*/\\^<>=~:.?@\#&$]+|\S)""",
    re.VERBOSE | re.DOTALL,
)
_SUFFIXES = (".pl", ".pro", ".prolog", ".dcg")


def is_dcg(lines: list[str], suffix: str) -> bool:
    """Whether there are --> rules that end in a full stop, with commas or words in square brackets."""
    text = "\n".join(lines)
    if "-->" not in text or not re.search(r"\.[ \t]*(%.*)?$", text, re.MULTILINE):
        return False
    has_list = re.search(r"(-->|[,;|(])\s*\[\s*(\]|'|[^\W\d]\w*\s*[],])", text)
    has_commas = re.search(r"(?m)^\s*[a-z]\w*\s*-->\s*\w+(,\s*\w+)+\.", text)
    return bool(has_list or has_commas) or (suffix in _SUFFIXES and not re.search(r"[^-]->", text))


def read_dcg(lines: list[str]) -> GrammarSource:
    return _Reader("\n".join(lines)).read()


def _atom(text: str) -> str:
    return re.sub(r"\\(.)|'(')", r"\1\2", text[1:-1]) if text[0] == "'" else text


class _Reader:
    def __init__(self, text: str) -> None:
        self._text = text
        self._line_starts = [0, *(match.end() for match in re.finditer("\n", text))]

    def _place(self, offset: int) -> tuple[int, int]:
        number = bisect_right(self._line_starts, offset)
        return number, offset - self._line_starts[number - 1] + 1

    def _error(self, cause: str, token: Token) -> GrammarError:
        return GrammarError(cause, None, *self._place(token[2]))

    def _clauses(self) -> Iterator[list[Token]]:
        clause: list[Token] = []
        for match in _TOKEN.finditer(self._text):
            if match.lastgroup != "comment":
                clause.append((str(match.lastgroup), match[0], match.start()))
            if match.lastgroup == "end":
                yield clause
                clause = []
        if clause:
            raise self._error("this rule does not end in a full stop", clause[0])

    def read(self) -> GrammarSource:
        rules = []
        for head, *rest in self._clauses():
            if head[1] in (":-", "?-"):
                continue
            if rest:
                self._check_category(head, rest[0])
            if not rest or rest[0][1] != "-->":
                raise self._error("expected a category and -->; other Prolog clauses are not read", head)
            rules.append(Rule(Nonterminal(_atom(head[1])), *self._place(head[2]), self._body(rest[1:])))
        if not rules:
            raise GrammarError("there are no rules; a rule looks like s --> np, [sleeps].")
        marked = {rule.lhs for rule in rules if Mark("|") in rule.rhs}
        for rule in rules:
            symbols = [Mark("{"), *rule.rhs, Mark("}")]
            rule.rhs = symbols if rule.lhs in marked else [s for s in symbols if not isinstance(s, Mark)]
        assumed = "these are Prolog rules, with words in square brackets"
        return GrammarSource(rules[0].lhs, operators.expand(rules, marked), None, "dcg", [assumed])

    def _check_category(self, token: Token, following: Token) -> None:
        if token[0] != "atom":
            goal = "; goals and cuts are not read" if token[1] in "{!" else ""
            raise self._error(f"expected a category or [words], not {token[1]}{goal}", token)
        if token[1][0].isupper():
            raise self._error(
                f"{token[1]} is a Prolog variable; a category starts with a small letter", token
            )
        if following[1] == "(":
            cause = f"{token[1]} has arguments, and only plain rules are read; for agreement, write features"
            raise self._error(f"{cause} as in NP[NUM=?n]", following)

    def _body(self, tokens: list[Token]) -> list[Hashable]:
        symbols: list[Hashable] = []
        index = 0
        depth = 0
        wants_item = True
        while (token := tokens[index])[0] != "end" or wants_item or depth:
            index += 1
            if wants_item and token[1] == "(" and depth < operators.MAX_NESTING:
                symbols.append(Mark("{"))
                depth += 1
            elif wants_item and token[1] == "[":
                index = self._words(tokens, index, symbols)
                wants_item = False
            elif wants_item:
                self._check_category(token, tokens[min(index, len(tokens) - 1)])
                symbols.append(Nonterminal(_atom(token[1])))
                wants_item = False
            elif token[1] == ")" and depth:
                symbols.append(Mark("}"))
                depth -= 1
            elif token[1] in (",", ";", "|"):
                symbols += [] if token[1] == "," else [Mark("|")]
                wants_item = True
            else:
                wanted = "a comma or )" if depth else "a comma, or the full stop that ends a rule,"
                raise self._error(f"expected {wanted} before {token[1]}", token)
        return symbols

    def _words(self, tokens: list[Token], index: int, symbols: list[Hashable]) -> int:
        """Read a list from just after its bracket, and give the place after it."""
        while tokens[index][1] != "]":
            kind, text, _ = token = tokens[index]
            if kind == "atom" and text[0].isupper():
                raise self._error(f"{text} is a Prolog variable; as a word it needs quotes: '{text}'", token)
            if kind == "end" or tokens[index + 1][1] not in ",]":
                raise self._error("a list of words looks like [the, dog]", token)
            symbols.append(_atom(text))
            index += 2 if tokens[index + 1][1] == "," else 1
        return index + 1
