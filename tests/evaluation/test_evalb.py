import json

import pytest
from nltk import Tree
from random_trees import deep_tree

from nlp_parsers.errors import InputError
from nlp_parsers.evaluation import evalb

T = Tree.fromstring
GOLD = T("(TOP (S (NP (NP (NNS cats) (POS ')) (NNS toys)) (VP (VBD broke))))")
QUOTED = T("(TOP (S (NP (NP (NNS cats) ('' ')) (NNS toys)) (ADJP (VBD broke))))")


@pytest.mark.parametrize("name", ["edge", "real"])
def test_the_report_is_evalbs_to_the_letter(data_dir, cli, name):
    gold, test, scores = (data_dir / "evalb" / f"{name}.{ending}" for ending in ("gold", "test", "scores"))
    assert f"{evalb(gold, test)}\n" == scores.read_text()
    assert cli("score", gold, test, "--evalb").out == scores.read_text()


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("", (0, 4, 5, 5)),
        ("# none\nDELETE_LABEL TOP\nLABELED 0\nMAX_ERROR 10", (0, 4, 4, 4)),
        ("EQ_LABEL VP ADJP", (0, 5, 5, 5)),
        ("DELETE_LABEL ''", (1, 0, 0, 0)),
        ("DELETE_LABEL ''\nQUOTE_LABEL ''\nQUOTE_LABEL POS", (0, 4, 5, 5)),
    ],
)
def test_parameter_files(tmp_path, settings, expected):
    (tmp_path / "my.prm").write_text(settings)
    (line,) = evalb([GOLD], [QUOTED], prm=tmp_path / "my.prm").sentences
    assert (line.status, line.matched, line.gold, line.test) == expected


def test_equal_words_and_the_cutoff(tmp_path):
    (tmp_path / "my.prm").write_text("EQ_WORD grey gray\nCUTOFF_LEN 1\n")
    score = evalb([T("(NP (JJ grey) (NN owl))")], [T("(NP (JJ gray) (NN owl))")], prm=tmp_path / "my.prm")
    assert score.f1 == 1
    assert json.loads(score.to_json())["within_cutoff"]["sentences"] == 0


@pytest.mark.parametrize("line", ["LABELLED 1", "CUTOFF_LEN many", "EQ_LABEL A"])
def test_bad_parameters(tmp_path, line):
    (tmp_path / "my.prm").write_text(f"DEBUG 0\n{line}\n")
    with pytest.raises(InputError, match=r"my\.prm, line 2"):
        evalb([GOLD], [GOLD], prm=tmp_path / "my.prm")


def test_no_limit_on_words_or_errors():
    score = evalb([GOLD] * 30 + [deep_tree(1200)], [QUOTED] * 30 + [deep_tree(1200)])
    assert score.to_dict()["error_sentences"] == 30
    assert score.sentences[-1].matched == 1200


def test_a_dropped_sentence_is_traced_to_where_the_files_part():
    trees = [T(f"(NP (NN {word}))") for word in "abcd"]
    with pytest.raises(InputError, match=r"end after 3.*first part where word 1 is 'b' in gold tree 2"):
        evalb(trees, [trees[0], *trees[2:]])
