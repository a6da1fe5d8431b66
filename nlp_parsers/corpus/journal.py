"""An output file that a stopped run can finish.

Results go to `NAME.partial`, which becomes `NAME` at the end. `NAME.progress` says how many of its bytes
are safely on disk, how many records they answer, a digest of those records, and the run's settings.
Version 1 had only a digest of the settings.
"""

import gzip
import hashlib
import json
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import islice
from pathlib import Path
from types import TracebackType
from typing import IO, Self

from nlp_parsers.errors import InputError
from nlp_parsers.storage.files import put_in_place, write_text
from nlp_parsers.text.documents import Record

_VERSION = 2
_LOCKED_BYTE = 2**31 - 2  # far out, since a lock on Windows also keeps readers from its bytes
_SYNC_SECONDS = 1.0


@dataclass
class _State:
    options: dict[str, object] | str
    version: int = _VERSION
    records: int = 0
    input: str = ""
    size: int = 0
    status: int = 0  # the worst exit status so far


def _changes(before: object, now: object) -> str:
    if not (isinstance(before, dict) and isinstance(now, dict)):
        return ""
    return f" ({', '.join(sorted(key for key in before | now if before.get(key) != now.get(key)))})"


class Stream:
    """Stands in for a `Journal` where output cannot be resumed: standard output or a pipe."""

    def __init__(self, stream: IO[str]) -> None:
        self._stream = stream
        self.status = 0
        self.empty = True

    def remaining(self, records: Iterator[Record]) -> Iterator[Record]:
        return records

    def append(self, text: str) -> None:
        print(text, end="", file=self._stream, flush=True)

    def write(self, records: list[Record], text: str, status: int) -> None:
        self.append(text)
        self.empty = False
        self.status = max(self.status, status)


class Journal:
    def __init__(
        self, path: str, options: dict[str, object], resume: bool, former: str | None = None
    ) -> None:
        self._name = path
        self._target = Path(path).resolve()
        self._partial = Path(f"{self._target}.partial")
        self._progress = Path(f"{self._target}.progress")
        self._digest = hashlib.sha256()
        self._state = _State(json.loads(json.dumps(options)))
        self._former = former and hashlib.sha256(ascii(former).encode()).hexdigest()
        self._resume = resume
        self._synced = 0.0
        self.resumable = False  # whether this run has added results that --resume can keep

    @property
    def status(self) -> int:
        return self._state.status

    @property
    def empty(self) -> bool:
        return not self._state.records

    def __enter__(self) -> Self:
        unfinished = self._partial.exists() and self._progress.exists()
        try:
            self._file = open(self._partial, "ab", buffering=0)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", self._name) from None
        try:
            self._lock()
            if unfinished:
                self._state = self._read_state()
            else:
                self._progress.unlink(missing_ok=True)
            self._started_at = self._file.truncate(self._state.size)
        except BaseException:
            self._file.close()
            raise
        return self

    def _lock(self) -> None:
        try:
            if sys.platform == "win32":
                import msvcrt

                self._file.seek(_LOCKED_BYTE)
                msvcrt.locking(self._file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError("another run is writing this file", self._name) from None
        except OSError:  # the file system has no locks
            pass

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{cause}; to start again, delete {self._partial.name}", self._name)

    def _read_state(self) -> _State:
        if not self._resume:
            raise self._refusal("an earlier run did not finish; add --resume to finish it")
        try:
            state = _State(**json.loads(self._progress.read_bytes()))
            whole = state.version in (1, _VERSION) and 0 <= state.size <= self._partial.stat().st_size
        except (ValueError, TypeError):
            whole = False
        if not whole:
            raise self._refusal("the earlier run's files are damaged, or from a later version")
        now = self._state.options
        if state.options not in (now, self._former):
            raise self._refusal(
                f"the earlier run had another model, grammar or options{_changes(state.options, now)}"
            )
        return replace(state, options=now, version=_VERSION)

    def _note(self, records: Iterable[Record]) -> None:
        for record in records:
            self._digest.update(ascii((record.text, record.tokens, record.id, record.start)).encode())

    def remaining(self, records: Iterator[Record]) -> Iterator[Record]:
        """Pass over the records that are done, which must be the same as before."""
        self._note(islice(records, self._state.records))
        if self._state.records and self._digest.hexdigest() != self._state.input:
            raise self._refusal("the input has changed since the earlier run")
        return records

    def append(self, text: str) -> int:
        """Add text that answers no record, and which a resumed run would drop. Returns its size."""
        data = text.encode(errors="backslashreplace")
        if self._name.endswith(".gz"):
            data = gzip.compress(data, 6, mtime=0)  # gzip members can be joined, and cut between
        written = 0
        while written < len(data):
            written += self._file.write(data[written:])
        return written

    def write(self, records: list[Record], text: str, status: int) -> None:
        old = self._state
        done = old.records + len(records)
        size = old.size + self.append(text)
        self._note(records)
        # One assignment, so that Ctrl-C cannot leave the state half changed.
        self._state = _State(
            old.options, _VERSION, done, self._digest.hexdigest(), size, max(old.status, status)
        )
        if time.monotonic() > self._synced + _SYNC_SECONDS:
            self._sync()

    def _sync(self) -> None:
        os.fsync(self._file.fileno())
        with write_text(self._progress) as stream:
            json.dump(asdict(self._state), stream)
        self._synced = time.monotonic()
        self.resumable = self._state.size > self._started_at

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        with self._file:
            if error is None:
                self._sync()  # so that nothing is lost if the target cannot be replaced
            elif self._state.records:
                with suppress(OSError, InputError):  # on a full disk, the last record of progress stands
                    self._sync()
                return
        if error is None:
            put_in_place(self._partial, self._target)
        self._partial.unlink(missing_ok=True)
        self._progress.unlink(missing_ok=True)
