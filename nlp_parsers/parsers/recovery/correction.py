"""Correcting a sentence that does not parse: its spelling, or its words.

Both are a search for the best tree in which errors have a price (Aho and Peterson 1972). A word may stand
for any other at a price; inserting a word is an empty rule; deleting one attaches it to its left neighbour.
The prices are orders of magnitude apart, so that each only breaks the ties of the one above.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from nltk import Tree

from nlp_parsers.errors import InputError
from nlp_parsers.grammar.compile.compiler import CompiledGrammar
from nlp_parsers.grammar.compile.rules import NONE, Flags, RuleTable
from nlp_parsers.parsers.lattice import Lattice, Seed, coverable, read_tokens, seeds_of, word_and_tag
from nlp_parsers.parsers.recovery.spelling import near_words
from nlp_parsers.parsers.viterbi.chart import ViterbiChart
from nlp_parsers.text.documents import Token

# In bits: one edited word, one edited letter, and the most that one rule or word can cost.
_WORD = 2.0**29
_LETTER = 2.0**17
_RULE = 2.0**11
_REACH = 2
_BLANK = "_"  # the word of an inserted part of speech that has no lexicon


class Edit(NamedTuple):
    """A change to the input's token at `position`. An insertion goes before that token."""

    kind: Literal["insert", "delete", "replace"]
    position: int
    old: Token
    new: Token

    def __str__(self) -> str:
        if self.kind == "insert":
            return f"insert {self.new!r} " + (
                f"after token {self.position}" if self.position else "at the start"
            )
        change = f" with {self.new!r}" if self.kind == "replace" else ""
        return f"{self.kind} token {self.position + 1}, {self.old!r}{',' if change else ''}{change}"


@dataclass(frozen=True)
class Correction:
    """The corrected tokens, the edits that led to them, and their best tree if they parse."""

    tokens: list[Token]
    edits: list[Edit]
    tree: Tree | None


class _Reading(NamedTuple):
    """A leaf in the search: what the token at a position is taken for. No edit means that it stays."""

    position: int
    edit: Edit | None


def _seeds(grammar: CompiledGrammar, token: Token, price: float, reading: _Reading) -> list[Seed]:
    return [(symbol, max(weight, -_RULE) - price, reading) for symbol, weight, _ in seeds_of(grammar, token)]


def _replacement(position: int, old: Token, new: Token) -> _Reading:
    return _Reading(position, Edit("replace", position, old, new))


def _ends(tree: Tree) -> Iterator[Tree | Token]:
    """The leaves and the empty nodes of a tree, from left to right."""
    stack = [tree]
    while stack:
        node = stack.pop()
        if isinstance(node, Tree) and len(node):
            stack.extend(reversed(node))
        else:
            yield node


def _apply(grammar: CompiledGrammar, tokens: list[Token], edits: list[Edit], memory_limit: int) -> Correction:
    corrected = list(tokens)
    for kind, position, _, new in reversed(edits):
        corrected[position : position + (kind != "insert")] = [] if kind == "delete" else [new]
    lattice = read_tokens(grammar, corrected, check=False)
    chart = ViterbiChart(grammar.rules, lattice, grammar.goal, memory_limit=memory_limit)
    trees = chart.ranked(weighted=grammar.weighted or lattice.has_alternatives)
    return Correction(corrected, edits, next(trees, None))


def respell(
    grammar: CompiledGrammar, tokens: list[Token], max_distance: int, memory_limit: int
) -> Correction:
    if max_distance < 0:
        raise InputError(f"max_distance must be 0 or more, not {max_distance}")
    positions = []
    nearest = []
    for position, token in enumerate(tokens):
        seeds = _seeds(grammar, token, 0.0, _Reading(position, None))
        if not seeds:
            for word, distance in near_words(token, grammar.lexicon, max_distance).items():
                seeds += _seeds(grammar, word, distance * _WORD, _replacement(position, token, word))
        positions.append(seeds)
        nearest += [max(seeds, key=lambda seed: seed[1])[2]] if seeds else []
    lattice = Lattice.from_seeds(tokens, positions)
    tree = ViterbiChart(grammar.rules, lattice, grammar.goal, memory_limit=memory_limit).best()
    readings = nearest if tree is None else [end for end in _ends(tree) if isinstance(end, _Reading)]
    return _apply(grammar, tokens, [edit for _, edit in readings if edit], memory_limit)


