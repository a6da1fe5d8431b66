"""The training loop: epochs, the schedule, dev scores, checkpoints and the final export.

All randomness comes from the seed and the step's number, so a resumed run repeats an unbroken one.
"""

import hashlib
import logging
import os
import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TypeVar

import numpy as np
import torch

from nlp_parsers.errors import InputError, TreebankError
from nlp_parsers.evaluation import parseval
from nlp_parsers.models.span.analysis import Analyzer
from nlp_parsers.models.span.children import ChildModel
from nlp_parsers.models.span.constraints import Request
from nlp_parsers.models.span.inputs import encode
from nlp_parsers.models.span.parser import SpanParser
from nlp_parsers.models.span.runtime import open_session
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.training.checkpoint import Progress, load_checkpoint, save_checkpoint
from nlp_parsers.models.span.training.examples import Example, Examples
from nlp_parsers.models.span.training.export import export, export_functions
from nlp_parsers.models.span.training.learner import Learner
from nlp_parsers.models.span.training.pretrained import load_encoder
from nlp_parsers.models.span.training.vectors import word_vectors
from nlp_parsers.models.span.vocabulary import Vocabulary
from nlp_parsers.storage.files import StrPath
from nlp_parsers.treebank.nodes import PUNCTUATION

Parser = TypeVar("Parser", bound=SpanParser)
_log = logging.getLogger(__name__)

_EPOCHS, _EPOCHS_PRETRAINED = 30, 8  # when the user sets no budget
_WARM_UP_STEPS = 60
_DECAY_SHARE = 0.7  # the learning rate falls to zero over this last part of the run
_AVERAGED_SHARE = 0.05  # the running average looks back over about this part of the steps so far
_CALIBRATION_SENTENCES = 200
_CHECKPOINT_SECONDS = 60
_REPORT_SECONDS = 30


def train(
    kind: type[Parser],
    examples: Examples,
    settings: Settings,
    checkpoint: StrPath | None,
    teacher: SpanParser | None = None,
    flat: bool = False,
) -> Parser:
    """Train a parser of the given class. If `flat`, its spans are chunks."""
    if settings.epochs is None and settings.minutes is None:
        settings = replace(settings, epochs=_EPOCHS_PRETRAINED if settings.encoder else _EPOCHS)
    if not any(sentence.chains for sentence in examples.main):
        raise TreebankError("there are no trees with phrases to train on")
    with torch.random.fork_rng():
        run = Run(examples, settings, checkpoint, teacher, flat)
        if settings.encoder and not run.progress.step:
            run.export(kind, trial=True)  # an encoder that cannot be exported should fail now, not in hours
        run.train()
    return run.export(kind)


