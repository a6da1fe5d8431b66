"""Each language's treebank is read whole, and its profile fits the trees."""

import tarfile
from itertools import islice

import pytest
from nltk import Tree

from nlp_parsers import TreePattern, tree_to_chunks
from nlp_parsers.languages import load_profile
from nlp_parsers.models.multilingual.corpora import READERS, ancora, keyaki, sequoia
from nlp_parsers.text.documents import Record
from nlp_parsers.text.splitting import LanguageSplitter
from nlp_parsers.text.tokens import tokenize


def read(reader, folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return list(reader(folder))


def test_ancora_loses_empty_subjects_and_splits_units(tmp_path):
    text = """<article><sentence><sn elliptic="yes" func="suj"/>
    <grup.verb><v pos="vmip3s0" wd="Vive"/></grup.verb>
    <sp func="cc"><prep><s pos="sps00" wd="junto_a"/></prep><sn><n pos="np0000l" wd="Lugo"/></sn></sp>
    </sentence></article>"""
    expected = "(TOP (sentence (grup.verb (vmi Vive)) (sp-cc (prep (s junto) (s a)) (sn (np Lugo)))))"
    assert read(ancora, tmp_path, "a.xml", text) == [Tree.fromstring(expected)]


def test_sequoia_splits_units(tmp_path):
    text = "( (SENT (VN (CLS-SUJ Il) (V dort)) (ADV en_paix) (ADV aujourd'_hui)))"
    expected = "(TOP (SENT (VN (CLS Il) (V dort)) (ADV en) (ADV paix) (ADV aujourd'hui)))"
    assert read(sequoia, tmp_path, "a.mrg", text) == [Tree.fromstring(expected)]


def test_keyaki_moves_a_function_to_its_phrase(tmp_path):
    text = "( (IP-MAT (NP-SBJ *pro*) (PP (NP;* (N 魚)) (P を)) (NP-OB1 *を*) (VB 焼く)) (ID 1_a;JP))"
    expected = "(TOP (IP-MAT (PP-OB1 (NP (N 魚)) (P を)) (VB 焼く)))"
    assert read(keyaki, tmp_path, "a.psd", text) == [Tree.fromstring(expected)]


@pytest.mark.parametrize(
    ("code", "corpus", "size"),
    [("es", "ancora", 525), ("fr", "sequoia", 402), ("id", "icon", 1000), ("ja", "keyaki", 560)],
)
def test_the_profile_fits_the_treebank(code, corpus, size, data_dir, tmp_path):
    if corpus == "icon":
        (tmp_path / "dev.txt").write_bytes((data_dir / "icon/dev.txt").read_bytes())
    else:
        with tarfile.open(data_dir / f"sources/{corpus}.tar.xz") as archive:
            archive.extractall(tmp_path, [file for file in archive if "/dev/" in file.name], filter="data")
    trees = list(READERS[corpus](tmp_path))
    assert len(trees) == size
    tags = [tag for tree in trees for _, tag in tree.pos()]
    assert sum(tag in load_profile(code).universal for tag in tags) > 0.999 * len(tags)
    for name in ("noun-phrases", "clauses", "subjects", "direct-objects"):
        pattern = TreePattern(f"@{name}", language=code)
        assert sum(bool(pattern.findall(tree)) for tree in islice(trees, 100)) > 25, name
    chunks = {
        chunk.label() for tree in trees[:20] for chunk in tree_to_chunks(tree, language=code).subtrees()
    }
    assert {"NP", "VP", "PP"} <= chunks


@pytest.mark.parametrize(
    ("code", "text", "tokens"),
    [
        ("es", "-Sí -dijo- la Dra. Gil.", "- Sí - dijo - la Dra. Gil ."),
        ("fr", "Prends-les-lui ce week-end, a-t-il dit.", "Prends -les -lui ce week-end , a -t -il dit ."),
        ("fr", "Celui-ci a rendez-vous - viens-tu ?", "Celui-ci a rendez-vous - viens -tu ?"),
        ("id", "Anak-anaknya hanya di Jl. Merdeka.", "Anak - anak nya hanya di Jl. Merdeka ."),
        ("ja", "猫が寝ている。", "猫 が 寝 て いる 。"),
    ],
)
def test_tokens(code, text, tokens):
    if code == "ja":
        pytest.importorskip("sudachipy")
    assert tokenize(text, code) == tokens.split()


def test_a_name_in_capitals_is_no_abbreviation():
    sentences = [
        "Bpk. Andi bekerja di BPK.",
        "Ratna duduk di kursi 12C.",
        "Wakil kami ikut ABC-D.",
        "Selesai.",
    ]
    found = LanguageSplitter(language="id").sentences(Record("text", " ".join(sentences)))
    assert [sentence.text for sentence in found] == sentences
