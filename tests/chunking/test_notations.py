"""Spans, tag schemes and brackets."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from nltk import Tree
from nltk.chunk import tree2conlltags

from nlp_parsers.chunking import (
    SCHEMES,
    brackets_to_chunks,
    chunks_to_brackets,
    chunks_to_spans,
    chunks_to_tags,
    load_rules,
    spans_to_chunks,
    tags_to_chunks,
)
from nlp_parsers.errors import InputError, LimitError

text = st.text("a/\\[] é\t", min_size=1, max_size=4)
labels = st.sampled_from(["NP", "VP", "NP-SBJ"])


def chunk_trees(token, max_depth=1):
    child = token
    for _ in range(max_depth):
        child = token | st.builds(Tree, labels, st.lists(child, min_size=1, max_size=3))
    return st.builds(Tree, st.just("S"), st.lists(child, max_size=6))


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        ("IOB1", "I-NP I-NP B-NP I-VP O I-NP"),
        ("IOB2", "B-NP I-NP B-NP B-VP O B-NP"),
        ("IOE1", "I-NP E-NP I-NP I-VP O I-NP"),
        ("IOE2", "I-NP E-NP E-NP E-VP O E-NP"),
        ("bioes", "B-NP E-NP S-NP S-VP O S-NP"),
    ],
)
def test_each_scheme(scheme, expected):
    tree = brackets_to_chunks("[NP last week] [NP we] [VP flew] , [NP Ann]")
    assert chunks_to_tags(tree, scheme=scheme) == expected.split()


@given(chunk_trees(st.tuples(text, text)), st.sampled_from(SCHEMES))
def test_tags_read_back(tree, scheme):
    tags = chunks_to_tags(tree, scheme=scheme)
    assert tags_to_chunks(tree.leaves(), tags) == tree == tags_to_chunks(tree.leaves(), tags, strict=scheme)
    assert chunks_to_tags(tree) == [tag for *_, tag in tree2conlltags(tree)]


@given(chunk_trees(st.tuples(text, text), max_depth=3))
def test_spans_and_brackets_read_back(tree):
    assert spans_to_chunks(tree.leaves(), chunks_to_spans(tree, nested="all")) == tree
    assert brackets_to_chunks(chunks_to_brackets(tree, tags=True)) == tree


@given(chunk_trees(text, max_depth=2))
def test_brackets_keep_any_word(tree):
    assert brackets_to_chunks(chunks_to_brackets(tree), tags=False) == tree


def test_nested_chunks_flatten_either_way():
    tree = brackets_to_chunks("[S [NP we] [VP flew [PP to [NP [N Oslo]]]]] .")
    assert chunks_to_tags(tree) == ["B-S", "I-S", "I-S", "I-S", "O"]
    assert chunks_to_tags(tree, nested="innermost") == ["B-NP", "O", "O", "B-N", "O"]


def test_the_textbook_spellings():
    tree = brackets_to_chunks("[NP a flight][PP from] [ Oslo ]")
    assert tree == tags_to_chunks(tree.leaves(), ["B_NP", "I_NP", "B_PP", "B"])


@pytest.mark.parametrize(
    ("tags", "scheme", "message"),
    [
        (["O", "I-NP"], "IOB2", "token 2: IOB2 needs B-NP here, not I-NP"),
        (["B-NP", "I-VP"], "IOB2", "token 2: IOB2 needs B-VP"),
        (["B-NP", "O"], "BIOES", "token 1: BIOES needs S-NP"),
        (["B-NP", "NN"], None, "token 2: 'NN' is not a chunk tag"),
        (["B-NP"], None, "2 tokens but 1 chunk tags"),
        (["O", "O"], "BIO3", "no tagging scheme"),
    ],
)
def test_bad_tags(tags, scheme, message):
    with pytest.raises(InputError, match=message):
        tags_to_chunks(["a", "b"], tags, strict=scheme)


@pytest.mark.parametrize(
    ("line", "message"),
    [("a [NP b", "column 3: this . is never closed"), ("a ] b", "closes no chunk"), ("[NP] a", "no words")],
)
def test_bad_brackets(line, message):
    with pytest.raises(InputError, match=message):
        brackets_to_chunks(line)


def test_bad_spans():
    with pytest.raises(InputError, match="crosses"):
        spans_to_chunks("abc", [(0, 2, "NP"), (1, 3, "VP")])
    with pytest.raises(InputError, match="does not fit"):
        spans_to_chunks("abc", [(0, 4, "NP")])


def test_deep_nesting():
    tree = spans_to_chunks(["a"], [(0, 1, "NP")] * 5000)
    assert chunks_to_tags(tree) == ["B-NP"]
    with pytest.raises(LimitError, match="nested"):
        brackets_to_chunks(chunks_to_brackets(tree))


def test_an_escaped_colon_is_a_tag(tmp_path):
    (tmp_path / "rules").write_text("X: {<.*>+}\n<NN>}{<\\:>")
    chunker = load_rules(tmp_path / "rules")
    assert [len(chunk) for chunk in chunker.parse([("Aim", "NN"), (":", ":"), ("win", "VB")])] == [1, 2]
