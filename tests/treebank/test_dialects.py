import re
import string

import pytest
from nltk import Tree

from nlp_parsers import TreePattern, normalize, read_trees
from nlp_parsers.errors import LimitError
from nlp_parsers.treebank import format_tree

TIGER = '<s><graph root="a"><terminals><t id="a" word="Ja" pos="ITJ"/></terminals></graph></s>'


def export(*words):
    rows = "".join(f"{word}\tNE\t--\tNK\t500\n" for word in words)
    return f"#BOS a-1\n{rows}#500\tR-SIMPX\t--\t--\t0\n#EOS a-1\n"


@pytest.mark.filterwarnings("ignore:.*crossing branches")
@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("(S (v Fue ir) (Fp . .))\n(S (nc gatos gato) (Zp 3 3) (v comen comer))", "(S (v Fue) (Fp .))"),
        ("( (X (I Já-já)) (ID a))\n( (X (N Menn-maður) (V fóru-fara)) (ID b))", "(X (I Já))"),
        (
            "( (X (N well-being) (A ill-fed)) (ID a))\n( (X (N Men) (V go)) (ID b))",
            "(X (N well-being) (A ill-fed))",
        ),
        (export("#BOSSA", "#1999", "#EOS", "#500"), "(R-SIMPX (NE #BOSSA) (NE #1999) (NE #EOS) (NE #500))"),
        ("(S (X (A 1=b) (A 0=a)) (B 2=c=d))", "(S (X (A a) (A b)) (B c=d))"),
        ("(S (A 7=b) (A 0=a))", "(S (A 7=b) (A 0=a))"),
        ("\\Tree [.S [.NP {Old men} ] \\qroof{sleep well}.VP ].S", "(S (NP Old men) (VP sleep well))"),
        ("\\Tree [.NP$_i$ \\textbf{owls} ] % one", "(NP_i owls)"),
        ("\\Tree [ [ it ].NP [.V\\1 [.V rains ] ] ].S", "(S (NP it) (V' (V rains)))"),
        ("(S (A 1=#LRB#) (B 0=a))\tfrom a letter", "(S (B a) (A -LRB-))"),
        ("(S (X (A 2) (A 1)) (B 3))\tup we go", "(S (X (A up) (A we)) (B go))"),
        ("(X (( () (NFP :-)) (NN )) () )))", "(X (-LRB- -LRB-) (NFP :--RRB-) (NN -RRB-) (-RRB- -RRB-))"),
        ("(X (L \\() (SYM \\\\) (R \\)))", "(X (L -LRB-) (SYM \\\\) (R -RRB-))"),
        ("(X (PU () (N cup(s)) (PU )))\n(X (N a))", "(X (PU -LRB-) (N cup-LRB-s-RRB-) (PU -RRB-))"),
        ('<corpus id="c">\n<head>\n' + "(a note)\n" * 3000 + f"</head>{TIGER}</corpus>", "(ITJ Ja)"),
    ],
    ids=lambda text: text[:20],
)
def test_a_file_is_read_in_its_own_dialect(tmp_path, text, first):
    (tmp_path / "trees").write_text(text, "utf-8")
    trees = list(read_trees(tmp_path / "trees"))
    assert format_tree(normalize(trees[0], root=None)) == first


@pytest.mark.parametrize("through", ["(VP)", "[VP]", "/^V/"])
def test_each_way_to_write_a_chain(through):
    tree = Tree.fromstring("(X (S (VP (VP (N a)))) (S (PP (N b))))")
    assert TreePattern(f"S <+{through} N").findall(tree) == [tree[0]]


@pytest.mark.parametrize("expression", [r"\p{Punct}", r"[é\p{Punct}]", r"[^\P{Punct}]"])
def test_punct_is_javas(expression):
    tree = Tree("X", [*string.punctuation, "a", "“"])
    assert TreePattern(f"/^{expression}$/").findall(tree) == list(string.punctuation)


def test_the_time_limit_holds_while_matches_keep_coming():
    tree = Tree.fromstring("(A " * 300 + "a" + ")" * 300)
    pattern = TreePattern("A << A=a << A=b << A=c", max_time=0.01)
    with pytest.raises(LimitError, match=re.escape("0.01 s")):
        list(pattern.finditer(tree))
