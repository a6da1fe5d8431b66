"""`CollinsParser`: Model 1 of Collins (2003), searched where a treebank PCFG says that it is worth it."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from heapq import heappop, heappush
from itertools import islice
from typing import Self

import numpy as np
from nltk import Tree
from nltk.tree import ProbabilisticTree

from nlp_parsers.errors import LimitError
from nlp_parsers.languages import Language
from nlp_parsers.models.base import Tokens
from nlp_parsers.models.collins.distributions import BACK_OFF, Counts
from nlp_parsers.models.collins.events import Inventory
from nlp_parsers.models.collins.model import Model
from nlp_parsers.models.pcfg.arrays import restore, store
from nlp_parsers.models.pcfg.base import LookedUp, TreebankParser, look_up, mark_repeats
from nlp_parsers.models.pcfg.derivations import Derivations
from nlp_parsers.models.pcfg.examples import ExampleReader, read_examples
from nlp_parsers.models.pcfg.grammar import estimate
from nlp_parsers.models.pcfg.parser import MARKOV, restore_search, search_contents
from nlp_parsers.models.pcfg.search import Search
from nlp_parsers.models.pcfg.splits import SPLITS
from nlp_parsers.route.base import is_fragmented
from nlp_parsers.storage.files import Corpus
from nlp_parsers.storage.modelfile import Contents
from nlp_parsers.treebank.heads import HeadRules, lexicalize
from nlp_parsers.treebank.nodes import tagged_words
from nlp_parsers.treebank.normalizing import normalize

_LEAST_POSTERIOR = 5e-3  # under the PCFG, of a role that is tried
_BEAM = -16.0  # log2
_PATIENCE = 20  # derivations that pruned search looks through for a better tree
_ROUNDING = 1e-6


class CollinsParser(TreebankParser):
    """A lexicalised parser. Get one from `train` or `load_model`.

    With `prune` set to False the search is exact, which is feasible only for small treebanks.

    >>> parser = CollinsParser.train([Tree.fromstring("(S (NP (NNS owls)) (VP (VBP hunt)))")])
    >>> print(parser.parse_lexicalized(["cats", "hunt"])[0, 0])
    (NP(cats,NNS) (NNS(cats,NNS) cats))
    """

    KIND = "collins"

    def __init__(self, search: Search, model: Model, heads: HeadRules, language: str | None) -> None:
        if model.inventory.labels != search.grammar.labels:
            raise ValueError("the two models' labels do not match")
        self._search = search
        self._model = model
        self._reader = ExampleReader(heads)
        self.language = language

    @classmethod
    def train(
        cls, trees: Corpus, *, heads: HeadRules | None = None, language: Language | None = None
    ) -> Self:
        """Estimate the model from trees, a path or a corpus reader. `heads` replaces the profile's table."""
        examples, heads, language = read_examples(trees, heads, language)
        search = Search(*estimate(examples, True, MARKOV, SPLITS))
        lexicon = search.lexicon
        inventory = Inventory.collect(examples, search.grammar.labels, lexicon, heads)
        seen: Counter[tuple[int, ...]] = Counter()
        for nodes in examples:
            terminals = (lexicon.terminal(node.word, False) for node in nodes if not node.children)
            seen.update(inventory.events(nodes, terminals))
        events = np.array(list(seen), np.int32).T
        counts = np.array(list(seen.values()), np.int32)
        order = np.lexsort(events[::-1])  # sorted, they pack into a smaller file
        model = Model(inventory, Counts(events[:, order], counts[order], BACK_OFF), lexicon)
        return cls(search, model, heads, None).set_language(language)

    def parse_lexicalized(self, tokens: Tokens) -> Tree:
        """The most probable tree, with the head word and tag in each label."""
        return lexicalize(self.parse_one(tokens), tags=True, rules=self._reader.rules)

    def logprob(self, tree: Tree) -> float:
        """The base-2 log probability of a tree with its words; -inf if the model cannot generate it."""
        tree = normalize(tree)
        tagged = tagged_words(tree)
        if not tagged or any(tag not in self._search.lexicon.tag_numbers for _, tag in tagged):
            return -math.inf
        try:
            return self._scored(tree, look_up(self._search.lexicon, tagged)).logprob()
        except KeyError:  # a label that training never saw
            return -math.inf

    def _scored(self, tree: Tree, sentence: LookedUp) -> ProbabilisticTree:
        return self._model.scored(self._reader.read(tree), sentence)

    def _ranked(self, tokens: list[tuple[str, str | None]]) -> Iterator[ProbabilisticTree]:
        search = self._search
        model = self._model
        sentence = look_up(search.lexicon, tokens)
        coarse = derivations = None
        if not self.prune:
            derivations = model.derivations(sentence, *model.every_role(len(tokens)), -math.inf)
        elif coarse := search.pruned(sentence):
            with suppress(LimitError):
                derivations = model.derivations(sentence, *search.roles(coarse, _LEAST_POSTERIOR), _BEAM)
        if derivations:
            return self._by_own_heads(derivations, sentence)
        tree = coarse.derivations.best() if coarse else next(search.exact(sentence))
        return iter([tree if is_fragmented(tree) else self._scored(tree, sentence)])

    def _by_own_heads(self, derivations: Derivations, sentence: LookedUp) -> Iterator[ProbabilisticTree]:
        """The derivations' trees, by the probability that they have with the head table's heads.

        The chart tries every head and kind of phrase, so a derivation bounds those of all later trees.
        """
        waiting: list[tuple[float, int, ProbabilisticTree]] = []
        patience = _PATIENCE
        last = math.inf
        for order, (derivation, repeated) in enumerate(mark_repeats(derivations.ranked())):
            if not repeated:
                tree = self._scored(derivation[0], sentence)
                if tree.logprob() <= last + _ROUNDING:
                    heappush(waiting, (-tree.logprob(), order, tree))
            patience -= self.prune
            while waiting and (-waiting[0][0] >= derivation.logprob() - _ROUNDING or patience <= 0):
                patience = _PATIENCE
                last = -waiting[0][0]
                yield heappop(waiting)[-1]
            if patience <= 0:
                return
        possible = sum(cost < math.inf for cost, _, _ in waiting)
        yield from islice((tree for _, _, tree in sorted(waiting)), max(possible, last == math.inf))

    def _contents(self) -> Contents:
        contents = search_contents(self._search, self)
        contents.meta["heads"] = self._reader.rules.text
        store(self._model.inventory, "inventory", contents)
        store(self._model.counts, "counts", contents)
        return contents

    @classmethod
    def _from_contents(cls, contents: Contents, version: int) -> Self:
        search = restore_search(contents)
        heads = HeadRules.from_string(contents.meta["heads"])
        parts = restore(Inventory, "inventory", contents), restore(Counts, "counts", contents)
        parser = cls(search, Model(*parts, search.lexicon), heads, contents.meta["language"])
        parser.prune = bool(contents.meta["prune"])
        return parser
