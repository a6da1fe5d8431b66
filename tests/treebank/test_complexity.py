import json
from itertools import islice

import openpyxl
import pytest
from nltk import Tree

from nlp_parsers import complexity, normalize, read_trees
from nlp_parsers.errors import InputError

FINITE = {"MD", "VBZ", "VBP", "VBD"}
TREE = "(S (NP (DT The) (NN owl)) (VP (MD may) (VP (VB hunt) (NP (NNS mice)))) (. .))"


def test_counts_against_plain_loops(nltk_data):
    trees = list(map(normalize, islice(read_trees(nltk_data / "corpora/treebank/combined"), 150)))
    pairs = [
        (node, [c.label() for c in node if isinstance(c, Tree)]) for tree in trees for node in tree.subtrees()
    ]
    found = complexity(trees)
    assert found["W"] == sum(tag.rstrip("$").isalpha() for tree in trees for _, tag in tree.pos())
    assert found["CP"] == sum(
        node.label() in ("ADJP", "ADVP", "NP", "VP") and "CC" in below for node, below in pairs
    )
    assert found["VP"] == sum(
        below.count("VP") or (node.label() == "SQ") * sum(label in FINITE for label in below)
        for node, below in pairs
        if node.label() in ("S", "SINV", "SQ")
    )


def test_a_node_counts_for_each_line_and_a_fragment_is_a_unit():
    clause = "(SBAR (IN that) (S (NP (JJ old) (NNS owls)) (VP (VBP fly))))"
    trees = [
        f"(S (S (VP (VBG Seeing) {clause})) (VP (VBZ helps)))",
        "(FRAG (NP (NN Tea) (CC and) (NN cake)))",
    ]
    found = complexity(map(Tree.fromstring, trees))
    assert list(found.values())[:9] == [9, 2, 3, 3, 2, 1, 1, 1, 3]


def test_the_shape_of_a_tree():
    found = complexity(Tree.fromstring(TREE))
    assert (found["depth"], found["words_before_verb"]) == (4, 3)
    assert found["Yngve"] == (2 + 1 + 1 + 1 + 0) / 5
    assert found["Frazier"] == (2.5 + 0 + 1 + 1 + 1) / 5


def test_newer_labels_change_nothing():
    newer = "(NP (NML (NN oak) (CC and) (NN elm)) (ADJP (RB fast) (HYPH -) (VBG growing)) (NNS trees))"
    older = "(NP (NN oak) (CC and) (NN elm) (JJ fast-growing) (NNS trees))"
    assert complexity(Tree.fromstring(newer)) == complexity(Tree.fromstring(older))


@pytest.mark.parametrize(
    ("formula", "cause"), [("nouns / verbs", "named verbs"), ("open('x')", "only names")]
)
def test_a_bad_formula_is_reported_at_its_line(tmp_path, formula, cause):
    (tmp_path / "mine").write_text(f"nouns := NN\n%column share = {formula}\n")
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        complexity([], measures=tmp_path / "mine")


def test_a_row_for_each_file_and_each_row(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "a.mrg").write_text(f"{TREE}\n{TREE}")
    (folder / "b.csv").write_text("id,text\nx,The well-known owl left. We slept.\ny,It rained.\n")
    (folder / "c.txt").write_text("Bo Ng\nOwls at Night\n\nThey hunt.\n\nThey sleep by day.")
    assert cli("measure", folder, "--skip-headings", "-o", tmp_path / "t.xlsx").status == 0
    rows = [row[1:4] for row in openpyxl.load_workbook(tmp_path / "t.xlsx").active.values]
    assert rows == [("id", "W", "S"), (None, 10, 2), ("x", 6, 2), ("y", 2, 1), (None, 6, 2)]
    row = json.loads(cli("measure", folder / "a.mrg", "-f", "jsonl").out)
    assert row == {"version": 1, "source": str(folder / "a.mrg"), **complexity(folder / "a.mrg")}
    shown = cli("search", "--counted", "CN", "The well-known owl left.", "-f", "jsonl").out
    assert json.loads(shown)["text"] == "The well-known owl"
