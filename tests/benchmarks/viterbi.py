"""Exact Viterbi on a treebank grammar, against NLTK and against a plain numba kernel.

python tests/benchmarks/viterbi.py
"""

import math
import sys
import tracemalloc
from collections import Counter

import measure
import nltk
import numba
import numpy as np

from nlp_parsers import ViterbiParser, read_trees

EXPECTED_TOTAL = -28085.06


def grammar_and_sentences():
    """The MASC grammar, the 198 dev sentences, and 100 words from the longest dev sentences."""
    folder = measure.folder("NLP_PARSERS_DATA") / "masc"
    trees = list(read_trees(folder / "train.mrg"))
    seen = Counter(word for tree in trees for word in tree.leaves())
    rules = []
    for tree in trees:
        for node in tree.subtrees(lambda node: isinstance(node[0], str) and seen[node[0]] == 1):
            node[0] = "UNK"
        tree.chomsky_normal_form(horzMarkov=2, vertMarkov=1)
        rules += tree.productions()
    dev = [[w if seen[w] > 1 else "UNK" for w in tree.leaves()] for tree in read_trees(folder / "dev.mrg")]
    long = [word for tokens in sorted(dev, key=len, reverse=True) for word in tokens][:100]
    return nltk.induce_pcfg(nltk.Nonterminal("TOP"), rules), [s for s in dev if len(s) <= 40][::7], long


@numba.njit
def plain_kernel(lexical, pairs, pair_first, parents, weights, unary, unary_weights):
    """The maximum over split points once per pair of children, with contiguous splits bounded by extents."""
    length, size = lexical.shape
    by_start = np.full((length + 1, size, length + 1), -np.inf, np.float32)
    by_end = np.full((length + 1, size, length + 1), -np.inf, np.float32)
    first_end, last_end = np.full((length + 1, size), length + 1), np.full((length + 1, size), -1)
    first_start, last_start = first_end.copy(), last_end.copy()
    for width in range(1, length + 1):
        for i in range(length - width + 1):
            j = i + width
            cell = lexical[i].copy() if width == 1 else np.full(size, -np.inf, np.float32)
            for pair in range(len(pairs) if width > 1 else 0):
                left, right = pairs[pair, 0], pairs[pair, 1]
                best = np.float32(-np.inf)
                low, high = first_end[i, left], last_end[i, left]
                for k in range(max(low, first_start[j, right]), min(high, last_start[j, right]) + 1):
                    best = max(best, by_start[i, left, k] + by_end[j, right, k])
                if best > -np.inf:
                    for rule in range(pair_first[pair], pair_first[pair + 1]):
                        cell[parents[rule]] = max(cell[parents[rule]], best + weights[rule])
            improved = True
            while improved:
                improved = False
                for rule in range(len(unary)):
                    score = cell[unary[rule, 1]] + unary_weights[rule]
                    if score > cell[unary[rule, 0]]:
                        cell[unary[rule, 0]], improved = score, True
            for symbol in range(size):
                if cell[symbol] > -np.inf:
                    by_start[i, symbol, j] = by_end[j, symbol, i] = cell[symbol]
                    first_end[i, symbol], last_end[i, symbol] = min(first_end[i, symbol], j), j
                    first_start[j, symbol], last_start[j, symbol] = i, max(last_start[j, symbol], i)
    return by_start[0, 0, length]


def plain_scorer(grammar):
    """A function from a sentence to its best score. It builds no tree."""
    number = {grammar.start(): 0}
    for rule in grammar.productions():
        number.setdefault(rule.lhs(), len(number))
    phrasal = [rule for rule in grammar.productions() if rule.is_nonlexical()]
    rows = sorted((*map(number.get, rule.rhs()), number[rule.lhs()], rule.logprob()) for rule in phrasal)
    binary, unary = (np.array([row for row in rows if len(row) == size]) for size in (4, 3))
    pairs, pair_first = np.unique(binary[:, :2].astype(np.int32), axis=0, return_index=True)
    arrays = (
        pairs,
        np.append(pair_first, len(binary)),
        binary[:, 2].astype(np.int32),
        np.float32(binary[:, 3]),
    )
    arrays += unary[:, 1::-1].astype(np.int32), np.float32(unary[:, 2])

    def score(tokens):
        lexical = np.full((len(tokens), len(number)), -np.inf, np.float32)
        for position, word in enumerate(tokens):
            for rule in grammar.productions(rhs=word):
                lexical[position, number[rule.lhs()]] = rule.logprob()
        return plain_kernel(lexical, *arrays)

    return score


def total(scores):
    return sum(float(score) for score in scores if score > -math.inf)


def main(grammar, sentences, long):
    print(f"{len({r.lhs() for r in grammar.productions()}):,} symbols, {len(grammar.productions()):,} rules")
    parser, plain = ViterbiParser(grammar), plain_scorer(grammar)
    short = next(tokens for tokens in sentences if len(tokens) == 5)
    parser.parse(short), plain(short)

    ours, trees = measure.cpu_seconds(lambda: [t for tokens in sentences for t in parser.parse(tokens)], 3)
    found = total(tree.logprob() for tree in trees)
    print(f"ViterbiParser, {len(sentences)} sentences: {ours:.2f} s, log2 probabilities sum to {found:.2f}")
    seconds, scores = measure.cpu_seconds(lambda: [plain(tokens) for tokens in sentences])
    print(
        f"Plain kernel: {seconds:.2f} s, sum {total(scores):.2f}; ours is {seconds / ours:.1f} times as fast"
    )
    seconds, _ = measure.cpu_seconds(lambda: nltk.ViterbiParser(grammar, max_time=None).parse_one(short))
    print(f"NLTK, one five-word sentence: {seconds:.2f} s; ours for all is {ours / seconds:.3f} of that")

    seconds, _ = measure.cpu_seconds(lambda: parser.parse_one(long))
    tracemalloc.start()
    parser.parse_one(long)
    print(
        f"100 words: {seconds:.2f} s, {tracemalloc.get_traced_memory()[1] / 2**20:.0f} MB allocated at most"
    )
    if abs(found - EXPECTED_TOTAL) > 0.01:
        sys.exit(f"The sum should be {EXPECTED_TOTAL}.")


if __name__ == "__main__":
    main(*grammar_and_sentences())
