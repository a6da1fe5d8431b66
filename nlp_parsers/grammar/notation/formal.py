"""The notation of formal-language courses, S → aSb | λ: symbols run together, and capitals are categories."""

import re
from collections.abc import Collection, Iterator, Sequence

from nlp_parsers.grammar.notation.source import Line, Token
from nlp_parsers.grammar.notation.tokens import ARROW, EMPTY_MARKS

_CATEGORY = re.compile(r"[A-Z](?:_?[0-9₀-₉]+|_[a-z])?['’′]*")
# A lone # is a letter of many textbook alphabets, so a comment needs a word after it.
_COMMENT = r"(?<=\s)(?:#|//)\s*[^\W\d_]{2}.*|(?<=\s)#\s+\w\s+\w\w.*"
_WEIGHT = r"\[\s*(?P<weight>[\d.][\d./eE-]*)\s*\](?=\s*(?:\||#|$))"
_NUMBER = r"(?<=\s)\(?\d*\.\d+\)?(?=\s*(?:\||#|$))"
_TOKEN = re.compile(
    rf"(?P<comment>{_COMMENT})|(?P<bar>\|)|{_WEIGHT}|(?P<number>{_NUMBER})|(?P<arrow>{ARROW})"
    rf"|(?P<empty>[{''.join(sorted(EMPTY_MARKS))}]|\b(?:epsilon|eps|lambda)\b)"
    rf"|(?P<category>{_CATEGORY.pattern})|(?P<word>(?<![a-z])(?:id|num|int)(?![a-z])|\S)"
)
_NOT_SYMBOLS = re.compile(rf"{_COMMENT}|{_WEIGHT}|{_NUMBER}|\b(?:epsilon|eps|lambda|id|num|int)\b")
_QUOTE = re.compile(r"""["‘“]|(?<![A-Z0-9'’])['’]""")
_ALPHABET = frozenset("abcdexyz")


def tokenize(text: str, position: int, defined: Collection[str]) -> Iterator[Token]:
    while match := _TOKEN.search(text, position):
        kind = str(match.lastgroup)
        piece = match[kind]
        position = match.end()
        if kind == "category":  # in 0S1 the digit is a letter, unless S1 has a rule
            piece = next((piece[:n] for n in range(len(piece), 1, -1) if piece[:n] in defined), piece[0])
            position = match.start() + len(piece)
        if kind == "empty":
            yield "name", "ε", match.start()
        elif kind != "comment":
            yield "name" if kind in ("category", "number") else kind, piece, match.start()


def is_formal(defined: Collection[str], right_sides: Sequence[tuple[Line, int]]) -> bool:
    """Whether the categories are single capitals and some right side runs symbols together."""
    if not defined or not all(map(_CATEGORY.fullmatch, defined)):
        return False
    runs: dict[str, tuple[Line, int]] = {}
    for line, start in right_sides:
        text = _NOT_SYMBOLS.sub(lambda match: " " * len(match[0]), line.text)
        if _QUOTE.search(text, start):
            return False
        for run in re.compile(r"[^\s|]+").finditer(text, start):
            if run[0] not in defined:
                runs.setdefault(run[0], (line, run.start()))
    words = [run for run in runs if re.fullmatch(r"\W*[A-Z]?[^\W\dA-Z_]{2,}\W*", run) and _is_word(run)]
    joined = [run for run in runs if run not in words and _joins_symbols(run, defined)]
    start_symbol = _CATEGORY.findall(right_sides[0][0].text[: right_sides[0][1]])[-1]
    # (A) and A* are more likely optional and repeated parts, but (S) is a sentence in brackets.
    sure = [run for run in joined if run == f"({start_symbol})" or not _is_marked(run)]
    if sure and words:
        if all(run.isupper() and run.isalpha() for run in sure):
            return False
        cause = f"{sure[0]} looks like several symbols, but {words[0]} like one word"
        raise _ambiguous(cause, *runs[sure[0]])
    if sure or words:
        return bool(sure)
    strings = [run for run in runs if re.fullmatch("[abc]{2,}|[01]{2,}", run)]
    if not strings or not all(len(run) == 1 or run in strings for run in runs):
        return False
    if not any(letter in runs for letter in "".join(strings)):
        raise _ambiguous(f"{strings[0]} could be one word or {len(strings[0])} symbols", *runs[strings[0]])
    return True


def _is_word(run: str) -> bool:
    return not _ALPHABET.issuperset(letter for letter in run if letter.isalpha() and not letter.isupper())


def _is_marked(run: str) -> bool:
    return bool(re.fullmatch(rf"\(?{_CATEGORY.pattern}\)?[*+?,]?", run))


def _joins_symbols(run: str, defined: Collection[str]) -> bool:
    tokens = list(tokenize(run, 0, defined))
    known = [text in defined for kind, text, _ in tokens if kind == "name" and text != "ε"]
    # NNS and SYM are tags, though S has a rule.
    return len(tokens) > 1 and any(known) and (all(known) or run[0].islower() or run[0].isdigit())


def _ambiguous(cause: str, line: Line, offset: int) -> Exception:
    return line.error(f"{cause}; name the notation, formal or unquoted (--notation, or notation=)", offset)
