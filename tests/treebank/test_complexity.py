import json
from collections import Counter
from itertools import islice

import openpyxl
import pytest
from nltk import Tree

from nlp_parsers import complexity, normalize, read_trees
from nlp_parsers.errors import InputError

FINITE = {"MD", "VBZ", "VBP", "VBD"}
CLAUSES = {"S", "SINV", "SQ"}
TREE = "(S (NP (DT The) (NN owl)) (VP (MD may) (VP (VB hunt) (NP (NNS mice)))) (. .))"


class Node:
    """A node for counting by plain loops, without the pattern engine or the head rules."""

    HEADS = {  # noqa: RUF012
        "S": "TO IN VP S SBAR ADJP UCP NP",
        "SBAR": "WHNP WHPP WHADVP WHADJP IN DT S SQ SINV SBAR FRAG",
        "SINV": "VBZ VBD VBP VB MD VP S SINV ADJP NP",
        "SQ": "VBZ VBD VBP VB MD VP SQ",
        "VP": "TO VBD VBN MD VBZ VB VBG VBP VP ADJP NN NNS NP",
    }

    def __init__(self, tree, above=(), before=(), after=()):
        self.label = label_of(tree)
        self.above, self.before, self.after = above, before, after  # labels: the parent's is first
        self.labels = list(map(label_of, tree)) if isinstance(tree, Tree) else []
        self.children = [
            Node(tree[at], (self.label, *above), self.labels[:at], self.labels[at + 1 :])
            for at in range(len(self.labels))
        ]
        self.below = [node for child in self.children for node in (child, *child.below)]

    def head(self):
        wanted = [label for label in self.HEADS[self.label].split() if label in self.labels]
        at = self.labels.index(wanted[0]) if wanted else 0
        return self.children[at - 2 if at > 1 and self.labels[at - 1] == "CC" else at]

    def is_vp_of(self, tags):
        return self.label == "VP" and self.head().label in tags

    def is_clause(self):
        if self.label not in CLAUSES:
            return False
        phrases = [child for child in self.children if child.label == "VP"]
        phrases += [child for phrase in phrases if "CC" in phrase.labels for child in phrase.children]
        is_command = self.above == ("TOP",) and self.children[0].is_vp_of({"VB"})
        return is_command or self.head().label in FINITE or any(each.is_vp_of(FINITE) for each in phrases)

    def is_unit(self):
        units = CLAUSES | {"SBARQ"}
        is_conjunct = bool(units & {*self.before}) and not {"SBAR", "VP"} & {*self.above}
        return self.label in units and (self.above == ("TOP",) or is_conjunct)

    def is_dependent(self):
        return self.label == "SBAR" and any(child.is_clause() for child in self.children)

    def is_complex_nominal(self):
        before_vp = self.after[:1] == ["VP"]
        if self.label == "SBAR" and (before_vp or self.above[0] == "VP"):
            head = self.head()
            is_marked = head.label == "IN" and head.labels[0] in ("That", "that", "For", "for")
            return is_marked or head.label == "WHNP" or self.labels[0] == "S"
        if self.label == "S" and before_vp:
            return any(child.is_vp_of({"VBG", "TO"}) for child in self.children)
        return self.label == "NP" != self.above[0] and any(
            node.label in ("JJ", "POS", "PP", "S", "VBG")
            or (node.label == "NP" and "NP" in node.after and node.after[0] != "CC")
            for node in self.below
        )

    def counts(self):
        is_fragment = self.label == "FRAG" and self.above == ("TOP",)
        is_inverted = self.label in FINITE and self.above[0] == "SQ" and "VP" not in self.before + self.after
        return {
            "VP": is_inverted or (self.label == "VP" and self.above[0] in CLAUSES),
            "C": self.is_clause() or (is_fragment and not any(map(Node.is_clause, self.below))),
            "T": self.is_unit() or (is_fragment and not any(map(Node.is_unit, self.below))),
            "DC": self.is_dependent(),
            "CT": self.is_unit() and any(map(Node.is_dependent, self.below)),
            "CP": self.label in ("ADJP", "ADVP", "NP", "VP") and "CC" in self.labels,
            "CN": self.is_complex_nominal(),
        }


def label_of(node):
    return node.label() if isinstance(node, Tree) else node


def test_counts_against_plain_loops(nltk_data):
    for tree in map(normalize, islice(read_trees(nltk_data / "corpora/treebank/combined"), 300)):
        expected = Counter(S=1, W=sum(tag.rstrip("$").isalpha() for _, tag in tree.pos()))
        for node in Node(tree).below:
            expected.update(node.counts())
        found = complexity(tree)
        assert {name: found[name] for name in expected} == dict(expected), tree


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
    ("line", "cause"),
    [
        ("%column a = nouns / verbs", "named verbs"),
        ("%column a = open('x')", "only names"),
        ("%rewrite flatter", "no script flatter"),
        ("%colunm a = nouns", "no %colunm"),
    ],
)
def test_a_mistake_is_reported_at_its_line(tmp_path, line, cause):
    (tmp_path / "mine").write_text(f"nouns := NN\n{line}\n")
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        complexity([], measures=tmp_path / "mine")


def test_a_name_in_a_formula_may_have_a_hyphen(tmp_path):
    (tmp_path / "mine").write_text("all-nouns := /^NN/\nmany := NNS\n%column one = all-nouns - many\n")
    assert complexity(Tree.fromstring(TREE), measures=tmp_path / "mine") == {"one": 1}


def test_a_row_for_each_file_and_each_row(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "a.mrg").write_text(f"{TREE}\n{TREE}")
    (folder / "b.csv").write_text("id,text\nx,The well-known owl left. We slept.\ny,It rained.\n")
    (folder / "c.txt").write_text("Bo Ng\nOwls at Night\n\nThey hunt.\n\nThey sleep by day.")
    (folder / "d.txt").write_text("")
    assert cli("measure", folder, "--skip-headings", "-o", tmp_path / "t.xlsx").status == 0
    rows = [row[1:4] for row in openpyxl.load_workbook(tmp_path / "t.xlsx").active.values]
    assert rows == [("id", "W", "S"), (None, 10, 2), ("x", 6, 2), ("y", 2, 1), (None, 6, 2), (None, 0, 0)]
    row = json.loads(cli("measure", folder / "a.mrg", "-f", "jsonl").out)
    assert row == {"version": 1, "source": str(folder / "a.mrg"), **complexity(folder / "a.mrg")}
    shown = cli("search", "--counted", "CN", "The well-known owl is asleep.", "-f", "jsonl").out
    assert json.loads(shown)["text"] == "The well-known owl"
