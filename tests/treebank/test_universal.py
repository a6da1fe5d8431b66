import gzip
import subprocess
import sys
from importlib.util import find_spec
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nltk import Tree

from nlp_parsers import TreePattern, load_model, normalize
from nlp_parsers.languages import load_profile
from nlp_parsers.treebank.universal import to_universal

SOLD = "(VP (VBD was) (VP (VBN sold) (PP (IN by) (NP-LGS (NNP Al)))))"
WANT = "(VP (VBP want) (S (VP (TO to) (VP (VB do)))))"
RELATIVE = f"(NP (NP (NNS jobs)) (SBAR (WHNP (WDT that)) (S (NP-SBJ (PRP we)) {WANT})))"
JOINED = "(S (NP-SBJ (PRP We)) (VP (VP (VBD came)) (CC and) (VP (VBD ate) (PRT (RP up)) (NP (NN tea)))))"
NEGATED = "(S (NP-SBJ (PRP I)) (VP (VBD did) (RB n't) (VP (VB buy) (NP (PRP it)) (NP-TMP (NNP Friday)))))"


@pytest.mark.parametrize("keep_function_tags", [True, False])
@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        (f"(S (NP-SBJ (PRP It)) {SOLD})", "3:nsubj:pass 3:aux:pass 0:root 5:case 3:obl:agent"),
        (RELATIVE, "0:root 6:obj 4:nsubj 1:acl:relcl 6:mark 4:xcomp"),
        (JOINED, "2:nsubj 0:root 4:cc 2:conj 4:compound:prt 4:obj"),
        ("(SQ (VBZ Is) (NP-SBJ (PRP it)) (PP-PRD (IN in) (NP (NNP Rome))))", "4:cop 4:nsubj 4:case 0:root"),
        ("(S (NP-SBJ (EX There)) (VP (VBZ is) (NP-PRD (NN tea))))", "2:expl 0:root 2:nsubj"),
    ],
)
def test_constructions(tree, expected, keep_function_tags):
    words, _ = to_universal(
        normalize(Tree.fromstring(tree), keep_function_tags=keep_function_tags), load_profile()
    )
    assert " ".join(f"{word.head}:{word.relation}" for word in words) == expected


WORDS = st.sampled_from(["(CC and)", "(, ,)", "(NN tea)", "(VBZ is)", "(IN of)", "(WP who)", "(RB because)"])
LABELS = st.sampled_from(["S", "SBAR", "VP", "NP", "NP-SBJ", "PP", "WHNP", "X"])


@given(
    st.recursive(
        WORDS.map(Tree.fromstring), lambda below: st.builds(Tree, LABELS, st.lists(below, min_size=1))
    )
)
def test_any_tree_gives_one_root_and_no_cycle(tree):
    heads = [0, *(word.head for word in to_universal(tree, load_profile())[0])]
    assert heads.count(0) == 2
    for word in range(len(heads)):
        for _ in heads:
            word = heads[word]
        assert word == 0


def test_attachment_on_web_text(data_dir):
    blocks = gzip.decompress((data_dir / "ewt/dev.conllu.gz").read_bytes()).decode().split("\n\n")[:-1:10]
    gold = [[row for line in block.split("\n") if (row := line.split("\t"))[0].isdigit()] for block in blocks]
    parsed = load_model("en", function_tags=True).parse_sents([row[1] for row in rows] for rows in gold)
    right = [
        (int(row[6]), row[7].split(":")[0]) == (word.head, word.relation.split(":")[0])
        for rows, (tree,) in zip(gold, parsed, strict=True)
        for row, word in zip(rows, to_universal(tree, load_profile())[0], strict=True)
        if row[3] != "PUNCT"
    ]
    assert sum(right) / len(right) > 0.8


@pytest.mark.skipif(not find_spec("udtools"), reason="needs the UD validator: pip install udtools")
def test_the_validator_accepts_it(cli, tmp_path, data_dir):
    with open(data_dir / "masc/dev.mrg", encoding="utf-8") as trees:
        converted = cli("convert", "--to", "ud", stdin="".join(islice(trees, 0, None, 5))).out
    (tmp_path / "out").write_text(
        converted + cli("parse", "-f", "ud", "Dr. Ng's dog isn't here :)").out, "utf-8"
    )
    command = [sys.executable, "-m", "udtools.cli", "--lang", "ud", "--level", "2", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "PASSED" in done.stdout + done.stderr, done.stderr


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        (
            f"(S (NP-SBJ (PRP It)) {SOLD})",
            {"subject": "Al", "verb": "sold", "object": "It", "passive": "was"},
        ),
        (RELATIVE, {"subject": "we", "verb": "do", "object": "jobs"}),
        (JOINED, {"subject": "We", "verb": "ate", "particle": "up", "object": "tea"}),
        (NEGATED, {"subject": "I", "verb": "buy", "object": "it", "negated": "n't"}),
        (
            "(S (NP (PRP I)) (VP (CC neither) (VP (VBD slept)) (CC nor) (VP (VBD had) (NP (NN tea)))))",
            {"subject": "I", "verb": "had", "object": "tea", "negated": "nor"},
        ),
        (
            "(S (NP (PRP I)) (VP (VBD saw) (NP (PRP her)) (NP (NNP Sunday) (NN night))))",
            {"subject": "I", "verb": "saw", "object": "her"},
        ),
    ],
)
def test_triples(tree, expected):
    for form in Tree.fromstring(tree), normalize(Tree.fromstring(tree)):
        (match,) = TreePattern("@triples").finditer(form)
        assert {name: " ".join(match[name].words) for name in match.named} == expected