class Run:
    def __init__(
        self,
        examples: Examples,
        settings: Settings,
        checkpoint: StrPath | None,
        teacher: SpanParser | None = None,
        flat: bool = False,
    ) -> None:
        self.examples = examples
        self.settings = settings
        self.checkpoint = checkpoint
        torch.manual_seed(settings.seed)
        pretrained, subwords = load_encoder(settings.encoder) if settings.encoder else (None, None)
        gold, text = examples.main + examples.extra, [example.sentence for example in examples.taught]
        self.learner = Learner(Vocabulary.collect(gold, text, flat), settings, pretrained, subwords)
        self.children = None if flat else ChildModel.learn(gold)
        self.learner.hide_rare_words(gold + text)
        self.learner.speed_up_frozen_layers([sentence.words[:50] for sentence in examples.sample(40)])
        if teacher:
            self.learner.follow(teacher._vocabulary.chains)
            size = self.learner.network.word_vectors.forms.embedding_dim
            if (vectors := word_vectors(teacher, self.learner.vocabulary.forms, size)) is not None:
                self.learner.start_from(vectors)
        digest = hashlib.sha256(settings.identity().encode())
        for sentence in (*examples.main, None, *examples.extra, None, *examples.dev, *text):
            digest.update(ascii(sentence).encode())
        self.progress = Progress(digest.hexdigest())
        if checkpoint and os.path.exists(checkpoint):
            self.progress, state = load_checkpoint(checkpoint, self.progress.run)
            self.learner.restore(state)
            _log.info("Resuming from %s, after %.1f minutes.", checkpoint, self.progress.seconds / 60)

    def _share_done(self, steps_in_epoch: int) -> float:
        epochs = self.progress.epoch + self.progress.epoch_step / steps_in_epoch
        by_epochs = epochs / self.settings.epochs if self.settings.epochs else 0.0
        return max(by_epochs, self.progress.seconds / 60 / (self.settings.minutes or np.inf))

    def train(self) -> None:
        progress, examples, settings = self.progress, self.examples, self.settings
        trees = len(examples.main) + len(examples.extra) + len(examples.taught)
        _log.info("Training on %s trees, on %s.", f"{trees:,}", self.learner.device)
        began = time.monotonic() - progress.seconds
        saved = reported = progress.seconds
        self._save()  # a place that cannot be written should fail now
        while self._share_done(1 << 60) < 1:
            steps = examples.steps(progress.epoch, progress.gold_only, settings, self.learner.subwords)
            stop = 1 - settings.gold_finish if examples.taught and not progress.gold_only else 1
            losses = []
            while progress.epoch_step < len(steps) and (done := self._share_done(len(steps))) < stop:
                losses.append(self._learn(steps[progress.epoch_step], done))
                progress.seconds = time.monotonic() - began
                if progress.seconds > saved + _CHECKPOINT_SECONDS:
                    saved = progress.seconds
                    self._save()
                if progress.seconds > reported + _REPORT_SECONDS:
                    reported = progress.seconds
                    self._report(done, f"loss {np.mean(losses):.3f}")
            done = self._share_done(len(steps))
            self._report(done, self._check_dev())
            progress.gold_only |= done >= stop
            progress.epoch, progress.epoch_step = progress.epoch + 1, 0
        self._save()  # so that nothing is lost if the export fails

    def _learn(self, batches: Sequence[Sequence[Example]], done: float) -> float:
        progress = self.progress
        progress.step += 1
        progress.epoch_step += 1
        progress.words += sum(len(example.sentence.words) for batch in batches for example in batch)
        torch.manual_seed((self.settings.seed * 1_000_003 + progress.step) % 2**63)
        pace = min(1.0, max(progress.step / _WARM_UP_STEPS, done * 10), (1 - done) / _DECAY_SHARE)
        loss = self.learner.learn(batches, pace, min(1.0, 1 / (_AVERAGED_SHARE * progress.step)))
        if not np.isfinite(loss):
            raise InputError("training diverged; start again with a lower learning rate")
        return loss

    def _check_dev(self) -> str:
        """Score the averaged weights on dev, and keep them if F1 and tagging together are the best so far."""
        learner, progress, dev = self.learner, self.progress, self.examples.dev
        if not dev:
            learner.keep_average()
            return "finished"
        costs = self.children.costs(learner.vocabulary) if self.children else None
        analyzer = Analyzer(learner.score, learner.vocabulary, learner.subwords, costs)
        parses = analyzer.analyze([Request(gold.words) for gold in dev])
        ignored = () if learner.vocabulary.flat else PUNCTUATION
        score = parseval((gold.tree() for gold in dev), (parse.tree for parse in parses), punctuation=ignored)
        if score.f1 + score.tagging_accuracy >= (progress.dev_f1 or 0) + (progress.dev_tagging or 0):
            progress.dev_f1, progress.dev_tagging = score.f1, score.tagging_accuracy
            learner.keep_average()
        return f"dev F1 {100 * score.f1:.2f}, tags {100 * score.tagging_accuracy:.2f}"

    def _report(self, done: float, news: str) -> None:
        minutes, epoch = self.progress.seconds / 60, self.progress.epoch + 1
        _log.info("%3d%%  %5.1f min  epoch %d  %s", 100 * min(1, done), minutes, epoch, news)

    def _save(self) -> None:
        if self.checkpoint:
            save_checkpoint(self.checkpoint, self.progress, self.learner.state())

    def _info(self) -> dict[str, object]:
        settings, examples = self.settings, self.examples
        if settings.encoder and os.path.isdir(settings.encoder):
            settings = replace(settings, encoder=os.path.basename(os.path.abspath(settings.encoder)))
        info = {"settings": asdict(settings), "trees": len(examples.main), "extra_trees": len(examples.extra)}
        info["model_labelled_words"] = sum(len(example.sentence.words) for example in examples.taught)
        passing = ("run", "epoch_step", "gold_only")
        return info | {name: value for name, value in asdict(self.progress).items() if name not in passing}

    def export(self, kind: type[Parser], trial: bool = False) -> Parser:
        """A parser with the kept weights, checked on other sentences than those it was traced on."""
        network = self.learner.kept_network()
        vocabulary, subwords, encoder = self.learner.vocabulary, self.learner.subwords, self.settings.encoder
        sample = self.examples.sample(20 if trial else _CALIBRATION_SENTENCES)
        words = [word for sentence in sample for word in sentence.words] * 20
        typical = sorted([words[:3], words[:5], *(sentence.words[:50] for sentence in sample)], key=len)[::-1]
        parts = max(1, len(typical) // 25)
        traced = [encode(typical[first::parts], vocabulary, subwords) for first in range(parts)]
        checked = encode([words[:9], words[:2], words[:20]], vocabulary, subwords)
        with torch.no_grad():
            expected = network({name: torch.from_numpy(array) for name, array in checked.items()})[0].numpy()
        try:
            graph, borrowed = export(network, traced, encoder)
            functions = export_functions(network)
            parser = kind(graph, vocabulary, subwords, self._info(), borrowed, functions, self.children)
            # Not through the cache, which a trial would litter.
            weights = borrowed.prepare().arrays if borrowed else None
            difference = np.abs(open_session(graph, weights).run(None, checked)[0] - expected).mean()
        except InputError:
            raise
        except Exception as error:  # the exporter and onnxruntime have errors of many kinds
            reason = str(error).partition("\n")[0]
            raise InputError(f"the network cannot be exported ({reason})", encoder) from error
        if not difference < 0.05 * expected.std():
            raise InputError("the exported network does not match the trained one", encoder)
        return parser
