import random
from itertools import islice

import pytest
from nltk import Tree

from nlp_parsers import normalize, read_trees
from nlp_parsers.errors import TreebankError
from nlp_parsers.models.span.bracketing import to_bracketing
from nlp_parsers.models.span.training import retokenize


@pytest.mark.parametrize(
    ("change", "before", "after"),
    [
        (
            retokenize.with_whole_hyphens,
            "(NP (DT a) (NML (JJ long) (HYPH -) (NN term)) (NN plan))",
            "(NP (DT a) (JJ long-term) (NN plan))",
        ),
        (
            retokenize.with_whole_hyphens,
            "(VP (VBZ is) (ADJP (RB well) (HYPH -) (VBN known)))",
            "(VP (VBZ is) (ADJP (JJ well-known)))",
        ),
        (
            retokenize.with_whole_hyphens,
            "(NP (NML (NNP New) (NNP York)) (HYPH -) (VBN based))",
            "(NP (NML (NNP New) (NNP York)) (HYPH -) (VBN based))",
        ),
        (
            retokenize.with_whole_cannot,
            "(VP (MD can) (RB not) (VP (VB go)))",
            "(VP (MD cannot) (VP (VB go)))",
        ),
        (
            retokenize.as_headline,
            "(S (NP (DT The) (NN mayor)) (VP (MD will) (VP (VB open) (NP (DT a) (NN school)))) (. .))",
            "(S (NP (NN Mayor)) (VP (TO to) (VP (VB open) (NP (NN school)))))",
        ),
        (
            retokenize.as_headline,
            "(S (NP (NNS Owls)) (VP (VBD were) (VP (VBN seen))) (. .))",
            "(S (NP (NNS Owls)) (VP (VBN seen)))",
        ),
        (
            retokenize.title_case,
            "(NP (DT the) (NN owl) (POS 's) (NN day) (PP (IN in) (NP (NN town))))",
            "(NP (DT The) (NN Owl) (POS 's) (NN Day) (PP (IN in) (NP (NN Town))))",
        ),
        (retokenize.without_final_stop, "(S (VP (VB Go)) (. !))", "(S (VP (VB Go)))"),
        (retokenize.without_final_stop, "(NP (NP (NNS Owls)) (. .))", "(NP (NNS Owls))"),
        (retokenize.with_quotes, "(NP (`` \") (NN it) ('' \"))", "(NP (`` ``) (NN it) ('' ''))"),
    ],
)
def test_changes(change, before, after):
    assert change(to_bracketing(Tree.fromstring(f"(TOP {before})"))).tree() == Tree.fromstring(
        f"(TOP {after})"
    )


def test_real_trees_survive_spans_and_stay_trees_when_varied(data_dir):
    rng = random.Random(0)
    for tree in map(normalize, islice(read_trees(data_dir / "masc/dev.mrg"), 500)):
        sentence = to_bracketing(tree)
        assert sentence.tree() == tree
        varied = retokenize.vary(sentence, rng)
        assert to_bracketing(varied.tree()) == varied


def test_a_word_without_a_tag_is_refused():
    with pytest.raises(TreebankError, match="'the' has no part-of-speech tag"):
        to_bracketing(Tree.fromstring("(TOP (NP the (NN owl)))"))
