import random
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st
from invented_language import invented_trees
from nltk import Tree

from nlp_parsers.languages import load_profile
from nlp_parsers.models.span.bracketing import to_bracketing
from nlp_parsers.models.span.training.realign import realigned, tokenizations


def test_an_enclitic_and_a_doubled_word_are_learned_both_ways():
    tree = Tree.fromstring(
        "(TOP (S (NP (NNO Anak) (PUN -) (NNO anak)) (VP (VBT cari) (NP (NNO ibu) (PRK nya)))))"
    )
    own, spacys = tokenizations(to_bracketing(tree), load_profile("id"))
    assert own.tree() == tree
    assert spacys.tree() == Tree.fromstring(
        "(TOP (S (NP (NNO Anak-anak)) (VP (VBT cari) (NP (NNO ibunya)))))"
    )


@given(st.integers(0, 10**6))
def test_any_tokens_give_a_tree_with_each_phrase_that_they_can_hold(seed):
    rng = random.Random(seed)
    sentence = to_bracketing(Tree("TOP", invented_trees(1, seed)))
    text = "".join(sentence.words)
    cuts = sorted({0, len(text), *(at for at in range(len(text)) if rng.random() < 0.5)})
    moved = realigned(sentence, [text[i:j] for i, j in pairwise(cuts)], load_profile("neutral"))
    assert to_bracketing(moved.tree()) == moved

    def by_letters(words, _, chains):
        edge = [len("".join(words[:at])) for at in range(len(words) + 1)]
        return {(edge[i], edge[j], label) for (i, j), chain in chains.items() for label in chain}

    assert {phrase for phrase in by_letters(*sentence) if {*phrase[:2]} <= {*cuts}} <= by_letters(*moved)
