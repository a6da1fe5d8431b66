"""Split words into a pretrained encoder's subwords, and map those back to words.

A sentence past the encoder's limit is cut into windows that overlap by half. Each subword is read from
the window in which it has the most context.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nlp_parsers.errors import require
from nlp_parsers.models.span.vocabulary import plain

_MOST_PIECES = 12  # of one word, such as a URL; the middle is dropped
_AS_IN_TEXT = {"``": '"', "''": '"', "`": "'"}


@dataclass
class Subwords:
    tokenizer_json: str
    before: list[int]  # the special tokens around a window, such as [CLS] and [SEP]
    after: list[int]
    unknown: int
    pad: int
    window: int  # the most subwords in a window, without the special ones

    @cached_property
    def _tokenizer(self) -> Any:
        tokenizer = require("tokenizers", "transformers").Tokenizer.from_str(self.tokenizer_json)
        tokenizer.no_padding()
        tokenizer.no_truncation()
        tokenizer.encode_special_tokens = True  # a user's "[SEP]" is text
        return tokenizer

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_tokenizer"}

    def _split(self, word: str) -> list[int]:
        word = plain(word).encode(errors="replace").decode()
        # Byte-level tokenizers mark the start of a word by the space before it.
        ids = self._tokenizer.encode(" " + _AS_IN_TEXT.get(word, word), add_special_tokens=False).ids
        return (ids if len(ids) <= _MOST_PIECES else ids[: _MOST_PIECES - 2] + ids[-2:]) or [self.unknown]

    def encode(self, sentences: Sequence[Sequence[str]]) -> dict[str, np.ndarray]:
        """The windows, and where in them each word's first and last subwords are."""
        split = {word: self._split(word) for word in {word for sentence in sentences for word in sentence}}
        windows: list[list[int]] = []
        shape = (2, max(map(len, sentences)) + 2, len(sentences))
        rows, columns = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        for place, sentence in enumerate(sentences):
            pieces = [piece for word in sentence for piece in split[word]]
            sizes = np.array([len(split[word]) for word in sentence])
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
