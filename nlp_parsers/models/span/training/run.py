"""The training loop: epochs, the schedule, dev scores, checkpoints and the final export.

All randomness comes from the seed and the step's number, so a resumed run repeats an unbroken one.
"""

import logging
import os
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import TypeVar

import numpy as np
import torch
from nltk import Tree

from nlp_parsers.errors import InputError, TreebankError
from nlp_parsers.evaluation import ParsevalScore, parseval
from nlp_parsers.languages import Profile
from nlp_parsers.models.span.analysis import Analyzer
from nlp_parsers.models.span.children import ChildModel
from nlp_parsers.models.span.constraints import Request
from nlp_parsers.models.span.inputs import encode
from nlp_parsers.models.span.parser import SpanParser
from nlp_parsers.models.span.runtime import open_session, run_session
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.training.checkpoint import Checkpoint, Progress
from nlp_parsers.models.span.training.examples import Example, Examples
from nlp_parsers.models.span.training.export import export, export_functions
from nlp_parsers.models.span.training.learner import Learner
from nlp_parsers.models.span.training.network import Network
from nlp_parsers.models.span.training.pretrained import load_encoder
from nlp_parsers.models.span.training.realign import tokenizations
from nlp_parsers.models.span.training.rehearsal import count_word_pairs
from nlp_parsers.models.span.training.reopen import continue_from
from nlp_parsers.models.span.training.targets import Targets
from nlp_parsers.models.span.training.vectors import by_analogy, encoder_vectors, principal_components
from nlp_parsers.models.span.vocabulary import RESERVED, Vocabulary
from nlp_parsers.storage.files import StrPath
from nlp_parsers.treebank.nodes import function_of

Parser = TypeVar("Parser", bound=SpanParser)
_log = logging.getLogger(__name__)

_EPOCHS = 30  # when the user sets no budget
_EPOCHS_PRETRAINED = 8
_WARM_UP_STEPS = 60
_DECAY_SHARE = 0.7  # the learning rate falls to zero over this last part of the run
_AVERAGED_SHARE = 0.05  # the running average looks back over about this part of the steps so far
_CALIBRATION_SENTENCES = 200
_CHECKPOINT_SECONDS = 60
_BIASES = (0.0, 0.3, 0.6, 0.9, 1.2)
_DEV_FOR_BIAS = 300  # trees
_LEAST_GAIN = 0.0005  # in F1, for which a bias is worth less honest confidences
_REPORT_SECONDS = 30
# Of the scores' spread. Rounding to 8 bits reaches 0.05 at no cost in F1, and a wrong graph is near to 1.
_EXPORT_TOLERANCE = 0.15


@dataclass
class Job:
    """What to train on, how, and from what."""

    examples: Examples
    settings: Settings
    checkpoint: StrPath | None = None
    teacher: SpanParser | None = None  # by whose vocabulary the odds of `examples.taught` are numbered
    start: SpanParser | None = None
    flat: bool = False  # whether the spans are chunks
    profile: Profile | None = None  # for the tokenizer, and the punctuation that dev scores ignore


def train(kind: type[Parser], job: Job) -> Parser:
    """Train a parser of the given class."""
    with torch.random.fork_rng():
        run = Run(job)
        if job.settings.encoder and not (run.progress.step or job.start):
            run.export(kind, trial=True)  # an encoder that cannot be exported should fail now, not in hours
        run.train()
    parser = run.export(kind)
    if run.children:
        gold = job.examples.main + job.examples.extra
        parser._word_pairs = count_word_pairs(gold, job.start._word_pairs if job.start else None)
    return parser


def _new_learner(job: Job) -> Learner:
    examples = job.examples
    settings = job.settings
    teacher = job.teacher
    start = job.start
    torch.manual_seed(settings.seed)
    pretrained, subwords = load_encoder(settings.encoder) if settings.encoder else (None, None)
    gold = examples.main + examples.extra
    if start:
        vocabulary = start._vocabulary.extended(gold + examples.other_tokenizations(), examples.text)
        subwords = start._subwords
    else:
        vocabulary = Vocabulary.collect(gold + examples.other_tokenizations(), examples.text, job.flat)
    network = Network(vocabulary, settings, pretrained)
    if start:
        continue_from(start, network, vocabulary)
    # Trees with no function tags at all, as corrections often are, say nothing about them.
    labels = (label for sentence in examples.main for chain in sentence.chains.values() for label in chain)
    targets = Targets(vocabulary, teacher._vocabulary if teacher else None, any(map(function_of, labels)))
    learner = Learner(network, vocabulary, targets, settings, subwords)
    known = len(start._vocabulary.forms) if start else 0
    learner.hide_rare_words(gold + examples.text, known)
    learner.speed_up_frozen_layers([sentence.words[:50] for sentence in examples.sample(40)])

    table = learner.network.word_vectors.forms.weight.detach().cpu().numpy()[RESERVED:]
    rows = encoder_vectors(teacher, vocabulary.forms) if teacher and teacher is not start else None
    if rows is not None and start:
        learner.start_from(by_analogy(rows, table[:known]))
    elif rows is not None:
        learner.start_from(principal_components(rows, table.shape[1]))
    if start or rows is not None:
        learner.keep_word_vectors()
    return learner


