"""What a model gains on the Penn sample from some of its trees, and what it loses on MASC dev.

python tests/benchmarks/adapting.py MODEL TREES [SIZE...]; TREES is the folder of repaired trees that
docs/english-recipe.md makes. The sample is shuffled; the trees after its first thousand are the rest.
"""

import random
import sys
import time
from pathlib import Path

from measure import folder

from nlp_parsers import SpanParser, evaluate, load_model, normalize, read_trees


def f1(parser, trees):
    return f"{100 * evaluate(parser, trees, progress=False).f1:.2f}"


def main(name="en", repaired=None, *sizes):
    penn = list(map(normalize, read_trees(folder("NLTK_DATA") / "corpora/treebank/combined")))
    random.Random(0).shuffle(penn)
    rest = penn[1000:]
    home = list(read_trees(Path(repaired or folder("NLP_PARSERS_DATA"), "masc/dev.mrg")))
    start = load_model(name)
    print("| Trees | Rest of the sample | MASC dev | As corrected | Minutes |\n|--:|--:|--:|--:|--:|")
    print(f"| 0 | {f1(start, rest)} | {f1(start, home)} | | |", flush=True)
    for size in map(int, sizes or (20, 50, 200, 1000)):
        began = time.process_time()
        adapted = SpanParser.train(penn[:size], start=start)
        minutes = (time.process_time() - began) / 60
        same = sum(adapted.parse_one(tree.leaves()) == tree for tree in penn[:size]) / size
        print(
            f"| {size} | {f1(adapted, rest)} | {f1(adapted, home)} | {same:.0%} | {minutes:.1f} |", flush=True
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
