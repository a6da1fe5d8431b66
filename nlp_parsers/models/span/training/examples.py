"""What a span model learns from, and how that is dealt into epochs and steps."""

import random
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from nltk import Tree

from nlp_parsers.errors import NLPParsersWarning, TreebankError
from nlp_parsers.models.base import MAX_WORDS
from nlp_parsers.models.span.bracketing import Bracketing, to_bracketing
from nlp_parsers.models.span.inputs import batches_by_length
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.subwords import Subwords
from nlp_parsers.models.span.training.retokenize import vary
from nlp_parsers.treebank import normalize

_BATCH_WORDS = 800  # a step sums several batches, so that it sees sentences of several lengths
_BATCH_WORDS_ADAPTED = 300
_FEWEST_STEPS = 20  # in an epoch; a small treebank gets smaller steps

# A teacher's probability for one label of one span, or for one tag of the word whose position is `span`.
# What is left of a span's total is for no constituent.
ODDS = np.dtype([("span", "<u2"), ("label", "<u2"), ("probability", "<f2")])


class Example(NamedTuple):
    sentence: Bracketing
    odds: np.ndarray | None = None  # a teacher's, for spans
    tag_odds: np.ndarray | None = None


def read_sentences(trees: Iterable[Tree | None], role: str) -> list[Bracketing]:
    sentences = []
    for number, tree in enumerate(trees, 1):
        try:
            sentences.append(to_bracketing(normalize(tree, keep_function_tags=True)))
        except TreebankError as error:
            raise TreebankError(f"{role} tree {number}: {error.cause}") from None
    if long := sum(len(sentence.words) > MAX_WORDS for sentence in sentences):
        warnings.warn(f"{long} {role} trees of over {MAX_WORDS} words are left out", NLPParsersWarning, 4)
    return [sentence for sentence in sentences if 0 < len(sentence.words) <= MAX_WORDS]


@dataclass
class Examples:
    main: list[Bracketing]
    extra: list[Bracketing]
    dev: list[Bracketing]
    taught: list[Example] = field(default_factory=list)
    # For each tree of `main`, the ways in which it may be tokenized, its own first. Each epoch draws one.
    tokenizations: list[list[Bracketing]] = field(default_factory=list)

    def other_tokenizations(self) -> list[Bracketing]:
        return [sentence for ways in self.tokenizations for sentence in ways[1:]]

    @property
    def text(self) -> list[Bracketing]:
        """The teacher's trees."""
        return [example.sentence for example in self.taught]

    def sample(self, size: int) -> list[Bracketing]:
        sentences = self.main + self.text
        return random.Random(0).sample(sentences, min(len(sentences), size))

    def steps(
        self, epoch: int, gold_only: bool, settings: Settings, subwords: Subwords | None
    ) -> list[list[list[Example]]]:
        """An epoch, as steps of batches."""
        rng = random.Random(f"{settings.seed} {epoch}")
        share = min(len(self.extra), round(len(self.extra) * settings.extra_share))
        main = [rng.choice(ways) for ways in self.tokenizations] or self.main
        chosen = list(map(Example, main + rng.sample(self.extra, share)))
        if not gold_only:
            chosen += self._turn_of_text(epoch, settings)
        examples = [_varied(example, rng) for example in chosen]
        rng.shuffle(examples)
        lengths = [len(example.sentence.words) for example in examples]
        step_words = min(settings.batch_words, max(50, sum(lengths) // _FEWEST_STEPS))
        parts = max(1, round(step_words / (_BATCH_WORDS_ADAPTED if settings.adapter_rank else _BATCH_WORDS)))
        ties = [subwords.count(example.sentence.words) for example in examples] if subwords else None
        groups = batches_by_length(lengths, step_words // parts, ties=ties)
        batches = [[examples[index] for index in group] for group in groups]
        rng.shuffle(batches)
        return [batches[first : first + parts] for first in range(0, len(batches), parts)]

    def _turn_of_text(self, epoch: int, settings: Settings) -> Sequence[Example]:
        """Each epoch goes on through the teacher's sentences from where the last one stopped."""
        size = min(len(self.taught), round(len(self.main) * settings.text_ratio))
        return [self.taught[index % len(self.taught)] for index in range(epoch * size, (epoch + 1) * size)]


def _varied(example: Example, rng: random.Random) -> Example:
    sentence = vary(example.sentence, rng)
    has_same_spans = (
        len(sentence.words) == len(example.sentence.words) and sentence.tags == example.sentence.tags
    )
    return example._replace(sentence=sentence) if has_same_spans else Example(sentence)
