"""Turn a record into sentences of tokens, for a trained model or for a grammar's own words."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, Self

from nlp_parsers.errors import InputError
from nlp_parsers.languages import DEFAULT, Language, load_profile
from nlp_parsers.text.documents import Record, Sentence, Token
from nlp_parsers.text.sentences import sentence_starts
from nlp_parsers.text.tokens import token_offsets, word_at

if TYPE_CHECKING:
    from nltk import CFG

_STOPS = frozenset(".!?。！？")
_OPENING = frozenset("¿¡")
_CHUNK = re.compile(r"\S+")
_PIECE = re.compile(r"\w+?(?=n['’]t\b)|n['’]t\b|\w+|\S", re.IGNORECASE)
_WEIGHTED = re.compile(r"([^\[]+)\[([^\]]*)\]")
_LONGEST_TERMINAL = 16  # in pieces


class _Token(NamedTuple):
    value: Token
    start: int
    end: int


@dataclass
class Splitter:
    """Splits on white space; a subclass knows more. With `tagged`, each token is `word/TAG`."""

    tagged: bool = False
    language: Language | None = None

    def sentences(self, record: Record) -> list[Sentence]:
        """At least one sentence, which has no tokens if the record has none."""
        if record.tokens is not None:
            return [Sentence(record, 1, record.tokens, record.offsets or [], 0, len(record.text))]
        if prose := record.unmarked:
            plain = self.sentences(replace(record, text=prose.text, unmarked=None))
            return [each.placed_in(record, prose) for each in plain]
        tokens, shift = list(self._tokens(record.text)), record.start
        if not tokens:
            return [Sentence(record, 1, [], [], shift, shift)]
        starts = (
            sentence_starts(record.text, [each[1:] for each in tokens], self.language)
            if record.running
            else [0]
        )
        sentences = []
        for number, (first, last) in enumerate(pairwise([*starts, len(tokens)]), 1):
            kept = self._finish(tokens[first:last])
            offsets = [(shift + start, shift + end) for _, start, end in kept]
            whole = shift + tokens[first].start, shift + tokens[last - 1].end
            sentences.append(
                Sentence(record, number, [each.value for each in kept], offsets, *whole, not self.tagged)
            )
        return sentences

    def _tokens(self, text: str) -> Iterator[_Token]:
        return (_Token(match[0], *match.span()) for match in _CHUNK.finditer(text))

    def _finish(self, tokens: list[_Token]) -> list[_Token]:
        return [self._tagged(token) for token in tokens] if self.tagged else tokens

    @staticmethod
    def _tagged(token: _Token) -> _Token:
        word, _, tag = token.value.rpartition("/")
        if not word or not tag:
            raise InputError(f"{token.value!r} is not of the form word/TAG")
        return _Token((word, tag), token.start, token.start + len(word))


@dataclass
class LanguageSplitter(Splitter):
    """Splits ordinary writing.

    >>> first, second = LanguageSplitter().sentences(Record("notes", "We chose plan B. It worked."))
    >>> first.tokens, second.text, second.offsets
    (['We', 'chose', 'plan', 'B', '.'], 'It worked.', [(17, 19), (20, 26), (26, 27)])
    """

    language: Language = DEFAULT

    def __post_init__(self) -> None:
        self.language = self._profile = load_profile(self.language)

    def _tokens(self, text: str) -> Iterator[_Token]:
        return (
            _Token(word_at(text, start, end), start, end) for start, end in token_offsets(text, self.language)
        )

    def _finish(self, tokens: list[_Token]) -> list[_Token]:
        word, start, end = tokens[-1]
        looks_like_initial = self._profile.text_rules == "english" and re.fullmatch(r"[A-Za-z]\.", word)
        if looks_like_initial and len(tokens) > 1:  # but it ends the sentence, so the stop is its own token
            return [*tokens[:-1], _Token(word[0], start, end - 1), _Token(".", end - 1, end)]
        return tokens


class AlternativesSplitter(Splitter):
    """Splits on white space, and reads `|` as a choice of words, each with an optional weight.

    >>> AlternativesSplitter().sentences(Record("", "a flight[0.7]|fright[0.3] to|two"))[0].tokens
    ['a', {'flight': 0.7, 'fright': 0.3}, {'to': 1.0, 'two': 1.0}]
    """

    def _finish(self, tokens: list[_Token]) -> list[_Token]:
        return [token._replace(value=self._choice(token.value)) for token in tokens]

    @staticmethod
    def _choice(token: str) -> str | dict[str, float]:
        options = token.split("|")
        if not all(options) or (len(options) == 1 and not _WEIGHTED.fullmatch(token)):
            return token
        choice: dict[str, float] = {}
        for option in options:
            word, weight = match.groups() if (match := _WEIGHTED.fullmatch(option)) else (option, "1")
            try:
                choice[word] = choice.get(word, 0.0) + float(weight)
            except ValueError:
                raise InputError(f"the weight in {option!r} is not a number such as [0.5]") from None
        return choice


class LexiconSplitter(Splitter):
    """Finds a grammar's terminals in ordinary writing, and forgives capitals and a stop that it lacks.

    >>> splitter = LexiconSplitter(["book", "I", "a.m.", "New York"])
    >>> splitter.sentences(Record("", "Book i new york, a.m.!"))[0].tokens
    ['book', 'I', 'New York', ',', 'a.m.']
    """

    def __init__(self, terminals: Iterable[str]) -> None:
        super().__init__()
        self._terminals = dict.fromkeys(terminals)
        self.has_stops = not self._terminals.keys().isdisjoint(".!?")
        self._loose = {self._fold(terminal): terminal for terminal in reversed(self._terminals)}
        # Where the terminals are letters, as in a formal language, aabb is four of them.
        spelled = all(len(terminal) == 1 or terminal in ("id", "num", "int") for terminal in self._terminals)
        letters = "|".join(
            map(re.escape, sorted(filter(str.isalnum, self._terminals), key=len, reverse=True))
        )
        run = f"{letters}|" if spelled and letters else ""
        self._piece = re.compile(run + _PIECE.pattern, re.IGNORECASE)
        self._longest = min(_LONGEST_TERMINAL, max(map(len, map(_PIECE.findall, self._terminals)), default=1))

    @classmethod
    def of(cls, grammar: "CFG") -> Self:
        return cls(item for rule in grammar.productions() for item in rule.rhs() if isinstance(item, str))

    @staticmethod
    def _fold(text: str) -> str:
        return " ".join(unicodedata.normalize("NFC", text).casefold().replace("’", "'").split())

    def terminal_for(self, text: str) -> str | None:
        """The terminal that some text spells, whatever its capitals."""
        return text if text in self._terminals else self._loose.get(self._fold(text))

    def _tokens(self, text: str) -> Iterator[_Token]:
        pieces = []
        for chunk in _CHUNK.finditer(text):
            known = self.terminal_for(chunk[0]) is not None
            pieces += (
                [chunk.span()] if known else [m.span() for m in self._piece.finditer(text, *chunk.span())]
            )
        first = 0
        while first < len(pieces):
            reach = range(min(len(pieces), first + max(1, self._longest)), first, -1)
            runs = ((after, text[pieces[first][0] : pieces[after - 1][1]]) for after in reach)
            found = ((after, self.terminal_for(run)) for after, run in runs)
            alone = (first + 1, text[slice(*pieces[first])])
            start = pieces[first][0]
            first, token = next(((after, terminal) for after, terminal in found if terminal), alone)
            yield _Token(token, start, pieces[first - 1][1])

    def _finish(self, tokens: list[_Token]) -> list[_Token]:
        words, end = [token.value for token in tokens], len(tokens)
        while end > 1 and words[end - 1] in _STOPS and words[end - 1] not in self._terminals:
            end -= 1
        return tokens[int(end > 1 and words[0] in _OPENING and words[0] not in self._terminals) : end]
