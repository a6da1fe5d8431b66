import pytest

from nlp_parsers import load_model
from nlp_parsers.errors import InputError, LimitError, NLPParsersWarning
from nlp_parsers.models.span.bracketing import to_bracketing

WORDS = ["She", "ate", "the", "soup", "with", "a", "spoon", "."]


@pytest.fixture(scope="module")
def english():
    return load_model("en")


@pytest.mark.parametrize("decoder", ["joint", "cky", "greedy"])
def test_a_kept_span_settles_an_attachment(decoder):
    parser = load_model("en")
    parser.decoder = decoder
    assert to_bracketing(parser.parse_one(WORDS, keep=[(2, 7)])).chains[2, 7] == ("NP",)
    assert (2, 7) not in to_bracketing(parser.parse_one(WORDS, keep=[(1, 4, "VP")])).chains


def test_every_method_takes_it(english):
    keep = [(2, 7), (4, 7, "PP")]
    tree = english.parse_one(WORDS, keep=keep)
    assert english.analyze([WORDS[:2], WORDS], keep=[[], keep])[1].tree == tree
    assert english.analyze([WORDS], keep=keep)[0].tree == tree
    ranked = english.kbest(WORDS, 20, keep=keep)
    assert ranked[0] == tree
    assert len(ranked) == 20
    assert all((2, 7) in chains and "PP" in chains[4, 7] for *_, chains in map(to_bracketing, ranked))


def test_a_tag_guides_the_phrases(english):
    order = english.parse_one([("Water", "VB"), "plants", "daily", "."])
    news = english.parse_one(["Plant", "cuts", "in", "May", "."], keep=[(0, 1, "NN"), (1, 2, "VBZ")])
    assert "VP" in to_bracketing(order).chains[0, 3]
    assert "VP" in to_bracketing(news).chains[1, 4]


def test_a_function_tag_is_kept_when_they_are_on():
    tree = load_model("en", function_tags=True).parse_one(WORDS, keep=[(4, 7, "PP-TMP")])
    assert to_bracketing(tree).chains[4, 7] == ("PP-TMP",)


@pytest.mark.parametrize(
    ("keep", "message"),
    [
        ([(3, 7), (1, 4, "VP")], r"\(1, 4, 'VP'\) 'ate the soup' and \(3, 7\) 'soup with a spoon' cross"),
        ([(2, 9)], "end <= 8"),
        ([(2, 2)], "start < end"),
        ([(2, 4, "DP")], "no phrase label 'DP'.*NP"),
        ([(2, 4, "PRT"), (2, 4, "WHPP")], "no phrase with all the labels"),
        ([(2.0, 4)], "numbers of tokens"),
        (["the soup"], r"is \(start, end\)"),
    ],
)
def test_bad_spans(english, keep, message):
    with pytest.raises(InputError, match=message):
        english.parse_one(WORDS, keep=keep)


def test_a_long_sentence_is_not_cut_within_a_kept_span(english):
    with pytest.warns(NLPParsersWarning, match="in pieces"):
        tree = english.parse_one(WORDS * 30, keep=[(20, 130)])
    assert (20, 130) in to_bracketing(tree).chains
    with pytest.warns(NLPParsersWarning), pytest.raises(LimitError, match="at most 200"):
        english.parse_one(WORDS * 30, keep=[(2, 230)])
