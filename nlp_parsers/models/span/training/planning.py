"""From what a user asks `SpanParser.train` for to a finished parser."""

import os
import random
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from nlp_parsers.errors import InputError, NLPParsersWarning
from nlp_parsers.languages import Language, load_profile
from nlp_parsers.models.loading import load_model
from nlp_parsers.models.span.parser import SpanParser
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.training.adapting import adapt, rehearsal, settings_for
from nlp_parsers.models.span.training.examples import Example, Examples
from nlp_parsers.models.span.training.run import Job, Parser, train
from nlp_parsers.models.span.training.teacher import label_text
from nlp_parsers.storage.files import StrPath

_FEW_TREES = 1000  # a new network needs more than this


@dataclass
class PlainText:
    """The arguments of `SpanParser.train` that say what a teacher labels."""

    text: StrPath | Sequence[StrPath]
    sift: StrPath | Sequence[StrPath]
    words: int | None
    labels: StrPath | None

    def labelled(self, teacher: SpanParser, start: SpanParser | None) -> list[Example]:
        examples = []
        for files, student in ((self.text, None), (self.sift, start)):
            if files:
                genres = [files] if isinstance(files, str | os.PathLike) else files
                examples += label_text(teacher, genres, self.words, self.labels, student)
        random.Random(0).shuffle(examples)
        return examples


def span_parser(model: SpanParser | StrPath | None, role: str) -> SpanParser | None:
    opened = load_model(model) if isinstance(model, str | os.PathLike) else model
    if opened is not None and not isinstance(opened, SpanParser):
        raise InputError(f"{role} is a span parser, not a {type(opened).__name__}")
    return opened


def train_parser(
    kind: type[Parser],
    examples: Examples,
    settings: Mapping[str, Any],
    plain: PlainText,
    teacher: SpanParser | None,
    start: SpanParser | None,
    checkpoint: StrPath | None,
) -> Parser:
    language: Language | None = settings.get("language") or (
        start._own_profile or start.language if start else None
    )
    profile = load_profile(language)
    chosen = Settings(**(settings_for(start, settings) if start else settings))
    chosen = replace(chosen, language=profile.code if language else None)
    if not (start or teacher or chosen.encoder) and 0 < len(examples.main) + len(examples.extra) < _FEW_TREES:
        warnings.warn(
            f"{len(examples.main)} trees are too few to train a good parser from nothing; "
            'start from a trained one, with --from en or start="en"',
            NLPParsersWarning,
            stacklevel=3,
        )
    teacher = teacher or start
    if teacher and (plain.text or plain.sift):
        examples.taught = plain.labelled(teacher, start)
    elif start:
        examples.taught = rehearsal(start, len(examples.main), chosen)
    job = Job(examples, chosen, checkpoint, teacher, start, profile=profile)
    return (adapt(kind, job, start) if start else train(kind, job)).set_language(language)
