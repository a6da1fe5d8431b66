"""The frozen weights that a model with adapters takes from its encoder's own files, instead of holding them.

On first use they are fetched, checked, added to the adapters' corrections, rounded to 8 bits, and cached.
"""

import hashlib
import json
import logging
import os
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nlp_parsers.errors import NLPParsersError, require
from nlp_parsers.models.span.eight_bits import quantized
from nlp_parsers.storage.cache import cached, cached_array
from nlp_parsers.storage.modelfile import Contents

WEIGHTS_FILE = "model.safetensors"
_log = logging.getLogger(__name__)


def digest_of(path: str | Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def read_tensors(path: str | Path, only: Collection[str] | None = None) -> Iterator[tuple[str, np.ndarray]]:
    with require("safetensors", "roberta").safe_open(path, "numpy") as file:
        for key in file.keys() if only is None else only:
            if file.get_slice(key).get_dtype() == "BF16":
                require("ml_dtypes", "roberta")  # which teaches NumPy that type
            yield key, file.get_tensor(key)


@dataclass
class Borrowed:
    """`sources` gives the encoder's name for each weight of the graph, and its form there.

    A table is "float16". A linear layer is "int8", and has the array `NAME/smoothing` and, if it has an
    adapter, `NAME/down` and `NAME/up`.

    The `table` of subword vectors is in no graph. It is cached once for all models of one encoder and
    mapped from disk, and the graph is handed the rows that it needs. Older models have it in `sources`.
    """

    encoder: str  # a name on the hub, or a folder
    revision: str | None  # the hub's commit; None for a folder
    sha256: str
    sources: dict[str, tuple[str, str]]
    arrays: dict[str, np.ndarray] = field(repr=False)
    table: str | None = None  # the encoder's name for it
    size: int | None = None  # of the encoder's file, in bytes

    def to_json(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "arrays"}

    def weights(self) -> dict[str, np.ndarray]:
        """The weights by their names in the graph."""
        digest = hashlib.sha256(json.dumps([self.sha256, self.sources], sort_keys=True).encode())
        for name in sorted(self.arrays):
            digest.update(self.arrays[name].tobytes())
        return cached(f"{self._name}-{digest.hexdigest()[:16]}", self.prepare).arrays

    def subword_vectors(self) -> np.ndarray | None:
        """The encoder's table, in float16."""
        if not self.table:
            tables = [name for name, (_, form) in self.sources.items() if form == "float16"]
            return max(map(self.weights().__getitem__, tables), key=len, default=None)
        return cached_array(f"{self._name}-{self.sha256[:16]}-subwords", self.prepare_table)

    @property
    def _name(self) -> str:
        return re.sub(r"[^\w-]", "_", os.path.basename(self.encoder))

    def prepare_table(self) -> np.ndarray:
        with self._checked_file() as path:
            return next(read_tensors(path, [str(self.table)]))[1].astype(np.float16)

    def prepare(self) -> Contents:
        wanted: dict[str, list[tuple[str, str]]] = {}
        for name, (key, form) in self.sources.items():
            wanted.setdefault(key, []).append((name, form))
        weights = {}
        with self._checked_file() as path:
            for key, tensor in read_tensors(path, wanted):
                for name, form in wanted[key]:
                    if form == "int8":
                        weights[name], weights[f"{name}/scale"] = quantized(self._folded(name, tensor))
                    else:
                        weights[name] = tensor.astype(form)
        return Contents({}, weights)

    def _folded(self, name: str, tensor: np.ndarray) -> np.ndarray:
        weights = tensor.astype(np.float32)
        if f"{name}/up" in self.arrays:
            weights += self.arrays[f"{name}/up"].astype(np.float32) @ self.arrays[f"{name}/down"]
        return (weights / self.arrays[f"{name}/smoothing"]).T

    @contextmanager
    def _checked_file(self) -> Iterator[str]:
        if self.revision is None:
            path = os.path.join(self.encoder, WEIGHTS_FILE)
            if not os.path.isfile(path) or digest_of(path) != self.sha256:
                raise NLPParsersError(
                    f"{path} is gone or changed, and this model needs it as it was in training"
                )
            yield path
            return
        _log.info("Preparing %s for this machine, once.", self.encoder)
        with ExitStack() as stack:
            folder = None
            for again in (False, True):
                try:
                    path = self._download(folder, again)
                except _Unwritable:
                    folder = stack.enter_context(tempfile.TemporaryDirectory())
                    path = self._download(folder, again)
                if digest_of(path) == self.sha256:
                    yield path
                    return
        raise NLPParsersError(
            f"{self.encoder} was downloaded twice, and is not the file that this model was trained with; "
            "a proxy or mirror may be changing it, so try another network, or unset HF_ENDPOINT"
        )

    def _download(self, folder: str | None, again: bool) -> str:
        hub = require("huggingface_hub", "roberta")
        is_here = isinstance(
            hub.try_to_load_from_cache(self.encoder, WEIGHTS_FILE, folder, self.revision), str
        )
        if self.size and (again or not is_here):
            # A warning, since Python shows those even if the user has not set up logging.
            _log.warning(
                "Downloading %s from huggingface.co, once: %s MB.", self.encoder, f"{self.size // 10**6:,}"
            )
        options = {"revision": self.revision, "cache_dir": folder, "force_download": again}
        try:
            return str(hub.hf_hub_download(self.encoder, WEIGHTS_FILE, **options))
        except Exception as error:  # the hub's client lets through the errors of whichever library it uses
            reason = str(error.__cause__ or error).strip().partition("\n")[0]
            if isinstance(error, OSError) and error.filename:
                raise _Unwritable(f"the download of {self.encoder} cannot be saved ({reason})") from None
            raise NLPParsersError(
                f"this model needs {self.encoder} from huggingface.co, once, and the download failed "
                f"({reason}). Check the network and the free disk space, and run the same command again"
            ) from None


class _Unwritable(NLPParsersError):
    pass
