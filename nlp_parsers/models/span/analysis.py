"""From sentences to their trees, given any function that runs the network."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeAlias

import numpy as np
from nltk import Tree

from nlp_parsers.errors import ModelFileError
from nlp_parsers.jit import sized
from nlp_parsers.models.span import decode, joint
from nlp_parsers.models.span.bracketing import Chain, to_tree
from nlp_parsers.models.span.constraints import Request, constrain
from nlp_parsers.models.span.functions import describe_phrases
from nlp_parsers.models.span.inputs import batches_by_length, encode, span_count, span_index
from nlp_parsers.models.span.kbest import ranked_joint_trees, ranked_trees
from nlp_parsers.models.span.subwords import Subwords
from nlp_parsers.models.span.vocabulary import Vocabulary
from nlp_parsers.treebank.nodes import category, function_of

Scorer: TypeAlias = Callable[[Mapping[str, np.ndarray]], Sequence[np.ndarray]]

_BATCH_WORDS = 700  # larger batches fall out of the processor's cache
_BATCH_SENTENCES = 24


class Constituent(NamedTuple):
    start: int
    end: int
    labels: Chain  # a unary chain, outermost first
    confidence: float


@dataclass
class Analysis:
    """One sentence's parse. `spans` are in preorder; `pieces` is above one for a very long sentence."""

    words: Sequence[str]
    tags: list[str]
    spans: list[Constituent]
    pieces: int = 1

    @cached_property
    def tree(self) -> Tree:
        return to_tree(self.words, self.tags, self.spans)


class Batch(NamedTuple):
    """Some sentences, and what the network makes of them."""

    requests: Sequence[Request]
    inputs: Mapping[str, np.ndarray]
    span_scores: np.ndarray
    tag_scores: np.ndarray
    word_states: np.ndarray | None  # the first version of the model format has none

    @property
    def lengths(self) -> np.ndarray:
        return self.inputs["lengths"] - 2

    def by_sentence(self) -> Iterator[tuple[Request, np.ndarray, np.ndarray]]:
        """Each sentence with its own rows of the span scores and of the tag scores."""
        span = 0
        word = 0
        for request in self.requests:
            length = len(request.words)
            yield (
                request,
                self.span_scores[span : span + span_count(length)],
                self.tag_scores[word : word + length],
            )
            span += span_count(length)
            word += length


