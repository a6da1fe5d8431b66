import math
import random
from collections import Counter
from itertools import pairwise, product

import nltk
import pytest

from nlp_parsers import CKYParser, grammar_from_string, load_grammar
from nlp_parsers.errors import GrammarError, InputError, NLPParsersWarning
from nlp_parsers.grammar import reestimate


def random_case(seed, lengths):
    """A PCFG whose right sides have these lengths, and all its short sentences."""
    draw, rules = random.Random(seed), []
    for left in "SAB":
        sides = {
            " ".join(draw.choices(["S", "A", "B", "'a'", "'b'"], k=draw.choice(lengths))) for _ in range(4)
        }
        rules += [f"{left} -> {side} [{draw.uniform(0.1, 1):.3f}]" for side in sorted(sides | {"'a'", "'b'"})]
    grammar = grammar_from_string("\n".join(rules), normalize=True, notation="nltk")
    candidates = [list(words) for length in range(1, 4) for words in product("ab", repeat=length)]
    return grammar, list(filter(CKYParser(grammar).recognize, candidates))


def weights_of(grammar):
    return {(rule.lhs(), rule.rhs()): rule.prob() for rule in grammar.productions()}


def shares(counts, old):
    totals = Counter()
    for (left, _), count in counts.items():
        totals[left] += count
    return {rule: counts[rule] / totals[rule[0]] if totals[rule[0]] > 1e-9 else old[rule] for rule in old}


@pytest.mark.parametrize("seed", range(8))
def test_a_step_agrees_with_listing_every_tree(seed):
    grammar, sentences = random_case(seed, [2, 2, 3])
    old, counts, likelihood, reported = weights_of(grammar), Counter(), 0, []
    for words in sentences:
        trees = [
            [(rule.lhs(), rule.rhs()) for rule in tree.productions()]
            for tree in nltk.ChartParser(grammar).parse(words)
        ]
        masses = [math.prod(map(old.get, rules)) for rules in trees]
        likelihood += math.log2(sum(masses))
        for rules, mass in zip(trees, masses, strict=True):
            for rule in rules:
                counts[rule] += mass / sum(masses)
    learned = reestimate(grammar, sentences, 1, report=lambda *step: reported.append(step))
    assert weights_of(learned) == pytest.approx(shares(counts, old))
    assert reported[0] == (0, pytest.approx(likelihood))


@pytest.mark.parametrize("seed", range(8))
def test_with_cycles_and_empty_rules_the_counts_are_the_gradient_and_the_likelihood_rises(seed):
    grammar, sentences = random_case(seed, [0, 1, 1, 2])
    old = weights_of(grammar)

    def likelihood(nudged):
        rules = [
            nltk.ProbabilisticProduction(*rule, prob=old[rule] * (1 - 1e-5 * (rule == nudged)))
            for rule in old
        ]
        parser = CKYParser(nltk.PCFG(grammar.start(), rules))
        return sum(parser.forest(words).logprob() for words in sentences)

    counts = {rule: (likelihood(rule) - likelihood(None)) / math.log2(1 - 1e-5) for rule in old}
    assert weights_of(reestimate(grammar, sentences, 1)) == pytest.approx(shares(counts, old), abs=1e-3)
    steps = []
    reestimate(grammar, sentences, 15, seed=seed, report=lambda _, value: steps.append(value))
    assert all(later >= earlier - 1e-9 for earlier, later in pairwise(steps))
    assert steps[-1] > steps[0]


def test_what_cannot_be_learned_from():
    grammar = grammar_from_string("S -> 'a' | 'b' | 'b' | 'c' X\nX -> 'x' | 'y'")
    with pytest.warns(NLPParsersWarning, match="left out 2 of 3 sentences.*'z'"):
        learned = reestimate(grammar, [["a"], ["z"], ["a", "a"]])
    assert list(weights_of(learned).values()) == [1, 0, 0, 0.5, 0.5]
    with pytest.raises(InputError, match="none of the sentences"):
        reestimate(learned, [["b"]])
    with pytest.raises(InputError, match="list of tokens"):
        reestimate(grammar, ["a"])
    with pytest.raises(GrammarError, match="feature grammar"):
        reestimate(load_grammar("agreement"), [["she"]])


@pytest.mark.parametrize("grammar", ["l1", "S -> 'book' ('the' | 'a')+ 'flight' 'through'* 'Houston'?"])
def test_the_command_writes_a_grammar_that_parses(cli, tmp_path, grammar):
    if grammar != "l1":
        (tmp_path / "own.cfg").write_text(grammar)
        grammar = tmp_path / "own.cfg"
    text = "Book the flight through Houston.\n\nBook a flight.\n"
    run = cli("train", "em", grammar, "-o", tmp_path / "out.pcfg", "--iterations", 60, stdin=text)
    parser = CKYParser(load_grammar(tmp_path / "out.pcfg"))
    sentences = ["book the flight through Houston", "book a flight"]
    expected = sum(parser.forest(each.split()).logprob() for each in sentences)
    assert (run.status, float(run.err.split()[-1])) == (0, pytest.approx(expected, abs=1e-3))
