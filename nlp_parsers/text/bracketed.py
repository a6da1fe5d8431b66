"""Read text in which the user has marked some phrases: She ate [NP the pizza with anchovies]."""

import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from nlp_parsers.errors import InputError, NLPParsersWarning
from nlp_parsers.text.documents import Kept, Record, Sentence
from nlp_parsers.text.splitting import Splitter

# An escaped bracket, as in \[1\]; an opening one, with a word that may be its label; or a closing one.
_MARK = re.compile(r"\\[\[\]]|\[(?:(?P<word>[^\s\[\]]+)\s+)?|\]")


class _Phrase(NamedTuple):
    start: int  # in the text without its marks
    end: int
    label: str | None


class BracketedSplitter(Splitter):
    """Splits as `plain` does, and gives each sentence its marked phrases. `labels` are the model's.

    >>> splitter = BracketedSplitter(Splitter(), {"NP"})
    >>> (sentence,) = splitter.sentences(Record("", "[I saw [NP a bus]]"))
    >>> sentence.tokens, [span[:3] for span in sentence.keep]
    (['I', 'saw', 'a', 'bus'], [(2, 4, 'NP'), (0, 4, None)])
    """

    def __init__(self, plain: Splitter, labels: Collection[str]) -> None:
        super().__init__()
        self._plain = plain
        self._labels = labels

    def sentences(self, record: Record) -> list[Sentence]:
        if record.tokens is not None:
            return self._plain.sentences(record)
        text, places, phrases = self._unmarked(record.text)
        if len(text) == len(record.text):
            return self._plain.sentences(record)
        found = _joined(self._plain.sentences(replace(record, text=text, start=0)), phrases)
        starts = [sentence.start for sentence in found]
        keeps: list[list[Kept]] = [[] for _ in found]
        for phrase in phrases:
            number = bisect_right(starts, phrase.start) - 1
            keeps[number].append(_in_tokens(phrase, found[number], text))
        places = [record.start + place for place in places]
        sentences = []
        for number, (sentence, keep) in enumerate(zip(found, keeps, strict=True), 1):
            offsets = [(places[start], places[end - 1] + 1) for start, end in sentence.offsets]
            start, end = (offsets[0][0], offsets[-1][1]) if offsets else (record.start, record.start)
            sentences.append(Sentence(record, number, sentence.tokens, offsets, start, end, False, keep))
        return sentences

    def _unmarked(self, marked: str) -> tuple[str, list[int], list[_Phrase]]:
        """The text without its marks, where each of its characters stood, and the phrases."""
        places: list[int] = []
        phrases = []
        unclosed: list[tuple[int, str | None, int]] = []
        done = 0
        while mark := _MARK.search(marked, done):
            places += range(done, mark.start())
            done = mark.end()
            if mark[0][0] == "\\":
                places.append(done - 1)
            elif mark[0] != "]":
                label = self._label(mark["word"])
                done = done if label else mark.start() + 1
                unclosed.append((len(places), label, mark.start()))
            elif unclosed:
                start, label, opened = unclosed.pop()
                phrases.append(_trimmed(_Phrase(start, len(places), label), marked, places, opened))
            else:
                raise _fault("this ] closes nothing", marked, mark.start())
        if unclosed:
            raise _fault("this [ is never closed", marked, unclosed[-1][2])
        places += range(done, len(marked))
        return "".join(map(marked.__getitem__, places)), places, phrases

    def _label(self, word: str | None) -> str | None:
        if word is None or word in self._labels or word.partition("-")[0] in self._labels:
            return word
        if word.isupper() and len(word) > 1:
            message = f"the model has no label {word}, so it is taken as a word; to say so, write [ {word}"
            warnings.warn(message, NLPParsersWarning, stacklevel=2)
        return None


def _fault(cause: str, text: str, position: int) -> InputError:
    return InputError(
        f"{cause}: {text[position : position + 30]!r}; write \\[ or \\] for a bracket in the text"
    )


def _trimmed(phrase: _Phrase, marked: str, places: list[int], opened: int) -> _Phrase:
    start, end, label = phrase
    while start < end and marked[places[start]].isspace():
        start += 1
    while start < end and marked[places[end - 1]].isspace():
        end -= 1
    if start == end:
        raise _fault("these brackets hold no words", marked, opened)
    return _Phrase(start, end, label)


def _joined(sentences: list[Sentence], phrases: list[_Phrase]) -> list[Sentence]:
    """No sentence ends inside a marked phrase."""
    waiting = sorted(phrases, key=lambda phrase: -phrase.start)
    joined: list[Sentence] = []
    reach = 0
    for sentence in sentences:
        while waiting and waiting[-1].start < sentence.start:
            reach = max(reach, waiting.pop().end)
        if joined and reach > sentence.start:
            first = joined.pop()
            tokens = first.tokens + sentence.tokens
            sentence = first._replace(
                tokens=tokens, offsets=first.offsets + sentence.offsets, end=sentence.end
            )
        joined.append(sentence)
    return joined


def _in_tokens(phrase: _Phrase, sentence: Sentence, text: str) -> Kept:
    starts = [start for start, _ in sentence.offsets]
    first = bisect_left(starts, phrase.start)
    after = bisect_left(starts, phrase.end)
    # An abbreviation may take a stop that stands outside the bracket.
    left_out = text[phrase.end : sentence.offsets[after - 1][1]] if after else ""
    if first == after or starts[first] != phrase.start or left_out not in ("", "."):
        raise InputError(f"a bracket around {text[phrase.start : phrase.end]!r:.60} is inside a word")
    return Kept(first, after, phrase.label)
