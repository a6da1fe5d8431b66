"""Find a sentence's trees under the treebank grammar: pruned coarse to fine, exactly, or in fragments."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from nltk.tree import ProbabilisticTree

from nlp_parsers.models.pcfg.base import LookedUp, joined
from nlp_parsers.models.pcfg.coarse.grammar import CoarseGrammar
from nlp_parsers.models.pcfg.derivations import Derivations, symbol_table
from nlp_parsers.models.pcfg.grammar import Grammar
from nlp_parsers.models.pcfg.kernels import CELL, SYMBOL, fill, roles, workspace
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
    inside: np.ndarray


class Search:
    """The three parts of an estimated model, checked against each other."""

    def __init__(self, grammar: Grammar, lexicon: Lexicon, coarse: CoarseGrammar) -> None:
        self.grammar, self.lexicon, self.coarse = grammar, lexicon, coarse
        fits = len(coarse.draws) == len(grammar.labels) and grammar.class_of.max() < coarse.class_count
        if (
            not fits
            or len(lexicon.tag_of) > grammar.categories
            or grammar.labels[: len(lexicon.tags)] != lexicon.tags
        ):
            raise ValueError("the grammar, the coarse grammar and the lexicon do not match")
        self._symbols = symbol_table(grammar.node_labels, len(grammar.names))

    def pruned(self, sentence: LookedUp) -> Pruned | None:
        """The derivations that coarse-to-fine pruning leaves, if there are any."""
        scales = 1 / self.lexicon.frequencies[sentence.terminals]
        root = int(self.grammar.label_of[self.grammar.root])
        for threshold, beam in _ATTEMPTS:
            posteriors = self.coarse.posteriors(sentence.by_tag * scales[:, None], root, threshold)
            if posteriors is None:
                break
            if found := self._fill(sentence, scales, posteriors, threshold, beam):
                return found
        return None

    def _fill(
        self, sentence: LookedUp, scales: np.ndarray, posteriors: np.ndarray, threshold: float, beam: float
    ) -> Pruned | None:
        grammar, length = self.grammar, len(sentence.words)
        symbols = grammar.class_of, grammar.priors, grammar.levels, grammar.categories
        rules = *grammar.by_head, grammar.weight, grammar.probability
        room, item_count = 5_000 * length, -1
        while item_count < 0:
            most_items, most_edges = (
                len(grammar.names) + room // 2,
                len(grammar.names) + len(grammar.parent) + room,
            )
            if 32 * most_items + 24 * most_edges > MEMORY_LIMIT:
                return None
            items, scores, inside = (
                np.empty((most_items, 3), np.int32),
                np.empty(most_items),
                np.empty(most_items),
            )
            edges, weights = np.empty((most_edges, 4), np.int32), np.empty(most_edges)
            given = sentence.by_split, scales, posteriors, threshold, beam
            work = workspace(posteriors, most_items, len(grammar.class_of), grammar.categories)
            chart = items, scores, inside, edges, weights
            item_count, edge_count = fill(*given, *symbols, *rules, *chart, work)
            room *= 4
        items = items[:item_count]
        last = max(item_count - len(grammar.names), 0)
        roots = np.flatnonzero(
            (items[last:, SYMBOL] == grammar.root) & (items[last:, CELL] == length * (length - 1) // 2)
        )
        if not len(roots):
            return None
        root = last + int(roots[0])
        return Pruned(
            Derivations(self._symbols, sentence.words, root, items, scores, edges[:edge_count], weights),
            inside,
        )

    def roles(self, found: Pruned, least: float) -> tuple[np.ndarray, np.ndarray]:
        """The sorted rows of (cell, role, label, its parent's label) with a posterior of `least`, and theirs.

        kernels.py lists the roles. The grammar must have marked all its labels with their parents.
        """
        grammar, (derivations, inside) = self.grammar, found
        forest = derivations.items, inside, derivations.edges, derivations.root
        most = 2 * len(derivations.edges)
        outside, rows, posteriors = (
            np.zeros(len(derivations.items)),
            np.empty((most, 3), np.int64),
            np.empty(most),
        )
        rules = grammar.categories, grammar.side, grammar.probability
        count = roles(*forest, *rules, least / 100, outside, rows, posteriors)
        (cells, parts, symbols), posteriors = rows[:count].T, posteriors[:count]
        shape = cells.max() + 1, parts.max() + 1, len(grammar.labels), len(grammar.labels)
        keys = np.ravel_multi_index((cells, parts, grammar.label_of[symbols], grammar.above[symbols]), shape)
        keys, places = np.unique(keys, return_inverse=True)
        totals = np.bincount(places, posteriors)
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
