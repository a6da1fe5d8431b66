"""A span model's F1 in and out of its domain, under other tokenizations, and how honest its confidence is.

python tests/benchmarks/span_accuracy.py MODEL TREES [SPLIT]; TREES is the folder of repaired trees that
docs/english-recipe.md makes. The MASC split is dev unless it is given as test.
"""

import sys
from functools import partial
from pathlib import Path

from measure import folder

# isort: split
import numpy as np

from nlp_parsers import evaluate, load_model, normalize, parseval, read_trees
from nlp_parsers.models.english.punctuation import bracket_pairs, pairs_apart
from nlp_parsers.models.english.soundness import unsound_phrases
from nlp_parsers.models.span.bracketing import bare, to_bracketing
from nlp_parsers.models.span.training import retokenize
from nlp_parsers.treebank.nodes import plain_word


def sentences(path):
    trees = (to_bracketing(normalize(tree, keep_function_tags=True)) for tree in read_trees(path))
    return [tree._replace(words=list(map(plain_word, tree.words))) for tree in trees]


def scores(gold):
    score = evaluate(parser, [sentence.tree() for sentence in gold], progress=False)
    return f"{100 * score.f1:.2f} | {100 * score.tagging_accuracy:.2f}"


def escaped(sentence):
    return sentence._replace(words=[{"(": "-LRB-", ")": "-RRB-"}.get(word, word) for word in sentence.words])


name, data, split = sys.argv[1], Path(sys.argv[2]), [*sys.argv[3:], "dev"][0]
parser = load_model(name)
masc = sentences(data / f"masc/{split}.mrg")
penn = sentences(folder("NLTK_DATA") / "corpora/treebank/combined")
print("| Text | F1 | Tags |\n|---|---|---|")
print(f"| MASC {split} | {scores(masc)} |")
print(f"| CRAFT dev | {scores(sentences(data / 'craft/dev.mrg'))} |")
print(f"| Penn sample | {scores(penn)} |")
for parser.decoder in ("greedy", "cky", "joint"):
    trees = [analysis.tree for analysis in parser.analyze(sentence.words for sentence in masc)]
    unsound = np.mean([any(unsound_phrases(tree)) for tree in trees])
    score = parseval((sentence.tree() for sentence in masc), trees)
    title = f"MASC {split}, {parser.decoder}: {unsound:.2%} unsound"
    print(f"| {title} | {100 * score.f1:.2f} | {100 * score.tagging_accuracy:.2f} |")
functions = evaluate(load_model(name, function_tags=True), [gold.tree() for gold in masc], progress=False)
print(f"\nF1 of function tags on MASC {split}: {100 * functions.function_tags.f1:.2f}")
paired = parser.analyze([gold.words for gold in penn if bracket_pairs(gold.words)])
apart = [is_apart for analysis in paired for is_apart in pairs_apart(analysis.tree)]
print(f"Pairs of brackets with different parents in the Penn sample: {sum(apart)} of {len(apart)}")

CHANGES = {
    "Hyphenated words whole": retokenize.with_whole_hyphens,
    "`-LRB-` for `(`": escaped,
    "Straight quotes": partial(retokenize.with_quotes, opening='"', closing='"'),
    "Curly quotes": partial(retokenize.with_quotes, opening="“", closing="”"),
    "Penn quotes": retokenize.with_quotes,
    "`cannot` whole": retokenize.with_whole_cannot,
    "Contractions whole": retokenize.with_whole_contractions,
    "All lower case": retokenize.lower_case,
    "No final stop": retokenize.without_final_stop,
}
print("\n| Change | Sentences changed | F1 before | Tags | F1 after | Tags |\n|---|---|---|---|---|---|")
for title, change in CHANGES.items():
    if changed := [sentence for sentence in masc if change(sentence) != sentence]:
        print(f"| {title} | {len(changed)} | {scores(changed)} | {scores(map(change, changed))} |")

analyses = parser.analyze([sentence.words for sentence in masc])
confidence, right = np.array(
    [
        (span.confidence, bare(gold.chains.get(span[:2], ())) == span.labels)
        for gold, analysis in zip(masc, analyses, strict=True)
        for span in analysis.spans
    ]
).T
print("\n| Confidence | Share of constituents | Right |\n|---|---|---|")
for low, high in [(0, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 0.99), (0.99, 1)]:
    among = (low < confidence) & (confidence <= high)
    print(f"| {low} to {high} | {among.mean():.0%} | {right[among].mean():.0%} |")
