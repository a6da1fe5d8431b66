import itertools
from collections import Counter

import nltk
import pytest
from grammar_oracle import cfgs, language, probabilities
from hypothesis import given

from nlp_parsers import grammar_from_string, load_grammar, to_cnf
from nlp_parsers.errors import InputError, LimitError
from nlp_parsers.grammar import find_counterexample, generate, generate_trees, random_trees


@given(cfgs())
def test_each_sentence_once_and_shortest_first(grammar):
    sentences = [tuple(words) for words in generate(grammar, max_length=5)]
    assert Counter(sentences) == Counter(language(grammar, 5))
    assert sentences == sorted(sentences, key=len)
    endless = [tuple(words) for words in itertools.islice(generate(grammar), len(sentences) + 1)]
    assert endless[: len(sentences)] == sentences


def test_trees_are_nltks():
    grammar = grammar_from_string("S -> S S | A 'b' A\nA -> 'a' | B\nB ->")
    parser = nltk.ChartParser(grammar)
    expected = [str(tree) for words in language(grammar, 4) for tree in parser.parse(words)]
    assert sorted(map(str, generate_trees(grammar, max_length=4))) == sorted(expected)


def test_cycles_end():
    grammar = grammar_from_string("S -> S | A | 'a'\nA -> S | A E | 'a'\nE -> E E |")
    assert list(generate(grammar)) == [["a"]]
    assert [str(tree) for tree in generate_trees(grammar)] == ["(S (A a))", "(S a)"]


def test_ambiguity_does_not_repeat_work():
    assert list(generate(grammar_from_string("S -> S S | 'a'"), min_length=30, max_length=30)) == [["a"] * 30]


def test_draws_follow_the_probabilities():
    grammar = grammar_from_string("S -> S S [0.4] | 'a' [0.3] | 'b' [0.1] | Dead [0.2]")
    expected = probabilities(grammar, 2)
    trees = itertools.islice(random_trees(grammar, seed=1, max_length=2), 4000)
    for sentence, count in Counter(tuple(tree.leaves()) for tree in trees).items():
        assert count / 4000 == pytest.approx(expected[sentence] / sum(expected.values()), abs=0.02)


def test_draws_end_on_a_grammar_that_tends_to_grow():
    grammar = grammar_from_string("S -> A A A A A A A A\nA -> A A | A A A | A A A A | A 'b' A | 'a'")
    assert all(8 <= len(tree.leaves()) <= 30 for tree in itertools.islice(random_trees(grammar, seed=0), 5))


@pytest.mark.parametrize(
    ("text", "bounds", "message"),
    [
        ("S -> S", {}, "no sentence"),
        ("S -> 'a' 'a'", {"max_length": 1}, "longer than 1"),
        ("S -> 'a' 'a'", {"min_length": 3}, "longest sentence has 2"),
        ("S -> 'a'", {"max_length": 10**6}, "up to 1,000"),
    ],
)
def test_hopeless_draws_are_refused(text, bounds, message):
    with pytest.raises(InputError, match=message):
        random_trees(grammar_from_string(text), **bounds)


@given(cfgs(), cfgs())
def test_counterexamples_are_true_and_shortest(first, second):
    ours, theirs = language(first, 4), language(second, 4)
    found = find_counterexample(first, second, max_length=4)
    if ours == theirs:
        assert found is None
    else:
        assert tuple(found.sentence) in (ours - theirs if found.in_first else theirs - ours)
        assert len(found.sentence) == min(map(len, ours ^ theirs))


def test_equivalence_with_a_real_lexicon():
    l1 = load_grammar("l1")
    assert find_counterexample(l1, to_cnf(l1), max_length=7) is None
    less = nltk.CFG(l1.start(), [rule for rule in l1.productions() if rule.rhs() != ("near",)])
    assert "near" in find_counterexample(l1, less, max_length=7).sentence
    with pytest.raises(LimitError, match="agree up to"):
        find_counterexample(l1, l1, max_length=20, max_sentences=100)


def test_command(cli):
    grammar = "S -> 'a' S | 'b'"
    assert cli("generate", "-", "--max-length", 2, stdin=grammar).out == "b\na b\n"
    assert cli("generate", "-", "-n", 2, "--format", "trees", stdin=grammar).out == "(S b)\n(S a (S b))\n"
    derivations = cli("generate", "-", "-n", 1, "--min-length", 2, "--format", "derivations", stdin=grammar)
    assert derivations.out == "S\n⇒ a S\n⇒ a b\n\n"
    assert cli("generate", "-", stdin=grammar).err.startswith("Stopped after 20")
    assert cli("generate", "-", "--max-length", 0, stdin=grammar).status == 1
    draws = [cli("generate", "l1-pcfg", "--seed", seed).out for seed in (1, 1, 2)]
    assert draws[0] == draws[1] != draws[2]
