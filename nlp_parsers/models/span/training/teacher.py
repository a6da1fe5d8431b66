"""Have a trained model label plain text, for another to learn from.

The text is dealt into shards that each draw evenly on all its genres. Labelling is slow, so a shard's labels
can be kept in a file, named for the teacher and the text. More text adds shards and changes none.
"""

import hashlib
import logging
import random
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from nlp_parsers.errors import InputError, ModelFileError
from nlp_parsers.models.span.analysis import probabilities
from nlp_parsers.models.span.bracketing import Bracketing, Chain
from nlp_parsers.models.span.constraints import Request
from nlp_parsers.models.span.parser import SpanParser
from nlp_parsers.models.span.training.examples import ODDS, Example
from nlp_parsers.storage.files import StrPath, expand_paths, read_lines, write_binary
from nlp_parsers.storage.modelfile import Contents, ModelFile
from nlp_parsers.text.documents import Record
from nlp_parsers.text.splitting import LanguageSplitter

_log = logging.getLogger(__name__)
_KIND = "teacher-labels"
_VERSION = 2  # version 1 has no probabilities for tags
_SHARD_WORDS = 50_000
_LONGEST = 120  # words; a longer sentence is seldom one
_LEAST_PROBABILITY = 0.002
_DOUBTFUL = 0.2  # expected mistakes for each word, from which sifting always keeps a sentence
_FIELDS = ("span", "label", "probability")


def shards(genres: Sequence[StrPath], words: int | None = None) -> Iterator[list[str]]:
    """Lists of paragraphs, up to about `words` in all. A genre that runs out leaves its share to the rest."""
    waiting = []
    for genre in genres:
        lines = (line for file in expand_paths(genre) for line in read_lines(file) if line.strip())
        waiting.append(list(dict.fromkeys(lines)))
        random.Random(0).shuffle(waiting[-1])
    taken = [0] * len(waiting)
    total = 0
    while any(waiting) and (words is None or total < words):
        shard = []
        goal = min(total - total % _SHARD_WORDS + _SHARD_WORDS, words or np.inf)
        while any(waiting) and total < goal:
            turn = min((genre for genre, left in enumerate(waiting) if left), key=taken.__getitem__)
            shard.append(waiting[turn].pop())
            size = len(shard[-1].split())
            taken[turn] += size
            total += size
        yield shard


def label_text(
    teacher: SpanParser,
    genres: Sequence[StrPath],
    words: int | None,
    folder: StrPath | None,
    student: SpanParser | None = None,
) -> list[Example]:
    """The teacher's trees and odds for some text. Labels are numbered as the teacher's.

    With a `student`, the text is sifted: the surer that is of a sentence, the less likely it is labelled.
    """
    identity = hashlib.sha256(teacher._runtime.graph + (student._runtime.graph if student else b""))
    examples: list[Example] = []
    dealt = list(shards(genres, words))
    if folder:
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"the folder cannot be made: {error.strerror}", folder) from None
    for number, shard in enumerate(dealt, 1):
        digest = identity.copy()
        digest.update("\n".join(shard).encode())
        path = Path(folder, f"{digest.hexdigest()[:20]}.labels") if folder else None
        if path and path.exists():
            file = ModelFile.read(path)
            if file.kind != _KIND or file.version > _VERSION:
                raise ModelFileError("these are not labels that this version can read; delete the file", path)
        else:
            _log.info("The teacher is labelling part %d of %d.", number, len(dealt))
            sentences = _sentences(teacher, shard)
            file = ModelFile(
                _KIND, _VERSION, _label(teacher, _sift(student, sentences) if student else sentences)
            )
            if path:
                with write_binary(path) as stream:
                    stream.write(file.to_bytes())
        examples += _examples(file.contents)
    if not examples:
        raise InputError("the text has no sentences for the teacher to label")
    return examples


def label_sentences(teacher: SpanParser, sentences: Sequence[Sequence[str]]) -> list[Example]:
    """The teacher's trees and odds for sentences that are already split into words."""
    return list(_examples(_label(teacher, list(map(Request, sentences)))))


def _sentences(teacher: SpanParser, paragraphs: list[str]) -> list[Request]:
    splitter = LanguageSplitter(language=teacher.profile)
    split = (tuple(one.tokens) for text in paragraphs for one in splitter.sentences(Record("text", text)))
    return [Request(words) for words in dict.fromkeys(split) if len(words) <= _LONGEST]


def _sift(student: SpanParser, sentences: list[Request]) -> list[Request]:
    """Keep each sentence with the chance (expected mistakes for each word / `_DOUBTFUL`) squared."""
    kept = []
    for _, batch in student._analyzer().batches(sentences):
        for request, *tables in batch.by_sentence():
            mistakes = sum((1 - probabilities(scores).max(1)).sum() for scores in tables)
            draw = zlib.crc32(" ".join(request.words).encode(errors="replace")) / 2**32
            if draw < (mistakes / len(request.words) / _DOUBTFUL) ** 2:
                kept.append(request)
    return kept


def _label(teacher: SpanParser, sentences: list[Request]) -> Contents:
    analyzer = teacher._analyzer()
    analyzer.functions = teacher._functions
    trees = []
    span_odds = [np.zeros(0, ODDS)]
    tag_odds = [np.zeros(0, ODDS)]
    for _, batch in analyzer.batches(sentences):
        for analysis, (_, spans, tags) in zip(analyzer.decode(batch), batch.by_sentence(), strict=True):
            span_odds.append(_odds(spans, first_label=1))
            tag_odds.append(_odds(tags, first_label=0))
            phrases = [span[:3] for span in analysis.spans]
            trees.append(
                [list(analysis.words), analysis.tags, phrases, len(span_odds[-1]), len(tag_odds[-1])]
            )
    tables = {"": np.concatenate(span_odds), "tag_": np.concatenate(tag_odds)}
    arrays = {prefix + field: table[field] for prefix, table in tables.items() for field in _FIELDS}
    return Contents({"trees": trees}, arrays)


def _odds(scores: np.ndarray, first_label: int) -> np.ndarray:
    table = probabilities(scores)
    table[:, :first_label] = 0
    places = np.nonzero(table > _LEAST_PROBABILITY)
    return np.rec.fromarrays([*places, table[places]], dtype=ODDS).view(np.ndarray)


def _examples(contents: Contents) -> Iterator[Example]:
    trees = contents.meta["trees"]

    def odds_of_each(prefix: str, size_at: int) -> Sequence[np.ndarray | None]:
        if prefix + _FIELDS[0] not in contents.arrays:
            return [None] * len(trees)
        table = np.rec.fromarrays([contents.arrays[prefix + field] for field in _FIELDS], dtype=ODDS)
        return np.split(table.view(np.ndarray), np.cumsum([tree[size_at] for tree in trees]))[:-1]

    shared: dict[Chain, Chain] = {}  # millions of words fit in memory if equal values are one object
    names: dict[str, str] = {}
    for tree, span_odds, tag_odds in zip(trees, odds_of_each("", 3), odds_of_each("tag_", 4), strict=True):
        words, tags = ([names.setdefault(name, name) for name in row] for row in tree[:2])
        chains = {
            (start, end): shared.setdefault(tuple(chain), tuple(chain)) for start, end, chain in tree[2]
        }
        yield Example(Bracketing(words, tags, chains), span_odds, tag_odds)
