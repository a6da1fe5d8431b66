"""The edits behind the page's tools."""

import random

import pytest
from nltk import Tree

from nlp_parsers import load_model
from nlp_parsers.errors import InputError
from nlp_parsers.route import route_for
from nlp_parsers.treebank import format_tree
from nlp_parsers.workbench.correcting import Correction, Corrector, Edit, Shape

WORDS = ["She", "ate", "the", "pizza", "with", "a", "fork", "in", "town", "."]


@pytest.fixture(scope="module")
def corrector():
    return Corrector(route_for(load_model("en")), WORDS)


def labelled(tree):
    return {(node.label(), " ".join(node.leaves())) for node in tree.subtrees()}


def number_of(tree, label, words):
    return [(node.label(), " ".join(node.leaves())) for node in tree.subtrees()].index((label, words))


@pytest.mark.parametrize(
    "text", ["(S (A (B (C x) y)) (D (E (F z))) (G w))", "(S x)", "(TOP (S (VP (VB Go))))"]
)
def test_a_tree_survives_being_spans(text):
    assert Shape.of(Tree.fromstring(text)).tree() == Tree.fromstring(text)


@pytest.mark.parametrize("seed", range(4))
def test_each_phrase_stays_until_a_later_one_crosses_it(corrector, seed):
    draw, correction, wanted = random.Random(seed), Correction(), {}
    for _ in range(6):
        start, end = sorted(draw.sample(range(len(WORDS) + 1), 2))
        label = draw.choice(["NP", "VP", "MINE", "NP-SBJ"])
        sent = Correction.from_json(correction.to_json()) if correction.tree else correction
        correction = corrector.apply(Edit("phrase", start, end, text=label), sent)
        wanted = {
            (i, j): old for (i, j), old in wanted.items() if not (i < start < j < end or start < i < end < j)
        }
        wanted[start, end] = label
        assert correction.tree.leaves() == WORDS
        assert {(label, " ".join(WORDS[i:j])) for (i, j), label in wanted.items()} <= labelled(
            correction.tree
        )


def test_tags_labels_and_removals_outlive_a_new_parse(corrector):
    now = corrector.apply(Edit("phrase", 5, 7), Correction())
    now = corrector.apply(Edit("remove", node=number_of(now.tree, "NP", "She")), now)
    now = corrector.apply(Edit("label", node=number_of(now.tree, "NN", "town"), text="NNP"), now)
    now = corrector.apply(Edit("label", node=number_of(now.tree, "NP", "a fork"), text="TOOL"), now)
    found = labelled(corrector.apply(Edit("phrase", 2, 7, text="NP"), now).tree)
    assert {("NNP", "town"), ("TOOL", "a fork"), ("NP", "the pizza with a fork")} <= found
    assert ("NP", "She") not in found


def test_stepping_goes_through_the_models_best_parses(corrector):
    best = load_model("en").kbest(WORDS, 3)
    second = corrector.apply(Edit("step", step=1), Correction())
    third = corrector.apply(Edit("step", step=1), second)
    assert [corrector.apply(Edit("step", step=-1), second).tree, second.tree, third.tree] == best
    assert corrector.apply(Edit("phrase", 0, 1, text="NP"), third).tree == best[2]
    with pytest.raises(InputError, match="the best parse"):
        corrector.apply(Edit("step", step=-1), Correction())


@pytest.mark.parametrize("form", ["{}", "(ROOT {})", "( {})", "(TOP {})"])
def test_typed_brackets_get_the_parsers_root(corrector, form):
    clause = f"(S {' '.join(f'(X {word})' for word in WORDS)})"
    typed = corrector.apply(Edit("brackets", text=form.format(clause)), Correction())
    assert (format_tree(typed.tree), typed.is_own) == (f"(TOP {clause})", False)


def test_a_given_tree_changes_only_where_it_is_told(corrector):
    given = Correction(Tree.fromstring("(S (A (X a) (X b)) (B-1 (X c) (-NONE- *)) (C (X d)))"), is_own=True)
    made = corrector.apply(Edit("phrase", 1, 4, text="N"), given)
    assert format_tree(made.tree) == "(S (X a) (N (X b) (B-1 (X c) (-NONE- *))) (C (X d)))"