@dataclass
class Analyzer:
    """A network and its decoder: the joint one if there are `costs`, and else CKY or `greedy`."""

    scorer: Scorer
    vocabulary: Vocabulary
    subwords: Subwords | None = None
    costs: joint.Costs | None = None
    greedy: bool = False
    functions: Scorer | None = None  # scores function tags, if they are wanted

    def analyze(self, requests: Sequence[Request]) -> list[Analysis]:
        """Parse in batches, and return the results in the order given."""
        results = [Analysis(request.words, [], []) for request in requests]
        for indices, batch in self.batches(requests):
            for index, analysis in zip(indices, self.decode(batch), strict=True):
                results[index] = analysis
        return results

    def batches(self, requests: Sequence[Request]) -> Iterator[tuple[list[int], Batch]]:
        """Score the sentences that have words, grouped by length. Each batch comes with their indices."""
        filled = [index for index, request in enumerate(requests) if request.words]
        measure = self.subwords.count if self.subwords else len
        lengths = [measure(requests[index].words) for index in filled]
        for group in batches_by_length(lengths, _BATCH_WORDS, _BATCH_SENTENCES):
            indices = [filled[place] for place in group]
            yield indices, self._score([requests[index] for index in indices])

    def _score(self, requests: Sequence[Request]) -> Batch:
        words, tags, _ = zip(*requests, strict=True)
        inputs = encode(words, self.vocabulary, self.subwords, tags)
        span_scores, tag_scores, *states = self.scorer(inputs)
        if len(span_scores) != len(inputs["starts"]) or len(tag_scores) != len(inputs["words"]):
            raise ModelFileError("the network does not score each span and word")
        return Batch(requests, inputs, span_scores, tag_scores, states[0] if states else None)

    def _constrained(self, batch: Batch) -> Batch:
        """The scores to search under. The network's own stay as they are, for the confidences."""
        if not any(request.keep or any(request.tags) for request in batch.requests):
            return batch
        with_imposed = np.hstack([batch.tag_scores, np.full_like(batch.tag_scores, -np.inf)])
        copy = batch._replace(span_scores=batch.span_scores.copy(), tag_scores=with_imposed)
        for request, span_scores, tag_scores in copy.by_sentence():
            constrain(request, span_scores, tag_scores, self.vocabulary)
        return copy

    def decode(self, batch: Batch) -> list[Analysis]:
        """The best tree of each sentence."""
        chains, tags = self._search(self._constrained(batch))
        names = self._tag_names(tags.tolist())
        results = [Analysis(words, list(islice(names, len(words))), []) for words, *_ in batch.requests]
        for sentence, constituent in _constituents(batch, chains, self.vocabulary.chains):
            results[sentence].spans.append(constituent)
        self._finish(results, batch)
        return results

    def _tag_names(self, columns: list[int]) -> Iterator[str]:
        return map((2 * self.vocabulary.tags).__getitem__, columns)  # see `constrain`

    def _search(self, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        """A chain for each span, and a tag for each word."""
        rooted = self.vocabulary.rooted
        steps = batch.span_scores.size // 4 + len(batch.span_scores) * len(batch.inputs["forms"])
        if self.costs:
            scores = joint.prepare(batch.span_scores, batch.tag_scores, batch.lengths, rooted)
            return sized(joint.joint, 8 * steps)(scores, self.costs, batch.lengths)
        search = decode.flat if self.vocabulary.flat else decode.greedy if self.greedy else decode.cky
        return sized(search, steps)(batch.span_scores, batch.lengths, rooted), batch.tag_scores.argmax(1)

    def ranked(self, request: Request) -> Iterator[Analysis]:
        """The trees of a sentence that has words, from the best down. No two have the same phrases."""
        batch = self._score([request])
        searched = self._constrained(batch)
        length = len(request.words)
        rooted = self.vocabulary.rooted
        (best,) = self.decode(batch) if self.costs else (None,)
        if self.costs:
            scores = joint.prepare(searched.span_scores, searched.tag_scores, batch.lengths, rooted)
            trees = ranked_joint_trees(scores, self.costs)
        else:
            best_tags = searched.tag_scores.argmax(1).tolist()
            trees = ((spans, best_tags) for spans in ranked_trees(searched.span_scores, length, rooted))
        if best:
            yield best  # the two searches may break a tie in different ways
        required = {span[:2] for span in request.keep if span.required}
        if rooted:
            required.add((0, length))
        for spans, tags in trees:
            if not required <= {span[:2] for span in spans}:
                return  # such trees come after all the others
            chains = np.zeros(len(batch.span_scores), np.int64)
            for start, end, chain in spans:
                chains[span_index(start, end, length)] = chain
            found = [constituent for _, constituent in _constituents(batch, chains, self.vocabulary.chains)]
            analysis = Analysis(request.words, list(self._tag_names(tags)), found)
            self._finish([analysis], batch)
            if not best or _phrases(analysis) != _phrases(best):
                yield analysis

    def _finish(self, results: list[Analysis], batch: Batch) -> None:
        """Add function tags if they are wanted, and put in the user's tags that the model lacks."""
        if self.functions and batch.word_states is not None and any(result.spans for result in results):
            trees = [(result.tags, result.spans) for result in results]
            inputs = describe_phrases(trees, self.vocabulary.symbols) | {"word_states": batch.word_states}
            (scores,) = self.functions(inputs)
            marks = map(self.vocabulary.functions.__getitem__, scores.argmax(1).tolist())
            for result, request in zip(results, batch.requests, strict=True):
                result.spans = _with_functions(result.spans, marks, request)
        for result, request in zip(results, batch.requests, strict=True):
            if any(request.tags):
                result.tags = [given or tag for given, tag in zip(request.tags, result.tags, strict=True)]


def _phrases(analysis: Analysis) -> list[tuple[int, int, list[str]]]:
    return [(start, end, list(map(category, labels))) for start, end, labels, _ in analysis.spans]


def _with_functions(spans: list[Constituent], marks: Iterator[str], request: Request) -> list[Constituent]:
    """Give each label the next of `marks`, unless the user gave it a function tag."""
    given = {
        (start, end, category(label)): label
        for start, end, label, _ in request.keep
        if label and function_of(label)
    }
    return [
        span._replace(
            labels=tuple(given.get((*span[:2], label), label + next(marks)) for label in span.labels)
        )
        for span in spans
    ]


def join(parts: Sequence[Analysis]) -> Analysis:
    """One analysis in which the pieces stand side by side under the root."""
    if len(parts) == 1:
        return parts[0]
    whole = Analysis([word for part in parts for word in part.words], [], [], len(parts))
    for part in parts:
        offset = len(whole.tags)
        whole.spans += [
            span._replace(start=span.start + offset, end=span.end + offset) for span in part.spans
        ]
        whole.tags += part.tags
    return whole


def probabilities(scores: np.ndarray) -> np.ndarray:
    """The softmax of each row."""
    odds = np.exp(scores - scores.max(1, keepdims=True))
    return np.asarray(odds / odds.sum(1, keepdims=True))


def _constituents(
    batch: Batch, chosen: np.ndarray, chains: Sequence[Chain]
) -> Iterator[tuple[int, Constituent]]:
    """The spans that have a chain, each with the number of its sentence. Those of one are in preorder."""
    size = len(batch.requests)
    rows = np.flatnonzero(chosen)
    rows = rows[np.lexsort((-batch.inputs["ends"][rows], batch.inputs["starts"][rows]))]
    starts, sentences = np.divmod(batch.inputs["starts"][rows], size)
    ends = batch.inputs["ends"][rows] // size
    confidences = probabilities(batch.span_scores[rows])[np.arange(len(rows)), chosen[rows]]
    named = [chains[chain] for chain in chosen[rows].tolist()]
    fields = zip(starts.tolist(), ends.tolist(), named, confidences.tolist(), strict=True)
    return zip(sentences.tolist(), map(Constituent._make, fields), strict=True)
