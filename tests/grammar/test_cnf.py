import itertools
import pickle

import nltk
import pytest
from grammar_oracle import cfgs, language, pcfgs, probabilities
from hypothesis import assume, given, settings
from nltk import CFG, PCFG, Nonterminal, Production, Tree

from nlp_parsers import CNFTransformer, grammar_from_string, grammar_to_string, load_grammar, to_cnf
from nlp_parsers.errors import InputError, NLPParsersWarning
from nlp_parsers.grammar import check_grammar, find_counterexample, generate_trees
from nlp_parsers.grammar.derivations import tree_rules

quiet = pytest.mark.filterwarnings("ignore::nlp_parsers.errors.NLPParsersWarning")

FIGURE_18_10 = """
S -> NP VP | X1 VP | 'book' | 'include' | 'prefer' | Verb NP | X2 PP | Verb PP | VP PP
X1 -> Aux NP
NP -> 'I' | 'she' | 'me' | 'TWA' | 'NWA' | 'Houston' | Det Nominal
Nominal -> 'book' | 'flight' | 'meal' | 'money' | Nominal Noun | Nominal PP
VP -> 'book' | 'include' | 'prefer' | Verb NP | X2 PP | Verb PP | VP PP
X2 -> Verb NP
PP -> Preposition NP
"""


def assert_normal_form(grammar):
    for rule in grammar.productions():
        shape = [isinstance(symbol, Nonterminal) for symbol in rule.rhs()]
        assert shape in ([True, True], [False]) or (not shape and rule.lhs() == grammar.start())
    if grammar.productions(empty=True):
        assert all(grammar.start() not in rule.rhs() for rule in grammar.productions())
    reread = type(grammar).fromstring(grammar_to_string(grammar))
    assert (reread.start(), reread.productions()) == (grammar.start(), grammar.productions())


def test_l1_gives_the_figure():
    l1 = load_grammar("l1")
    lexicon = {
        r for r in l1.productions() if r.is_lexical() and str(r.lhs()) not in ("Pronoun", "Proper-Noun")
    }
    assert set(to_cnf(l1).productions()) == set(CFG.fromstring(FIGURE_18_10).productions()) | lexicon


@quiet
@settings(max_examples=200)
@given(cfgs())
def test_same_language_and_trees_map_back(grammar):
    cnf = CNFTransformer(grammar)
    assert_normal_form(cnf.grammar)
    expected = language(grammar, 4)
    for step in cnf.steps:
        assert language(step.grammar, 4) == expected
    if expected:
        assert not check_grammar(cnf.grammar) or {f.severity for f in check_grammar(cnf.grammar)} == {"note"}
    for tree in itertools.islice(generate_trees(cnf.grammar, max_length=4), 20):
        restored = cnf.restore(tree)
        assert (restored.label(), restored.leaves()) == ("S", tree.leaves())
        assert set(restored.productions()) <= set(grammar.productions())


@quiet
@settings(max_examples=150)
@given(pcfgs())
def test_same_probabilities(grammar):
    expected = probabilities(grammar, 3, rounds=300)
    assume(expected is not None)
    converted = to_cnf(grammar)
    assert type(converted) is PCFG
    assert_normal_form(converted)
    assert probabilities(converted, 3) == pytest.approx(expected, abs=1e-9)


@quiet
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # Plain iteration nears this critical fixed point only as 1/n.
        ("S -> E 'a' [1]\nE -> E E [0.5] | [0.5]", {("a",): 1}),
        ("S -> S [0.999999] | 'a' [0.000001]", {("a",): 1}),
        ("S -> S [1] | 'a' [0]", {("a",): 0}),
        ("S -> [1] | 'a' [0]", {(): 1, ("a",): 0}),
        ("S -> E 'a' [1]\nE -> E E [0.5] | [0.5] | 'b' [0]", {("a",): 1, ("b", "a"): 0}),
        (
            "S -> A [0.33] | 'b' [0.33] | 'c' [0.335]\nA -> 'a' [0.995]",
            {("a",): 0.33 * 0.995, ("b",): 0.33, ("c",): 0.335},
        ),
    ],
)
def test_awkward_weights(text, expected):
    converted = to_cnf(grammar_from_string(text))
    assert_normal_form(converted)
    assert probabilities(converted, 2) == pytest.approx(expected, abs=1e-6)


def test_lost_probability_goes_to_a_dead_end():
    with pytest.warns(NLPParsersWarning, match="DeadEnd"):
        converted = to_cnf(grammar_from_string("S -> 'a' [0.4] | B [0.6]\nB -> B 'b' [1]"))
    assert probabilities(converted, 3) == {("a",): 0.4}


@pytest.mark.parametrize("text", ["S -> S [1] | 'a' [0.005]", "S -> S S [0.505] | [0.5] | 'a' [0.001]"])
def test_weights_that_diverge_are_scaled(text):
    with pytest.warns(NLPParsersWarning, match="scaled"):
        assert_normal_form(to_cnf(grammar_from_string(text)))


def test_an_empty_language_is_announced():
    with pytest.warns(NLPParsersWarning, match="no sentence"):
        assert language(to_cnf(grammar_from_string("S -> S 'a'")), 3) == set()


def test_thirty_nullable_symbols():
    lines = [f"S -> {' '.join(f'A{i}' for i in range(30))}", *(f"A{i} -> 'w{i}' |" for i in range(30))]
    grammar = grammar_from_string("\n".join(lines))
    assert len(to_cnf(grammar).productions()) < 1000
    assert find_counterexample(grammar, to_cnf(grammar), max_length=2) is None


def test_a_long_chain_and_a_deep_tree():
    chain = [Production(Nonterminal(i), [Nonterminal(i + 1)]) for i in range(3000)]
    cnf = CNFTransformer(CFG(Nonterminal(0), [*chain, Production(Nonterminal(3000), [("w", 1)])], False))
    assert len(list(tree_rules(cnf.restore(Tree(0, [("w", 1)]))))) == 3001


def test_restoring_gives_nltks_trees_and_probabilities():
    grammar, words = load_grammar("l1-pcfg"), ["book", "the", "flight", "through", "Houston"]
    cnf = pickle.loads(pickle.dumps(CNFTransformer(grammar)))
    restored = [cnf.restore(tree) for tree in nltk.InsideChartParser(cnf.grammar).parse(words)]
    expected = list(nltk.InsideChartParser(grammar).parse(words))
    assert [Tree.convert(tree) for tree in restored] == [Tree.convert(tree) for tree in expected]
    assert [tree.prob() for tree in restored] == pytest.approx([tree.prob() for tree in expected])


def test_restore_refuses_other_trees():
    cnf = CNFTransformer(load_grammar("l1"))
    with pytest.raises(InputError, match="S -> VP"):
        cnf.restore(Tree.fromstring("(S (VP book))"))
    with pytest.raises(InputError, match="X2"):
        cnf.restore(Tree.fromstring("(X2 (Verb book) (NP me))"))


def test_the_steps_are_comments_in_a_grammar_file(cli):
    run = cli("cnf", "l1", "--steps")
    assert "#    - S -> Aux NP VP\n" in run.out
    assert "#    + X1 -> Aux NP\n" in run.out
    assert CFG.fromstring(run.out).productions() == to_cnf(load_grammar("l1")).productions()
