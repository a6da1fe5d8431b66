import json

import nltk
import pytest
from nltk import Tree
from nltk.corpus.reader import BracketParseCorpusReader
from nltk.corpus.util import LazyCorpusLoader

from nlp_parsers import evaluate, normalize, write_trees
from nlp_parsers.errors import InputError, NLPParsersWarning
from nlp_parsers.grammar import grammar_to_string
from nlp_parsers.treebank import extract_pcfg

GOLD = [
    Tree.fromstring("( (S (NP-SBJ (NNS Owls)) (VP (VBP eat) (NP (NNS mice)) (NP (-NONE- *)))))"),
    Tree.fromstring("( (CODE <p>))"),
    Tree.fromstring("( (S (NP-SBJ (NNS Cats)) (VP (VBP eat))))"),
]
GRAMMAR = extract_pcfg([normalize(GOLD[0], root=None)])


@pytest.fixture
def gold_file(tmp_path):
    write_trees(GOLD, tmp_path / "gold.mrg")
    return tmp_path / "gold.mrg"


@pytest.mark.parametrize("kind", [nltk.ViterbiParser, nltk.ChartParser, nltk.ShiftReduceParser])
def test_nltks_parsers_with_an_unknown_word(kind):
    score = evaluate(kind(GRAMMAR), iter(GOLD))
    assert (score.matched, score.gold, score.test, score.coverage) == (4, 7, 4, 0.5)
    assert score.sentences_per_second > 0


def test_a_batch_that_fails_costs_only_its_bad_sentence():
    class Batching(nltk.ViterbiParser):
        def parse_sents(self, sentences):
            return [list(self.parse(sentence)) for sentence in sentences]

    assert evaluate(Batching(GRAMMAR), GOLD).matched == 4


def test_options(gold_file):
    assert evaluate(nltk.ViterbiParser(GRAMMAR), [GOLD[0]] * 2 + GOLD, max_length=3).sentences == 4
    with pytest.warns(NLPParsersWarning, match=r"no sentence was parsed.*NNS"):
        assert evaluate(nltk.ViterbiParser(GRAMMAR), gold_file, gold_tags=True, max_length=2).sentences == 1


def test_several_processes():
    assert evaluate(nltk.ViterbiParser(GRAMMAR), GOLD[:1] * 3, jobs=2).matched == 12


def test_a_corpus_reader(nltk_data):
    class Flat(nltk.ParserI):
        def parse(self, tokens):
            yield Tree("S", [Tree(tag, [word]) for word, tag in tokens])

    reader = LazyCorpusLoader("treebank/combined", BracketParseCorpusReader, r"wsj_001.\.mrg")
    score = evaluate(Flat(), reader, gold_tags=True)
    assert score.tagging_accuracy == 1
    assert score.test == score.sentences > 50


def test_a_missing_corpus_gets_its_install_command():
    absent = LazyCorpusLoader("absent_treebank", BracketParseCorpusReader, ".*")
    with pytest.raises(InputError, match=r"python -m nltk\.downloader absent_treebank"):
        evaluate(nltk.ViterbiParser(GRAMMAR), absent)


def test_the_evaluate_command(cli, gold_file, tmp_path):
    (tmp_path / "g.pcfg").write_text(grammar_to_string(GRAMMAR))
    report = json.loads(cli("evaluate", gold_file, "--grammar", tmp_path / "g.pcfg", "--json").out)
    assert (report["recall"], report["coverage"]) == (4 / 7, 0.5)
    assert "no parsed or chunked corpus" in cli("evaluate", "--corpus", "nonesuch").err
    assert cli("evaluate").status == 2


def test_the_evaluate_command_on_corpora(cli, nltk_data):
    run = cli("evaluate", "--corpus", "conll2000", "--rules", "english", "--limit", 50, "--conlleval")
    assert "SBAR" in run.out
    run = cli("evaluate", "--corpus", "treebank", "--grammar", "l1", "--limit", 3, "--json")
    assert json.loads(run.out)["failed"] == 3


def test_the_score_command(cli, gold_file, tmp_path):
    write_trees([GOLD[0], None], tmp_path / "test.jsonl")
    assert "57.14" in cli("score", gold_file, tmp_path / "test.jsonl", "--details").out
    assert "p-value" in cli("score", gold_file, gold_file, "--compare", tmp_path / "test.jsonl").out
    run = cli("score", gold_file, "-", stdin="(S (A Owls) (B ate))")
    assert f"'eat' in gold tree 1 ({gold_file}, line 1), but 'ate' in test tree 1 (standard input" in run.err
    assert "--details does not apply" in cli("score", gold_file, gold_file, "--evalb", "--details").err


def test_the_score_command_on_chunks(cli, tmp_path):
    (tmp_path / "gold").write_text("Owls NNS B-NP\neat VBP B-VP\nmice NNS B-NP\n")
    (tmp_path / "test").write_text("Owls NNS B-NP\neat VBP I-NP\nmice NNS B-NP\n")
    assert json.loads(cli("score", tmp_path / "gold", tmp_path / "test", "--json").out)["precision"] == 0.5
