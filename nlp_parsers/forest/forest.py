"""The packed forest that a parser returns: all of a sentence's trees, with their shared parts stored once."""

import math
import random
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from nltk import Tree

from nlp_parsers import hooks
from nlp_parsers.errors import GrammarError
from nlp_parsers.forest import sums
from nlp_parsers.forest.hypergraph import Hypergraph
from nlp_parsers.forest.listing import all_trees
from nlp_parsers.forest.packing import Analysis, Constituent, pack
from nlp_parsers.forest.ranking import Ranking, first_trees, true_logprob
from nlp_parsers.forest.unfolding import unfold
from nlp_parsers.grammar.compile.rules import RuleTable
from nlp_parsers.storage.pickling import Portable
from nlp_parsers.text.documents import Token


class Forest(Portable):
    """Every parse of one sentence. It is false if there is none.

    >>> from nlp_parsers import CKYParser, grammar_from_string
    >>> forest = CKYParser(grammar_from_string("S -> S S [0.5] | 'w' [0.5]")).forest(["w"] * 3)
    >>> forest.count(), forest.logprob(), forest.marginals()["S", 0, 2]
    (2, -4.0, 0.5)
    >>> print(forest.best())
    (S (S w) (S (S w) (S w))) (p=0.03125)

    If `cyclic`, a constituent can dominate itself and the sentence has infinitely many trees. Those in
    which none does are listed, ranked and counted, while probabilities take in all of them.
    If not `weighted`, the listed trees are all equally likely.
    """

    _MAKER = "_from_arrays"

    def __init__(self, tokens: Sequence[Token], graph: Hypergraph | None, *, weighted: bool) -> None:
        self.tokens = list(tokens)
        self.weighted = weighted
        self._graph = graph

    def _arguments(self) -> dict[str, object]:
        arguments = {"tokens": self.tokens, "weighted": self.weighted}
        if (graph := self._graph) is None:
            return arguments
        arrays = graph.leaves, graph.leaf_weights, graph.nodes, graph.first, graph.edges
        return arguments | {"rules": graph.rules.__reduce__()[1], "arrays": arrays}

    @classmethod
    def _from_arrays(cls, tokens: Any, weighted: bool, rules: Any = None, arrays: Any = None) -> "Forest":
        return cls(tokens, rules and Hypergraph(RuleTable(*rules), *arrays), weighted=weighted)

    def __bool__(self) -> bool:
        return self._graph is not None

    def __iter__(self) -> Iterator[Tree]:
        return self.trees()

    def __repr__(self) -> str:
        return f"<Forest of {len(self.tokens)} tokens{'' if self else ', with no parse'}>"

    def _repr_html_(self) -> str:
        return hooks.picture(self)

    @property
    def cyclic(self) -> bool:
        return self._graph is not None and self._graph.cyclic

    @cached_property
    def _acyclic(self) -> Hypergraph:
        assert self._graph is not None
        return unfold(self._graph) if self.cyclic else self._graph

    @cached_property
    def _distribution(self) -> sums.Distribution:
        assert self._graph is not None
        return sums.Distribution(self._graph if self.weighted else self._acyclic)

    def count(self) -> int:
        """The exact number of trees, found without listing them."""
        return sums.count(self._acyclic) if self else 0

    def trees(self) -> Iterator[Tree]:
        """The trees as plain `nltk.Tree`s, each built when it is reached, in a fixed order."""
        if self._graph is None:
            return iter(())
        return Ranking(self._graph, weighted=False).trees(0) if self.cyclic else all_trees(self._graph)

    def ranked(self) -> Iterator[Tree]:
        """The trees, most probable first. They are `ProbabilisticTree`s if the forest is weighted."""
        if self._graph is None or not self.weighted:
            return self.trees()
        return Ranking(self._graph, weighted=True).trees(0)

    def best(self) -> Tree | None:
        """The most probable tree, or None if there is no parse."""
        return next(self.ranked(), None)

    def kbest(self, k: int) -> list[Tree]:
        """The `k` most probable trees, or all if there are fewer."""
        return first_trees(self.ranked(), k)

    def logprob(self) -> float:
        """The base-2 logarithm of the sentence's probability, which is the sum over its trees."""
        if not self.weighted:
            raise GrammarError("this grammar has no probabilities; logprob needs a PCFG")
        return true_logprob(self._distribution.inside.item(0)) if self else -math.inf

    def marginals(self) -> dict[Constituent, float]:
        """For each `(label, start, end)`, the probability that the sentence's tree holds it.

        An empty constituent can occur twice in one tree, and gets its expected number of occurrences.
        """
        marginals: dict[Constituent, float] = {}
        if self:
            graph = self._distribution.graph
            shares = self._distribution.marginals
            labels = graph.rules.labels
            for (symbol, start, end), share in zip(graph.nodes.tolist(), shares.tolist(), strict=True):
                if symbol < len(labels) and share > 0:
                    key = Constituent(labels[symbol], start, end)
                    total = marginals.get(key, 0.0) + share
                    marginals[key] = min(total, 1.0) if start < end else total
        return marginals

    def sample(self, seed: int | random.Random | None = None) -> Tree | None:
        """A tree drawn by its probability given the sentence, or None if there is no parse.

        For a repeatable series of draws, pass the same `random.Random` each time.
        """
        generator = seed if isinstance(seed, random.Random) else random.Random(seed)
        return self._distribution.sample(generator, weighted=self.weighted) if self else None

    def packed(self) -> dict[Constituent, list[Analysis]]:
        """Each constituent, the root first, with the sequences of children that can build it."""
        return {} if self._graph is None else pack(self._graph)
