"""`PCFGParser`: a treebank grammar, rewritten so that its independence assumptions hurt less."""

from collections.abc import Iterable, Iterator
from typing import Self

import numpy as np
from nltk import PCFG, Nonterminal, ProbabilisticProduction
from nltk.tree import ProbabilisticTree

from nlp_parsers.errors import InputError
from nlp_parsers.grammar.build import build_grammar
from nlp_parsers.languages import Language
from nlp_parsers.models.base import Tokens
from nlp_parsers.models.pcfg.arrays import restore, store
from nlp_parsers.models.pcfg.base import TreebankParser, look_up, mark_repeats
from nlp_parsers.models.pcfg.coarse.grammar import CoarseGrammar
from nlp_parsers.models.pcfg.examples import read_examples
from nlp_parsers.models.pcfg.grammar import Grammar, estimate
from nlp_parsers.models.pcfg.lexicon import Lexicon
from nlp_parsers.models.pcfg.search import Search
from nlp_parsers.models.pcfg.splits import SPLITS
from nlp_parsers.storage.files import Corpus
from nlp_parsers.storage.modelfile import Contents
from nlp_parsers.treebank.heads import HeadRules

MARKOV = 2
_MOST_REPEATS = 1_000  # derivations in a row that may give no new tree before the list ends


class PCFGParser(TreebankParser):
    """An unlexicalised parser. Get one from `train` or `load_model`; set `prune` to False for exact search.

    >>> from nltk import Tree
    >>> parser = PCFGParser.train([Tree.fromstring("(S (NP (NNS owls)) (VP (VBP hunt) (NP (NNS mice))))")])
    >>> print(parser.parse_one(["cats", "hunt", "owls"]).pformat())
    (TOP (S (NP (NNS cats)) (VP (VBP hunt) (NP (NNS owls)))))
    """

    KIND = "pcfg"

    def __init__(self, search: Search, language: str | None) -> None:
        self._search = search
        self.language = language

    @classmethod
    def train(
        cls,
        trees: Corpus,
        *,
        parents: bool = True,
        markov: int | None = MARKOV,
        splits: bool | Iterable[str] = True,
        heads: HeadRules | None = None,
        language: Language | None = None,
    ) -> Self:
        """Estimate a grammar from trees, a path or a corpus reader.

        `parents` marks each phrase with its parent's label. `markov` is how many sisters a rule remembers,
        or None for all. `splits` is all, none or some of Klein and Manning's splits, by name.
        """
        chosen = frozenset(
            SPLITS if splits is True else [splits] if isinstance(splits, str) else splits or ()
        )
        if unknown := chosen - SPLITS.keys():
            raise InputError(f"there is no split called {min(unknown)!r}; choose from {', '.join(SPLITS)}")
        if markov is not None and markov < 0:
            raise InputError("markov must be 0 or more, or None to remember every sister")
        examples, _, language = read_examples(trees, heads, language)
        return cls(Search(*estimate(examples, parents, markov, chosen)), None).set_language(language)

    def _ranked(self, tokens: list[tuple[str, str | None]]) -> Iterator[ProbabilisticTree]:
        sentence = look_up(self._search.lexicon, tokens)
        found = self._search.pruned(sentence) if self.prune else None
        trees = found.derivations.ranked() if found else self._search.exact(sentence)
        return (tree for tree, repeated in mark_repeats(trees, _MOST_REPEATS) if not repeated)

    def terminals(self, tokens: Tokens) -> list[str]:
        """A sentence as `grammar()` spells it, with each unknown word replaced by its class."""
        lexicon = self._search.lexicon
        return [lexicon.terminals[number] for number in look_up(lexicon, tokens).terminals]

    def grammar(self) -> PCFG:
        """The rewritten grammar and its lexicon. Symbols that start with @ come from binarisation."""
        grammar = self._search.grammar
        lexicon = self._search.lexicon
        symbols = []
        taken = set()
        for number, name in enumerate(grammar.names):  # a treebank may use one label as a tag and a phrase
            symbols.append(Nonterminal(f"{name}_{number}" if name in taken else name))
            taken.add(name)
        table = grammar.table
        rules = zip(
            table.parent.tolist(),
            table.left.tolist(),
            table.right.tolist(),
            grammar.probability.tolist(),
            strict=True,
        )
        productions = [
            ProbabilisticProduction(
                symbols[parent], [symbols[child] for child in children if child >= 0], prob=share
            )
            for parent, *children, share in rules
        ]
        words = np.repeat(np.arange(len(lexicon.terminals)), np.diff(lexicon.first))
        entries = zip(lexicon.splits.tolist(), words.tolist(), lexicon.probabilities.tolist(), strict=True)
        productions += [
            ProbabilisticProduction(symbols[tag], [lexicon.terminals[word]], prob=share)
            for tag, word, share in entries
        ]
        return build_grammar(symbols[grammar.root], productions)

    def _contents(self) -> Contents:
        return search_contents(self._search, self)

    @classmethod
    def _from_contents(cls, contents: Contents, version: int) -> Self:
        parser = cls(restore_search(contents), contents.meta["language"])
        parser.prune = bool(contents.meta["prune"])
        return parser


def search_contents(search: Search, parser: TreebankParser) -> Contents:
    contents = Contents({"language": parser.language, "prune": parser.prune})
    store(search.grammar, "grammar", contents)
    store(search.lexicon, "lexicon", contents)
    store(search.coarse, "coarse", contents)
    return contents


def restore_search(contents: Contents) -> Search:
    return Search(
        restore(Grammar, "grammar", contents),
        restore(Lexicon, "lexicon", contents),
        restore(CoarseGrammar, "coarse", contents),
    )
