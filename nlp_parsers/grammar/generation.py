"""Generate from a grammar: everything, shortest first, or at random by weight."""

import itertools
import math
import random
from collections.abc import Hashable, Iterator, Sequence

from nltk.grammar import CFG, FeatureGrammar, Nonterminal
from nltk.tree import Tree

from nlp_parsers.errors import InputError, LimitError
from nlp_parsers.grammar import analysis
from nlp_parsers.grammar.analysis import Rule
from nlp_parsers.grammar.depth_first import depth_first
from nlp_parsers.grammar.derivations import build_tree
from nlp_parsers.grammar.enumeration import Enumerator
from nlp_parsers.grammar.feature_generation import plain_grammars, random_feature_trees, with_features
from nlp_parsers.grammar.symbols import name_of

MAX_LENGTH = 1000
_MAX_NODES = 50_000
_MAX_WASTED_RULES = 2_000_000
_FREE_DRAWS = 100
_NLTK_DEPTH = 330  # what NLTK takes under Python's usual limit on recursion


def generate(
    grammar: CFG,
    start: Nonterminal | None = None,
    depth: int | None = None,
    n: int | None = None,
    *,
    min_length: int = 0,
    max_length: int | None = None,
) -> Iterator[list[Hashable]]:
    """Each sentence of the grammar once, shortest first. Without `max_length` there may be no end.

    With `depth` or `n` it does as NLTK does: it gives a sentence for each of the first `n` trees of at most
    that depth, in the order of the rules, and takes no notice of features.

    >>> from nlp_parsers import grammar_from_string
    >>> list(generate(grammar_from_string("S -> 'a' S 'b' | ε"), max_length=4))
    [[], ['a', 'b'], ['a', 'a', 'b', 'b']]
    """
    if isinstance(start, str):
        start = Nonterminal(start)
    if depth is not None or n is not None:
        if min_length or max_length is not None:
            raise InputError("depth and n give NLTK's order, which takes no bounds on the length")
        if n is not None and n < 0:
            raise InputError(f"n must be 0 or more, not {n}")
        if not isinstance(grammar, FeatureGrammar):
            analysis.require_grammar(grammar)
        listed = [(name_of(rule.lhs()), tuple(map(name_of, rule.rhs()))) for rule in grammar.productions()]
        deepest = _NLTK_DEPTH if depth is None else depth
        return itertools.islice(depth_first(name_of(start or grammar.start()), listed, deepest), n)
    if isinstance(grammar, FeatureGrammar):
        check_lengths(min_length, max_length)
        return itertools.chain.from_iterable(
            map(generate, plain_grammars(grammar, start, min_length, max_length))
        )
    rules = _prepare(grammar, min_length, max_length, start)
    rank = word_ranks(rules)
    lengths = each_length(start or grammar.start(), rules, min_length, max_length)
    return (sentence for enumerator, length in lengths for sentence in enumerator.sentences(length, rank))


def generate_trees(grammar: CFG, *, min_length: int = 0, max_length: int | None = None) -> Iterator[Tree]:
    """Each tree of the grammar once, shortest sentence first, leaving out those that go round a cycle."""
    if isinstance(grammar, FeatureGrammar):
        check_lengths(min_length, max_length)
        grammars = plain_grammars(grammar, None, min_length, max_length)
        return (with_features(tree) for plain in grammars for tree in generate_trees(plain))
    rules = _prepare(grammar, min_length, max_length)
    weights = analysis.weighted_rules(grammar.productions()) if analysis.is_weighted(grammar) else None
    lengths = each_length(grammar.start(), rules, min_length, max_length)
    return (build_tree(used, weights) for lister, length in lengths for used in lister.derivations(length))


def random_trees(
    grammar: CFG, *, seed: int | None = None, min_length: int = 0, max_length: int = 30
) -> Iterator[Tree]:
    """Endless independent draws; `tree.leaves()` is the sentence.

    A PCFG's trees come with exactly their probability, given that the length is within the bounds. In a
    grammar without weights, a category's rules are equally likely.
    """
    if isinstance(grammar, FeatureGrammar):
        check_lengths(min_length, max_length)
        return random_feature_trees(grammar, random.Random(seed), min_length, max_length)
    rules = _prepare(grammar, min_length, max_length)
    return _Sampler(grammar, rules, min_length, max_length, random.Random(seed)).trees()


def _prepare(
    grammar: CFG, min_length: int, max_length: int | None, start: Nonterminal | None = None
) -> list[Rule]:
    analysis.require_grammar(grammar)
    check_lengths(min_length, max_length)
    return analysis.useful_rules(start or grammar.start(), analysis.weighted_rules(grammar.productions()))


