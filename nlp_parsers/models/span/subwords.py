"""Split words into a pretrained encoder's subwords, and map those back to words.

A sentence past the encoder's limit is cut into windows that overlap by half. Each subword is read from
the window in which it has the most context.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from nlp_parsers.errors import require
from nlp_parsers.models.span.vocabulary import plain

if TYPE_CHECKING:
    from tokenizers import Encoding

LONGEST_WINDOW = 512
_MOST_PIECES = 12  # of one word, such as a URL; the middle is dropped
_AS_IN_TEXT = {"``": '"', "''": '"', "`": "'"}
_NO_SPACE_BEFORE = re.compile(r"[,.;:!?%)\]}/-]|''|'(s|m|d|re|ve|ll|t)?", re.IGNORECASE)
_UNSPACED = re.compile("[\u3000-\u30ff\u3400-\u9fff\uff00-\uffef]")  # Chinese and Japanese
_NO_SPACE_AFTER = frozenset(["(", "[", "{", "$", "/", "-", "``", "`"])


def is_spaced(before: str, word: str) -> bool:
    """Whether running text in any language has a space between two words.

    >>> [is_spaced(*pair) for pair in [("l'", "eau"), ("dit", "-il"), ("猫", "が"), ("el", "gato")]]
    [False, False, False, True]
    """
    if _UNSPACED.match(before[-1:]) or _UNSPACED.match(word):
        return False
    is_elided = len(before) > 1 and before[-1] in "'’-" and before[-2].isalpha()
    is_enclitic = len(word) > 1 and word[0] == "-" and word[1].isalpha()
    return _is_spaced_in_english(before, word) and not (is_elided or is_enclitic or before in ("¿", "¡"))


def _is_spaced_in_english(before: str, word: str) -> bool:
    return not (before in _NO_SPACE_AFTER or _NO_SPACE_BEFORE.fullmatch(word))


def as_written(words: Sequence[str], spaced: Callable[[str, str], bool] = _is_spaced_in_english) -> list[str]:
    """Each word with the space that it would have in running text, which is what an encoder has learned from.

    >>> as_written(["I", "do", "n't", "(", "yet", ")", "."])
    [' I', ' don', "'t", ' (', 'yet', ')', '.']
    """
    words = list(map(plain, words))
    quotes = [position for position, word in enumerate(words) if word == '"']
    if len(quotes) % 2 == 0:
        for number, position in enumerate(quotes):
            words[position] = "''" if number % 2 else "``"
    for position in range(1, len(words)):
        if words[position].lower() == "n't":
            words[position - 1 : position + 1] = words[position - 1] + words[position][0], words[position][1:]
    return [
        (" " if spaced(before, word) else "") + _AS_IN_TEXT.get(word, word)
        for before, word in zip(["", *words], words, strict=False)
    ]


@dataclass
class Subwords:
    tokenizer_json: str
    before: list[int]  # the special tokens around a window, such as [CLS] and [SEP]
    after: list[int]
    unknown: int
    pad: int
    window: int  # the most subwords in a window, without the special ones
    spaced: bool = True  # a space before every word, as in the first version of the model format
    # In SentencePiece, the subword that is only a space. It says nothing of its word, so it is left out.
    bare_space: int | None = None

    def __post_init__(self) -> None:
        if self.window < 1:  # the first release stored -5 for an encoder with no limit
            self.window = LONGEST_WINDOW - len(self.before) - len(self.after)

    @cached_property
    def _encode(self) -> Callable[[str], "Encoding"]:
        """With no padding, no cutting and no special tokens: a user's "[SEP]" is text."""
        tokenizer = require("tokenizers", "roberta").Tokenizer.from_str(self.tokenizer_json)
        if hasattr(tokenizer, "compile"):  # from version 1 on
            bare = {"padding": None, "truncation": None, "add_special_tokens": False}
            return partial(tokenizer.compile().encode, encode_special_tokens=True, **bare)
        tokenizer.no_padding()
        tokenizer.no_truncation()
        tokenizer.encode_special_tokens = True
        return partial(tokenizer.encode, add_special_tokens=False)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @cached_property
    def _split(self) -> Callable[[str], list[int]]:
        @lru_cache(maxsize=100_000)
        def split(text: str) -> list[int]:
            ids = [
                piece
                for piece in self._encode(text.encode(errors="replace").decode()).ids
                if piece != self.bare_space
            ]
            return (ids if len(ids) <= _MOST_PIECES else ids[: _MOST_PIECES - 2] + ids[-2:]) or [self.unknown]

        return split

    def split(self, words: Sequence[str]) -> list[list[int]]:
        """The numbers of each word's subwords."""
        # Byte-level tokenizers mark the start of a word by the space before it.
        if self.spaced:
            return [self._split(" " + _AS_IN_TEXT.get(word, word)) for word in map(plain, words)]
        written = as_written(words) if self.bare_space is None else as_written(words, is_spaced)
        return list(map(self._split, written))

    def count(self, words: Sequence[str]) -> int:
        return sum(map(len, self.split(words)))

    def encode(self, sentences: Sequence[Sequence[str]]) -> dict[str, np.ndarray]:
        """The windows, and where in them each word's first and last subwords are."""
        windows: list[list[int]] = []
        shape = (2, max(map(len, sentences)) + 2, len(sentences))
        rows = np.zeros(shape, np.int64)
        columns = np.zeros(shape, np.int64)
        for place, sentence in enumerate(sentences):
            split = self.split(sentence)
            pieces = [piece for word in split for piece in word]
            sizes = np.array([len(word) for word in split])
            wanted = np.stack([sizes.cumsum() - sizes, sizes.cumsum() - 1])
            last = max(0, len(pieces) - self.window)
            starts = np.array([*range(0, last, max(1, self.window // 2)), last])
            nearest = np.abs(wanted[..., None] - (starts + (self.window - 1) / 2)).argmin(-1)
            rows[:, 1 : len(sentence) + 1, place] = len(windows) + nearest
            columns[:, 1 : len(sentence) + 1, place] = len(self.before) + wanted - starts[nearest]
            windows += [self.before + pieces[start : start + self.window] + self.after for start in starts]
        width = max(map(len, windows))
        return {
            "pieces": np.array([ids + [self.pad] * (width - len(ids)) for ids in windows], np.int64),
            "piece_mask": np.array([[1] * len(ids) + [0] * (width - len(ids)) for ids in windows], np.int64),
            "word_pieces": rows * width + columns,
        }
