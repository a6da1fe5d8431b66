"""Have a trained model label plain text, for another to learn from.

The text is dealt into shards that each draw evenly on all its genres. Labelling is slow, so a shard's labels
can be kept in a file, named for the teacher and the text. More text adds shards and changes none.
"""

import hashlib
import logging
import random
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
_KIND, _VERSION = "teacher-labels", 1
_SHARD_WORDS = 50_000
_LONGEST = 120  # words; a longer sentence is seldom one
_LEAST_PROBABILITY = 0.005


def shards(genres: Sequence[StrPath], words: int | None = None) -> Iterator[list[str]]:
    """Lists of paragraphs, up to about `words` in all. A genre that runs out leaves its share to the rest."""
    waiting = []
    for genre in genres:
        lines = (line for file in expand_paths(genre) for line in read_lines(file) if line.strip())
        waiting.append(list(dict.fromkeys(lines)))
        random.Random(0).shuffle(waiting[-1])
    taken, total = [0] * len(waiting), 0
    while any(waiting) and (words is None or total < words):
        shard, goal = [], min(total - total % _SHARD_WORDS + _SHARD_WORDS, words or np.inf)
        while any(waiting) and total < goal:
            turn = min((genre for genre, left in enumerate(waiting) if left), key=taken.__getitem__)
            shard.append(waiting[turn].pop())
            taken[turn] += (size := len(shard[-1].split()))
            total += size
        yield shard


def label_text(
    teacher: SpanParser, genres: Sequence[StrPath], words: int | None, folder: StrPath | None
) -> list[Example]:
    """The teacher's trees and odds for some text, in random order. Labels are numbered as the teacher's."""
    identity = hashlib.sha256(teacher._runtime.graph)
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
            if (file.kind, file.version) != (_KIND, _VERSION):
                raise ModelFileError("these are not labels that this version can read; delete the file", path)
        else:
            _log.info("The teacher is labelling part %d of %d.", number, len(dealt))
            file = ModelFile(_KIND, _VERSION, _label(teacher, shard))
            if path:
                with write_binary(path) as stream:
                    stream.write(file.to_bytes())
        examples += _examples(file.contents)
    if not examples:
        raise InputError("the text has no sentences for the teacher to label")
    random.Random(0).shuffle(examples)
    return examples


def _label(teacher: SpanParser, paragraphs: list[str]) -> Contents:
    splitter = LanguageSplitter(language=teacher.profile)
    split = (tuple(one.tokens) for text in paragraphs for one in splitter.sentences(Record("text", text)))
    sentences = [words for words in dict.fromkeys(split) if len(words) <= _LONGEST]
    trees, odds = [], []
    analyzer = teacher._analyzer()
    analyzer.functions = teacher._functions
    for _, batch in analyzer.batches([Request(words) for words in sentences]):
        for analysis, (_, own, _) in zip(analyzer.decode(batch), batch.by_sentence(), strict=True):
            odds.append(_odds(own))
            trees.append(
                [analysis.words, analysis.tags, [span[:3] for span in analysis.spans], len(odds[-1])]
            )
    rows = np.concatenate([np.zeros(0, ODDS), *odds])
    return Contents({"trees": trees}, {name: rows[name] for name in ODDS.names or ()})


def _odds(scores: np.ndarray) -> np.ndarray:
    table = probabilities(scores)
    table[:, 0] = 0
    places = np.nonzero(table > _LEAST_PROBABILITY)
    return np.rec.fromarrays([*places, table[places]], dtype=ODDS).view(np.ndarray)


def _examples(contents: Contents) -> Iterator[Example]:
    rows = np.rec.fromarrays([contents.arrays[name] for name in ODDS.names or ()], dtype=ODDS).view(
        np.ndarray
    )
    shared: dict[object, Chain] = {}  # millions of words fit in memory if equal values are one object
    names: dict[str, str] = {}
    first = 0
    for words, tags, spans, size in contents.meta["trees"]:
        chains = {
            (start, end): shared.setdefault(tuple(labels), tuple(labels)) for start, end, labels in spans
        }
        words, tags = ([names.setdefault(name, name) for name in row] for row in (words, tags))
        yield Example(Bracketing(words, tags, chains), rows[first : first + size])
        first += size
