"""What a Doc gets. A small grammar makes the expected trees exact; the English model gets real text."""

import warnings

import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from nltk import Tree
from spacy import displacy
from spacy.tokens import Doc, Span

from nlp_parsers import load_model, tree_to_chunks
from nlp_parsers.chunking import chunks_to_tags
from nlp_parsers.errors import NLPParsersError, NLPParsersWarning
from nlp_parsers.pipeline import AnnotationError, NonConstituentException

GRAMMAR = """
S -> NP VP | VP
NP -> DT NN | PRP | NP PRN
PRN -> LRB NP RRB
VP -> VB NP | VB
DT -> 'the'
NN -> 'cat' | 'map'
PRP -> 'we'
VB -> 'see' | 'go'
LRB -> '('
RRB -> ')'
"""
FIRST = "(S (NP (PRP We)) (VP (VB see) (NP (DT the) (NN cat))) (. .))"


@pytest.fixture(scope="module")
def nlp():
    nlp = spacy.blank("en")
    nlp.add_pipe("constituency_parser", config={"grammar": GRAMMAR})
    return nlp


@pytest.fixture(scope="module")
def english():
    nlp = spacy.blank("en")
    nlp.add_pipe("constituency_parser")
    return nlp


def labelled(spans):
    return [f"{span.label_} {span.text}" for span in spans]


def test_groups_tags_and_trees(nlp):
    doc = nlp("We see the cat. Go")
    assert labelled(doc.spans["chunks"]) == ["NP We", "VP see", "NP the cat", "VP Go"]
    assert labelled(doc.spans["constituents"])[-3:] == ["NP the cat", "S Go", "VP Go"]
    assert [token._.chunk_iob for token in doc] == ["B-NP", "B-VP", "B-NP", "I-NP", "O", "B-VP"]
    assert doc._.trees == [Tree.fromstring(FIRST), Tree.fromstring("(S (VP (VB Go)))")]
    assert [span._.tree.label() for span in doc.spans["constituents"]] == ["S", "NP", "VP", "NP", "S", "VP"]
    assert [span._.head.text for span in doc.spans["constituents"]] == ["see", "We", "see", "cat", "Go", "Go"]
    for key in doc.spans:
        assert "VP" in displacy.render(doc, style="span", options={"spans_key": key})


def test_benepars_attributes(nlp):
    doc = nlp("We see the cat. Go")
    sentence, second = doc.sents
    assert sentence._.parse_string == FIRST
    assert [(span.text, span._.labels) for span in sentence._.constituents] == [
        ("We see the cat.", ("S",)),
        ("We", ("NP",)),
        ("see the cat", ("VP",)),
        ("see", ()),
        ("the cat", ("NP",)),
        ("the", ()),
        ("cat", ()),
        (".", ()),
    ]
    assert next(sentence._.constituents) is sentence
    assert [child.text for child in sentence._.children] == ["We", "see the cat", "."]
    assert (sentence._.parent, doc[2:4]._.parent.text, list(doc[0:1]._.children)) == (None, "see the cat", [])
    assert (doc[0]._.labels, doc[0]._.parse_string) == (("NP",), "(NP (PRP We))")
    assert (doc[3]._.labels, doc[3]._.parse_string, doc[3]._.parent.text) == ((), "(NN cat)", "the cat")
    assert second._.labels == ("S", "VP")
    assert "(LRB -LRB-)" in nlp("we see the cat (the map)")[:]._.parse_string


@pytest.mark.parametrize(
    "name", ["labels", "parse_string", "constituents", "children", "parent", "tree", "head"]
)
@pytest.mark.parametrize("place", [slice(0, 2), slice(3, 6), slice(2, 2)])
def test_a_span_that_is_no_constituent(nlp, name, place):
    with pytest.raises(NonConstituentException):
        nlp("We see the cat. Go")[place]._.get(name)


def test_an_unparsed_sentence_is_marked_and_the_rest_go_on(nlp):
    doc = nlp("Dogs bark. The the. We see the cat.")
    assert doc._.trees == [sentence._.tree for sentence in doc.sents] == [None, None, Tree.fromstring(FIRST)]
    with pytest.raises(NonConstituentException, match="has no parse"):
        doc[0]._.labels  # noqa: B018


def test_white_space_stays_out_of_trees(nlp):
    doc = nlp("\n We  see the\tcat.\n\n")
    assert doc._.trees == [doc[:]._.tree] == [Tree.fromstring(FIRST)]
    assert [token._.chunk_iob for token in doc] == [
        "O",
        "B-NP",
        "O",
        "B-VP",
        "B-NP",
        "I-NP",
        "I-NP",
        "O",
        "O",
    ]
    assert (doc[0]._.labels, doc[0]._.parent) == ((), None)


def test_bare_words_and_empty_rules_of_a_grammar():
    nlp = spacy.blank("en")
    nlp.add_pipe("constituency_parser", config={"grammar": "S -> 'if' A Gap ')'\nA -> 'so'\nGap -> "})
    doc = nlp("if so )")
    assert (doc[:]._.parse_string, doc[0]._.parse_string) == ("(S if (A so) -RRB-)", "if")
    assert doc[:]._.tree.leaves() == ["if", "so", ")"]


