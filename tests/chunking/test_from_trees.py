import pytest
from nltk import Tree
from nltk.corpus import conll2000

from nlp_parsers import load_model, normalize, read_trees, score_chunks, tree_to_chunks
from nlp_parsers.chunking import ParserChunker, chunks_to_brackets


@pytest.mark.parametrize(
    ("parse", "chunks"),
    [
        (
            "(S (NP (NP (DT The) (NN morning) (NN flight)) (PP (IN from) (NP (NNP Denver))))"
            " (VP (VBZ has) (VP (VBN arrived))) (. .))",
            "[NP The morning flight] [PP from] [NP Denver] [VP has arrived] .",
        ),
        (
            "(VP (MD may) (RB not) (VP (VB want) (S (NP-SBJ (-NONE- *)) (VP (TO to) (VP (VB go))))))",
            "[VP may not want to go]",
        ),
        (
            "(VP (VBD wanted) (S (NP (PRP us)) (VP (TO to) (VP (VB go)))))",
            "[VP wanted] [NP us] [VP to go]",
        ),
        ("(NP (NP (NNP Ann) (POS 's)) (JJ old) (NN car))", "[NP Ann] [NP 's old car]"),
        ("(NP (DT a) (ADJP (RB very) (JJ old)) (NN car))", "[NP a very old car]"),
        ("(NP (NP (NNS cats)) (CC and) (NP (NNS dogs)))", "[NP cats] and [NP dogs]"),
        ("(PP (IN because) (IN of) (NP (NN rain)))", "[PP because of] [NP rain]"),
        (
            "(SBAR (IN if) (S (NP (PRP it)) (VP (VBZ is) (ADJP (RB too) (JJ late)))))",
            "[SBAR if] [NP it] [VP is] [ADJP too late]",
        ),
        ("(VP (VB give) (PRT (RP up)) (ADVP (RB so) (RB soon)))", "[VP give] [PRT up] [ADVP so soon]"),
    ],
)
def test_conventions(parse, chunks):
    assert chunks_to_brackets(tree_to_chunks(Tree.fromstring(parse))) == chunks


def test_chunks_are_flat_and_keep_every_word(data_dir):
    for tree in read_trees(data_dir / "masc/dev.mrg"):
        chunks = tree_to_chunks(tree)
        assert chunks.leaves() == normalize(tree).pos()
        assert chunks.height() <= 3


def test_the_english_model_agrees_with_conll2000(nltk_data):
    gold = conll2000.chunked_sents("train.txt")[:300]  # NP, VP and PP
    found = ParserChunker(load_model("en")).parse_sents([word for word, _ in tree.leaves()] for tree in gold)
    score = score_chunks(gold, found)
    assert all(score.by_type[label].f1 > 0.87 for label in ("NP", "VP", "PP"))
