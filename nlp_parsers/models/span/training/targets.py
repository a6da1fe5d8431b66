"""What a network should say of a batch: a probability for the labels of each span, word and phrase."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from nlp_parsers.models.span.bracketing import bare
from nlp_parsers.models.span.inputs import span_count, span_index
from nlp_parsers.models.span.training.examples import Example
from nlp_parsers.models.span.vocabulary import Vocabulary
from nlp_parsers.treebank.nodes import function_of

IGNORED = -100  # in place of a label that is too rare to have a number


class Table(NamedTuple):
    """A sparse table: entry k gives row `rows[k]` the label `labels[k]` with probability `odds[k]`.

    The first entries are one for each row in order, with the tree's own label or else what is left over.
    """

    rows: np.ndarray
    labels: np.ndarray
    odds: np.ndarray


class Targets:
    """Numbers the labels of examples. A teacher's odds are numbered by its own vocabulary.

    Unless `marked`, a tree without any function tag teaches nothing about function tags.
    """

    def __init__(
        self, vocabulary: Vocabulary, teacher: Vocabulary | None = None, marked: bool = True
    ) -> None:
        self._marked = marked
        self._chains = {chain: number for number, chain in enumerate(vocabulary.chains)}
        self._tags = vocabulary.tag_numbers
        self._functions = {function: number for number, function in enumerate(vocabulary.functions)}
        teacher = teacher or vocabulary
        # A chain that the student lacks counts as no constituent.
        self._teachers_chains = np.array([self._chains.get(chain, 0) for chain in teacher.chains], np.int64)
        self._teachers_tags = np.array([self._tags.get(tag, IGNORED) for tag in teacher.tags], np.int64)

    def spans(self, examples: Sequence[Example], soft: bool = True) -> Table:
        """Unless `soft`, a teacher's tree counts and its odds do not."""
        parts = []
        for (words, _, chains), odds, _ in examples:
            labels = np.zeros(span_count(len(words)), np.int64)
            if odds is None or not soft:
                for (start, end), chain in chains.items():
                    labels[span_index(start, end, len(words))] = self._chains.get(bare(chain), IGNORED)
            parts.append((labels, odds if soft else None))
        return _table(parts, self._teachers_chains)

    def tags(self, examples: Sequence[Example]) -> Table:
        numbered = (
            (np.array([self._tags.get(tag, IGNORED) for tag in sentence.tags], np.int64), odds)
            for sentence, _, odds in examples
        )
        return _table(numbered, self._teachers_tags)

    def functions(self, examples: Sequence[Example]) -> np.ndarray:
        """The function tags of each phrase, in preorder."""
        numbers = []
        for example in examples:
            marks = [function_of(label) for *_, chain in example.sentence.spans() for label in chain]
            counts = self._marked or any(marks)
            numbers += [self._functions.get(mark, IGNORED) if counts else IGNORED for mark in marks]
        return np.array(numbers, np.int64)


def _table(parts: Iterable[tuple[np.ndarray, np.ndarray | None]], ours: np.ndarray) -> Table:
    """Each part has a label for each of its rows, and perhaps a teacher's odds, which `ours` renumbers."""
    own = []
    taught = []
    first = 0
    for labels, odds in parts:
        left_over = np.ones(len(labels), np.float32)
        if odds is not None:
            probabilities = odds["probability"].astype(np.float32)
            np.subtract.at(left_over, odds["span"], probabilities)
            taught.append(Table(odds["span"].astype(np.int64) + first, ours[odds["label"]], probabilities))
        own.append(Table(np.arange(first, first + len(labels)), labels, left_over))
        first += len(labels)
    return Table(*map(np.concatenate, zip(*own, *taught, strict=True)))
