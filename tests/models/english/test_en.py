import multiprocessing
import os
import pickle
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice

import nltk
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nlp_parsers import evaluate, load_model, read_trees
from nlp_parsers.errors import InputError, ModelFileError, NLPParsersWarning
from nlp_parsers.models.english.soundness import unsound_phrases
from nlp_parsers.models.english.treebanks import write_splits
from nlp_parsers.models.loading import BUNDLED, model_from_bytes
from nlp_parsers.storage.modelfile import ModelFile

WORDS = ["The", "morning", "flight", "from", "Denver", "has", "arrived", "."]
TREE = nltk.Tree.fromstring(
    "(TOP (S (NP (NP (DT The) (NN morning) (NN flight)) (PP (IN from) (NP (NNP Denver))))"
    " (VP (VBZ has) (VP (VBN arrived))) (. .)))"
)


@pytest.fixture(scope="module")
def english():
    return load_model("en")


def test_is_an_nltk_parser(english):
    assert isinstance(english, nltk.ParserI)
    parses = english.parse(WORDS)
    assert next(parses) == TREE
    assert next(parses, None) is None
    assert english.parse_all(iter(WORDS)) == [TREE]
    assert english.parse_one([]) == nltk.Tree("TOP", [])


def test_size_limit():
    assert BUNDLED["en"].stat().st_size <= 25_000_000


def test_accuracy_on_dev(english, data_dir, tmp_path):
    with tarfile.open(data_dir / "sources/masc.tar.xz") as archive:
        archive.extractall(tmp_path, [file for file in archive if "/dev/" in file.name], filter="data")
    (tmp_path / "masc/train").mkdir()
    write_splits(tmp_path / "masc", tmp_path)
    score = evaluate(english, read_trees(tmp_path / "dev.mrg"))
    assert score.f1 == pytest.approx(english.info["dev_f1"], abs=0.003)
    assert score.f1 > 0.9
    parses = english.analyze(tree.leaves() for tree in read_trees(tmp_path / "dev.mrg"))
    assert sum(any(unsound_phrases(parse.tree)) for parse in parses) < 0.007 * len(parses)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("Store eggs in a cool place .", ("VP", "Store eggs in a cool place")),
        ("We met the mayor ( a former nurse ) at noon .", ("NP", "the mayor ( a former nurse )")),
        ("Council backs plan to cap rents", ("VP", "backs plan to cap rents")),
        ("Airline to drop winter routes", ("VP", "drop winter routes")),
        ("What did the committee decide ?", ("SQ", "did the committee decide")),
    ],
)
def test_imperatives_brackets_headlines_and_questions(english, text, phrase):
    tree = english.parse_one(text.split())
    assert phrase in [(node.label(), " ".join(node.leaves())) for node in tree.subtrees()]


def test_given_tags_are_kept(english):
    tree = english.parse_one([("The", "Det"), "flight", ("left", None)])
    assert tree.pos() == [("The", "Det"), ("flight", "NN"), ("left", "VBD")]


def test_a_sentence_parses_the_same_in_any_batch(english):
    sentences = [WORDS * 3, WORDS[:3], [], ["Hi"], WORDS, WORDS[2:], ["Ünknown", "wörds", "!"]]
    for together, sentence in zip(english.analyze(sentences), sentences, strict=True):
        (alone,) = english.analyze([sentence])
        assert together.tree == alone.tree
        assert [span[3] for span in together.spans] == pytest.approx([s[3] for s in alone.spans], abs=1e-3)


def test_parse_sents_is_lazy_and_keeps_order(english):
    endless = (["word"] * (1 + number * 7 % 5) for number in count())
    lengths = [len(next(parses).leaves()) for parses in islice(english.parse_sents(endless), 600)]
    assert lengths == [1 + number * 7 % 5 for number in range(600)]


def test_kbest_and_confidence(english):
    words = ["I", "saw", "the", "man", "with", "the", "telescope", "."]
    trees = english.kbest(words, 20)
    assert trees[0] == english.parse_one(words)
    assert len({str(tree) for tree in trees}) == 20
    phrases = [{" ".join(node.leaves()) for node in tree.subtrees()} for tree in trees]
    assert {"the man with the telescope" in found for found in phrases} == {True, False}
    spans = english.analyze([words])[0].spans
    assert spans[0][:3] == (0, 8, ("S",))
    assert spans[0].confidence > 0.9
    assert all(0 < span.confidence <= 1 for span in spans)


def test_greedy_decoder():
    parser = load_model("en")
    parser.decoder = "greedy"
    assert model_from_bytes(parser.to_bytes()).decoder == "greedy"
    assert parser.parse_one(WORDS) == TREE
    parser.decoder = "beam"
    with pytest.raises(InputError, match="cky or greedy"):
        parser.parse(WORDS)


def test_spellings_of_one_token_parse_alike_and_stay_the_users(english):
    typed = ["She", "did", "n’t", "say", "“", "no", "”", "(", "twice", ")", "."]
    penn = ["She", "did", "n't", "say", "``", "no", "''", "-LRB-", "twice", "-RRB-", "."]
    one, other = english.analyze([typed, penn])
    assert (one.spans, one.tags) == (other.spans, other.tags)
    assert (one.tree.leaves(), other.tree.leaves()) == (typed, penn)


@settings(max_examples=40)
@given(st.lists(st.text(st.characters(), max_size=80), max_size=12))
def test_any_tokens_get_a_tree(english, tokens):
    assert english.parse_one(tokens).leaves() == tokens


def test_a_long_sentence_is_parsed_in_pieces(english):
    with pytest.warns(NLPParsersWarning, match="in pieces"):
        (analysis,) = english.analyze([WORDS * 100])
    assert analysis.tree.leaves() == WORDS * 100
    assert len(analysis.tree) == analysis.pieces > 1
    assert all(piece.leaves()[-1] == "." for piece in analysis.tree)


def test_bad_tokens(english):
    with pytest.raises(InputError, match="list of tokens"):
        english.parse("The flight left")
    with pytest.raises(InputError, match="not 3"):
        english.parse(["flight", 3])


def test_pickles_and_threads(english):
    copy = pickle.loads(pickle.dumps(english))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(copy.parse_one, [WORDS] * 6)) == [TREE] * 6


def test_survives_a_fork(english):
    english.parse(WORDS)
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    child = context.Process(target=lambda: results.put(english.parse_one(WORDS)))
    child.start()
    assert results.get(timeout=120) == TREE
    child.join()


def test_needs_neither_torch_nor_spacy():
    program = (
        "import sys; sys.modules.update(torch=None, onnx=None, spacy=None); import nlp_parsers;"
        "print(nlp_parsers.load_model().parse_one(['Go']).leaves())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "['Go']\n"


@pytest.mark.parametrize(
    "damage",
    [
        lambda contents: contents.blobs.update({"network.onnx": b"not a network"}),
        lambda contents: contents.meta["vocabulary"]["tags"].pop(),
        lambda contents: contents.meta.pop("info"),
    ],
)
def test_contents_that_do_not_fit(damage):
    file = ModelFile.read(BUNDLED["en"])
    damage(file.contents)
    with pytest.raises(ModelFileError, match="damaged"):
        model_from_bytes(file.to_bytes(compress=False))


def test_nothing_is_written_in_the_home_folder(tmp_path):
    program = "import nlp_parsers; nlp_parsers.load_model().parse_one(['Go'])"
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("ORT_", "XDG_", "CI"))}
    subprocess.run([sys.executable, "-c", program], env=kept | {"HOME": str(tmp_path)}, check=True)
    assert list(tmp_path.iterdir()) == []
