from itertools import islice, product

import nltk
import pytest

from nlp_parsers import FeatureChartParser, grammar_from_string
from nlp_parsers.grammar import generate, generate_trees, random_trees

GRAMMARS = [
    "S -> X[N=?n] Y[N=?n] | S 'c' S\nX[N=1] -> 'a'\nX[N=2] -> 'b'\nY[N=?n] -> X[N=?n] | 'c'",
    "S -> A[N=?n] B[N=?n]\nA[N=z] -> 'a'\nA[N=[P=?n]] -> 'a' A[N=?n]\n"
    "B[N=z] -> 'b'\nB[N=[P=?n]] -> 'b' B[N=?n]",
    "S -> X S/X | X 'b' X\nS/?x -> X 'b' X/?x\nX/X ->\nX -> 'a' | 'c'",
]


@pytest.mark.parametrize("text", GRAMMARS)
def test_the_sentences_are_those_that_nltk_parses(text):
    grammar = nltk.grammar.FeatureGrammar.fromstring(text)
    oracle = nltk.FeatureChartParser(grammar)
    words = [word for word in "abc" if f"'{word}'" in text]
    strings = [list(each) for length in range(5) for each in product(words, repeat=length)]
    expected = [each for each in strings if each and list(oracle.parse(each))]
    assert expected
    assert sorted(generate(grammar, max_length=4)) == sorted(expected)
    assert {tuple(tree.leaves()) for tree in generate_trees(grammar, max_length=4)} == set(
        map(tuple, expected)
    )
    assert all(tree.leaves() in expected for tree in islice(random_trees(grammar, seed=0, max_length=4), 10))


def test_a_language_that_features_make_finite_ends():
    assert list(generate(grammar_from_string("S[+TOP] -> 'a' S[-TOP]\nS[-TOP] -> 'b'"))) == [["a", "b"]]


def test_one_is_not_true():
    parser = FeatureChartParser(grammar_from_string("S -> X\nX[+F] -> 'a'\nX[F=1] -> 'b'"))
    assert [type(parser.parse_one([word])[0].label()["F"]) for word in "ab"] == [bool, int]


def test_a_free_variable_in_the_start_symbol():
    assert FeatureChartParser(grammar_from_string("S[M=<run(y)>] -> 'go'")).recognize(["go"])
