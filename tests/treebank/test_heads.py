import pytest
from hypothesis import given
from nltk import Tree
from random_trees import deep_tree, tagged_sentences, trees_over

from nlp_parsers import head_word, lexicalize, read_trees, to_dependencies
from nlp_parsers.errors import GrammarError
from nlp_parsers.treebank import HeadRules, format_tree
from nlp_parsers.treebank.heads import collins_rules
from nlp_parsers.treebank.nodes import is_phrase, subtrees

T = Tree.fromstring
WORKERS = T("(S (NP (NNS workers)) (VP (VBD dumped) (NP (NNS sacks)) (PP (P into) (NP (DT a) (NN bin)))))")


@pytest.mark.parametrize(
    ("parent", "children", "head"),
    [
        ("NP", "NNP POS", 1),
        ("NP", "DT NN NNS RB", 2),
        ("NP", "NP , NP", 0),
        ("NP", "$ CD", 0),
        ("NP", "DT CD JJ", 1),
        ("NP", "PDT DT", 1),
        ("NP", "NN CC NN", 0),
        ("NP", "NN , CC NN", 0),
        ("NP", "DT NML", 1),
        ("NML", "NN HYPH NN", 2),
        ("VP", "TO VP", 0),
        ("VP", "VP CC VP", 0),
        ("S-TPC-1", "NP-SBJ VP .", 1),
        ("SBAR", "IN WHNP S", 1),
        ("PP", "IN IN NP", 1),
        ("PP", "PP CC PP", 0),
        ("PP", "ADVP IN NP", 1),
        ("FRAG", "NP PP .", 1),
        ("PRN", "-LRB- NP -RRB-", 1),
        ("UNHEARD", ", A B", 1),
    ],
)
def test_the_table(parent, children, head):
    assert collins_rules().find(parent, children.split()) == head


def test_the_textbook_figure():
    before = WORKERS.copy(deep=True)
    labels = [node.label() for node in lexicalize(WORKERS).subtrees()]
    assert " ".join(labels) == (
        "S(dumped) NP(workers) NNS(workers) VP(dumped) VBD(dumped) NP(sacks) NNS(sacks) "
        "PP(into) P(into) NP(bin) DT(a) NN(bin)"
    )
    assert lexicalize(WORKERS, tags=True).label() == "S(dumped,VBD)"
    assert [token.head for token in to_dependencies(WORKERS)] == [2, 0, 2, 2, 6, 4]
    assert before == WORKERS


def test_traces_are_not_heads():
    assert head_word(T("(SBAR (WHNP (-NONE- 0)) (S (NP (PRP we)) (VP (VBD saw))))")) == "saw"


@given(tagged_sentences().flatmap(trees_over))
def test_dependencies_agree_with_head_words(tree):
    governors = {token.word: f"w{token.head - 1}" for token in to_dependencies(tree) if token.head}
    assert governors == {
        head_word(child): head_word(node)
        for node in tree.subtrees(is_phrase)
        for child in node
        if head_word(child) != head_word(node)
    }


def test_deep_trees():
    assert head_word(deep_tree(1500)) == "end"
    assert to_dependencies(deep_tree(1500))[0].head == 1501
    assert format_tree(lexicalize(deep_tree(1500))).count("end") == 1502


def test_own_rules(tmp_path):
    (tmp_path / "my.heads").write_text("# last child\n* right\n", "utf-16")
    assert head_word(WORKERS, rules=HeadRules.load(tmp_path / "my.heads")) == "bin"
    with pytest.raises(GrammarError, match="line 2"):
        HeadRules.from_string("S left VP\nNP upward NN")


def test_every_label_in_masc_has_a_rule(data_dir):
    trees = read_trees([data_dir / "masc/dev.mrg", data_dir / "masc/test.mrg"])
    assert {node.label() for tree in trees for node in subtrees(tree) if is_phrase(node)} <= set(
        collins_rules().searches
    )
