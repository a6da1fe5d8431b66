import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nltk import Tree

from nlp_parsers import TreeRewriter, normalize, read_trees
from nlp_parsers.errors import InputError, LimitError, NLPParsersWarning, TreebankError
from nlp_parsers.treebank import format_tree

TREE = "(S (N-2 we) (V (W saw) (O it)))"
TREES = st.recursive(
    st.sampled_from("xy"),
    lambda below: st.builds(Tree, st.sampled_from("ABC"), st.lists(below, min_size=1, max_size=3)),
    max_leaves=12,
).map(lambda node: Tree("R", [node, "z"]))


@pytest.mark.parametrize(
    ("pattern", "operation", "expected"),
    [
        ("W=a $ /O/=b", "[delete a][relabel b /P\\//]", "(S (N-2 we) (V (P/ it)))"),
        ("saw=a . it=b", "prune a b", "(S (N-2 we))"),
        ("S=a", "delete a", None),
        ("V=a < O=b", "excise a b", "(S (N-2 we) it)"),
        (
            "V=a < (/^(s)a/#1%v=b > W) | (V=a << /^(s)a/#1%v=b)",
            "relabel a /^(.)/$1%{v}\\=={b}/",
            "(S (N-2 we) (Vs=saw (W saw) (O it)))",
        ),
        ("W=a !$ W $ O=b", "insert a $- b", "(S (N-2 we) (V (W saw) (O it) (W saw)))"),
        (
            "V=a !< X",
            "[insert (X=x a\\=b) >-2 a] [insert (Y c) >1 x]",
            "(S (N-2 we) (V (W saw) (X (Y c) a=b) (O it)))",
        ),
        ("O=a > V=b", "move a $+ b", "(S (N-2 we) (O it) (V (W saw)))"),
        ("it=a > (O $ W=b)", "moveprune a >-1 b", "(S (N-2 we) (V (W saw it)))"),
        ("O=a $ W=b", "replace a b (P x)", "(S (N-2 we) (V (W saw) (W saw) (P x)))"),
        ("V < W=a < O=b", "createSubtree X b a", "(S (N-2 we) (V (X (W saw) (O it))))"),
        ("V < O=a", "createSubtree (X (P to) Y@) a", "(S (N-2 we) (V (W saw) (X (P to) (Y (O it)))))"),
        ("O=a", "adjoin (X (P to) Y@) a", "(S (N-2 we) (V (W saw) (X (P to) (Y it))))"),
        ("O=a < it", "adjoinH (X (P to) Y@) a", "(S (N-2 we) (V (W saw) (O (P to) (Y it))))"),
        ("O=a > V", "adjoinF (X (P to) Y@) a", "(S (N-2 we) (V (W saw) (X (P to) (O it))))"),
        ("W=a $ O=b", "coindex a b", "(S (N-2 we) (V (W-3 saw) (O-3 it)))"),
        (
            "V=a ?< Q=b",
            "[if exists b delete b][if not exists b relabel a U]",
            "(S (N-2 we) (U (W saw) (O it)))",
        ),
    ],
)
def test_each_operation(pattern, operation, expected):
    tree = Tree.fromstring(TREE)
    rewriter = pickle.loads(pickle.dumps(TreeRewriter(pattern, operation)))
    assert rewriter(tree) == (expected and Tree.fromstring(expected))
    assert tree == Tree.fromstring(TREE)


@given(TREES)
def test_against_plain_recursion(tree):
    def rebuilt(node, treat):
        if not isinstance(node, Tree):
            return [node]
        children = [new for child in node for new in rebuilt(child, treat)]
        return treat(children) if node.label() == "A" else [Tree(node.label(), children)] * bool(children)

    for operation, treat in {
        "prune a": lambda children: [],
        "excise a a": lambda children: children,
        "adjoin (D e F@) a": lambda children: [Tree("D", ["e", Tree("F", children)])],
    }.items():
        assert [TreeRewriter("A=a", operation)(tree)] == rebuilt(tree, treat)


def test_an_emptied_phrase_is_a_word_with_a_warning():
    with pytest.warns(NLPParsersWarning, match="O has lost all its children"):
        assert TreeRewriter("it=a", "delete a")(Tree.fromstring(TREE)).leaves()[-1] == "O"


@pytest.mark.parametrize(
    "operation", ["relabel a V", "insert (X y) >1 a", "relabel a /(.+)/$1$1/", "insert a >1 a"]
)
def test_an_endless_rule_is_reported(operation):
    with pytest.raises(LimitError, match=r"line 2: this rule never stops.*\(S \(N-2 we"):
        TreeRewriter.from_string(f"% again\n/^V/=a\n\n{operation}")(Tree.fromstring(TREE))


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("V=a\n\ndelete a\ndelete b", "line 4, column 8: the pattern names no node b"),
        ("V=a\n\nrelabel a /V/={c}/", "no node c"),
        ("V=a\n\nrelabel a /V/%{c}/", "no variable c"),
        ("V=a\n\nrelabel a /V/$1/", "no group 1"),
        ("V=a\n\nadjoin (X Y) a", "one foot"),
        ("V=a\n\nremove a", "line 3, column 1: expected one of"),
        ("V=a\ndelete a", "line 2: a blank line must come"),
        ("V=a\n\ndelete a\n\nprune a\n\nW=b\n\ndelete b", "line 5: a pattern is due"),
        ("V=a\n\ndelete a\nW=b\n\ndelete b", "line 4, column 1: expected one of"),
        ("% so\nV=a\n% and\n< (\n\ndelete a", "line 4"),
    ],
)
def test_mistakes_are_found_before_anything_runs(script, message):
    with pytest.raises(InputError, match=message):
        TreeRewriter.from_string(script)


@pytest.mark.parametrize("operation", ["move a >1 b", "createSubtree X a b", "excise b a", "delete c"])
def test_an_operation_that_does_not_fit(operation):
    with pytest.raises(TreebankError, match="The tree is"):
        TreeRewriter("V=a < O=b ?< Q=c", operation)(Tree.fromstring(TREE))


def test_a_comment_may_touch_the_rule():
    rewriter = TreeRewriter.from_string("/^5%$/=a% the rate\n\nrelabel a /%/pc/% spelt out")
    assert rewriter(Tree("X", ["5%"])) == Tree("X", ["5pc"])


def test_hyphenated_words_are_joined():
    tree = Tree.fromstring(
        "(NP (NML (NP (NN face)) (HYPH -) (PP (IN to) (HYPH -) (NP (NN face)))) "
        "(NN co) (HYPH -) (NNS workers))"
    )
    assert format_tree(TreeRewriter.load("whole-hyphens")(tree)) == "(NP (JJ face-to-face) (NNS co-workers))"


def test_bundled_rules_keep_the_text(data_dir):
    trees = list(read_trees(data_dir / "masc-raw" / "lw1.mrg", skip_malformed=True))
    for name, gone in {"no-nml": "(NML", "whole-hyphens": "(HYPH", "no-traces": "-NONE-"}.items():
        rewriter = TreeRewriter.load(name)
        having = [tree for tree in trees if gone in str(tree)][:8]
        assert having
        for tree in having:
            assert gone not in str(new := rewriter(tree))
            assert "".join(normalize(new).leaves()) == "".join(normalize(tree).leaves())


def test_the_command(cli):
    done = cli("convert", "--rewrite", "no-punctuation", stdin="(S (N Go) (. !))\n(X (. ?))")
    assert (done.out, done.err) == ("(S (N Go))\n", "Left out 1 tree of which the rules left nothing.\n")
