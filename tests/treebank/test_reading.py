import gzip
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nltk import Tree
from random_trees import awkward_trees, deep_tree

from nlp_parsers import normalize, read_trees, write_trees
from nlp_parsers.errors import InputError, LimitError, NLPParsersError, TreebankError
from nlp_parsers.treebank import format_tree

OWLS = "(S (NP (NNS Owls)) (VP (VBP hoot)))"
INDENTED = "( (S (NP (NNS Owls))\n     (VP (VBP hoot))\n     (. .)))\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("trees") / "trees.mrg"

    def read(text, **options):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_trees(path, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        OWLS,
        f"(TOP {OWLS})",
        f"(ROOT\n  {OWLS})\n\n",
        f"({OWLS})",
        f"( {OWLS} (ID story,1.2))",
        f"( (CODE <p>) {OWLS})",
        "((S\n(NP (NNS Owls))\n(VP\n(VBP hoot) ))\n)",
        "(S (NP (NNS Owls))\n(VP (VBP hoot)))",
        "(S\n  (NP (NNS\n Owls))\n# a comment (\n\n  (VP (VBP hoot))\n)\n",
        "( (S (NP-SBJ Owls/NNS ) (VP hoot/VBP (NP *T*-1) )))",
        "[S [NP [NNS Owls]] [VP [VBP hoot]]]",
        f"*x* (header) *x*\nTrees (new)\n[draft]\n(c) 2020 Someone\n# one (\n;; two\n{OWLS} # three",
        "(S\r\n\xa0\xa0(NP (NNS Owls))\r\n\t\xa0(VP (VBP hoot)))\r\n",
        f"{OWLS} (p=1.2e-05)",
        OWLS.encode("utf-16"),
        OWLS.encode("utf-8-sig"),
        gzip.compress(OWLS.encode(), mtime=0),
        json.dumps({"tree": OWLS}),
    ],
)
def test_every_layout_gives_the_same_tree(read, text):
    assert [normalize(tree, root=None) for tree in read(text)] == [Tree.fromstring(OWLS)]


def test_wrapper_with_several_children(read):
    (tree,) = read("( (INTJ (UH Oh)) (NP (NN rain)) )")
    assert format_tree(normalize(tree, root=None)) == "(TOP (INTJ (UH Oh)) (NP (NN rain)))"


def test_slashes_and_backslashes_in_tagged_words(read):
    trees = read("(NP (NNP AC/DC))\n(NP (CD 1/2) (SYM \\))\n(NP 1/2/CD cup/NN)")
    assert [tree.pos() for tree in trees] == [
        [("AC/DC", "NNP")],
        [("1/2", "CD"), ("\\", "SYM")],
        [("1/2", "CD"), ("cup", "NN")],
    ]


@pytest.mark.parametrize("good", [OWLS + "\n", INDENTED, INDENTED + "\n", INDENTED[2:-2] + "\n"])
@pytest.mark.parametrize("position", [0, 1, 3])
@pytest.mark.parametrize(
    ("old", "new"),
    [("Owls)", "Owls"), ("Owls)", "Owls))"), ("Owls)", "Owls)))"), ("(VP", "VP"), ("(VP", "( (VP")],
)
def test_a_malformed_tree_costs_only_itself(read, good, position, old, new):
    text = good * position + good.replace(old, new) + good * (3 - position)
    height = good.count("\n")
    with pytest.raises(TreebankError, match=r"trees\.mrg, line") as caught:
        list(read(text))
    assert position * height < caught.value.line <= (position + 1) * height
    expected = list(read(good * 3))
    reader = read(text, skip_malformed=True)
    assert list(reader) == expected
    assert len(reader.skipped) == 1


def test_two_mistakes_do_not_cancel(read):
    reader = read("\n".join([OWLS, OWLS[:-1], OWLS, OWLS + ")", OWLS]), skip_malformed=True)
    assert len(list(reader)) == 3
    assert [error.line for error in reader.skipped] == [2, 4]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Owls hoot.\n", "no tree"),
        (f"1\t{OWLS}", "outside the brackets"),
        ('{"tree": {"label": 3}}', "label"),
        ('{"tree": null, "version": 2}', "newer"),
        ('{"label": "S"', "JSON"),
        ("1\ta\t_\tX\t_\t_\t1\t_\t_\t_\n", "do not form a tree"),
        ("1\ta\t_\tX\t_\n", "10 columns"),
    ],
)
def test_bad_files_are_explained(read, text, cause):
    with pytest.raises(TreebankError, match=f"line 1.*{cause}"):
        list(read(text))


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from([*'()[]{}" \n\t#/:1', "NP", "a/NN", "-NONE-", "-U+D800-", '"tree"']), max_size=25
    )
)
def test_only_our_errors_come_out(read, pieces):
    try:
        trees = list(read("".join(pieces)))
    except NLPParsersError:
        return
    assert all(type(tree) is Tree for tree in trees)


