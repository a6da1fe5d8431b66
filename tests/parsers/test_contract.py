"""What every parser of a grammar promises. A class joins by being exported from `nlp_parsers.parsers`."""

import os
import pickle
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import nltk
import pytest
from brute_force import all_trees, flat, probability, short_sentences, weighted_grammars
from hypothesis import given, settings
from nltk import Nonterminal, Tree
from nltk.grammar import ProbabilisticProduction
from nltk.tree import ProbabilisticTree

from nlp_parsers import Forest, grammar_from_string, load_grammar, parsers

PARSERS = [
    value
    for value in map(vars(parsers).get, parsers.__all__)
    if isinstance(value, type) and issubclass(value, nltk.ParserI)
    # These take other grammars, or make NLTK's moves; test_features.py and test_nltk_examples.py have them.
    if not value.__name__.startswith(("Feature", "Stepping"))
]
BEST_ONLY = {parsers.ViterbiParser}
PROBABILISTIC = {kind for kind in PARSERS if hasattr(kind, "kbest")}
SENTENCE = ["book", "the", "flight", "through", "Houston"]

pytestmark = pytest.mark.parametrize("kind", PARSERS, ids=lambda kind: kind.__name__)


@pytest.fixture(scope="module")
def l1():
    return load_grammar("l1-pcfg")


def uniform(text):
    """A PCFG, which every parser takes, from rules without weights."""
    grammar = nltk.CFG.fromstring(text)
    rules = [
        ProbabilisticProduction(rule.lhs(), rule.rhs(), prob=1 / len(grammar.productions(rule.lhs())))
        for rule in grammar.productions()
    ]
    return nltk.PCFG(grammar.start(), rules)


def assert_parses(parser, tokens, expected):
    found = parser.parse_all(tokens)
    if type(parser) in BEST_ONLY and expected:
        (best,) = found
        assert flat(best) in map(flat, expected)
        assert best.prob() == pytest.approx(max(probability(parser.grammar(), tree) for tree in expected))
    else:
        assert Counter(map(flat, found)) == Counter(map(flat, expected))


def test_interface(kind, l1):
    parser = kind(l1)
    trees = parser.parse(SENTENCE)
    assert iter(trees) is trees
    first = next(trees)
    assert parser.grammar() is l1
    assert parser.parse_one(iter(SENTENCE)) == parser.parse_all(tuple(SENTENCE))[0] == first
    assert [next(trees, None) for trees in parser.parse_sents([SENTENCE, ["the"]])] == [first, None]
    assert {type(node) for node in first.subtrees()} == {ProbabilisticTree if kind in PROBABILISTIC else Tree}
    assert isinstance(parser.forest(SENTENCE), Forest)
    assert parser.forest(SENTENCE).count() == 3
    assert parser.recognize(SENTENCE) is True
    assert parser.explain(SENTENCE) is None


def test_no_parse(kind, l1):
    parser = kind(l1)
    for tokens in ["book", "the"], ["the", "the"], []:
        assert parser.parse_all(tokens) == []
        assert parser.recognize(tokens) is False
        assert parser.forest(tokens).count() == 0
        assert "Expected" in parser.explain(tokens)


def test_unknown_words_raise_at_once(kind, l1):
    with pytest.raises(ValueError, match="does not cover some of the input words: 'quokka'"):
        kind(l1).parse(["book", "the", "quokka"])
    assert kind(l1).recognize(["quokka"]) is False


