import itertools
import json
import math

import pytest
from brute_force import all_trees, flat, grammars, probability, weighted_grammars
from grammar_oracle import language
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from nltk import CFG, Tree, edit_distance

from nlp_parsers import CKYParser, EarleyParser, ViterbiParser, grammar_from_string, load_grammar
from nlp_parsers.errors import InputError

inputs = st.lists(st.lists(st.sampled_from(["a", "a", "b", "unknown"]), max_size=4), min_size=3, max_size=3)


def has_words(grammar):
    return any(isinstance(symbol, str) for rule in grammar.productions() for symbol in rule.rhs())


@pytest.fixture(scope="module")
def l1():
    return CKYParser(load_grammar("l1"))


def test_spelling(l1):
    fixed = l1.respell(["Bok", "teh", "flihgt", "to", "houston"])
    assert fixed.tokens == fixed.tree.leaves() == ["book", "the", "flight", "to", "Houston"]
    assert [edit.position for edit in fixed.edits] == [0, 1, 2, 4]
    assert str(fixed.edits[1]) == "replace token 2, 'teh', with 'the'"


def test_spelling_prefers_a_farther_word_that_parses():
    parser = CKYParser(grammar_from_string("S -> 'a' 'table' | 'stable' 'a'"))
    assert parser.respell(["a", "stabl"]).tokens == ["a", "table"]
    assert parser.respell(["a", "stabl"], max_distance=1).tree is None


def test_spelling_without_a_parse_gives_the_nearest_words(l1):
    fixed = l1.respell(["flihgt", "zzzzzz", "the"])
    assert (fixed.tokens, fixed.tree) == (["flight", "zzzzzz", "the"], None)


@settings(max_examples=60)
@given(st.one_of(grammars(), weighted_grammars()), inputs)
def test_repair_makes_the_fewest_edits(grammar, sentences):
    assume(has_words(grammar))
    parser, known = CKYParser(grammar), language(grammar, 5)
    for tokens in sentences:
        fixed = parser.repair(tokens)
        least = min((edit_distance(tokens, sentence) for sentence in known), default=math.inf)
        if fixed.tree is None:
            assert not known
            continue
        assert fixed.tree.leaves() == fixed.tokens
        assert parser.recognize(fixed.tokens)
        assert edit_distance(tokens, fixed.tokens) == len(fixed.edits) <= least
        assert all(edit.old == tokens[edit.position] for edit in fixed.edits if edit.kind != "insert")


@pytest.mark.parametrize(
    ("sentence", "edits"),
    [
        ("book that flight", []),
        ("book flight", ["insert 'that' after token 1"]),
        ("book the the the flight", None),
        ("um does she prefer a meal", ["delete token 1, 'um'"]),
        ("book the flihgt", ["replace token 3, 'flihgt', with 'flight'"]),
        ("", ["insert 'book' at the start"]),
    ],
)
def test_repairs(l1, sentence, edits):
    found = list(map(str, l1.repair(sentence.split()).edits))
    assert len(found) == 2 if edits is None else found == edits


def test_repair_of_tagged_words():
    parser = CKYParser(grammar_from_string("S -> DT NN VB"))
    assert parser.repair(["dogs/NN", "nap/VB"]).tokens == [("_", "DT"), "dogs/NN", "nap/VB"]
    assert parser.repair([("a", "DT"), ("nap", "VB"), ("ends", "VB")]).tokens[1] == ("nap", "NN")


@settings(max_examples=30)
@given(weighted_grammars())
def test_alternatives_weigh_every_choice_of_words(grammar):
    assume(has_words(grammar))
    heard = [{"a": 0.6, "b": 0.3}, {"a": 0.2, "b": 4}]
    expected = sorted(
        probability(grammar, tree) * heard[0][words[0]] * heard[1][words[1]]
        for words in itertools.product("ab", repeat=2)
        for tree in all_trees(grammar, words)
    )[::-1]
    for parser in CKYParser(grammar), EarleyParser(grammar):
        assert [tree.prob() for tree in parser.forest(heard).kbest(20)] == pytest.approx(expected[:20])
    assert [tree.prob() for tree in ViterbiParser(grammar).parse(heard)] == pytest.approx(expected[:1])


def test_alternatives_rank_the_trees_of_a_plain_grammar(l1):
    heard = ["book", {"to": 0.6, "the": 0.3, "a": 0.1}, {"fright": 0.8, "flight": 0.2}]
    best = l1.forest(heard).best()
    assert (best.leaves(), best.prob()) == (["book", "the", "flight"], pytest.approx(0.06))
    with pytest.raises(InputError, match="log score"):
        l1.parse([{"book": -2.5}])


@settings(max_examples=40)
@given(grammars(), inputs)
def test_fragments_are_the_fewest(grammar, sentences):
    categories = {rule.lhs() for rule in grammar.productions()}
    phrases = set().union(*(language(CFG(lhs, grammar.productions()), 4) for lhs in categories))
    for tokens in sentences:
        fewest = [0]
        for end in range(1, len(tokens) + 1):
            starts = [start for start in range(end) if tuple(tokens[start:end]) in phrases]
            fewest.append(1 + min(fewest[start] for start in [*starts, end - 1]))
        pieces = CKYParser(grammar).fragments(tokens)
        assert len(pieces) == fewest[-1]
        assert Tree("", pieces).leaves() == tokens
        assert set(Tree("", pieces).productions()[1:]) <= set(grammar.productions())


def test_fragments_take_the_highest_category(l1):
    pieces = l1.fragments(["the", "flight", "um", "to", "Houston", "meal"])
    assert [piece if piece == "um" else piece.label() for piece in pieces] == ["NP", "um", "PP", "Nominal"]
    assert [flat(tree) for tree in l1.fragments(["book"])] == [flat(l1.parse_one(["book"]))]


def test_command_lists_edits(cli):
    done = cli("parse", "-g", "l1", "--spelling", "--repair", "-f", "jsonl", "Bok flihgt.")
    record = json.loads(done.out)
    assert (done.status, record["input"], record["tokens"]) == (
        0,
        ["Bok", "flihgt"],
        ["book", "that", "flight"],
    )
    assert [(edit["kind"], edit["position"]) for edit in record["edits"]] == [
        ("replace", 0),
        ("insert", 1),
        ("replace", 1),
    ]
    assert "insert 'that' after token 1" in done.err


def test_command_takes_alternatives(cli):
    done = cli(
        "parse", "-g", "l1", "--alternatives", "--best", 1, "book to[0.6]|the[0.25]|a[0.1] flight|fright"
    )
    assert done.out == "# log2 p = -2.0000\n(S (VP (Verb book) (NP (Det the) (Nominal (Noun flight)))))\n"
    assert "not a number" in cli("parse", "-g", "l1", "--alternatives", "book[x]").err


@pytest.mark.parametrize("form", ["brackets", "text", "jsonl", "conllu", "svg", "latex", "html"])
@pytest.mark.parametrize(
    ("option", "sentence"),
    [("--fragments", "the flight um"), ("--repair", "book flight"), ("--alternatives", "book a|the flight")],
)
def test_command_writes_every_format(cli, form, option, sentence):
    done = cli("parse", "-g", "l1", option, "-f", form, sentence)
    assert done.status == 0, done.err
    assert "flight" in done.out
