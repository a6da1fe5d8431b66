"""Compare two grammars' languages up to a length. (Without a bound, the question is undecidable.)"""

import itertools
from collections.abc import Hashable
from dataclasses import dataclass

from nltk.grammar import CFG, Nonterminal

from nlp_parsers.errors import LimitError
from nlp_parsers.grammar import analysis
from nlp_parsers.grammar.analysis import Rule
from nlp_parsers.grammar.generation import check_lengths, each_length, word_ranks


@dataclass(frozen=True)
class Counterexample:
    """A sentence that only one of two grammars derives, and whether that is the first."""

    sentence: list[Hashable]
    in_first: bool


def find_counterexample(
    first: CFG, second: CFG, *, max_length: int, max_sentences: int = 200_000
) -> Counterexample | None:
    """A shortest sentence on which the grammars differ, or None if they are weakly equivalent so far.

    Words that both grammars treat alike are tried only once. `max_sentences` bounds the sentences left to
    try.

    >>> from nlp_parsers import grammar_from_string as read
    >>> find_counterexample(read("S -> S S | 'a'"), read("S -> 'a' 'a' S | 'a'"), max_length=6)
    Counterexample(sentence=['a', 'a'], in_first=True)
    """
    check_lengths(0, max_length)
    grammars = first, second
    for grammar in grammars:
        analysis.require_grammar(grammar)
    both = [analysis.useful_rules(g.start(), analysis.weighted_rules(g.productions())) for g in grammars]
    spare = _interchangeable_words(both)
    both = [[rule for rule in rules if spare.isdisjoint(rule[1])] for rules in both]
    rank = word_ranks(both[0] + both[1])

    def order(sentence: list[Hashable] | None) -> tuple[int, list[int]]:
        return (max_length + 1, []) if sentence is None else (len(sentence), [rank[w] for w in sentence])

    lengths = [each_length(g.start(), rules, 0, max_length) for g, rules in zip(grammars, both, strict=True)]
    streams = [(s for lister, length in each for s in lister.sentences(length, rank)) for each in lengths]
    for count, (ours, theirs) in enumerate(itertools.zip_longest(*streams)):
        if ours != theirs:
            in_first = order(ours) < order(theirs)
            return Counterexample(ours if in_first else theirs, in_first)
        if count >= max_sentences:
            raise LimitError(
                f"the grammars agree up to {len(ours) - 1} words, and going on takes more than "
                f"{max_sentences:,} sentences; lower max_length or raise max_sentences"
            )
    return None


def _interchangeable_words(grammars: list[list[Rule]]) -> set[Hashable]:
    """All but one of each set of words that stand in exactly the same places in the rules."""
    places: dict[Hashable, set[Hashable]] = {}
    for index, rules in enumerate(grammars):
        for lhs, rhs in rules:
            for position, symbol in enumerate(rhs):
                if not isinstance(symbol, Nonterminal):
                    places.setdefault(symbol, set()).add((index, lhs, rhs[:position], rhs[position + 1 :]))
    kept: dict[frozenset[Hashable], Hashable] = {}
    for word, found in places.items():
        kept.setdefault(frozenset(found), word)
    return set(places) - set(kept.values())
