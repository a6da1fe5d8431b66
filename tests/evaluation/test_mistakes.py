import json
from collections import Counter
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nltk import Tree

from nlp_parsers import TreeRewriter, parseval, read_trees

# Rules that each make one known mistake in a gold tree.
SPOILERS = [
    ("PP attachment", "VP < (NP=np !< NP $+ PP=pp)", "createSubtree NP np pp"),
    ("PP attachment", "VP < (NP=np <... { NP=head ; PP })", "excise np np"),
    ("PP attachment", "S < (VP=a <- (VP <- PP=pp))", "move pp $- a"),
    ("clause attachment", "S < (VP=a <- (VP <- SBAR=clause))", "move clause $- a"),
    ("modifier attachment", "S < (VP=a <- (VP <- ADVP=adverb))", "move adverb $- a"),
    ("NP attachment", "S < (VP=a <- (VP <- NP=np))", "move np $- a"),
    ("coordination", "VP < (NP=np <... { NP ; CC ; NP })", "excise np np"),
    ("coordination", "NP < (JJ=a $+ (/^NN/=b $+ CC))", "createSubtree NP a b"),
    ("inside an NP", "NP < (NML=nominal <2 __ !< CC !$ CC !< (__ < (__ < __)))", "excise nominal nominal"),
    ("inside an NP", "NP !< CC < (JJ=a $+ (NN=b $+ NN))", "createSubtree NML a b"),
    ("wrong label", "PP=a", "relabel a SBAR"),
    ("unary", "S=a <: (VP < NP)", "excise a a"),
    ("one-word phrase", "ADVP=a <: RB", "excise a a"),
]


@pytest.fixture(scope="module")
def gold(data_dir):
    return list(islice(read_trees(data_dir / "masc" / "train.mrg"), 0, 6000, 3))


@pytest.mark.parametrize(("kind", "pattern", "operation"), SPOILERS)
def test_a_known_mistake_gets_its_kind_back(gold, kind, pattern, operation):
    rewriter = TreeRewriter(pattern, operation)
    changes = list(islice(filter(None, (next(rewriter.changes(tree), None) for tree in gold)), 30))
    found = Counter(tuple(parseval([each.before], [each.after]).mistakes.elements()) for each in changes)
    assert found[(kind,)] >= 0.9 * len(changes) > 0, found


def parses(words):
    if len(words) == 1:
        below = st.sampled_from(["NN", "CC", "IN"]).map(lambda tag: [Tree(tag, words)])
    else:
        cuts = st.integers(1, len(words) - 1)
        below = cuts.flatmap(lambda at: st.builds(list.__add__, parses(words[:at]), parses(words[at:])))
    labels = st.sampled_from(["NP", "PP", "NML", None])
    return st.builds(lambda label, nodes: [Tree(label, nodes)] if label else nodes, labels, below)


@given(parses(list("abcdefg")), parses(list("abcdefg")))
def test_each_wrong_bracket_belongs_to_one_mistake(first, second):
    score = parseval([Tree("NP", first)], [Tree("NP", second)])
    assert score.mistake_costs.total() == score.gold + score.test - 2 * score.matched


def test_two_parsers_side_by_side_and_on_a_page(cli, tmp_path):
    right = "(S (NP (NN <i>)) (VP (VB go)))\n(S (NP (DT a) (NN b)) (VP (VB c)))\n"
    for name, text in {
        "gold": right,
        "first": right.replace("NP (DT", "PP (DT"),
        "second": "(())\n" * 2,
    }.items():
        (tmp_path / name).write_text(text)
    arguments = [
        "score",
        tmp_path / "gold",
        tmp_path / "first",
        "--compare",
        tmp_path / "second",
        "--details",
    ]
    rows = [line.split() for line in cli(*arguments).out.splitlines()]
    assert ["wrong", "label", "1", "0", "2", "0", "+2"] in rows
    assert json.loads(cli(*arguments, "--json").out)["second"]["mistakes"]["no parse"]["brackets"] == 6
    assert cli(*arguments, "-o", tmp_path / "page.html").status == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.index("Sentence 2.") < page.index("Sentence 1.")
    assert 'class="extra"><span>PP<' in page
    assert "<i>" not in page


def test_evaluate_writes_the_page_too(cli, tmp_path):
    (tmp_path / "g.cfg").write_text("S -> X V\nX -> N\nN -> 'owls'\nV -> 'hoot'")
    (tmp_path / "gold").write_text("(S (NP (N owls)) (V hoot))")
    page = tmp_path / "page.html"
    assert cli("evaluate", tmp_path / "gold", "-g", tmp_path / "g.cfg", "-o", page).status == 0
    assert "<b>wrong label</b>: [NP owls] <em>parsed as</em> [X owls]" in page.read_text("utf-8")
