"""Mend or leave out the training trees that are likely to be wrong. Dev and test are never cleaned."""

import logging
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from nltk import Tree

from nlp_parsers.models.english.soundness import unsound_phrases
from nlp_parsers.models.span.analysis import probabilities
from nlp_parsers.models.span.bracketing import Bracketing, Chain, bare, to_bracketing
from nlp_parsers.models.span.constraints import Request
from nlp_parsers.models.span.inputs import fenceposts
from nlp_parsers.models.span.parser import SpanParser
from nlp_parsers.treebank.nodes import category, subtrees

Value = TypeVar("Value", bound=Hashable)
_log = logging.getLogger(__name__)

_LEAST_VOTES = 4
_MAJORITY = 0.8
_LONGEST_PHRASE = 8  # words, of those whose brackets are compared
_SURE_TAG = 0.95
_SURE_PHRASE = 0.98


def clean(trees: Iterable[Tree], judges: Sequence[SpanParser] = ()) -> list[Tree]:
    """The trees after three checks: against each other, against some models, and against the guidelines."""
    given = list(map(to_bracketing, trees))
    agreed = _without_rare_bracketings(_with_usual_tags(given))
    judged = _judged(agreed, judges) if judges else agreed
    sound = [tree for tree in map(Bracketing.tree, judged) if not _is_faulty(tree)]
    _log.info(
        "Left out %d trees for rare bracketings, %d on the models' word, and %d as unsound.",
        len(given) - len(agreed),
        len(agreed) - len(judged),
        len(judged) - len(sound),
    )
    return sound


def _usual(votes: Iterable[tuple[Hashable, Value]]) -> dict[Hashable, Value]:
    """For each key, the value that a clear majority gives it, if there is one."""
    counts: defaultdict[Hashable, Counter[Value]] = defaultdict(Counter)
    for key, value in votes:
        counts[key][value] += 1
    usual = {}
    for key, count in counts.items():
        ((value, most),) = count.most_common(1)
        if most >= max(_LEAST_VOTES, _MAJORITY * count.total()):
            usual[key] = value
    return usual


def _with_usual_tags(sentences: list[Bracketing]) -> list[Bracketing]:
    """A word between the same two words gets the tag that it usually has there."""

    def contexts(sentence: Bracketing) -> Iterator[tuple[Hashable, str]]:
        words = ["", *sentence.words, ""]
        return zip(zip(words, words[1:], words[2:], strict=False), sentence.tags, strict=True)

    usual = _usual(vote for sentence in sentences for vote in contexts(sentence))
    return [
        sentence._replace(tags=[usual.get(context, tag) for context, tag in contexts(sentence)])
        for sentence in sentences
    ]


def _without_rare_bracketings(sentences: list[Bracketing]) -> list[Bracketing]:
    """Leave out a tree that brackets the inside of a phrase otherwise than the same phrase usually is."""

    def insides(sentence: Bracketing) -> Iterator[tuple[Hashable, frozenset[tuple[int, int, Chain]]]]:
        short = [span for span in sentence.spans() if span[1] - span[0] <= _LONGEST_PHRASE]
        for place, (start, end, chain) in enumerate(short):
            within = ((i - start, j - start, bare(own)) for i, j, own in short[place + 1 :] if j <= end)
            if end - start > 2:
                yield (bare(chain), *sentence.words[start:end]), frozenset(within)

    votes = [list(insides(sentence)) for sentence in sentences]
    usual = _usual(vote for own in votes for vote in own)
    return [
        sentence
        for sentence, own in zip(sentences, votes, strict=True)
        if all(usual.get(phrase, inside) == inside for phrase, inside in own)
    ]


def _judged(sentences: list[Bracketing], judges: Sequence[SpanParser]) -> list[Bracketing]:
    """Take a tag on which all the judges are sure, and leave out a tree that crosses a phrase of that kind.

    Each judge reads only the trees that those before it object to, so the slowest should come last.
    """
    objections = _objections(judges[0], dict(enumerate(sentences)))
    for judge in judges[1:]:
        again = _objections(judge, {number: sentences[number] for number in objections})
        objections = {number: both for number in again if (both := again[number] & objections[number])}
    kept = []
    for number, sentence in enumerate(sentences):
        own = objections.get(number, set())
        tags = {position: tag for position, tag in own if isinstance(tag, str)}
        if len(tags) == len(own):
            kept.append(sentence._replace(tags=[tags.get(at, tag) for at, tag in enumerate(sentence.tags)]))
    return kept


def _objections(judge: SpanParser, sentences: dict[int, Bracketing]) -> dict[int, set[tuple[int, str | int]]]:
    """What a model is sure of and a tree denies: tags as (position, tag), and phrases as (start, end)."""
    numbers = list(sentences)
    found: dict[int, set[tuple[int, str | int]]] = defaultdict(set)
    for places, batch in judge._analyzer().batches([Request(one.words) for one in sentences.values()]):
        for place, (_, span_scores, tag_scores) in zip(places, batch.by_sentence(), strict=True):
            number = numbers[place]
            words, tags, chains = sentences[number]
            for position, odds in enumerate(probabilities(tag_scores)):
                tag = judge._vocabulary.tags[odds.argmax()]
                if odds.max() > _SURE_TAG and tag != tags[position]:
                    found[number].add((position, tag))
            is_sure = probabilities(span_scores)[:, 0] < 1 - _SURE_PHRASE
            for start, end in fenceposts(len(words)).T[is_sure].tolist():
                if any(i < start < j < end or start < i < end < j for i, j in chains):
                    found[number].add((start, end))
    return found


def _is_faulty(tree: Tree) -> bool:
    """Whether a tree is unsound. Gapping, and a symbol as a verb, are within the guidelines."""
    gapped = {
        id(later)
        for phrase in subtrees(tree)
        if category(phrase.label()) == "VP" and isinstance(phrase[0], Tree) and phrase[0].label() == "VP"
        for later in phrase[1:]
        if len(later) > 1
    }
    return any(
        phrase.label() != "VP" or not (id(phrase) in gapped or phrase[0].label() == "SYM")
        for phrase in unsound_phrases(tree)
    )