class _ErrorGrammar:
    """A grammar that derives every string, and whose labels are its symbols' numbers.

    `stand_ins` has the token, and its weight, that is put in when a symbol needs one.
    """

    def __init__(self, grammar: CompiledGrammar, symbols: Flags) -> None:
        rules = grammar.rules
        self.junk = rules.size
        self.goal = rules.size + 1
        self.stand_ins: dict[int, tuple[Token, float]] = {}
        extra = [(self.goal, grammar.goal, NONE, 0.0), (self.goal, self.junk, self.goal, 0.0)]
        for symbol in np.flatnonzero(symbols).tolist():
            words = grammar.words.get(symbol) or {(_BLANK, rules.labels[symbol]): 0.0}
            word = max(words, key=words.__getitem__)
            self.stand_ins[symbol] = word, max(words[word], -_RULE)
            extra.append((symbol, symbol, self.junk, 0.0))
            if not rules.nullable[symbol]:
                # A little cheaper than other edits, since it keeps all of the writer's words.
                extra.append((symbol, NONE, NONE, self.stand_ins[symbol][1] - _WORD + _LETTER / 2))
        own = rules.parent, rules.left, rules.right, np.maximum(rules.weight, -_RULE)
        columns = [np.append(old, new) for old, new in zip(own, zip(*extra, strict=True), strict=True)]
        self.rules = RuleTable(range(rules.size + 2), rules.size + 2, *columns)


_error_grammars: WeakKeyDictionary[CompiledGrammar, tuple[Flags, _ErrorGrammar]] = WeakKeyDictionary()


def _readings(grammar: CompiledGrammar, errors: _ErrorGrammar, position: int, token: Token) -> list[Seed]:
    seeds = _seeds(grammar, token, 0.0, _Reading(position, None))
    for word, distance in near_words(token, grammar.lexicon, _REACH).items():
        price = _WORD - (_REACH + 1 - distance) * _LETTER
        seeds += _seeds(grammar, word, price, _replacement(position, token, word))
    own_word = word_and_tag(token)[0]
    for symbol, (stand_in, weight) in errors.stand_ins.items():
        new = stand_in if symbol in grammar.words or own_word is None else (own_word, stand_in[1])
        seeds.append((symbol, weight - _WORD, _replacement(position, token, new)))
    return [*seeds, (errors.junk, -_WORD, _Reading(position, Edit("delete", position, token, None)))]


def repair(grammar: CompiledGrammar, tokens: list[Token], memory_limit: int) -> Correction:
    unchanged = _apply(grammar, tokens, [], memory_limit)
    if unchanged.tree is not None:
        return unchanged
    symbols = coverable(grammar, read_tokens(grammar, tokens, check=False))
    known = _error_grammars.get(grammar)
    if known is None or (known[0] != symbols).any():
        known = _error_grammars[grammar] = symbols, _ErrorGrammar(grammar, symbols)
    errors = known[1]

    lattice = Lattice.from_seeds(tokens, [_readings(grammar, errors, *each) for each in enumerate(tokens)])
    tree = ViterbiChart(errors.rules, lattice, errors.goal, memory_limit=memory_limit).best()
    if tree is None:  # the grammar has no sentence at all
        return unchanged
    edits = []
    position = 0
    for end in _ends(tree):
        if isinstance(end, _Reading):
            edits += [end.edit] if end.edit else []
            position = end.position + 1
        elif not grammar.rules.nullable[end.label()]:
            edits.append(Edit("insert", position, None, errors.stand_ins[end.label()][0]))
    return _apply(grammar, tokens, edits, memory_limit)
