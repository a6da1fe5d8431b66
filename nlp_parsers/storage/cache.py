"""Keep what is slow to make in the user's cache folder, made once however many processes ask for it."""

import logging
import os
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import IO, TypeVar

import numpy as np

from nlp_parsers.errors import InputError, NLPParsersWarning, require
from nlp_parsers.storage.files import write_binary
from nlp_parsers.storage.modelfile import Contents, ModelFile

VARIABLE = "NLP_PARSERS_CACHE"
_KIND = "cached"
_VERSION = 1
_UNREADABLE = (ValueError, EOFError, OSError)
T = TypeVar("T")
_log = logging.getLogger(__name__)


def cached(name: str, make: Callable[[], Contents]) -> Contents:
    """What is stored under a name, or else what `make` gives. A damaged file is made again."""

    def write(stream: IO[bytes], contents: Contents) -> None:
        stream.write(ModelFile(_KIND, _VERSION, contents).to_bytes(compress=False))

    return _cached(f"{name}.v{_VERSION}", make, lambda path: ModelFile.read(path).contents, write)


def cached_array(name: str, make: Callable[[], np.ndarray]) -> np.ndarray:
    """As `cached`, for one large array. It is mapped from disk, so all processes share one copy."""
    return _cached(f"{name}.v{_VERSION}.npy", make, partial(np.load, mmap_mode="r"), np.save)


def _cached(
    name: str, make: Callable[[], T], read: Callable[[Path], T], write: Callable[[IO[bytes], T], None]
) -> T:
    folder = os.environ.get(VARIABLE) or require("platformdirs", "roberta").user_cache_dir(
        "nlp_parsers", False
    )
    path = Path(folder, name)
    with suppress(*_UNREADABLE):
        return read(path)
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # without a lock, the work is at worst done twice
            path.parent.mkdir(parents=True, exist_ok=True)
            filelock = require("filelock", "roberta")
            lock = filelock.FileLock(f"{path}.lock")
            try:
                stack.enter_context(lock.acquire(timeout=0))
            except filelock.Timeout:
                _log.info("Waiting for another process, which is preparing %s.", path)
                stack.enter_context(lock.acquire())
        with suppress(*_UNREADABLE):
            return read(path)
        made = make()
        try:
            with write_binary(path) as stream:
                write(stream, made)
            return read(path)
        except (InputError, OSError):
            advice = f"so each run prepares the model again; set {VARIABLE} to a folder with room"
            warnings.warn(f"{folder} cannot be written, {advice}", NLPParsersWarning, stacklevel=3)
        return made
