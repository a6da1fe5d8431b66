"""Learn and apply transformation rules, with Ngai and Florian's (2001) incremental counts.

A token's context under a template is its feature, its current label, and its neighbours' labels at the
template's offsets. A rule is a context and a new label. Its score is the number of wrong tokens that it would
put right, less the number of right tokens in that context. Applying a rule changes the contexts of a few
tokens only, so only they are counted again.
"""

from typing import NamedTuple

import numpy as np

from nlp_parsers.jit import kernel

Array = np.ndarray

REACH = 2  # of a template's offsets

# The fields of a rule. It changes OLD to NEW where the feature in one ROW of the features is FEATURE, and the
# labels at two offsets are as it says. An offset of 0 asks for nothing more.
ROW, FEATURE, OLD, NEW, FIRST_OFFSET, FIRST_LABEL, SECOND_OFFSET, SECOND_LABEL, SCORE = range(9)


class Labelling(NamedTuple):
    features: Array  # [row, token]
    current: Array  # each token's label so far
    gold: Array
    sentence_of: Array


class Tallies(NamedTuple):
    """A context, and a candidate rule, is known by a key whose digits are its fields."""

    context_numbers: dict[int, int]
    harm: list[int]  # by context: the tokens there that are right already
    candidate_numbers: dict[int, int]
    keys: list[int]  # by candidate, as are the next two
    contexts: list[int]
    benefit: list[int]  # the tokens that it would put right


@kernel
def _neighbour(current: Array, sentence_of: Array, token: int, offset: int) -> int:
    """The label at an offset, or -1 past the edge of the sentence."""
    at = token + offset
    return current[at] if 0 <= at < len(current) and sentence_of[at] == sentence_of[token] else -1


@kernel
def _matches(features: Array, current: Array, sentence_of: Array, rule: Array) -> Array:
    """The tokens where a rule applies."""
    column, feature, original, _, first, first_label, second, second_label = rule[:8]
    found = np.empty(len(current), np.int32)
    count = 0
    for token in range(len(current)):
        if (
            features[column, token] == feature
            and current[token] == original
            and _neighbour(current, sentence_of, token, first) == first_label
            and _neighbour(current, sentence_of, token, second) == second_label
        ):
            found[count] = token
            count += 1
    return found[:count]


@kernel
def apply_rules(features: Array, current: Array, sentence_of: Array, rules: Array) -> None:
    """Change `current` by each rule in turn. A rule finds all its tokens before it changes any."""
    for rule in rules:
        for token in _matches(features, current, sentence_of, rule):
            current[token] = rule[NEW]


@kernel
def _count(
    tokens: Array, step: int, corpus: Labelling, templates: Array, base: int, tallies: Tallies
) -> None:
    """Add `step` to the tallies for every context of these tokens. A key's digits are in base `base`."""
    features, current, gold, sentence_of = corpus
    context_numbers, harm, candidate_numbers, keys, contexts, benefit = tallies
    for token in tokens:
        for number in range(len(templates)):
            feature = features[templates[number, 0], token]
            if not feature:
                continue
            key = feature * len(templates) + number
            for offset in (0, templates[number, 1], templates[number, 2]):
                key = key * base + _neighbour(current, sentence_of, token, offset) + 1
            if key not in context_numbers:
                context_numbers[key] = len(harm)
                harm.append(0)
            context = context_numbers[key]
            if current[token] == gold[token]:
                harm[context] += step
                continue
            key = key * base + gold[token]
            if key not in candidate_numbers:
                candidate_numbers[key] = len(keys)
                keys.append(key)
                contexts.append(context)
                benefit.append(0)
            benefit[candidate_numbers[key]] += step


@kernel
def learn(corpus: Labelling, templates: Array, labels: int, min_score: int, rules: Array) -> int:
    """Fill `rules` with the best rules in order, and return how many there are.

    A template is a row of the features and two offsets.
    """
    features, current, gold, sentence_of = corpus
    base = labels + 1
    # Numba takes a container's type from its first item. The key -1 is no context's, and scores nothing.
    harm = [0]
    keys = [-1]
    contexts = [0]
    benefit = [0]
    tallies = Tallies({-1: 0}, harm, {-1: 0}, keys, contexts, benefit)
    near = np.arange(len(gold))
    _count(near, 1, corpus, templates, base, tallies)
    for learned, rule in enumerate(rules):
        key = -1
        score = min_score - 1
        for candidate in range(len(keys)):
            if benefit[candidate] > score and benefit[candidate] - harm[contexts[candidate]] > score:
                key = keys[candidate]
                score = benefit[candidate] - harm[contexts[candidate]]
        if key < 0:
            return learned
        rule[SCORE] = score
        for field in (NEW, SECOND_LABEL, FIRST_LABEL, OLD):
            rule[field] = key % base - (field != NEW)  # a context's digits are one up, to make room for -1
            key //= base
        rule[FEATURE] = key // len(templates)
        rule[ROW], rule[FIRST_OFFSET], rule[SECOND_OFFSET] = templates[key % len(templates)]
        changed = _matches(features, current, sentence_of, rule)
        # Take back the counts of the tokens near those, change them, and count again.
        size = following = 0
        for token in changed:
            for other in range(max(token - REACH, following), min(token + REACH + 1, len(gold))):
                near[size] = other
                size += 1
                following = other + 1
        _count(near[:size], -1, corpus, templates, base, tallies)
        for token in changed:
            current[token] = rule[NEW]
        _count(near[:size], 1, corpus, templates, base, tallies)
    return len(rules)
