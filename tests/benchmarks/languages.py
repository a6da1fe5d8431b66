"""A language's model on its treebank's own words and from raw sentences, and its splitter beside sentencex.

python tests/benchmarks/languages.py CODE [dev|test] [MODEL]; needs `pip install sentencex`.
From raw sentences, a phrase is right if it has the right label, first letter and last letter. The root and
the gold tree's punctuation are ignored. Only French has its sentences as typed; the others are written out
from their words. For splitting, every ten sentences that end in a stop are joined into a paragraph.
"""

import sys
import tarfile
import tempfile
from collections import Counter
from itertools import accumulate, pairwise
from pathlib import Path

from measure import folder
from web_text import peer

from nlp_parsers import evaluate, load_model, normalize, read_trees
from nlp_parsers.languages import load_profile
from nlp_parsers.models.loading import BUNDLED
from nlp_parsers.models.multilingual.recipe import RECIPES, write_trees_of
from nlp_parsers.models.span.bracketing import bare, to_bracketing
from nlp_parsers.models.span.training.realign import running_text
from nlp_parsers.text.documents import Record
from nlp_parsers.text.splitting import LanguageSplitter
from nlp_parsers.treebank.nodes import plain_word


def trees_and_texts(code, split):
    corpus = RECIPES[code].corpus
    with tempfile.TemporaryDirectory() as scratch:
        checkout = folder("NLP_PARSERS_DATA") / corpus
        if not checkout.exists():
            with tarfile.open(folder("NLP_PARSERS_DATA") / f"sources/{corpus}.tar.xz") as archive:
                archive.extractall(checkout := Path(scratch, "checkout"), filter="data")
        write_trees_of(code, checkout, Path(scratch))
        trees = [
            normalize(tree, keep_function_tags=True) for tree in read_trees(Path(scratch, f"{split}.mrg"))
        ]
        typed = Path(scratch, f"sources/{split}/sequoia.txt")
        lines = typed.read_text("utf-8").split("\n") if typed.exists() else [""] * len(trees)
    written = [running_text(tree.leaves(), load_profile(code)) for tree in trees]
    # A typed sentence can be scored only if it has the letters of its tree.
    return trees, [
        line if "".join(line.split()) == "".join(text.split()) else text
        for line, text in zip(lines, written, strict=False)
    ]


def phrases(tree, counted):
    """Each phrase by the number of counted letters before it and before its end."""
    sentence = to_bracketing(tree)
    edges = list(accumulate((len(plain_word(word)) for word in sentence.words), initial=0))
    found = (
        (counted[edges[start]], counted[edges[end]], label)
        for start, end, chain in sentence.spans()
        for label in bare(chain)
    )
    return Counter(phrase for phrase in found if phrase[0] < phrase[1])


def raw_f1(parser, trees, texts):
    right = total = 0
    for gold, parses in zip(trees, parser.raw_parse_sents(texts), strict=True):
        is_counted = (
            tag not in parser.profile.punctuation for word, tag in gold.pos() for _ in plain_word(word)
        )
        counted = list(accumulate(is_counted, initial=0))
        wanted, found = (phrases(tree, counted) for tree in (gold, next(parses)))
        right += (wanted & found).total()
        total += wanted.total() + found.total()
    return 200 * right / total


def splitting(code, texts):
    stopped = [text for text in texts if text.rstrip('"»)」')[-1:] in tuple(".?!。")]
    gap = "" if code == "ja" else " "
    counts = {"ours": [0, 0], "sentencex": [0, 0]}
    for first in range(0, len(stopped), 10):
        text = gap.join(group := stopped[first : first + 10])
        starts = list(accumulate((len(sentence + gap) for sentence in group), initial=0))
        gold = {(start, end - len(gap)) for start, end in pairwise(starts)}
        ours = {(one.start, one.end) for one in LanguageSplitter(language=code).sentences(Record("", text))}
        for count, found in zip(counts.values(), (ours, set(peer(text, code))), strict=True):
            count[0] += len(gold & found)
            count[1] += len(gold) + len(found)
    return ", ".join(f"{name} {200 * right / total:.1f}" for name, (right, total) in counts.items())


def main(code="fr", split="dev", model=None):
    trees, texts = trees_and_texts(code, split)
    print("Sentences:", splitting(code, texts), flush=True)
    if not (model or code in BUNDLED):
        return
    parser = load_model(model or code)
    score = evaluate(parser, trees, progress=False)
    print(f"Own words: F1 {100 * score.f1:.2f}, tags {100 * score.tagging_accuracy:.2f}")
    print(f"From raw sentences: F1 {raw_f1(parser, trees, texts):.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