def test_retokenizing_moves_spans_and_refuses_the_changed_tree(nlp):
    doc = nlp("We see the cat. We see the cat.")
    assert doc[2:4]._.labels == ("NP",)
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[2:4])
    assert labelled(doc.spans["chunks"]) == ["NP We", "VP see", "NP the cat"] * 2
    assert doc[4:]._.parse_string == FIRST
    for read in (lambda: doc._.trees, lambda: doc[2:4]._.labels, lambda: doc[3]._.chunk_iob):
        with pytest.raises(AnnotationError, match="retokenized"):
            read()
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[0:2])
    with pytest.warns(NLPParsersWarning, match="inside a merged token"):
        assert labelled(doc.spans["chunks"])[:2] == ["NP the cat", "NP We"]


def test_a_merge_and_a_split_that_keep_the_length(nlp):
    doc = nlp("We see the cat.")
    assert doc[2]._.chunk_iob == "B-NP"
    assert doc[2:4]._.labels == ("NP",)
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[2:4])
    with doc.retokenize() as retokenizer:
        retokenizer.split(doc[1], ["s", "ee"], heads=[(doc[1], 0), (doc[1], 0)])
    assert doc.spans["chunks"][2].text == "the cat"
    for read in (lambda: doc[2]._.chunk_iob, lambda: doc[2:4]._.labels, lambda: doc[:]._.tree):
        with pytest.raises(AnnotationError):
            read()


def test_cutting_and_joining_docs(nlp):
    doc = nlp("Go. We see the cat.")
    assert doc[2:].as_doc(copy_user_data=True)._.trees == [Tree.fromstring(FIRST)]
    for part in (doc[2:].as_doc(), doc[3:].as_doc(copy_user_data=True), doc[2:5].as_doc(copy_user_data=True)):
        with pytest.raises(AnnotationError):
            part._.trees  # noqa: B018
    with warnings.catch_warnings(action="error"):
        joined = Doc.from_docs([doc, nlp("We go."), doc])
    assert joined._.trees == [*doc._.trees, *nlp("We go.")._.trees, *doc._.trees]
    assert labelled(joined.spans["chunks"])[-1] == "NP the cat"


def test_annotations_of_a_newer_version(nlp):
    doc = nlp("Go")
    doc.user_data = {key: (99, *record[1:]) for key, record in doc.user_data.items()}
    with pytest.raises(AnnotationError, match="newer"):
        doc._.trees  # noqa: B018


def test_a_name_that_another_package_holds(nlp):
    ours = Span.get_extension("labels")[2]
    Span.set_extension("labels", getter=spacy.explain, force=True)
    try:
        with pytest.raises(NLPParsersError, match=r"Span._.labels is already defined by the package spacy"):
            spacy.blank("en").add_pipe("constituency_parser")
        spacy.blank("en").add_pipe("phrase_chunker", config={"rules": "NP -> NN"})
    finally:
        Span.set_extension("labels", getter=ours, force=True)


def test_the_english_model(english):
    doc = english("The morning flight from Denver has arrived.")
    assert labelled(doc.spans["chunks"]) == [
        "NP The morning flight",
        "PP from",
        "NP Denver",
        "VP has arrived",
    ]
    assert doc._.trees == [load_model("en").parse_one([token.text for token in doc])]
    assert doc[:]._.parse_string.startswith("(S (NP")
    assert all(0 < span._.confidence <= 1 for span in doc.spans["constituents"])
    assert doc[0:3]._.head.text == "flight"


def check_whole(doc):
    leaves = [word for tree in doc._.trees for word in tree.leaves()]
    assert leaves == [token.text for token in doc if not token.is_space]
    tags = [tag for tree in doc._.trees for tag in chunks_to_tags(tree_to_chunks(tree))]
    assert tags == [token._.chunk_iob for token in doc if not token.is_space]
    assert all("\n" not in sentence._.parse_string for sentence in doc.sents)
    for span in doc.spans["constituents"]:
        assert span.label_ in span._.labels
        assert span.start <= span._.head.i < span.end


pieces = [
    " ",
    "  ",
    "\t",
    "\n\n",
    "\u00a0",
    "cup(s)",
    ":)",
    "😀",
    "https://a.org/b?c=(d)",
    "We",
    "left",
    ".",
    "'s",
    "[",
]


@settings(max_examples=40)
@given(st.lists(st.sampled_from(pieces), max_size=12), st.sampled_from(["", " "]))
def test_real_text_never_fails(english, words, gap):
    check_whole(english(gap.join(words)))


@pytest.mark.filterwarnings("ignore:a sentence of over")
def test_a_run_on_of_a_thousand_tokens(english):
    doc = english("and then we saw it " * 200)
    assert len(doc._.trees) == 1
    check_whole(doc)
