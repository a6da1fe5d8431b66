"""Precision, recall and F-measure of chunks, as conlleval counts them."""

import json
import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import tee, zip_longest
from typing import Any

from nltk import ChunkParserI, Tree

from nlp_parsers.batching import batches
from nlp_parsers.chunking.conll import parse_conll
from nlp_parsers.chunking.corpus import chunked_sentences
from nlp_parsers.chunking.from_trees import ParserChunker
from nlp_parsers.chunking.schemes import spans_to_tags
from nlp_parsers.chunking.spans import ROOT, chunks_to_spans, tokens_of, word_of
from nlp_parsers.corpus.parallel import parse_corpus
from nlp_parsers.errors import InputError, TreebankError
from nlp_parsers.evaluation.pairing import first_difference
from nlp_parsers.evaluation.scores import Counts, ratio
from nlp_parsers.evaluation.tables import Table, as_html, as_text, percent
from nlp_parsers.storage.files import StrPath, expand_paths, read_lines, source_name
from nlp_parsers.treebank.nodes import plain_word

JSON_VERSION = 1


@dataclass
class ChunkCounts(Counts):
    """Numbers of chunks. `f_beta` weighs recall `beta` times as much as precision."""

    beta: float = 1.0

    @property
    def f_beta(self) -> float:
        weight = self.beta**2
        return ratio((1 + weight) * self.matched, weight * self.gold + self.test)

    def _figures(self) -> dict[str, object]:
        return super()._figures() | {"f_beta": self.f_beta}

    def _row(self, name: str) -> list[str]:
        return [
            name,
            *map(percent, (self.precision, self.recall, self.f_beta)),
            str(self.gold),
            str(self.test),
        ]


@dataclass(repr=False)
class ChunkScore(ChunkCounts):
    """`precision`, `recall`, `f1` and `f_beta`: overall, `by_type`, and for `extents` alone."""

    extents: ChunkCounts = field(default_factory=ChunkCounts)
    by_type: dict[str, ChunkCounts] = field(default_factory=dict)
    sentences: int = 0
    tokens: int = 0
    seconds: float | None = None
    _correct_tags: int = 0

    @property
    def label_accuracy(self) -> float:
        """Of the chunks whose extent is right, the share whose label is right too."""
        return ratio(self.matched, self.extents.matched)

    @property
    def tag_accuracy(self) -> float:
        """The share of tokens with the right IOB2 tag."""
        return ratio(self._correct_tags, self.tokens)

    @property
    def sentences_per_second(self) -> float | None:
        """The chunker's speed, if the score comes from `evaluate`."""
        return self.sentences / self.seconds if self.seconds else None

    def _count(self, gold: Tree, test: Tree) -> None:
        self.sentences += 1
        words = [plain_word(word_of(token)) for token in tokens_of(gold)]
        found_words = [plain_word(word_of(token)) for token in tokens_of(test)]
        if found_words and found_words != words:  # a failed parse has no words, and so no chunks
            raise TreebankError(f"sentence {self.sentences}: {first_difference(words, found_words)}")
        wanted = chunks_to_spans(gold)
        found = chunks_to_spans(test)
        matched = set(wanted) & set(found)
        self._add(len(matched), len(wanted), len(found))
        self.extents._add(
            len({span[:2] for span in wanted} & {span[:2] for span in found}), len(wanted), len(found)
        )
        for span in {*wanted, *found}:
            self.by_type.setdefault(span.label, ChunkCounts(beta=self.beta))
        for span in wanted:
            self.by_type[span.label]._add(span in matched, 1, 0)
        for span in found:
            self.by_type[span.label]._add(0, 0, 1)
        self.tokens += len(words)
        self._correct_tags += sum(
            map(str.__eq__, spans_to_tags(wanted, len(words)), spans_to_tags(found, len(words)))
        )

    def _tables(self) -> list[Table]:
        figures = [
            ["Sentences", str(self.sentences)],
            ["Labels given extents", percent(self.label_accuracy)],
            ["IOB2 tag accuracy", percent(self.tag_accuracy)],
        ]
        if self.sentences_per_second is not None:
            figures.append(["Sentences a second", f"{self.sentences_per_second:.1f}"])
        types = sorted(self.by_type.items(), key=lambda item: (-item[1].gold, item[0]))
        heading = ["Chunks", "Precision", "Recall", f"F{self.beta:g}", "Gold", "Test"]
        rows = [
            self._row("All"),
            *(counts._row(label) for label, counts in types),
            self.extents._row("Extents"),
        ]
        return [[heading, *rows], figures]

    def conlleval(self) -> str:
        """The report of the CoNLL-2000 evaluation script, for IOB2 tags."""

        def figures(counts: Counts) -> str:
            precision, recall, f1 = (100 * value for value in (counts.precision, counts.recall, counts.f1))
            return f"precision: {precision:6.2f}%; recall: {recall:6.2f}%; FB1: {f1:6.2f}"

        return (
            f"processed {self.tokens} tokens with {self.gold} phrases; "
            f"found: {self.test} phrases; correct: {self.matched}.\n"
            f"accuracy: {100 * self.tag_accuracy:6.2f}%; {figures(self)}\n"
        ) + "".join(
            f"{label:>17}: {figures(counts)}  {counts.test}\n"
            for label, counts in sorted(self.by_type.items())
        )

    def to_dict(self) -> dict[str, object]:
        """Every figure, in types that JSON has."""
        names = (
            "beta",
            "label_accuracy",
            "tag_accuracy",
            "sentences",
            "tokens",
            "seconds",
            "sentences_per_second",
        )
        return {
            "version": JSON_VERSION,
            **self._figures(),
            **{name: getattr(self, name) for name in names},
            "extents": self.extents._figures(),
            "by_type": {label: counts._figures() for label, counts in sorted(self.by_type.items())},
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), ensure_ascii=False, indent=2)

    def __str__(self) -> str:
        return as_text(self._tables())

    def __repr__(self) -> str:
        figures = f"precision={self.precision:.4f}, recall={self.recall:.4f}, f1={self.f1:.4f}"
        return f"ChunkScore({figures}, sentences={self.sentences})"

    def _repr_html_(self) -> str:
        return as_html(self._tables())


