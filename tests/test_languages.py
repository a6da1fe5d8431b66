import pickle

import pytest
from nltk import Tree

from nlp_parsers import CollinsParser, PCFGParser, TreePattern, load_model, to_dependencies, tree_to_chunks
from nlp_parsers.chunking import load_rules
from nlp_parsers.chunking.tagging import tagger_for
from nlp_parsers.errors import InputError, NLPParsersWarning
from nlp_parsers.languages import bundled_languages, load_profile, profile_for
from nlp_parsers.treebank.heads import collins_rules, head_rules_of

TREE = Tree.fromstring(
    "(oracion (sn (espec (art El)) (nom gato)) (gv (verbo duerme)) (sp (prep en) (sn (nom casa))) (fin .))"
)
PROFILE = """
version = 1
code = "gl"
text = {tokenizer = "xx", words = {abbreviations = "avda"}}
trees.punctuation = "fin"
files = {heads = "own.heads", patterns = "own.patterns"}
chunks = {types = {sn = "NP", gv = "VP", sp = "PP"}, joining = "espec"}
universal = {NOUN = "nom"}
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own/profile.toml").write_text(PROFILE)
    (tmp_path / "own/own.heads").write_text("oracion left gv\nsn right nom\n* left\n")
    (tmp_path / "own/own.patterns").write_text("subjects := sn > oracion\n")
    return tmp_path / "own"


@pytest.mark.parametrize("code", bundled_languages())
def test_a_bundled_profile_is_whole(code):
    profile = load_profile(code)
    assert profile.chunks
    assert head_rules_of(profile).searches.keys() & profile.phrases.keys()
    assert "noun-phrases" in TreePattern.ready(code)
    assert pickle.loads(pickle.dumps(profile)) is profile


def test_a_folder_gives_chunks_heads_and_patterns(folder):
    chunks = "(S (NP El/art gato/nom) (VP duerme/verbo) (PP en/prep) (NP casa/nom) ./fin)"
    assert tree_to_chunks(TREE, language=folder).pformat(200) == chunks
    arcs = [(word.head, word.relation) for word in to_dependencies(TREE, language=folder)]
    assert arcs == [(2, "dep"), (3, "dep"), (0, "root"), (3, "dep"), (4, "dep"), (3, "punct")]
    assert TreePattern("@subjects", language=folder).findall(TREE) == [TREE[0]]


@pytest.mark.parametrize("kind", [PCFGParser, CollinsParser])
def test_a_model_holds_its_own_profile(kind, folder, tmp_path, cli):
    kind.train([TREE], language=str(folder)).save(tmp_path / "own.model")
    folder.rename(tmp_path / "gone")
    model = pickle.loads(pickle.dumps(load_model(tmp_path / "own.model")))
    assert model.language == "gl"
    assert [len(tree.leaves()) for tree in model.parse_text("El gato duerme en Avda. Sol. El gato.")] == [
        7,
        3,
    ]
    run = cli("chunk", "--model", tmp_path / "own.model", "El gato duerme en casa.")
    assert run.out == "[NP El gato] [VP duerme] [PP en] [NP casa] .\n"


@pytest.mark.parametrize("language", [None, "es", "en", "de"])
def test_another_treebank_gets_no_english_rules(language, tmp_path, cli):
    with pytest.warns(NLPParsersWarning, match="no head rules"):
        model = PCFGParser.train([TREE], language=language)
    assert model.profile.tokenizer == (language or "xx")
    assert head_rules_of(model.profile) != collins_rules()
    with pytest.raises(InputError, match="no ready patterns"):
        TreePattern("@subjects", language=model.profile)
    model.save(tmp_path / "other.model")
    run = cli("chunk", "--model", tmp_path / "other.model", "El gato duerme.")
    assert (run.status, run.out) == (2, "")
    assert "not known which phrases" in run.err


def test_penn_labels_are_known_without_a_language():
    assert profile_for(None, ["NN", "VBD", ","]) is load_profile("en")
    german = profile_for("de", ["NN", "VBD", ","])
    assert (german.tokenizer, head_rules_of(german)) == ("de", collins_rules())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version = 2", "needs an upgrade"),
        ("version = 1\n[chunk]", "no section chunk"),
        ("version = 1\ntext.tokeniser = 'es'", "no key tokeniser"),
        ("version = 1\nuniversal.NOUN = ['n']", "universal.NOUN must be text"),
        ("version = 1\nname = Dutch", "line 2"),
        ("version = 1\nfiles.heads = 'none.heads'", "none.heads: cannot be read"),
    ],
)
def test_a_faulty_profile(text, cause, folder):
    (folder / "profile.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_profile(folder)


def test_bare_words_get_the_tags_that_the_rules_use():
    assert tagger_for("es", load_rules("english").rules) == "en"
    assert tagger_for("es", f"SN -> {' '.join(load_profile('es').tags)}") == tagger_for("es") == "es"


@pytest.mark.parametrize(
    ("code", "phrase", "function"), [("es", "sn", "suj"), ("fr", "NP", "SUJ"), ("ja", "PP", "SBJ2")]
)
def test_function_tags_are_those_of_the_profile(code, phrase, function):
    tree = Tree.fromstring(f"(S ({phrase}-{function} (N one)) ({phrase} (N two)))")
    subjects = TreePattern("@subjects", language=code, ignore_function_tags=True)
    assert subjects.uses_function_tags
    assert subjects.findall(tree) == [tree[0]]
    plain = TreePattern(phrase, language=code, ignore_function_tags=True)
    assert not plain.uses_function_tags
    assert plain.findall(tree) == list(tree)
