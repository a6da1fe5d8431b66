"""The work of `parse` and `chunk` on a batch of records: split, analyse, and write out."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from nlp_parsers.errors import NLPParsersError
from nlp_parsers.route import Answer, Query
from nlp_parsers.text.documents import Record, Sentence
from nlp_parsers.text.splitting import Splitter

DONE, NO_PARSE, BAD_INPUT = range(3)
_BATCH_CHARACTERS = 30_000


class Writer:
    """An output format: the text for each answer, and what goes `before` and `after` them all."""

    before = after = ""
    join: Callable[[str], str | bytes] | None = (
        None  # for a format that can be written only when all is known
    )
    TALLIES: ClassVar[bool] = False  # whether what is joined can be kept for a run that resumes
    SIGNS: ClassVar[tuple[bytes, ...]] = ()  # regular expressions for how an earlier output begins

    @property
    def counts_words(self) -> bool:
        """Whether a search must also pass on the sentences that have no match."""
        return False

    def prepare(self, records: Iterator[Record]) -> Iterator[Record]:
        """See the records in order, before workers share them out."""
        return records

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        raise NotImplementedError


class Outcome(NamedTuple):
    text: str
    status: int
    messages: list[str]
    error: NLPParsersError | None = None  # that ends the whole run


@dataclass
class Job:
    splitter: Splitter
    analyze: Callable[[list[Query]], Iterable[Answer]]  # usually a `Route`
    write: Writer

    def __call__(self, records: list[Record]) -> list[Outcome]:
        split = [[] if record.error else self.splitter.sentences(record) for record in records]
        answers = iter(
            self.analyze([Query(each.tokens, each.keep) for sentences in split for each in sentences])
        )
        return [
            self.failed(record, record.error)
            if record.error
            else self._outcome(zip(sentences, answers, strict=False))
            for record, sentences in zip(records, split, strict=True)
        ]

    def failed(self, item: Record, reason: str) -> Outcome:
        whole = Sentence(item, 1, [], [], item.start, item.start + len(item.text))
        return self._outcome([(whole, Answer([], problem=reason))])._replace(status=BAD_INPUT)

    def _outcome(self, results: Iterable[tuple[Sentence, Answer]]) -> Outcome:
        texts = []
        status = DONE
        messages = []
        for sentence, answer in results:
            texts.append(self.write(answer, _as_repaired(sentence, answer)))
            where = sentence.record.place + f", sentence {sentence.number}" * (sentence.number > 1)
            messages += [f"{where}: {message}" for message in (answer.problem, answer.remark) if message]
            if answer.problem:
                status = max(status, BAD_INPUT if answer.error else NO_PARSE)
        return Outcome("".join(texts), status, messages)


def _as_repaired(sentence: Sentence, answer: Answer) -> Sentence:
    """An inserted token has no width, and stands where the one before it ends."""
    if answer.origins is None:
        return sentence
    offsets = []
    end = sentence.start
    for origin in answer.origins:
        start, end = (end, end) if origin is None else sentence.offsets[origin]
        offsets.append((start, end))
    return sentence._replace(tokens=answer.tokens, offsets=offsets, prose=False)


def json_line(answer: Answer, sentence: Sentence, **fields: object) -> str:
    """What the JSON Lines of both commands share."""
    record = sentence.record
    data: dict[str, object] = {"version": 1} | ({} if record.id is None else {"id": record.id})
    data |= {"record": record.number, "sentence": sentence.number, "source": record.source}
    data |= {"line": record.line} if record.line else {}
    data |= {"text": sentence.text, "start": sentence.start, "end": sentence.end}
    data["tokens"] = [token[0] if isinstance(token, tuple) else token for token in answer.tokens]
    data |= {"offsets": sentence.offsets} | fields | answer.facts
    if answer.count is not None:
        data["count"] = answer.count
    if answer.fragmented:
        data["fragmented"] = True
    if answer.problem:
        data["error"] = answer.problem
    return json.dumps(data, ensure_ascii=False) + "\n"


def in_batches(records: Iterable[Record], size: int) -> Iterator[list[Record]]:
    """Lists of up to `size` records, or fewer long ones. Those before unreadable input still come out."""
    batch: list[Record] = []
    characters = 0
    try:
        for record in records:
            batch.append(record)
            characters += len(record.text)
            if len(batch) >= size or characters >= _BATCH_CHARACTERS:
                yield batch
                batch = []
                characters = 0
    except NLPParsersError:
        if batch:
            yield batch
        raise
    if batch:
        yield batch