def _score(pairs: Iterable[tuple[Tree | None, Tree | None]], beta: float) -> ChunkScore:
    if not (math.isfinite(beta) and 0 <= beta <= 1e6):
        raise InputError(f"beta must be a number from 0 to a million, not {beta}")
    score = ChunkScore(beta=beta, extents=ChunkCounts(beta=beta))
    for gold, test in pairs:
        if gold is None or test is None:
            short, long = ("gold", "test") if gold is None else ("test", "gold")
            cause = f"the {short} sentences end after {score.sentences}, but the {long} sentences go on"
            raise TreebankError(cause)
        score._count(gold, test)
    if not score.sentences:
        raise TreebankError("there are no gold sentences to score against")
    return score


def score_chunks(gold: Any, test: Any, *, beta: float = 1.0, encoding: str | None = None) -> ChunkScore:
    """Score chunks against gold ones. Each side is a corpus reader, files, or chunk or parse trees.

    A chunk is right if its start, end and label all are. Of nested chunks, the outermost count.

    >>> from nlp_parsers.chunking import brackets_to_chunks
    >>> gold = brackets_to_chunks("[NP late arrivals] and [NP cancellations] [VP abound]")
    >>> test = brackets_to_chunks("[NP late arrivals and cancellations] [VP abound]")
    >>> score_chunks([gold], [test])
    ChunkScore(precision=0.5000, recall=0.3333, f1=0.4000, sentences=1)
    """
    return _score(zip_longest(*(chunked_sentences(side, encoding=encoding) for side in (gold, test))), beta)


def score_conll(
    path: StrPath | Iterable[StrPath], *, beta: float = 1.0, encoding: str | None = None
) -> ChunkScore:
    """Score conlleval's kind of file, whose last two columns are the gold and the guessed chunk tags."""
    files = (parse_conll(read_lines(file, encoding), source_name(file), 2) for file in expand_paths(path))
    return _score(((gold, test) for sentences in files for _, (gold, test) in sentences), beta)


def evaluate_chunker(
    chunker: ChunkParserI,
    gold: Any,
    *,
    beta: float = 1.0,
    encoding: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int], None] | None = None,
) -> ChunkScore:
    """Run a chunker, ours or NLTK's, on the gold tagged words and score it. A parser sees the words alone."""
    wanted, given = tee(tree for tree in chunked_sentences(gold, encoding=encoding) if tree)
    sentences: Iterator[list[Any]] = map(tokens_of, given)
    if isinstance(chunker, ParserChunker):
        sentences = ([word_of(token) for token in tokens] for tokens in sentences)
    seconds = 0.0

    def chunked() -> Iterator[Tree | None]:
        nonlocal seconds
        if jobs != 1 or scheduler:
            start = time.perf_counter()
            yield from parse_corpus(chunker, sentences, jobs=jobs, scheduler=scheduler)
            seconds = time.perf_counter() - start
            return
        for batch in batches(sentences):
            start = time.perf_counter()
            trees = list(chunker.parse_sents(batch))
            seconds += time.perf_counter() - start
            yield from trees

    def pairs() -> Iterator[tuple[Tree, Tree]]:
        for done, (found, tree) in enumerate(zip(chunked(), wanted, strict=True), 1):
            yield tree, found or Tree(ROOT, [])
            if progress:
                progress(done)

    score = _score(pairs(), beta)
    score.seconds = seconds
    return score
