"""What probabilistic CKY works out once for a grammar."""

from weakref import WeakKeyDictionary

import numpy as np

from nlp_parsers.grammar.compile.rules import Ints, RuleTable, group_by, strong_components
from nlp_parsers.jit import sized
from nlp_parsers.parsers.viterbi import kernels


class Plan:
    """A rule table in the order in which the kernels sweep it.

    A *tag* is a symbol that has no rule, and so covers one word. The first `collecting` symbols in order
    have a rule that begins with some other symbol, a *phrase*. They are sorted by that phrase, so that its
    rules write to neighbouring memory. A *hook* is a phrase and a parent, and stands for all their rules.
    """

    def __init__(self, rules: RuleTable) -> None:
        rule_counts = np.diff(rules.by_parent.first)
        self.has_empty_cycles = bool((rules.cyclic & rules.nullable).any())
        self.most_rules = int(rule_counts.max())
        parent = rules.parent[rules.binary]
        left = rules.left[rules.binary]
        right = rules.right[rules.binary]
        is_phrase = rule_counts[left] > 0
        begins_with = np.full(rules.size, rules.size)  # each parent's lowest left child that is a phrase
        np.minimum.at(begins_with, parent[is_phrase], left[is_phrase])
        order = np.argsort(begins_with, kind="stable").astype(np.int32)
        self.collecting = int(np.count_nonzero(begins_with < rules.size))

        # A rule's left child and its parent's rank, as one number.
        pairs = left.astype(np.int64) * rules.size + np.argsort(order)[parent]
        hooks = np.unique(pairs[is_phrase])
        self.hook_count = len(hooks)
        hook_first, hook_parents = group_by(hooks // rules.size, rules.size, hooks % rules.size)
        # Neighbouring rules with one parent would wait for each other's result, so they go by right child.
        by_right = np.argsort(right, kind="stable")
        columns = (column[by_right] for column in (parent, right, hooks.searchsorted(pairs), rules.binary))
        left_first, rows = group_by(left[by_right], rules.size, *columns)

        lifts = rules.lifts
        lowest_first = np.argsort(rules.rank[lifts.parent], kind="stable")
        lift_weights = rules.weight[lifts.rule] + np.append(rules.empty_score, 0.0)[lifts.sibling]
        outer, inner = _corners(rules)
        self._outer_up = outer[np.argsort(outer[:, 1], kind="stable")]
        self._inner_up = inner
        self.grammar = kernels.Grammar(
            tags=np.unique(left[~is_phrase]),
            phrases=np.unique(left[is_phrase]),
            left_first=left_first,
            left_rules=rows[:, :3].copy(),
            weights=rules.weight[rows[:, 3]],
            hook_first=hook_first,
            hook_parents=hook_parents.ravel(),
            order=order,
            lifts=np.stack([lifts.parent, lifts.child], axis=1)[lowest_first],
            lift_weights=lift_weights[lowest_first],
            outer_corners=outer,
            inner_corners=inner[::-1].copy(),
        )

    def spread_up(self, marks: Ints, steps: int) -> None:
        """Mark the symbols that can begin with a marked one."""
        sized(kernels.spread, steps)(marks, self._inner_up, 1, True)
        sized(kernels.spread, steps)(marks, self._outer_up, 1, False)


def _corners(rules: RuleTable) -> tuple[Ints, Ints]:
    """The pairs of a parent and a symbol that can begin it: the outer ones, and the others lowest first.

    Most parents of a binarised treebank grammar are *outer*: they begin nothing, so one sweep settles them.
    """
    pairs = np.stack(rules.corners, axis=1).astype(np.int32)
    is_inner = np.isin(pairs[:, 0], pairs[:, 1])
    inner = pairs[is_inner]
    heights = strong_components(rules.size, *inner.T)
    return pairs[~is_inner], inner[np.argsort(heights[inner[:, 0]], kind="stable")]


_plans: WeakKeyDictionary[RuleTable, Plan] = WeakKeyDictionary()


def plan_for(rules: RuleTable) -> Plan:
    if rules not in _plans:
        _plans[rules] = Plan(rules)
    return _plans[rules]
