"""The parsers that are estimated from a treebank: what each step buys, and their training and speed.

python tests/benchmarks/treebank_parsers.py [steps] [test]; each takes about five minutes.
"""

import sys
import tempfile
from pathlib import Path

from measure import cpu_seconds, folder, run_process

DATA = folder("NLP_PARSERS_DATA")
STEPS = {
    "Plain PCFG": {"parents": False, "markov": None, "splits": False},
    "+ parent annotation": {"markov": None, "splits": False},
    "+ horizontal Markov order 2": {"splits": False},
    "+ splits: `PCFGParser`": {},
}


def steps():
    from nltk.corpus import treebank

    from nlp_parsers import CollinsParser, PCFGParser, evaluate, load_model, read_trees

    def f1(parser, gold):
        return f"{100 * evaluate(parser, gold, progress=False).f1:.1f}"

    files = treebank.fileids()
    corpora = [
        [list(read_trees(DATA / f"masc/{split}.mrg")) for split in ("train", "dev")],
        [list(read_trees(DATA / f"icon/{split}.txt")) for split in ("train", "dev")],
        [list(treebank.parsed_sents(part)) for part in (files[:160], files[160:])],
    ]
    print("| Model | MASC dev | ICON dev | Penn sample |\n|---|---|---|---|")
    for title, options in STEPS.items():
        scores = (f1(PCFGParser.train(train, **options), dev) for train, dev in corpora)
        print(f"| {title} | {' | '.join(scores)} |", flush=True)
    scores = (f1(CollinsParser.train(train), dev) for train, dev in corpora)
    print(f"| Lexicalised: `CollinsParser` | {' | '.join(scores)} |")
    print(f"| Neural: the English model | {f1(load_model('en'), corpora[0][1])} | | |")


def test(scratch):
    # Before any large import: a child's peak memory starts at this process's.
    for kind in ("pcfg", "collins"):
        model = Path(scratch, kind)
        _, seconds, memory = run_process(
            [sys.executable, "-m", "nlp_parsers", "train", kind, DATA / "masc/train.mrg", "-o", model]
        )
        print(f"Training {kind}: {seconds:.0f} s, {memory:.0f} MB; file {model.stat().st_size / 1e6:.1f} MB")

    from nlp_parsers import load_model, parseval, read_trees

    gold = list(read_trees(DATA / "masc/test.mrg"))
    sentences = [tree.leaves() for tree in gold]
    print("\n| MASC test | F1 | Tags | Sentences a second |\n|---|---|---|---|")
    for kind, prune in ("pcfg", False), ("pcfg", True), ("collins", True):
        parser = load_model(Path(scratch, kind))
        parser.prune = prune
        parser.parse_one(sentences[0])
        seconds, trees = cpu_seconds(lambda parser=parser: list(map(parser.parse_one, sentences)))
        score, search = parseval(gold, trees), "pruned" if prune else "exact"
        figures = f"{100 * score.f1:.2f} | {100 * score.tagging_accuracy:.1f} | {len(gold) / seconds:.0f}"
        print(f"| {kind}, {search} | {figures} |", flush=True)


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["steps", "test"]
    if "test" in wanted:
        with tempfile.TemporaryDirectory() as scratch:
            test(scratch)
    if "steps" in wanted:
        steps()