@pytest.mark.parametrize(
    ("rules", "sentence"),
    [
        ("S -> S 'too' | 'me'", "me too too"),
        ("S -> V | V 'up'\nV -> 'give'", "give up"),
        ("S -> A A 'x' A\nA -> | 'a' | B\nB -> ", "a x"),
        ("S -> 'a' S 'b' | ", ""),
        ("S -> A | B\nA -> C\nB -> C\nC -> 'c' | 'c' 'c' 'c' C", "c c c c"),
        ("S -> S S | 'w' | S 'w' S", "w w w w w"),
        ("S -> 'S' S | 'S'", "S S"),
    ],
)
def test_same_trees_as_nltk(kind, rules, sentence):
    grammar, tokens = uniform(rules), sentence.split()
    expected = list(nltk.ChartParser(grammar).parse(tokens))
    assert expected
    assert_parses(kind(grammar), tokens, expected)


def test_cycles_give_the_trees_without_a_repeat(kind):
    grammar = uniform("S -> S | A | 'x'\nA -> S | 'x'")
    assert_parses(kind(grammar), ["x"], [Tree.fromstring("(S x)"), Tree.fromstring("(S (A x))")])


def test_duplicate_rules_add_no_trees(kind):
    assert len(kind(uniform("S -> A 'b' | A 'b'\nA -> 'a' | 'a'")).parse_all(["a", "b"])) == 1


def test_terminals_are_any_hashable(kind):
    tokens = [1, ("a", "S"), None, frozenset()]
    start = Nonterminal("S")
    grammar = nltk.PCFG(start, [ProbabilisticProduction(start, tokens, prob=1.0)])
    assert list(kind(grammar).parse_one(tokens)) == tokens


def test_tags_stand_in_for_a_lexicon(kind):
    parser = kind(grammar_from_string("S -> NP VBP [1.0]\nNP -> NNS [1.0]"))
    expected = flat(Tree.fromstring("(S (NP (NNS quokkas)) (VBP nap))"))
    assert flat(parser.parse_one([("quokkas", "NNS"), ("nap", "VBP")])) == expected
    assert flat(parser.parse_one(["quokkas/NNS", "nap/VBP"])) == expected


def test_trees_share_no_nodes(kind):
    trees = kind(uniform("S -> S S | E E 'w'\nE -> ")).parse_all(["w"] * 4)
    nodes = [id(node) for tree in trees for node in tree.subtrees()]
    assert len(nodes) == len(set(nodes)) > 0


def test_pickles(kind, l1):
    parser = kind(l1)
    expected = parser.parse_all(SENTENCE)
    assert pickle.loads(pickle.dumps(parser)).parse_all(SENTENCE) == expected


def test_threads_can_share_it(kind):
    sentences = [SENTENCE + ["through", "Houston"] * (number % 2) for number in range(12)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(kind(load_grammar("l1-pcfg")).parse_all, sentences))
    assert found == list(map(kind(load_grammar("l1-pcfg")).parse_all, sentences[:2])) * 6


@pytest.fixture(scope="module")
def orders_by_hash_seed():
    program = (
        "import nlp_parsers.parsers as parsers, nlp_parsers\n"
        "grammar = nlp_parsers.grammar_from_string('''S -> S S [0.25] | A [0.25] | B [0.25] | 'w' [0.25]\n"
        "A -> B [0.5] | 'w' [0.5]\nB -> A [0.5] | 'w' [0.5]''')\n"
        f"for name in {[kind.__name__ for kind in PARSERS]}:\n"
        "    print(name, getattr(parsers, name)(grammar).parse_all(['w', 'w']))"
    )
    outputs = [
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    ]
    return [dict(line.split(" ", 1) for line in output.decode().splitlines()) for output in outputs]


def test_order_is_the_same_under_every_hash_seed(kind, orders_by_hash_seed):
    first, second = orders_by_hash_seed
    assert first[kind.__name__] == second[kind.__name__] != "[]"


@settings(max_examples=25)
@given(grammar=weighted_grammars())
def test_against_brute_force(kind, grammar):
    parser = kind(grammar)
    for tokens, expected in [(tokens, all_trees(grammar, tokens)) for tokens in short_sentences(grammar, 2)]:
        assert_parses(parser, tokens, expected)
        assert parser.recognize(tokens) == bool(expected)
