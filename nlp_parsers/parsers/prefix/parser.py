"""Parsing word by word: what may come next, and for a PCFG how likely it is."""

import math
from collections.abc import Hashable
from itertools import pairwise

import numpy as np

from nlp_parsers.errors import GrammarError, InputError
from nlp_parsers.grammar.compile.compiler import CompiledGrammar
from nlp_parsers.parsers.earley.chart import EarleyChart
from nlp_parsers.parsers.lattice import UnknownWordsError, read_tokens
from nlp_parsers.parsers.prefix.chart import PrefixChart
from nlp_parsers.parsers.recovery.explanation import explain, next_words


class Prefix:
    """The beginning of a sentence, which some sentence of the grammar is sure to continue.

    >>> from nlp_parsers import EarleyParser, grammar_from_string
    >>> prefix = EarleyParser(grammar_from_string("S -> S 'too' [0.25] | 'me' [0.75]")).prefix()
    >>> prefix.feed("me")
    >>> prefix.next_words(), prefix.is_sentence()
    (['too'], True)
    >>> prefix.feed("too")
    >>> [round(bits, 6) for bits in prefix.surprisals()]
    [0.0, 2.0]
    """

    def __init__(self, grammar: CompiledGrammar, memory_limit: int) -> None:
        self._grammar = grammar
        self._limit = memory_limit
        self._tokens: list[Hashable] = []
        self._chart = EarleyChart(grammar.productive_rules, grammar.goal, grammar.wordless, memory_limit)
        self._weights: PrefixChart | None = None

    def __repr__(self) -> str:
        return f"<Prefix {self._tokens!r}>"

    @property
    def tokens(self) -> list[Hashable]:
        return list(self._tokens)

    def feed(self, word: Hashable) -> None:
        """Add a word. If no sentence goes on with it, raise `ValueError` and stay as before."""
        if not isinstance(word, Hashable) or word not in self._grammar.lexicon:
            raise UnknownWordsError([word])
        if not self._chart.scan(np.array(list(self._grammar.lexicon[word]), np.int32)):
            lattice = read_tokens(self._grammar, [*self._tokens, word])
            raise InputError(str(explain(self._grammar, lattice, self._limit)))
        self._tokens.append(word)

    def next_words(self) -> list[Hashable]:
        """The words that some sentence has next."""
        return next_words(self._grammar, self._chart.predicted())

    def is_sentence(self) -> bool:
        """Whether the sentence may end here."""
        return self._chart.is_complete()

    def _weighted(self) -> PrefixChart:
        """The probabilities, brought up to date only when they are asked for."""
        if not self._grammar.weighted:
            raise GrammarError("this grammar has no probabilities; prefix probabilities need a PCFG")
        if self._weights is None:
            self._weights = PrefixChart(self._grammar, self._limit)
        for word in self._tokens[len(self._weights.logprobs) - 1 :]:
            self._weights.scan(self._grammar.lexicon[word])
        return self._weights

    def logprob(self) -> float:
        """The base-2 logarithm of the total probability of the sentences that begin this way."""
        return self._weighted().logprobs[-1]

    def surprisals(self) -> list[float]:
        """For each word so far, minus the base-2 logarithm of its probability given those before it."""
        steps = pairwise(self._weighted().logprobs)
        return [max(0.0, before - after) if after > -math.inf else math.inf for before, after in steps]

    def next_probabilities(self) -> dict[Hashable, float]:
        """Each possible next word's probability, the likeliest first. With the end's they sum to one."""
        if self.logprob() == -math.inf:
            return {}
        chances = 2 ** (self._weighted().next_words() - self.logprob())
        words = list(self._grammar.lexicon)
        order = np.argsort(-chances, kind="stable")[: np.count_nonzero(chances)]
        return {words[number]: min(chances.item(number), 1.0) for number in order.tolist()}

    def end_probability(self) -> float:
        """The probability that the sentence ends here."""
        ending = self._weighted().ending
        return min(2 ** (ending - self.logprob()), 1.0) if ending > -math.inf else 0.0
