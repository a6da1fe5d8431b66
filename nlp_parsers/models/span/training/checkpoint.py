"""How far a training run has come, and the file from which it can go on.

A run is known by plain data, its settings and a digest of its sentences, so a checkpoint outlives a release.
"""

import hashlib
import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from nlp_parsers.errors import ModelFileError
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.training.examples import Examples
from nlp_parsers.storage.files import StrPath, write_binary
from nlp_parsers.storage.modelfile import Contents, ModelFile

_KIND = "span-checkpoint"
_VERSION = 2
_BUDGET = {"epochs": None, "minutes": None}  # which may change when a run is resumed


@dataclass
class Progress:
    epoch: int = 0
    epoch_step: int = 0
    step: int = 0
    words: int = 0
    seconds: float = 0.0
    dev_f1: float | None = None  # of the best weights so far
    dev_tagging: float | None = None
    gold_only: bool = False  # whether the run has left a teacher's trees behind


class Checkpoint:
    """The file of one run. `start` is the graph of the model that the run goes on from, if any."""

    def __init__(self, path: StrPath, settings: Settings, examples: Examples, start: bytes = b"") -> None:
        self.path = path
        self._settings = asdict(settings) | _BUDGET
        self._examples = examples
        digest = hashlib.sha256(start)
        for part in (examples.main, examples.extra, examples.dev, examples.text):
            for sentence in part:
                digest.update(json.dumps([sentence.words, sentence.tags, sentence.spans()]).encode())
            digest.update(b"\n")
        self._data = digest.hexdigest()

    def save(self, progress: Progress, state: dict[str, np.ndarray]) -> None:
        meta = asdict(progress) | {"run": {"settings": self._settings, "data": self._data}}
        with write_binary(self.path) as stream:
            stream.write(ModelFile(_KIND, _VERSION, Contents(meta, state)).to_bytes(compress=False))

    def load(self) -> tuple[Progress, dict[str, np.ndarray]]:
        file = ModelFile.read(self.path)
        if file.kind != _KIND or file.version > _VERSION:
            raise ModelFileError("this is not a checkpoint that this version can resume", self.path)
        run = file.contents.meta.pop("run", None)
        if not (run == self._first_version_digest() if file.version == 1 else self._matches(run)):
            cause = "this checkpoint is from a run with other trees or settings; repeat those, or delete it"
            raise ModelFileError(cause, self.path)
        return Progress(**file.contents.meta), file.contents.arrays

    def _matches(self, run: dict[str, Any]) -> bool:
        """A setting that came after the checkpoint counts as having had its default."""
        return run["data"] == self._data and asdict(Settings()) | run["settings"] == self._settings

    def _first_version_digest(self) -> str:
        """Version 1 knew a run by a digest of how Python printed its settings and sentences."""
        names = list(self._settings)[: list(self._settings).index("optimizer") + 1]
        defaults = asdict(Settings())
        optional = names[names.index("optimizer" if self._settings["encoder"] else "adapter_rank") :]
        shown = (name for name in names if name not in optional or self._settings[name] != defaults[name])
        digest = hashlib.sha256()
        digest.update(f"Settings({', '.join(f'{name}={self._settings[name]!r}' for name in shown)})".encode())
        examples = self._examples
        for sentence in (*examples.main, None, *examples.extra, None, *examples.dev, *examples.text):
            printed = (
                "Bracketing(words={!a}, tags={!a}, chains={!a})".format(*sentence) if sentence else "None"
            )
            digest.update(printed.encode())
        return digest.hexdigest()
