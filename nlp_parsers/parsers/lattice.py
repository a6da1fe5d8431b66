"""The input of a chart parser: for each position, the symbols that can cover it, with their weights.

Words, tagged words and a recogniser's alternatives all become a lattice, so the kernels know no other input.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import accumulate
from numbers import Real
from typing import NamedTuple

import numpy as np
from nltk import Tree
from numpy.typing import ArrayLike

from nlp_parsers.errors import InputError
from nlp_parsers.grammar.compile.compiler import CompiledGrammar
from nlp_parsers.grammar.compile.rules import IMPOSSIBLE, Flags, Floats, Ints
from nlp_parsers.text.documents import Token

# A symbol that covers one position, its log2 weight, and the leaf that a tree gets for it.
Seed = tuple[int, float, Token]


class UnknownWordsError(InputError):
    """The sentence has `words` that the grammar lacks."""

    def __init__(self, words: Sequence[Token], advice: str = "") -> None:
        self.words = list(words)
        self._advice = advice
        listed = ", ".join(map(repr, self.words))
        super().__init__(f"Grammar does not cover some of the input words: {listed}.{advice}")

    def __reduce__(self) -> tuple[object, ...]:
        return UnknownWordsError, (self.words, self._advice)


class Lattice(NamedTuple):
    """The seeds of position `i` are numbered from `first[i]` up to `first[i + 1]`."""

    tokens: list[Token]
    first: Ints
    symbols: Ints
    weights: Floats
    leaves: list[object]

    @classmethod
    def from_seeds(cls, tokens: Sequence[Token], positions: Sequence[Sequence[Seed]]) -> "Lattice":
        seeds = [seed for position in positions for seed in position]
        symbols, weights, leaves = zip(*seeds, strict=True) if seeds else ((), (), ())
        first = np.cumsum([0, *map(len, positions)], dtype=np.int32)
        return cls(list(tokens), first, np.array(symbols, np.int32), np.array(weights, float), list(leaves))

    @classmethod
    def from_scores(cls, tokens: Sequence[Token], symbols: ArrayLike, scores: ArrayLike) -> "Lattice":
        """From `scores[position, n]`, the log2 weight of `symbols[n]` there, or -inf if it is barred."""
        symbols = np.asarray(symbols, np.int32)
        scores = np.asarray(scores, np.float64).reshape(len(tokens), len(symbols))
        positions, columns = np.nonzero(scores > -np.inf)
        first = np.searchsorted(positions, np.arange(len(tokens) + 1)).astype(np.int32)
        leaves = [tokens[position] for position in positions.tolist()]
        return cls(list(tokens), first, symbols[columns], scores[positions, columns], leaves)

    @property
    def has_alternatives(self) -> bool:
        return any(isinstance(token, dict) for token in self.tokens)

    def unknown(self) -> list[int]:
        """The positions that no symbol covers."""
        return np.flatnonzero(self.first[1:] == self.first[:-1]).tolist()


def seeds_of(grammar: CompiledGrammar, token: Token) -> list[Seed]:
    """The readings of a terminal, of a tagged word, or of a dict from either to a weight."""
    if isinstance(token, dict):
        return _seeds_of_alternatives(grammar, token)
    try:
        entry = grammar.lexicon.get(token)
    except TypeError:
        raise InputError(f"a token must be hashable, such as a string, and {token!r} is not") from None
    if entry is not None:
        return [(symbol, weight, token) for symbol, weight in entry.items()]
    word, tag = word_and_tag(token)
    if word is None:
        return []
    if tag in grammar.categories:
        return [(grammar.categories[tag], 0.0, word)]
    if tag in grammar.bare_words:
        return [(symbol, weight, Tree(tag, [word])) for symbol, weight in grammar.lexicon[tag].items()]
    if isinstance(token, str):  # or an unknown "1/2" would pass for the terminal "2"
        return []
    # The tags may be the grammar's terminals. The leaf then keeps its tag, as in NLTK's chunk trees.
    return [(symbol, weight, (word, tag)) for symbol, weight in grammar.lexicon.get(tag, {}).items()]


def word_and_tag(token: Hashable) -> tuple[Token, Token]:
    if isinstance(token, tuple) and len(token) == 2:
        return token[0], token[1]
    if isinstance(token, str):
        word, _, tag = token.rpartition("/")
        return word or None, tag
    return None, None


def _seeds_of_alternatives(grammar: CompiledGrammar, alternatives: Mapping[str, float]) -> list[Seed]:
    seeds: list[Seed] = []
    for word, weight in alternatives.items():
        if not isinstance(weight, Real) or not 0 <= weight < math.inf:
            raise InputError(
                f"the weight of the alternative {word!r} must be a number from 0 up, not {weight!r}; "
                "turn a log score into a probability first"
            )
        bits = math.log2(weight) if weight else IMPOSSIBLE
        seeds += [(symbol, own + bits, leaf) for symbol, own, leaf in seeds_of(grammar, word)]
    return seeds


def coverable(grammar: CompiledGrammar, lattice: Lattice) -> Flags:
    """The symbols that a token could stand for: those with words, and in tagged input any part of speech."""
    symbols = grammar.lexical.copy()
    if not symbols[lattice.symbols].all() or not grammar.lexicon:
        symbols |= grammar.undefined
        symbols[lattice.symbols] = True
    return symbols


def _lattice_of_terminals(grammar: CompiledGrammar, tokens: list[Token]) -> Lattice | None:
    """The usual case, in which each token is a word of the grammar, with no step for each of its symbols."""
    packed = grammar.packed_lexicon
    entries = []
    leaves: list[object] = []
    for token in tokens:
        if not isinstance(token, str):
            return None
        if (entry := packed.get(token)) is None:
            if not (own := grammar.lexicon.get(token)):
                return None
            arrays = np.fromiter(own, np.int32), np.fromiter(own.values(), np.float64)
            entry = packed[token] = len(own), arrays[0].tobytes(), arrays[1].tobytes()
        entries.append(entry)
        leaves += [token] * entry[0]
    if not entries:
        return None
    counts, symbols, weights = zip(*entries, strict=True)
    first = np.array([0, *accumulate(counts)], np.int32)
    join = bytearray().join  # numba would compile anew for an array that is read-only
    return Lattice(
        tokens, first, np.frombuffer(join(symbols), np.int32), np.frombuffer(join(weights)), leaves
    )


def read_tokens(grammar: CompiledGrammar, tokens: Iterable[Token], *, check: bool = True) -> Lattice:
    """A sentence's lattice. With `check`, a word that the grammar lacks is an error."""
    is_text = isinstance(tokens, str)
    tokens = list(tokens)
    if lattice := _lattice_of_terminals(grammar, tokens):
        return lattice
    positions = [seeds_of(grammar, token) for token in tokens]
    if check and not all(positions):
        advice = " A sentence is a list of tokens: split the string first." if is_text else ""
        raise UnknownWordsError(
            [token for token, seeds in zip(tokens, positions, strict=True) if not seeds], advice
        )
    return Lattice.from_seeds(tokens, positions)
