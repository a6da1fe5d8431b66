"""Exact Viterbi on a treebank grammar, against NLTK and against a plain numba kernel.

python tests/benchmarks/viterbi.py
"""

import math
import sys
import tracemalloc
from collections import Counter, defaultdict

import measure
import nltk
import numba
import numpy as np

from nlp_parsers import ViterbiParser, read_trees
from nlp_parsers.parsers.viterbi import kernels
from nlp_parsers.parsers.viterbi.chart import ViterbiChart

EXPECTED_TOTAL = -28085.06
ABSENT, PRESENT = np.float32(-1e30), np.float32(-1e20)  # fast arithmetic has no infinity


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


@numba.njit(fastmath=True)
def plain_kernel(
    lexical, left_symbols, left_first, rights, pair_first, parents, weights, unary, unary_weights
):
    """CKY by end position. Each pair of children takes its best split once, within the extents of both."""
    length, size = lexical.shape
    by_start = np.full((length, len(left_symbols), length + 1), ABSENT, np.float32)
    ends = np.zeros((length, len(left_symbols), 2), np.uint32)  # the range of ends, empty at first
    by_end, starts = np.empty((size, length), np.float32), np.empty((size, 2), np.uint32)
    for j in range(1, length + 1):
        by_end[:, :j] = ABSENT
        starts[:] = 0
        cell = lexical[j - 1]
        for i in range(j - 1, -1, -1):
            for left in range(len(left_symbols)):
                since, until = ends[i, left, 0], ends[i, left, 1]
                for pair in range(left_first[left], left_first[left + (until > 0)]):
                    right, best = rights[pair], ABSENT
                    for k in range(max(since, starts[right, 0]), min(until, starts[right, 1])):
                        best = max(best, by_start[i, left, k] + by_end[right, k])
                    if best > PRESENT:
                        for rule in range(pair_first[pair], pair_first[pair + 1]):
                            cell[parents[rule]] = max(cell[parents[rule]], best + weights[rule])
            improved = True
            while improved:
                improved = False
                for rule in range(len(unary)):
                    score = cell[unary[rule, 1]] + unary_weights[rule]
                    if score > max(cell[unary[rule, 0]], PRESENT):
                        cell[unary[rule, 0]], improved = score, True
            for left, symbol in enumerate(left_symbols):
                if cell[symbol] > PRESENT:
                    by_start[i, left, j] = cell[symbol]
                    ends[i, left, 0], ends[i, left, 1] = ends[i, left, 0] or j, j + 1
            for symbol in range(size):
                if cell[symbol] > PRESENT:
                    by_end[symbol, i] = cell[symbol]
                    starts[symbol, 0], starts[symbol, 1] = i, max(starts[symbol, 1], i + 1)
            cell[:] = ABSENT
    return by_end[0, 0] if by_end[0, 0] > PRESENT else -np.inf


def plain_scorer(grammar):
    """A function from a sentence to its best score. It builds no tree."""
    number = {grammar.start(): 0}
    for rule in grammar.productions():
        number.setdefault(rule.lhs(), len(number))
    phrasal = [rule for rule in grammar.productions() if rule.is_nonlexical()]
    rows = sorted((*map(number.get, rule.rhs()), number[rule.lhs()], rule.logprob()) for rule in phrasal)
    binary, unary = (np.array([row for row in rows if len(row) == size]) for size in (4, 3))
    pairs, pair_first = np.unique(binary[:, :2], axis=0, return_index=True)
    lefts, left_first = np.unique(pairs[:, 0], return_index=True)
    indexes = lefts, [*left_first, len(pairs)], pairs[:, 1], [*pair_first, len(binary)], binary[:, 2]
    arrays = *map(np.uint32, indexes), np.float32(binary[:, 3])
    arrays += np.ascontiguousarray(unary[:, 1::-1], np.uint32), np.float32(unary[:, 2])
    lexicon = defaultdict(list)
    for rule in grammar.productions():
        if rule.is_lexical():
            lexicon[rule.rhs()[0]].append((number[rule.lhs()], rule.logprob()))

    def score(tokens):
        lexical = np.full((len(tokens), len(number)), ABSENT)
        for position, word in enumerate(tokens):
            for symbol, weight in lexicon[word]:
                lexical[position, symbol] = weight
        return plain_kernel(lexical, *arrays)

    return score


def operations(parser, tokens):
    """The additions, each with its maximum, that binary rules take: those made singly and in vectors."""
    chart = ViterbiChart(parser._compiled.rules, parser._lattice(tokens), parser._compiled.goal)
    waiting, hooks = chart._chart.layout[:, [kernels.WAITING, kernels.HOOKS]].T
    ends = np.arange(len(tokens), 0, -1)
    return (hooks - waiting)[:-1] @ ends, kernels.LANES * (waiting[1:] - hooks[:-1]) @ ends


@numba.njit(fastmath=True)
def dense_loop(best, scores, rounds):
    """The same operation with nothing to look up, on arrays that fit the nearest cache."""
    for gain in range(rounds):
        for place in range(len(best)):
            best[place] = max(best[place], scores[place] + gain)


def total(scores):
    return sum(float(score) for score in scores if score > -math.inf)


def main(grammar, sentences, long):
    print(f"{len({r.lhs() for r in grammar.productions()}):,} symbols, {len(grammar.productions()):,} rules")
    parser, plain = ViterbiParser(grammar), plain_scorer(grammar)
    short = min(sentences, key=lambda tokens: abs(len(tokens) - 5))
    parser.parse(short), plain(short)

    ours, trees = measure.cpu_seconds(lambda: [t for tokens in sentences for t in parser.parse(tokens)], 3)
    found = total(tree.logprob() for tree in trees)
    print(f"ViterbiParser, {len(sentences)} sentences: {ours:.2f} s, log2 probabilities sum to {found:.2f}")
    seconds, scores = measure.cpu_seconds(lambda: [plain(tokens) for tokens in sentences], 3)
    print(
        f"Plain kernel: {seconds:.2f} s, sum {total(scores):.2f}; ours is {seconds / ours:.1f} times as fast"
    )
    singly, in_vectors = np.sum([operations(parser, tokens) for tokens in sentences], axis=0)
    seconds, _ = measure.cpu_seconds(lambda: dense_loop(*np.zeros((2, 1000)), 100_000), 3)
    rate, peak = (singly + in_vectors) / ours, 1e8 / seconds
    print(f"{singly:,} operations singly and {in_vectors:,} in vectors: {rate:.2g} a second, of {peak:.2g}")
    seconds, _ = measure.cpu_seconds(lambda: nltk.ViterbiParser(grammar, max_time=None).parse_one(short))
    print(f"NLTK, one five-word sentence: {seconds:.2f} s; ours for all is {ours / seconds:.3f} of that")

    seconds, _ = measure.cpu_seconds(lambda: parser.parse_one(long))
    tracemalloc.start()
    parser.parse_one(long)
    print(
        f"100 words: {seconds:.2f} s, {tracemalloc.get_traced_memory()[1] / 2**20:.0f} MB allocated at most"
    )
    if len(sentences) == 198 and abs(found - EXPECTED_TOTAL) > 0.01:
        sys.exit(f"The sum should be {EXPECTED_TOTAL}.")


if __name__ == "__main__":
    main(*grammar_and_sentences())
