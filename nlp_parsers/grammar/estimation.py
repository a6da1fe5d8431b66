"""Learn a grammar's weights from plain sentences, by inside-outside (Baker 1979; Lari and Young 1990).

Each step counts how often every rule is used, on average over all trees of all the sentences, and makes the
weights of a category's rules proportional to those counts. The sentences' likelihood never falls, and rises
to a local maximum. A step takes about as long as parsing the sentences.
"""

import math
import random
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping

from nltk.grammar import CFG, PCFG, FeatureGrammar, Nonterminal, ProbabilisticProduction

from nlp_parsers import hooks
from nlp_parsers.errors import GrammarError, InputError, NLPParsersWarning
from nlp_parsers.grammar.build import build_grammar

Rule = tuple[Nonterminal, tuple[Hashable, ...]]

_LEAST_GAIN = 1e-9  # in bits; with less, the weights have settled


def reestimate(
    grammar: CFG,
    sentences: Iterable[Iterable[Hashable]],
    iterations: int = 20,
    *,
    seed: int | None = None,
    report: Callable[[int, float], object] | None = None,
) -> PCFG:
    """A PCFG with the grammar's rules, and weights under which the sentences are more likely.

    It starts from a PCFG's own weights, and otherwise from even ones. With a `seed`, those are first shaken
    a little, which breaks ties between categories that are alike. `report` is called with the number of
    steps so far, from 0, and the base-2 log-likelihood. Sentences that have no parse are left out, with a
    warning. A category that no sentence uses keeps its weights.

    >>> from nlp_parsers import grammar_from_string
    >>> reestimate(grammar_from_string("S -> 'a' S | 'a'"), [["a"], ["a", "a", "a"]]).productions()
    [S -> 'a' S [0.5], S -> 'a' [0.5]]
    """
    if not isinstance(grammar, CFG) or isinstance(grammar, FeatureGrammar):
        raise GrammarError("weights are learned for an nltk.CFG or PCFG, and not for a feature grammar")
    if iterations < 0:
        raise InputError(f"iterations must be 0 or more, not {iterations}")
    corpus = []
    for sentence in sentences:
        if isinstance(sentence, str):
            raise InputError("each sentence is a list of tokens, not a string")
        corpus.append(list(sentence))
    weights = _first_weights(grammar, seed)
    before = -math.inf
    for step in range(iterations + 1):
        rules = (ProbabilisticProduction(*rule, prob=weight) for rule, weight in weights.items())
        learned = build_grammar(grammar.start(), rules)
        counts, logprobs = hooks.expected_counts(learned, corpus)
        if step == 0:
            corpus = _parsed(corpus, logprobs)
            logprobs = list(filter(math.isfinite, logprobs))
        likelihood = math.fsum(logprobs)
        if report:
            report(step, likelihood)
        if likelihood - before < _LEAST_GAIN:
            break
        before = likelihood
        weights = _shares(dict(zip(weights, counts, strict=True)), weights)
    return learned


def _first_weights(grammar: CFG, seed: int | None) -> dict[Rule, float]:
    """A rule that is written twice becomes one."""
    weights: dict[Rule, float] = {}
    for production in grammar.productions():
        rule = production.lhs(), production.rhs()
        weights[rule] = weights.get(rule, 0.0) + production.prob() if isinstance(grammar, PCFG) else 1.0
    if seed is not None:
        generator = random.Random(seed)
        weights = {rule: weight * generator.uniform(0.5, 1.5) for rule, weight in weights.items()}
    return _shares(weights, weights)


def _shares(counts: Mapping[Rule, float], otherwise: Mapping[Rule, float]) -> dict[Rule, float]:
    totals: defaultdict[Nonterminal, float] = defaultdict(float)
    for (category, _), count in counts.items():
        totals[category] += count
    return {
        rule: count / totals[rule[0]] if totals[rule[0]] else otherwise[rule]
        for rule, count in counts.items()
    }


def _parsed(corpus: list[list[Hashable]], logprobs: list[float]) -> list[list[Hashable]]:
    kept = [tokens for tokens, logprob in zip(corpus, logprobs, strict=True) if logprob > -math.inf]
    if not kept:
        raise InputError("the grammar parses none of the sentences, so there is nothing to learn from")
    if len(kept) < len(corpus):
        first = " ".join(map(str, corpus[logprobs.index(-math.inf)]))
        message = f"left out {len(corpus) - len(kept):,} of {len(corpus):,} sentences, which have no parse"
        warnings.warn(f"{message}; the first is {first!r:.80}", NLPParsersWarning, stacklevel=3)
    return kept
