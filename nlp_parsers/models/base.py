"""What all trained parsers share: their input, the cutting of long sentences, and parsing strings."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar, TypeAlias

from nltk import ParserI, Tree

from nlp_parsers.errors import InputError, LimitError, NLPParsersWarning
from nlp_parsers.models.profiled import ProfiledModel
from nlp_parsers.text.documents import Record, Sentence, Token
from nlp_parsers.text.foreign import warn_if_foreign
from nlp_parsers.text.splitting import LanguageSplitter

Tokens: TypeAlias = Iterable[str | tuple[str, str | None]]

MAX_WORDS = 200  # longer sentences are parsed in pieces
_PIECE_WORDS = 100  # few training sentences are longer
_BREAKS = dict.fromkeys(".!?。", 3) | dict.fromkeys([";", ":", "--", "—"], 2) | dict.fromkeys(",，", 1)


class TrainedParser(ProfiledModel, ParserI):
    """A parser that gives every sentence a tree. `ALGORITHMS` are the names that `use` takes."""

    ALGORITHMS: ClassVar[tuple[str, ...]]

    @property
    def has_function_tags(self) -> bool:
        """Whether it can give labels such as NP-SBJ."""
        return False

    def use(self, algorithm: str) -> None:
        raise NotImplementedError

    def kbest(self, tokens: Tokens, k: int) -> list[Tree]:
        raise NotImplementedError

    def raw_parse(self, sentence: str) -> Iterator[Tree]:
        """`parse` of one sentence in a string, which is tokenized and never split."""
        return next(self.raw_parse_sents([sentence]))

    def raw_parse_sents(self, sentences: Iterable[str]) -> Iterator[Iterator[Tree]]:
        """`raw_parse` of each string, lazily and in order."""
        if isinstance(sentences, str):
            raise InputError("raw_parse_sents takes a list of strings; for one string, use parse_text")
        return iter(self.parse_sents(self._split(text, running=False)[0].tokens for text in sentences))

    def parse_text(self, text: str) -> Iterator[Tree]:
        """The tree of each sentence of a text, lazily."""
        sentences = (sentence.tokens for sentence in self._split(text, running=True) if sentence.tokens)
        return (next(trees) for trees in self.parse_sents(sentences))

    def _split(self, text: str, running: bool) -> list[Sentence]:
        if not isinstance(text, str):
            raise InputError(f"expected a string, not {type(text).__name__}; for a list of tokens, use parse")
        sentences = LanguageSplitter(language=self.profile).sentences(Record("text", text, running=running))
        warn_if_foreign((sentence.tokens for sentence in sentences), self.profile)
        return sentences


def words_and_tags(tokens: Tokens) -> tuple[list[str], list[str | None]]:
    """A sentence's words, and the tag that came with each, if any."""
    if isinstance(tokens, str):
        raise InputError(
            "a sentence is a list of tokens, not one string; for a string, use raw_parse or parse_text"
        )
    listed: list[Token] = list(tokens)
    if all(isinstance(token, str) for token in listed):
        return listed, [None] * len(listed)
    pairs = [(token, None) if isinstance(token, str) else token for token in listed]
    for pair in pairs:
        is_pair = isinstance(pair, tuple | list) and len(pair) == 2
        if not (is_pair and isinstance(pair[0], str) and isinstance(pair[1], str | None)):
            kind = type(pair).__name__
            raise InputError(f"a token is a string or a (word, tag) pair, not {pair!r:.60} ({kind})")
    return [word for word, _ in pairs], [tag for _, tag in pairs]


def cut(words: Sequence[str], unbroken: Iterable[tuple[int, int]] = ()) -> list[slice]:
    """The sentence whole if it fits; otherwise pieces that end at the strongest punctuation in reach.

    No piece ends inside one of the spans in `unbroken`.
    """
    pieces, start = [], 0
    if len(words) > MAX_WORDS:
        message = f"a sentence of over {MAX_WORDS} words was parsed in pieces, joined under TOP"
        warnings.warn(message, NLPParsersWarning, stacklevel=3)
        inside = {post for first, last in unbroken for post in range(first + 1, last)}
        while len(words) - start > _PIECE_WORDS:
            free = [end for end in range(start + 1, start + MAX_WORDS + 1) if end not in inside]
            if not free:
                raise LimitError(f"a span to keep may have at most {MAX_WORDS} words")
            reach = [end for end in free if _PIECE_WORDS // 4 <= end - start <= _PIECE_WORDS] or free[:1]
            end = max(reach, key=lambda end: (_BREAKS.get(words[end - 1], 0), end))
            if end == len(words):
                break
            pieces.append(slice(start, end))
            start = end
    return [*pieces, slice(start, None)]
