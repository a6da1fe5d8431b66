"""Model 1 over one sentence: the derivations that the chart finds, and the probability of a given tree."""

import math
from functools import cached_property

import numpy as np
from nltk.tree import ProbabilisticTree

from nlp_parsers.errors import LimitError
from nlp_parsers.models.collins import kernels
from nlp_parsers.models.collins.distributions import Counts, Distributions
from nlp_parsers.models.collins.events import KINDS, LEFT, OPEN, Event, Inventory
from nlp_parsers.models.collins.kernels import EDGE_COUNT, ITEM_COUNT, SYMBOL, weigh_events
from nlp_parsers.models.pcfg.base import LookedUp
from nlp_parsers.models.pcfg.derivations import Derivations, symbol_table
from nlp_parsers.models.pcfg.examples import Example, Node
from nlp_parsers.models.pcfg.lexicon import Lexicon
from nlp_parsers.parsers.memory import MEMORY_LIMIT
from nlp_parsers.treebank.nodes import TOP

_BYTES_PER_ITEM = 150
_ROLES = 4


class Model:
    def __init__(self, inventory: Inventory, counts: Counts, lexicon: Lexicon) -> None:
        self.inventory = inventory
        self.counts = counts
        self.lexicon = lexicon
        if len(inventory.keys) != len(lexicon.terminals) or inventory.tag_count != len(lexicon.tags):
            raise ValueError("the inventory and the lexicon do not match")
        self.distributions = Distributions(counts, inventory)
        tags = lexicon.tag_of[lexicon.splits]

        # P(word | tag), where a word is all the terminals that share a key.
        self.word_shares = np.zeros((inventory.keys.max() + 1, inventory.tag_count))
        np.add.at(self.word_shares, (np.repeat(inventory.keys, np.diff(lexicon.first)), tags), lexicon.mass)
        self.word_shares /= self.word_shares.sum(axis=0)
        self._symbols = symbol_table(
            [*(inventory.labels[n] for n in inventory.label_of), TOP], inventory.stop + 2
        )

    @cached_property
    def _grammar(self) -> kernels.Grammar:
        """What training saw under each parent."""
        inventory = self.inventory
        counts = self.counts
        stop = inventory.stop
        opens = Event(*counts.events[:, counts.events[0] == OPEN])
        draws = Event(*counts.events[:, counts.events[0] <= LEFT])
        modifiers = np.zeros((stop, 2, stop + 1), bool)
        modifiers[draws.parent, draws.step, draws.child] = True
        shape = stop, stop, len(KINDS)
        seen = np.unique(np.ravel_multi_index((opens.head, opens.parent, opens.kind), shape))
        heads, *openings = np.unravel_index(seen, shape)
        return kernels.Grammar(
            label_of=inventory.label_of,
            sorts=inventory.sorts,
            tag_count=inventory.tag_count,
            top=inventory.numbers[True, TOP],
            longest_chain=inventory.longest_chain,
            openings=np.stack(openings, axis=1),
            opening_first=np.searchsorted(heads, np.arange(stop + 1)),
            modifiers=modifiers,
        )

    def every_role(self, length: int) -> tuple[np.ndarray, np.ndarray]:
        """Roles and posteriors that prune nothing."""
        grammar = self._grammar
        label_of = grammar.label_of
        parents, _, children = np.nonzero(grammar.modifiers[:, :, :-1])
        children = np.append(children, np.repeat(np.arange(len(label_of)), np.diff(grammar.opening_first)))
        pairs = {*zip(label_of[children], label_of[np.append(parents, grammar.openings[:, 0])], strict=True)}
        parts = [
            (role, *pair) for role in range(_ROLES) for pair in sorted({*pairs, (grammar.top, grammar.top)})
        ]
        cells = np.arange(length * (length + 1) // 2)
        roles = np.column_stack([np.repeat(cells, len(parts)), np.tile(parts, (len(cells), 1))])
        return roles, np.ones(len(roles))

    def derivations(
        self, sentence: LookedUp, roles: np.ndarray, posteriors: np.ndarray, beam: float
    ) -> Derivations | None:
        """Each derivation's tree has one more node over it, whose probability is that of the whole."""
        inventory = self.inventory
        places, tags = np.nonzero(sentence.by_tag)
        terminals = np.array(sentence.terminals)[places]
        keys = inventory.keys[terminals]
        stems = inventory.stems[terminals]
        seeds = np.column_stack([places, tags, inventory.families[tags], keys, stems, inventory.verbs[tags]])
        seed_weights = np.column_stack([np.log2(sentence.by_tag[places, tags]), self.word_shares[keys, tags]])
        length = len(sentence.words)
        given = kernels.Input(
            length, seeds, seed_weights, np.ascontiguousarray(roles), np.log2(posteriors), beam
        )
        tables = kernels.with_memo(*self.distributions.arrays)
        room = 4_000 * (length + 4)
        while True:
            if room * _BYTES_PER_ITEM > MEMORY_LIMIT:
                raise LimitError("the lexicalised chart would pass 2 GB; exact search is for small treebanks")
            chart, scratch = kernels.workspace(length, room, inventory.label_of.max() + 1, len(roles))
            if kernels.fill(given, self._grammar, tables, chart, scratch):
                break
            room *= 4
        items = chart.items[: chart.counts[ITEM_COUNT]]
        edges = chart.edges[: chart.counts[EDGE_COUNT]]
        if not len(items) or items[-1, SYMBOL] != inventory.stop:
            return None
        return Derivations(
            self._symbols, sentence.words, len(items) - 1, items, chart.scores, edges, chart.edge_weights
        )

    def scored(self, nodes: Example, sentence: LookedUp) -> ProbabilisticTree:
        """The tree of these nodes. A subtree's probability is that given its category and head tag."""
        inventory = self.inventory
        events = np.array(inventory.events(nodes, sentence.terminals), np.int32)
        columns = Event(*events.T)
        floors = np.maximum(self.word_shares[columns.child_word, columns.child_tag], np.finfo(float).tiny)
        weights = np.empty(len(events))
        weigh_events(events, floors, inventory.tag_count, inventory.stop, *self.distributions.arrays, weights)
        own = iter(np.add.reduceat(weights, np.flatnonzero(np.equal(columns.step, OPEN))).tolist())
        words = zip(sentence.words, sentence.by_tag, strict=True)
        trees: dict[Node, ProbabilisticTree] = {}
        for node in nodes:
            if children := [trees[child] for child in node.children]:
                logprob = next(own) + sum(child.logprob() for child in children)
            else:
                word, shares = next(words)
                children = [word]
                logprob = math.log2(shares[inventory.numbers[False, node.label]])
            trees[node] = ProbabilisticTree(node.label, children, logprob=logprob)
        return trees[nodes[-1]]