def check_lengths(min_length: int, max_length: int | None) -> None:
    """Refuse bounds that make no sense or pass the limit."""
    if min(min_length, max_length or 0) < 0:
        raise InputError("a length cannot be negative")
    if max_length is not None and max_length < min_length:
        raise InputError(f"the least length, {min_length}, is above the greatest, {max_length}")
    if max(min_length, max_length or 0) > MAX_LENGTH:
        raise LimitError(f"sentences are generated up to {MAX_LENGTH:,} words")


def word_ranks(rules: Sequence[Rule]) -> dict[Hashable, int]:
    """Number the words in the order in which the rules mention them."""
    words = dict.fromkeys(s for _, rhs in rules for s in rhs if not isinstance(s, Nonterminal))
    return {word: rank for rank, word in enumerate(words)}


def each_length(
    start: Nonterminal, rules: Sequence[Rule], min_length: int, max_length: int | None
) -> Iterator[tuple[Enumerator, int]]:
    """The lengths in turn, each with an enumerator that reaches it."""
    last = min(analysis.longest_length(start, rules), math.inf if max_length is None else max_length)
    enumerator = None
    for length in itertools.takewhile(lambda length: length <= last, itertools.count(min_length)):
        check_lengths(length, None)
        if enumerator is None or enumerator.bound < length:
            enumerator = Enumerator(start, rules, int(min(max(8, 2 * length), last, MAX_LENGTH)))
        yield enumerator, length


class _Sampler:
    """Draws top-down, and drops a draw as soon as its shortest completion is too long."""

    def __init__(
        self, grammar: CFG, rules: list[Rule], min_length: int, max_length: int, generator: random.Random
    ) -> None:
        self._start = grammar.start()
        self._min_length = min_length
        self._max_length = max_length
        self._random = generator
        weights = analysis.weighted_rules(grammar.productions())
        self._weights = weights if analysis.is_weighted(grammar) else None
        rules = analysis.useful_rules(self._start, (rule for rule in rules if weights[rule]))
        self._shortest = analysis.shortest_lengths(rules)
        if not rules:
            raise InputError(
                "the grammar derives no sentence" + (" with a probability" if self._weights else "")
            )
        if self._shortest[self._start] > max_length:
            raise InputError(f"every sentence is longer than {max_length:,}; raise the greatest length")
        if (most := analysis.longest_length(self._start, rules)) < min_length:
            raise InputError(f"the longest sentence has {most:,} words; lower the least length")
        # With each rule goes how much it lengthens the shortest completion. A useless one ends the draw.
        useful = set(rules)
        self._options: dict[Nonterminal, list[tuple[Rule, float]]] = {}
        self._totals: dict[Nonterminal, list[float]] = {}
        for rule, weight in weights.items():
            lhs, rhs = rule
            if rule in useful or self._weights:
                growth = sum(self._shortest.get(s, 1) for s in rhs) - self._shortest.get(lhs, 0)
                self._options.setdefault(lhs, []).append((rule, growth if rule in useful else math.inf))
                totals = self._totals.setdefault(lhs, [])
                totals.append(weight + (totals[-1] if totals else 0))

    def trees(self) -> Iterator[Tree]:
        failures = wasted = 0
        while wasted < _MAX_WASTED_RULES:
            # Equal odds can favour growth without end; having promised no distribution, we may then steer.
            used, complete = self._draw(steer=self._weights is None and failures >= _FREE_DRAWS)
            failures, wasted = (0, 0) if complete else (failures + 1, wasted + len(used) + 1)
            if complete:
                yield build_tree(used, self._weights)
        bounds = f"{self._min_length} to {self._max_length} words"
        raise LimitError(f"{failures:,} draws gave no sentence of {bounds}; widen the bounds on the length")

    def _draw(self, *, steer: bool) -> tuple[list[Rule], bool]:
        used: list[Rule] = []
        pending = [self._start]
        length: float = self._shortest[self._start]
        while pending and length <= self._max_length and len(used) < _MAX_NODES:
            options = self._options[symbol := pending.pop()]
            if steer:
                fitting = [option for option in options if length + option[1] <= self._max_length]
                growing = [option for option in fitting if option[1] and length < self._min_length]
                rule, growth = self._random.choice(growing or fitting)
            else:
                [(rule, growth)] = self._random.choices(options, cum_weights=self._totals[symbol])
            used.append(rule)
            length += growth
            pending.extend(reversed(analysis.categories(rule[1])))
        return used, not pending and self._min_length <= length <= self._max_length
