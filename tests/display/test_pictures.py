import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nltk import CFG, Nonterminal, Production, Tree
from rich.cells import cell_len

from nlp_parsers import (
    CKYParser,
    EarleyChartParser,
    EarleyParser,
    RecursiveDescentParser,
    ShiftReduceParser,
    load_grammar,
    to_cnf,
)
from nlp_parsers.display import forest_to_dot, show, trace_lines, tree_to_latex, tree_to_svg, tree_to_text
from nlp_parsers.errors import LimitError

SENTENCE = ["book", "the", "flight", "through", "Houston"]
AWKWARD = ["<script>", "50%_&", '"\\N&lt;', "]{x}[", "a\x1b[2J\nb"]
SHOWN = [*AWKWARD[:-1], r"a\x1b[2J\nb"]
WORDS = st.sampled_from(["a", "bb", "a-long-word", "猫", "飛行機"])
LABELS = st.sampled_from(["S", "NP", "A-LONG-CATEGORY"])
TREES = st.builds(
    Tree,
    LABELS,
    st.lists(
        st.recursive(WORDS, lambda below: st.builds(Tree, LABELS, st.lists(below, max_size=3)), max_leaves=6),
        max_size=3,
    ),
)


def awkward_parser(kind):
    return kind(CFG(Nonterminal("<b>"), [Production(Nonterminal("<b>"), AWKWARD)]))


def texts(xml, tag):
    return [node.text for node in ElementTree.fromstring(xml).iter() if node.tag.split("}")[-1] == tag]


def read_drawing(drawing):
    """The tree in a text drawing, found by following its lines."""
    grid = ["".join(c + "\0" * (cell_len(c) - 1) for c in line) + " " for line in drawing.split("\n")]

    def below(row, column):
        while grid[row][column] == "│":
            row += 1
        text = next(m[0] for m in re.finditer(r"\S+", grid[row]) if m.start() <= column < m.end())
        if row == len(grid) - 1:
            return text.replace("\0", "")
        fork = next(m for m in re.finditer("│|┌[^┐]*┐", grid[row + 1]) if m.start() <= column < m.end())
        assert grid[row + 1][column] in "│┴┼"
        children = [below(row + 2, x) for x in range(*fork.span()) if grid[row + 1][x] in "│┌┬┼┐"]
        return Tree(text, [child for child in children if child != "ε"])

    return below(0, re.search("[│┴┼]", grid[1]).start())


@given(TREES)
def test_a_text_drawing_reads_back(tree):
    assert read_drawing(tree_to_text(tree)) == tree


@given(TREES)
def test_latex_reads_back(tree):
    body = tree_to_latex(tree).removeprefix(r"\begin{forest}").removesuffix(r"\end{forest}")
    body = re.sub(r"\[\{([^A-Z{}]*)\}\]", r"\1", body.replace(r" [{$\varepsilon$}]", ""))
    assert Tree.fromstring(re.sub("[{}]", "", body), brackets="[]") == tree


def test_deep_trees():
    tree = Tree("S", ["w"])
    for _ in range(4999):
        tree = Tree("S", [tree])
    assert [
        tree_to_text(tree).count("S"),
        tree_to_svg(tree).count(">S<"),
        tree_to_latex(tree).count("S"),
    ] == [5000] * 3
    with pytest.raises(LimitError):
        tree_to_text(Tree("S", [tree, *["word"] * 5000]))


def test_tokens_stay_text():
    forest = awkward_parser(CKYParser).forest(AWKWARD)
    assert texts(tree_to_svg(forest.best()), "text") == ["<b>", *SHOWN]
    assert tree_to_text(forest.best()).split("\n")[-1].split() == SHOWN
    assert r"[{\textless{}script\textgreater{}}]" in tree_to_latex(forest.best())
    assert r"[{50\%\_\&}]" in tree_to_latex(forest.best())
    for kind in CKYParser, EarleyParser, RecursiveDescentParser, ShiftReduceParser:
        assert all(line.isprintable() for line in trace_lines(awkward_parser(kind), AWKWARD))


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz's dot on the PATH")
def test_tokens_stay_text_in_graphviz():
    graph = forest_to_dot(awkward_parser(CKYParser).forest(AWKWARD))
    drawn = subprocess.run(["dot", "-Tsvg"], input=graph.encode(), capture_output=True, check=True)
    assert texts(drawn.stdout, "text") == ["<b> [0,5]", *SHOWN]


def test_tokens_stay_text_in_a_notebook():
    chunking = Tree("S", [Tree("<b>", [(word, '"><b>') for word in AWKWARD])])
    chart = awkward_parser(EarleyChartParser).chart_parse(AWKWARD)
    forest = awkward_parser(CKYParser).forest(AWKWARD)
    for picture in show(chunking), show(forest), show(awkward_parser(CKYParser), AWKWARD), chart, forest:
        root = ElementTree.fromstring(f"<div>{picture._repr_html_().replace('<br>', '')}</div>")
        assert all(text in "".join(root.itertext()) for text in ["<b>", *SHOWN])


def test_a_forest_has_a_dot_for_each_analysis():
    graph = forest_to_dot(CKYParser(load_grammar("l1")).forest(SENTENCE))
    assert (graph.count("shape=point"), graph.count("fillcolor"), graph.count("plaintext")) == (3, 1, 5)


def test_the_triangle_of_l1_in_normal_form():
    lines = list(trace_lines(CKYParser(to_cnf(load_grammar("l1"))), SENTENCE))
    top = [
        line.split("│")[1:-1] for line in lines[3 : next(n for n, line in enumerate(lines) if "└" in line)]
    ]
    cells = [set(" ".join(cell).replace(",", "").split()) for cell in zip(*top, strict=True)]
    assert cells == [
        {"S", "VP", "Verb", "Nominal", "Noun"},
        set(),
        {"S", "VP", "X2"},
        set(),
        {"S", "VP", "X2"},
    ]


def test_the_earley_trace_has_the_textbooks_rows():
    rows = [
        " ".join(line.split())
        for line in trace_lines(EarleyParser(load_grammar("l1")), ["book", "that", "flight"])
    ]
    assert len(rows) == 38 + 4
    assert rows[:2] == ["Chart[0]", "S0 γ → • S [0,0] Dummy start state"]
    assert "S30 NP → Det Nominal • [1,3] Completer (S23, S29)" in rows
