"""Learn and apply transformation rules, with Ngai and Florian's (2001) incremental counts.

A token's context under a template is its feature, its current label, and its neighbours' labels at the
template's offsets. A rule is a context and a new label. Its score is the number of wrong tokens that it would
put right, less the number of right tokens in that context. Applying a rule changes the contexts of a few
tokens only, so only they are counted again.
"""

import numpy as np
from numba.typed import Dict

from nlp_parsers.jit import kernel

Array = np.ndarray

REACH = 2


@kernel
def _neighbour(current: Array, sentence_of: Array, token: int, offset: int) -> int:
    """The label at an offset, or -1 past the edge of the sentence."""
    at = token + offset
    return current[at] if 0 <= at < len(current) and sentence_of[at] == sentence_of[token] else -1


@kernel
def _matches(features: Array, current: Array, sentence_of: Array, rule: Array) -> Array:
    """The tokens where a rule applies. See `learn` for its fields."""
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
        current[_matches(features, current, sentence_of, rule)] = rule[3]


@kernel
def learn(
    features: Array,
    current: Array,
    gold: Array,
    sentence_of: Array,
    templates: Array,
    labels: int,
    max_rules: int,
    min_score: int,
) -> Array:
    """The best rules, in order. A template is a row of `features` and two offsets, of which 0 adds nothing.

    Each rule is that row, the feature, the old label, the new label, each offset with its label, and the score.
    """
    base = labels + 1
    context_numbers = Dict.empty(np.int64, np.int32)
    candidate_numbers = Dict.empty(np.int64, np.int32)
    harm = [0][:0]  # by context
    keys, contexts, benefit = [0][:0], [0][:0], [0][:0]  # by candidate rule

    def count(token: int, step: int) -> None:
        for number, (column, first, second) in enumerate(templates):
            key = np.int64(features[column, token])
            if not key:
                continue
            key = key * len(templates) + number
            for offset in (0, first, second):
                key = key * base + _neighbour(current, sentence_of, token, offset) + 1
            context = context_numbers.setdefault(key, np.int32(len(harm)))
            if context == len(harm):
                harm.append(0)
            if current[token] == gold[token]:
                harm[context] += step
                continue
            key = key * base + gold[token]
            candidate = candidate_numbers.setdefault(key, np.int32(len(keys)))
            if candidate == len(keys):
                keys.append(key)
                contexts.append(context)
                benefit.append(0)
            benefit[candidate] += step

    for token in range(len(gold)):
        count(token, 1)
    rules = np.empty((min(max_rules, len(gold)), 9), np.int64)
    for learned in range(len(rules)):
        key, score = -1, min_score - 1
        for candidate in range(len(keys)):
            if benefit[candidate] > score and benefit[candidate] - harm[contexts[candidate]] > score:
                key, score = keys[candidate], benefit[candidate] - harm[contexts[candidate]]
        if key < 0:
            return rules[:learned]
        key, replacement = divmod(key, base)
        key, second_label = divmod(key, base)
        key, first_label = divmod(key, base)
        key, original = divmod(key, base)
        feature, number = divmod(key, len(templates))
        column, first, second = templates[number]
        rules[learned] = (
            column,
            feature,
            original - 1,
            replacement,
            first,
            first_label - 1,
            second,
            second_label - 1,
            score,
        )
        changed = _matches(features, current, sentence_of, rules[learned])
        near = np.unique(changed.reshape(-1, 1) + np.arange(-REACH, REACH + 1))
        near = near[(near >= 0) & (near < len(gold))]
        for token in near:
            count(token, -1)
        current[changed] = replacement
        for token in near:
            count(token, 1)
    return rules
