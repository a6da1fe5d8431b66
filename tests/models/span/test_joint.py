"""The joint decoder and the constraints, against a search through every tree."""

from collections import Counter
from itertools import islice, product
from math import log

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nltk import Tree

from nlp_parsers.models.span.analysis import Analyzer
from nlp_parsers.models.span.bracketing import Bracketing, to_bracketing
from nlp_parsers.models.span.children import RARE, ChildModel
from nlp_parsers.models.span.constraints import Kept, Request
from nlp_parsers.models.span.vocabulary import RESERVED, Vocabulary

TAGS = ["N", "V"]
CHAINS = [(), ("NP",), ("VP",), ("S", "VP")]
TREEBANK = {
    "(TOP (S (NP (N a)) (VP (V b))))": 3000,
    "(TOP (S (VP (V b) (NP (N a) (N a)))))": 2000,
    "(TOP (NP (N a)))": 500,
    "(TOP (S (VP (NP (N a)) (V b))))": 3,
}
TREES = [to_bracketing(Tree.fromstring(text)) for text, count in TREEBANK.items() for _ in range(count)]
MODEL = ChildModel.learn(TREES)


def step_probability(parent, previous, headed, child):
    """Witten and Bell's formula, written out from the counts."""
    probability = 1 / (RESERVED + 5)
    for fits in (lambda step: True, lambda step: step.previous == previous):
        seen = Counter()
        for step, count in MODEL.counts.items():
            if (step.parent, step.headed) == (parent, headed) and fits(step):
                seen[step.child] += count
        if seen:
            probability = (seen[child] + len(seen) * probability) / (seen.total() + len(seen))
    return probability


SYMBOLS = ["", "N", "V", "NP", "VP", "S"]
STEPS = {
    key: step_probability(*key) for key in product(["TOP", "NP", "VP", "S"], SYMBOLS, [False, True], SYMBOLS)
}


def tree_cost(tree, imposed):
    total = 0
    for node in tree.subtrees(lambda node: node.height() > 2):
        labels = ["", *(child.label() for child in node), ""]
        for at in range(1, len(labels)):
            headed = any(label in MODEL.heads[node.label()] for label in labels[:at])
            probability = STEPS[node.label(), labels[at - 1], headed, labels[at]]
            if any(child[0] in imposed for child in node[max(0, at - 2) : at]):
                total += max(0, log(0.1 / probability))
            else:
                total += max(0, log(RARE / probability)) / 2
    return total


def cross(one, other):
    return one[0] < other[0] < one[1] < other[1] or other[0] < one[0] < other[1] < one[1]


def obeys(chains, keep):
    return all(
        not any(cross(span, other) for other in chains)
        and (not span.required or span[:2] in chains)
        and (span.label is None or span.label in chains[span[:2]])
        for span in keep
    )


def every_tree(span_scores, tag_scores, request, rooted, joint):
    """Each set of phrases that the request allows, with its best tags, best first."""
    length = len(request.words)
    spans = [(start, end) for start in range(length) for end in range(start + 1, length + 1)]
    bracketings = [(0.0, {})]
    for row, span in enumerate(spans):
        bracketings += [
            (
                score + float(span_scores[row, chain]) - float(span_scores[row, 0]),
                chains | {span: CHAINS[chain]},
            )
            for score, chains in bracketings
            if not any(cross(span, other) for other in chains)
            for chain in range(1, len(CHAINS))
        ]
    taggings = list(product(*([tag] if tag else TAGS for tag in request.tags)))
    likeliest = [TAGS[tag] for tag in tag_scores.argmax(1)]
    imposed = [word for word, tag, own in zip(*request[:2], likeliest, strict=True) if tag not in (None, own)]
    found = []
    for score, chains in bracketings:
        if obeys(chains, request.keep) and (not rooted or (0, length) in chains):
            trees = (Bracketing(request.words, tags, chains).tree() for tags in taggings)
            scored = (
                (score + sum(float(row[TAGS.index(tag)]) for row, tag in zip(tag_scores, tags, strict=True))
                 - joint * tree_cost(tree, imposed), tree)
                for tags, tree in zip(taggings, trees, strict=True)
            )  # fmt: skip
            found.append(max(scored, key=lambda pair: pair[0]))
    return [tree for _, tree in sorted(found, key=lambda pair: -pair[0])]


@st.composite
def requests(draw):
    length = draw(st.integers(1, 3))
    tags = draw(st.lists(st.sampled_from([None, None, *TAGS]), min_size=length, max_size=length))
    keep = []
    if draw(st.booleans()):
        start = draw(st.integers(0, length - 1))
        label, required = draw(st.sampled_from([(None, False), (None, True), ("VP", True), ("NP", True)]))
        keep = [Kept(start, draw(st.integers(start + 1, length)), label, required)]
    return Request(list("xyz"[:length]), tags, keep)


@settings(max_examples=30)
@given(requests(), st.integers(0, 10**6), st.booleans(), st.sampled_from([True, True, False]))
def test_the_best_trees_are_those_of_brute_force(request, seed, rooted, joint):
    length = len(request.words)
    random = np.random.default_rng(seed)
    span_scores = random.normal(0, 3, (length * (length + 1) // 2, len(CHAINS))).astype(np.float32)
    tag_scores = random.normal(0, 3, (length, len(TAGS))).astype(np.float32)
    vocabulary = Vocabulary([], [], [], TAGS, CHAINS, rooted)
    costs = MODEL.costs(vocabulary) if joint else None
    analyzer = Analyzer(lambda inputs: [span_scores, tag_scores], vocabulary, costs=costs)
    expected = every_tree(span_scores, tag_scores, request, rooted, joint)
    assert analyzer.analyze([request])[0].tree == expected[0]
    assert [analysis.tree for analysis in islice(analyzer.ranked(request), 60)] == expected[:60]


def test_heads_are_learned_from_the_trees():
    assert MODEL.heads["VP"] == ["V"]
    assert MODEL.heads["NP"] == ["N"]


def test_a_phrase_without_its_head_changes_the_tag():
    vocabulary = Vocabulary([], [], [], TAGS, CHAINS, rooted=True)
    span_scores = np.array([[9, 0, 0, 0], [0, 0, 0, 9], [0, 9, 0, 0]], np.float32)
    tag_scores = np.array([[1, 0], [1, 0]], np.float32)
    apart = Analyzer(lambda inputs: [span_scores, tag_scores], vocabulary)
    together = Analyzer(apart.scorer, vocabulary, costs=MODEL.costs(vocabulary))
    assert apart.analyze([Request(["b", "a"])])[0].tags == ["N", "N"]
    assert together.analyze([Request(["b", "a"])])[0].tags == ["V", "N"]


def test_the_model_is_stored_as_data():
    assert ChildModel.from_json(MODEL.to_json()) == MODEL
    with pytest.raises(ValueError, match="below one"):
        ChildModel.from_json({"heads": {}, "steps": [["S", "", False, "NP", -1]]})
