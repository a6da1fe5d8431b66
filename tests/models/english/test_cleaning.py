import tarfile

import pytest
from nltk import Tree

from nlp_parsers import load_model
from nlp_parsers.errors import InputError
from nlp_parsers.models.english.cleaning import clean
from nlp_parsers.models.english.soundness import unsound_phrases
from nlp_parsers.models.manifests.gathering import gather, rows


def tree(text):
    return Tree.fromstring(f"(TOP {text})")


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("(S (NP (PRP We)) (VBD left))", "S"),
        ("(S (NP (PRP We)) (VP (ADVP (RB too))))", "VP"),
        ("(PP (IN in) (NN town))", "PP"),
        ("(SBAR (IN than) (NP (DT that)))", "SBAR"),
    ],
)
def test_unsound_trees_are_found_and_left_out(text, label):
    assert [phrase.label() for phrase in unsound_phrases(tree(text))] == [label]
    assert clean([tree(text)]) == []


def test_gapping_stays():
    gapped = tree(
        "(VP (VP (VBD gave) (NP (PRP us)) (NP (NN tea))) (CC and) (VP (NP (PRP them)) (NP (NN ale))))"
    )
    assert clean([gapped]) == [gapped]


def test_the_majority_decides_tags_and_brackets():
    usual = tree("(NP (NML (NNP New) (NNP York)) (NNP City))")
    mistagged = tree("(NP (NML (NNP New) (NN York)) (NNP City))")
    flat = tree("(NP (NNP New) (NNP York) (NNP City))")
    assert clean([usual] * 8 + [mistagged, flat]) == [usual] * 9


def test_a_judge_mends_a_tag_and_rejects_a_crossing_phrase():
    right = "(S (NP (DT The) (NN man)) (VP (VBD opened) (NP (DT the) (NN door))) (. .))"
    crossing = "(S (NP (DT The) (NN man)) (VP (VP (VBD opened) (DT the)) (NP (NN door))) (. .))"
    assert clean([tree(right.replace("DT the", "JJ the")), tree(crossing)], [load_model("en")]) == [
        tree(right)
    ]


def test_a_manifest_finds_its_files_by_their_contents(data_dir, tmp_path):
    with tarfile.open(data_dir / "sources/keyaki.tar.xz") as archive:
        archive.extractall(tmp_path / "checkout", filter="data")
    for number, path in enumerate(sorted((tmp_path / "checkout").rglob("*.psd"))):
        moved = path.rename(tmp_path / f"checkout/{number}.psd")
    gather("keyaki", tmp_path / "checkout", tmp_path / "split")
    assert len(list((tmp_path / "split").glob("*/*.psd"))) == len(list(rows("keyaki"))) == 60
    moved.write_text("changed")
    with pytest.raises(InputError, match="1 of keyaki's files are missing or changed"):
        gather("keyaki", tmp_path / "checkout", tmp_path / "split")
