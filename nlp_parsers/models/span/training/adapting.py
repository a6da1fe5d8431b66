"""Go on from a trained model, and say whether that made it better."""

import logging
import random
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from nlp_parsers.errors import InputError, NLPParsersWarning
from nlp_parsers.evaluation import parseval
from nlp_parsers.models.span.bracketing import Bracketing
from nlp_parsers.models.span.parser import SpanParser
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.training.examples import Example
from nlp_parsers.models.span.training.rehearsal import made_up_sentences
from nlp_parsers.models.span.training.reopen import shape_of
from nlp_parsers.models.span.training.run import Job, Parser, train
from nlp_parsers.models.span.training.teacher import label_sentences

_log = logging.getLogger(__name__)

# What suits a few hundred trees, in place of the defaults for a new network.
_GENTLE = {
    "learning_rate": 0.001,
    "encoder_learning_rate": 0.0002,
    "dropout": 0.0,
    "batch_words": 500,
    "text_ratio": 1.5,
}
_EPOCHS = 10
_MOST_REHEARSED = 20_000  # sentences
_HELD_OUT_SHARE = 0.15
_FEWEST_HELD_OUT = 3
_MOST_HELD_OUT = 300


def settings_for(start: SpanParser, given: Mapping[str, object]) -> dict[str, Any]:
    """The user's settings, with those that the starting model fixes and with gentler defaults."""
    shape = shape_of(start)
    for name, value in shape.items():
        # An encoder's folder may have moved, and is checked when its weights are read.
        if given.get(name, value) != value and not (name == "encoder" and value):
            raise InputError(f"the starting model has {name} {value}, and that cannot be changed")
    budget = {} if given.get("minutes") else {"epochs": _EPOCHS}
    return {**_GENTLE, **budget, **shape, "language": start.language, **given}


def rehearsal(start: SpanParser, trees: int, settings: Settings) -> list[Example]:
    """The starting model's own parses of made-up sentences, to learn beside so many trees."""
    if not (start._children and start._word_pairs):
        advice = "give it plain text of the kind that it knows, with --text"
        warnings.warn(f"a model of an earlier release may forget much; {advice}", NLPParsersWarning, 4)
        return []
    count = min(_MOST_REHEARSED, round(trees * settings.text_ratio * _EPOCHS))
    if start._subwords:
        count //= _EPOCHS // 2  # an encoder is slow to label them, and forgets less
    return label_sentences(start, made_up_sentences(start._children, start._word_pairs, count))


def adapt(kind: type[Parser], job: Job, start: SpanParser) -> Parser:
    """Train from `start`, and compare the two on the dev trees, or else on some that are held out.

    A few corrected trees are too dear to waste, so after that trial it trains again on them all.
    """
    examples = job.examples
    distinct = list(dict.fromkeys(tuple(sentence.words) for sentence in examples.main))
    size = min(_MOST_HELD_OUT, round(_HELD_OUT_SHARE * len(distinct)))
    if examples.dev:
        parser = train(kind, job)
        parser.info["adaptation"] = _compare(start, parser, examples.dev)
        return parser
    if size < _FEWEST_HELD_OUT:
        warnings.warn(
            "there are too few trees to hold any out, so the gain is not measured", NLPParsersWarning, 4
        )
        return train(kind, job)

    held = set(random.Random(job.settings.seed).sample(distinct, size))
    kept = [sentence for sentence in examples.main if tuple(sentence.words) not in held]
    held_out = [sentence for sentence in examples.main if tuple(sentence.words) in held]
    is_plenty = size == _MOST_HELD_OUT
    checkpoint = job.checkpoint if is_plenty else None
    parser = train(kind, replace(job, examples=replace(examples, main=kept), checkpoint=checkpoint))
    comparison = _compare(start, parser, held_out)
    if not is_plenty:
        _log.info("Training again, with the held-out trees too.")
        parser = train(kind, job)
    parser.info["adaptation"] = comparison
    return parser


def _compare(start: SpanParser, parser: SpanParser, trees: list[Bracketing]) -> dict[str, float]:
    def f1(model: SpanParser) -> float:
        parses = (analysis.tree for analysis in model.analyze(gold.words for gold in trees))
        return parseval((gold.tree() for gold in trees), parses, punctuation=start.profile.punctuation).f1

    before = f1(start)
    after = f1(parser)
    _log.info("F1 on %d held-out trees: %.2f before, %.2f after.", len(trees), 100 * before, 100 * after)
    if after < before:
        warnings.warn(
            f"the model got worse on the {len(trees)} held-out trees, from F1 {100 * before:.2f} to "
            f"{100 * after:.2f}; correct more trees, and check that they agree with each other",
            NLPParsersWarning,
            stacklevel=5,
        )
    return {"held_out_trees": len(trees), "f1_before": before, "f1_after": after}
