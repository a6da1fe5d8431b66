import json
import math

import pytest
from brute_force import grammars, short_sentences, weighted_grammars
from grammar_oracle import probabilities
from hypothesis import assume, given, settings
from nltk import PCFG, Nonterminal
from nltk.grammar import ProbabilisticProduction

from nlp_parsers import EarleyParser, grammar_from_string, load_grammar
from nlp_parsers.errors import GrammarError, InputError, LimitError


def prefix_of(rules, sentence):
    return EarleyParser(grammar_from_string(rules)).prefix(sentence.split())


def truncated_probabilities(grammar, length, rounds=200):
    """The total probability of the sentences by their first `length` words, by iterating from zero."""
    table = {}
    for _ in range(rounds):
        fresh = {}
        for rule in grammar.productions():
            strings = {(): rule.prob()}
            for symbol in rule.rhs():
                tails = table.get(symbol, {}) if isinstance(symbol, Nonterminal) else {(symbol,): 1}
                longer = {}
                for head, p in strings.items():
                    for tail, q in tails.items():
                        longer[(head + tail)[:length]] = longer.get((head + tail)[:length], 0) + p * q
                strings = longer
            row = fresh.setdefault(rule.lhs(), {})
            for string, p in strings.items():
                row[string] = row.get(string, 0) + p
        if all(p - table.get(lhs, {}).get(s, -1) < 1e-13 for lhs in fresh for s, p in fresh[lhs].items()):
            return fresh[grammar.start()]
        table = fresh
    return None


@settings(max_examples=60)
@given(weighted_grammars())
def test_against_enumeration(grammar):
    beginnings = truncated_probabilities(grammar, 3)
    assume(beginnings is not None)
    parser = EarleyParser(grammar)
    for tokens in short_sentences(grammar):
        expected = sum(p for string, p in beginnings.items() if list(string[: len(tokens)]) == tokens)
        if tokens and not expected:
            with pytest.raises(InputError):
                parser.prefix(tokens)
            continue
        prefix = parser.prefix(tokens)
        assert 2 ** prefix.logprob() == pytest.approx(expected, rel=1e-7, abs=1e-11)
        if expected:
            assert sum(prefix.next_probabilities().values()) + prefix.end_probability() == pytest.approx(1)
            assert set(prefix.next_probabilities()) == set(prefix.next_words())
            whole = 2 ** parser.forest(tokens).logprob()
            assert prefix.end_probability() * expected == pytest.approx(whole, rel=1e-7, abs=1e-11)


def test_surprisals_add_up_to_the_sentences_probability():
    grammar = grammar_from_string("E -> E '+' E [0.3] | 'x' [0.5] | 'y' [0.2]")
    prefix = EarleyParser(grammar).prefix("x+y")
    bits = sum(prefix.surprisals()) - math.log2(prefix.end_probability())
    assert 2**-bits == pytest.approx(probabilities(grammar, 3)["x", "+", "y"])
    assert prefix.surprisals()[0] == pytest.approx(-math.log2(5 / 7))


@settings(max_examples=40)
@given(grammars())
def test_a_refused_word_changes_nothing(grammar):
    parser = EarleyParser(grammar)
    prefix = parser.prefix()
    for word in "abbaab":
        before = prefix.tokens, prefix.next_words()
        if word in prefix.next_words():
            prefix.feed(word)
        else:
            with pytest.raises(InputError):
                prefix.feed(word)
            assert (prefix.tokens, prefix.next_words()) == before
        assert prefix.is_sentence() == parser.recognize(prefix.tokens)


@pytest.mark.parametrize(("split", "total"), [(0.5, 1), (0.8, 0.25)])
def test_critical_and_inconsistent_grammars(split, total):
    prefix = prefix_of(f"S -> S S [{split}] | 'w' [{1 - split}]", "w")
    assert 2 ** prefix.logprob() == pytest.approx(total, rel=1e-6)
    assert prefix.end_probability() == pytest.approx((1 - split) / total, rel=1e-6)


def test_a_long_garden_path_does_not_underflow():
    rules = "S -> A [0.5] | B [0.5]\nA -> 'w' A [0.999] | 'a' [0.001]\nB -> 'w' B [0.001] | 'b' [0.999]"
    prefix = prefix_of(rules, "w " * 120 + "b")
    assert prefix.logprob() == pytest.approx(math.log2(0.5 * 0.999) + 120 * math.log2(0.001))


def test_a_word_of_probability_zero():
    prefix = prefix_of("S -> 'a' 'b' [0.0] | 'b' [1.0]", "a b")
    assert prefix.surprisals() == [math.inf, math.inf]
    assert (prefix.next_probabilities(), prefix.end_probability(), prefix.is_sentence()) == ({}, 0, True)


def test_errors():
    prefix = EarleyParser(load_grammar("l1")).prefix(["book"])
    with pytest.raises(InputError, match="'flight', cannot follow 'book'"):
        prefix.feed("flight")
    with pytest.raises(InputError, match="does not cover"):
        prefix.feed("quokka")
    with pytest.raises(GrammarError, match="need a PCFG"):
        prefix.logprob()
    start = Nonterminal("S")
    rules = [ProbabilisticProduction(start, rhs, prob=0.504) for rhs in ([start, start], ["w"])]
    with pytest.raises(GrammarError, match="infinity"):
        EarleyParser(PCFG(start, rules)).prefix().logprob()


def test_memory_limit():
    prefix = EarleyParser(load_grammar("l1-pcfg"), memory_limit=2**17).prefix(["book"])
    with pytest.raises(LimitError):  # noqa: PT012
        for word in ["to", "the", "flight"] * 100:
            prefix.feed(word)
            prefix.logprob()


def test_command(cli):
    assert cli("parse", "-g", "l1", "--next-words", "Book the").out.split()[:2] == ["book", "flight"]
    rows = [
        line.split("\t") for line in cli("parse", "-g", "l1-pcfg", "--next-words", "book").out.splitlines()
    ]
    assert "<end>" in dict(rows)
    assert sum(float(chance) for _, chance in rows) == pytest.approx(1, abs=1e-5)

    done = cli("parse", "-g", "l1-pcfg", "--surprisal", "-f", "jsonl", "Book the flight.", "book flight the")
    good, bad = map(json.loads, done.out.splitlines())
    expected = EarleyParser(load_grammar("l1-pcfg")).forest(good["tokens"]).logprob()
    assert sum(good["surprisals"]) + good["end_surprisal"] == pytest.approx(-expected)
    assert (done.status, bad["surprisals"][1:]) == (1, [None, None])
    assert "cannot follow" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-g", "l1", "--surprisal"], "needs a grammar with probabilities"),
        (["-g", "l1", "--next-words", "--count"], "--count does not apply"),
        (["-g", "l1", "--next-words", "-f", "svg"], "--format svg does not apply"),
        (["--next-words"], "without --grammar"),
    ],
)
def test_command_refuses(cli, arguments, message):
    done = cli("parse", *arguments, "book")
    assert done.status == 2
    assert message in done.err
