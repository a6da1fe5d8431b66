"""Find a sentence's trees under the treebank grammar: pruned coarse to fine, exactly, or in fragments."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from nltk.tree import ProbabilisticTree

from nlp_parsers.models.pcfg import kernels
from nlp_parsers.models.pcfg.base import LookedUp, joined
from nlp_parsers.models.pcfg.coarse.grammar import CoarseGrammar
from nlp_parsers.models.pcfg.derivations import Derivations, symbol_table
from nlp_parsers.models.pcfg.grammar import Grammar
from nlp_parsers.models.pcfg.kernels import CELL, SYMBOL
from nlp_parsers.models.pcfg.lexicon import Lexicon
from nlp_parsers.parsers.lattice import Lattice
from nlp_parsers.parsers.memory import MEMORY_LIMIT
from nlp_parsers.parsers.recovery.fragments import cover
from nlp_parsers.parsers.viterbi.chart import ViterbiChart

# The least coarse posterior of a class that is tried, and the least share of it for an item that is kept.
# The second pair is for a sentence to which the first leaves no parse.
_ATTEMPTS = (1e-4, 1e-4), (1e-6, 1e-9)
# The chart reserves room for every item, but touches a small part of it, and sentences are of bounded length.
_ADDRESS_SPACE = 4 * MEMORY_LIMIT


class Pruned(NamedTuple):
    derivations: Derivations
    chart: kernels.Chart


class Search:
    """The three parts of an estimated model, checked against each other."""

    def __init__(self, grammar: Grammar, lexicon: Lexicon, coarse: CoarseGrammar) -> None:
        self.grammar = grammar
        self.lexicon = lexicon
        self.coarse = coarse
        fits = len(coarse.draws) == len(grammar.labels) and grammar.class_of.max() < coarse.class_count
        if (
            not fits
            or len(lexicon.tag_of) > grammar.categories
            or grammar.labels[: len(lexicon.tags)] != lexicon.tags
        ):
            raise ValueError("the grammar, the coarse grammar and the lexicon do not match")
        self._symbols = symbol_table(grammar.node_labels, len(grammar.names))

    @cached_property
    def _arrays(self) -> kernels.Grammar:
        grammar = self.grammar
        symbols = grammar.class_of, grammar.priors, grammar.levels, grammar.categories
        return kernels.Grammar(*symbols, *grammar.by_head, grammar.weight, grammar.probability)

    def pruned(self, sentence: LookedUp) -> Pruned | None:
        """The derivations that coarse-to-fine pruning leaves, if there are any."""
        scales = 1 / self.lexicon.frequencies[sentence.terminals]
        root = int(self.grammar.label_of[self.grammar.root])
        for threshold, beam in _ATTEMPTS:
            posteriors = self.coarse.posteriors(sentence.by_tag * scales[:, None], root, threshold)
            if posteriors is None:
                break
            if found := self._fill(
                sentence.words, kernels.Input(sentence.by_split, scales, posteriors, threshold, beam)
            ):
                return found
        return None

    def _fill(self, words: list[str], given: kernels.Input) -> Pruned | None:
        symbols = len(self.grammar.names)
        room = 5_000 * len(words)
        item_count = -1
        while item_count < 0:
            most_items = symbols + room // 2
            most_edges = symbols + len(self.grammar.parent) + room
            if 32 * most_items + 24 * most_edges > MEMORY_LIMIT:
                return None
            chart, scratch = kernels.workspace(given, self._arrays, most_items, most_edges)
            item_count, edge_count = kernels.fill(given, self._arrays, chart, scratch)
            room *= 4
        chart = chart._replace(items=chart.items[:item_count], edges=chart.edges[:edge_count])
        # The cell of the whole sentence is filled last, and has at most an item for each symbol.
        skipped = max(item_count - symbols, 0)
        last = chart.items[skipped:]
        whole_sentence = len(words) * (len(words) - 1) // 2
        roots = np.flatnonzero((last[:, SYMBOL] == self.grammar.root) & (last[:, CELL] == whole_sentence))
        if not len(roots):
            return None
        arrays = chart.items, chart.scores, chart.edges, chart.edge_weights
        return Pruned(Derivations(self._symbols, words, skipped + int(roots[0]), *arrays), chart)

    def roles(self, found: Pruned, least: float) -> tuple[np.ndarray, np.ndarray]:
        """The sorted rows of (cell, role, label, its parent's label) with a posterior of `least`, and theirs.

        kernels.py lists the roles. The grammar must have marked all its labels with their parents.
        """
        grammar = self.grammar
        outside = np.zeros(len(found.chart.items))
        rows = np.empty((2 * len(found.chart.edges), 3), np.int64)
        posteriors = np.empty(len(rows))
        root = found.derivations.root
        count = kernels.roles(
            found.chart, root, self._arrays, grammar.side, least / 100, outside, rows, posteriors
        )
        cells, parts, symbols = rows[:count].T
        shape = cells.max() + 1, parts.max() + 1, len(grammar.labels), len(grammar.labels)
        keys = np.ravel_multi_index((cells, parts, grammar.label_of[symbols], grammar.above[symbols]), shape)
        keys, places = np.unique(keys, return_inverse=True)
        totals = np.bincount(places, posteriors[:count])
        likely = totals >= least
        return np.stack(np.unravel_index(keys[likely], shape), axis=1), totals[likely]

    def exact(self, sentence: LookedUp) -> Iterator[ProbabilisticTree]:
        """Every derivation's tree, best first, or else the joined fragments."""
        with np.errstate(divide="ignore"):
            scores = np.log2(sentence.by_split)
        lattice = Lattice.from_scores(sentence.words, np.arange(scores.shape[1]), scores)
        chart = ViterbiChart(self.grammar.table, lattice, self.grammar.root, memory_limit=_ADDRESS_SPACE)
        if chart.score(self.grammar.root, 0, len(scores)) > -math.inf:
            return chart.ranked()
        chart = ViterbiChart(self.grammar.table, lattice, None, memory_limit=_ADDRESS_SPACE)
        return iter([self._fragments(chart, len(scores))])

    def _fragments(self, chart: ViterbiChart, length: int) -> ProbabilisticTree:
        """Cover the words with the fewest constituents, and among those with the most probable."""
        grammar = self.grammar
        priors = np.log2(grammar.priors[: grammar.categories])
        priors[grammar.root] = -math.inf

        def likeliest(scores: np.ndarray) -> tuple[int, float] | None:
            scores = scores + priors
            return (int(scores.argmax()), scores.max()) if scores.max() > -math.inf else None

        pieces = cover(chart, length, likeliest)
        return joined(chart.best(symbol, start, end) for symbol, start, end in pieces if symbol is not None)