@pytest.mark.parametrize("format", ["brackets", "indented", "jsonl", "conllu"])
@settings(max_examples=60)
@given(trees=st.lists(awkward_trees(), max_size=3))
def test_written_trees_read_back_equal(tmp_path_factory, format, trees):
    path = tmp_path_factory.getbasetemp() / "round-trip.gz"
    assert write_trees(trees, path, format=format) == len(trees)
    assert list(read_trees(path)) == trees


@pytest.mark.parametrize("name", ["t.mrg", "t.jsonl", "t.conllu"])
def test_a_failed_parse_keeps_its_place(tmp_path, name):
    write_trees([None, Tree.fromstring(OWLS), None], tmp_path / name)
    assert [len(tree) for tree in read_trees(tmp_path / name)] == [0, 2, 0]


def test_dependencies_without_brackets_are_projected(read):
    rows = [
        ("A", "DET", 2),
        ("talk", "NOUN", 3),
        ("follows", "VERB", 0),
        ("on", "ADP", 5),
        ("owls", "NOUN", 2),
    ]
    text = "".join(
        f"{n}\t{word}\t_\t{tag}\t_\t_\t{head}\t_\t_\t_\n" for n, (word, tag, head) in enumerate(rows, 1)
    )
    assert [format_tree(tree) for tree in read(f"# text = x\n{text}")] == [
        "(TOP (VERBP (NOUNP (DET A) (NOUN talk)) (VERB follows) (NOUNP (ADP on) (NOUN owls))))"
    ]


def test_folders_and_globs(tmp_path):
    for name in ("b.mrg", "a.mrg.gz"):
        write_trees([Tree("X", [name])], tmp_path / name)
    (tmp_path / "README").write_text("Not trees.")
    assert [tree[0] for tree in read_trees(tmp_path)] == ["a.mrg.gz", "b.mrg"]
    assert [tree[0] for tree in read_trees(tmp_path / "*.mrg")] == ["b.mrg"]
    with pytest.raises(InputError, match="no such file"):
        read_trees(tmp_path / "c.mrg")


def test_deep_trees(read, tmp_path):
    text = format_tree(deep_tree(3000))
    assert format_tree(normalize(next(read(text)), root=None)) == text
    with pytest.raises(LimitError):
        write_trees([deep_tree(3000)], tmp_path / "deep.jsonl")
    write_trees([deep_tree(390)], tmp_path / "deep.jsonl")
    assert format_tree(next(read_trees(tmp_path / "deep.jsonl"))) == format_tree(deep_tree(390))
    with pytest.raises(LimitError, match="deep"):
        list(read("(A " * 20_000))


def test_the_corpora(data_dir):
    sizes = {"masc/dev.mrg": 1491, "masc/test.mrg": 1660, "craft/dev.mrg": 2743, "icon/dev.txt": 1000}
    assert {name: sum(1 for _ in read_trees(data_dir / name)) for name in sizes} == sizes
    reader = read_trees(data_dir / "masc-raw", skip_malformed=True)
    assert len(list(reader)) == 1854
    assert [error.line for error in reader.skipped] == [769, 403]


def test_the_penn_sample_reads_as_nltk_reads_it(nltk_data):
    from nltk.corpus import treebank

    ours = list(read_trees(nltk_data / "corpora/treebank/combined"))
    assert len(ours) == 3914
    theirs = treebank.parsed_sents(treebank.fileids()[:40])
    assert all(format_tree(mine[0]) == format_tree(other) for mine, other in zip(ours, theirs, strict=False))


@pytest.mark.parametrize("indent", [None, 2])
def test_a_json_array_is_not_taken_for_square_brackets(tmp_path, indent):
    path = tmp_path / "trees.json"
    path.write_text(json.dumps([{"tree": {"label": "NN", "children": ["tea"]}}], indent=indent))
    with pytest.raises(TreebankError, match="one JSON array"):
        list(read_trees(path))