class Run:
    def __init__(self, job: Job) -> None:
        self.examples = job.examples
        self.settings = job.settings
        if self.settings.epochs is None and self.settings.minutes is None:
            self.settings = replace(
                job.settings, epochs=_EPOCHS_PRETRAINED if job.settings.encoder else _EPOCHS
            )
        gold = self.examples.main + self.examples.extra
        if not any(sentence.chains for sentence in self.examples.main):
            raise TreebankError("there are no trees with phrases to train on")
        self.start = job.start
        self.punctuation = job.profile.punctuation if job.profile else frozenset()
        if job.profile and job.settings.retokenize:
            self.examples.tokenizations = [
                tokenizations(sentence, job.profile) for sentence in self.examples.main
            ]
        self.learner = _new_learner(job)
        self.children = None
        if not job.flat and (not job.start or job.start._children):
            self.children = ChildModel.learn(
                gold + self.examples.other_tokenizations(), job.start._children if job.start else None
            )
        self.progress = Progress()
        self.checkpoint = None
        if job.checkpoint:
            graph = job.start._runtime.graph if job.start else b""
            self.checkpoint = Checkpoint(job.checkpoint, self.settings, self.examples, graph)
            if os.path.exists(job.checkpoint):
                self.progress, state = self.checkpoint.load()
                self.learner.restore(state)
                _log.info("Resuming from %s, after %.1f minutes.", job.checkpoint, self.progress.seconds / 60)

    def _share_done(self, steps_in_epoch: int) -> float:
        epochs = self.progress.epoch + self.progress.epoch_step / steps_in_epoch
        by_epochs = epochs / self.settings.epochs if self.settings.epochs else 0.0
        return max(by_epochs, self.progress.seconds / 60 / (self.settings.minutes or np.inf))

    def train(self) -> None:
        progress = self.progress
        examples = self.examples
        settings = self.settings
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
            progress.epoch += 1
            progress.epoch_step = 0
        self._save()  # so that nothing is lost if the export fails
        if len(examples.dev) >= _DEV_FOR_BIAS and not self.start:
            self._tune_bias()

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

    def _dev_scores(self, biases: Sequence[float] = (0.0,)) -> list[ParsevalScore]:
        """The averaged weights' scores on dev, with each of some biases toward phrases."""
        learner = self.learner
        dev = self.examples.dev
        costs = self.children.costs(learner.vocabulary) if self.children else None
        analyzer = Analyzer(learner.score, learner.vocabulary, learner.subwords, costs)
        gold = []
        parses: list[list[Tree]] = [[] for _ in biases]
        for indices, batch in analyzer.batches([Request(sentence.words) for sentence in dev]):
            gold += [dev[index].tree() for index in indices]
            nulls = batch.span_scores[:, 0].copy()
            for bias, trees in zip(biases, parses, strict=True):
                batch.span_scores[:, 0] = nulls - bias
                trees += [analysis.tree for analysis in analyzer.decode(batch)]
        return [parseval(gold, trees, punctuation=self.punctuation) for trees in parses]

    def _tune_bias(self) -> None:
        """A network that is unsure leaves phrases out, so F1 may gain if it leans toward them."""
        self.learner.return_to_kept()
        scores = [score.f1 for score in self._dev_scores(_BIASES)]
        if max(scores) > scores[0] + _LEAST_GAIN:
            bias = _BIASES[scores.index(max(scores))]
            self.learner.average.span_scores.bias[0] -= bias
            self.learner.keep_average()
            self.progress.dev_f1 = max(scores)
            _log.info("A bias of %.1f toward phrases gives dev F1 %.2f.", bias, 100 * max(scores))

    def _check_dev(self) -> str:
        """Score the averaged weights on dev, and keep them if F1 and tagging together are the best so far."""
        learner = self.learner
        progress = self.progress
        if not self.examples.dev:
            learner.keep_average()
            return "finished"
        (score,) = self._dev_scores()
        if score.f1 + score.tagging_accuracy >= (progress.dev_f1 or 0) + (progress.dev_tagging or 0):
            progress.dev_f1, progress.dev_tagging = score.f1, score.tagging_accuracy
            learner.keep_average()
        return f"dev F1 {100 * score.f1:.2f}, tags {100 * score.tagging_accuracy:.2f}"

    def _report(self, done: float, news: str) -> None:
        minutes = self.progress.seconds / 60
        epoch = self.progress.epoch + 1
        _log.info("%3d%%  %5.1f min  epoch %d  %s", 100 * min(1, done), minutes, epoch, news)

    def _save(self) -> None:
        if self.checkpoint:
            self.checkpoint.save(self.progress, self.learner.state())

    def _info(self) -> dict[str, object]:
        settings = self.settings
        examples = self.examples
        if settings.encoder and os.path.isdir(settings.encoder):
            settings = replace(settings, encoder=os.path.basename(os.path.abspath(settings.encoder)))
        info = {"settings": asdict(settings), "trees": len(examples.main), "extra_trees": len(examples.extra)}
        info["model_labelled_words"] = sum(len(example.sentence.words) for example in examples.taught)
        if self.start:
            info["started_from"] = self.start.info
        passing = ("epoch_step", "gold_only")
        return info | {name: value for name, value in asdict(self.progress).items() if name not in passing}

    def export(self, kind: type[Parser], trial: bool = False) -> Parser:
        """A parser with the kept weights, checked on other sentences than those it was traced on."""
        network = self.learner.kept_network()
        vocabulary = self.learner.vocabulary
        subwords = self.learner.subwords
        encoder = self.settings.encoder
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
            table = borrowed.prepare_table() if borrowed and borrowed.table else None
            difference = np.abs(
                run_session(open_session(graph, weights), checked, table)[0] - expected
            ).mean()
        except InputError:
            raise
        except Exception as error:  # the exporter and onnxruntime have errors of many kinds
            reason = str(error).partition("\n")[0]
            raise InputError(f"the network cannot be exported ({reason})", encoder) from error
        if not difference < _EXPORT_TOLERANCE * expected.std():
            raise InputError("the exported network does not match the trained one", encoder)
        return parser
