"""Keep a command from writing over its input, and from reading its own output.

Readers ask here before they open a file, so no command needs a check of its own. A file in an input folder
that has the output's name is left out of the input. It is replaced only if it is plainly an earlier output.
"""

import filecmp
import gzip
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from stat import S_ISREG
from typing import IO

from nlp_parsers.errors import InputError

_MODEL = re.compile(rb"PK.{28}model\.json", re.DOTALL)


@dataclass
class _Output:
    path: str | None
    status: os.stat_result | None  # if it is an ordinary file already
    sign: re.Pattern[bytes] | None = None
    doubtful: bool = False  # it was found among the input, and may be the user's own


_current: ContextVar[_Output | None] = ContextVar("output", default=None)


def _status(file: str | os.PathLike[str] | IO[str] | IO[bytes]) -> os.stat_result | None:
    with suppress(OSError, ValueError):
        status = os.stat(file if isinstance(file, str | os.PathLike) else file.fileno())
        return status if S_ISREG(status.st_mode) else None
    return None


def is_ordinary(file: str | IO[str] | IO[bytes]) -> bool:
    return _status(file) is not None


@contextmanager
def guarding(path: str | None) -> Iterator[None]:
    """Guard a command's output file, or the file that its standard output goes to."""
    path = None if path == "-" else path
    token = _current.set(_Output(path, _status(path or sys.stdout)))
    try:
        yield
    finally:
        _current.reset(token)


def expect(sign: re.Pattern[bytes]) -> None:
    """Say how an earlier output of this command would begin."""
    if output := _current.get():
        output.sign = sign


def _is_output(file: str | IO[str] | IO[bytes]) -> bool:
    output = _current.get()
    return bool(
        output and output.status and (status := _status(file)) and os.path.samestat(output.status, status)
    )


class OverwriteError(InputError):
    """The run must stop, also where a file that cannot be read would be passed over."""


def _refusal(source: str) -> InputError:
    return OverwriteError("this is both the input and the output; write to another file", source)


def check_input(file: str | IO[str] | IO[bytes], source: str) -> None:
    if _is_output(file):
        raise _refusal(source)


def leaves_out(path: str) -> bool:
    """Whether a file that a folder or a glob brings in is the output, or a working file of it."""
    if not (output := _current.get()):
        return False
    if not _is_output(path):
        stem, ending = os.path.splitext(path)
        return ending in (".partial", ".progress") and os.path.realpath(stem) == os.path.realpath(
            output.path or ""
        )
    if output.path and (opening := _opening(path)) and not (output.sign or _MODEL).match(opening):
        if output.sign:
            raise _refusal(path)
        output.doubtful = True
    return True


def check_replacement(draft: Path, target: Path) -> None:
    """A command whose output looks like its input may only write the same bytes again."""
    output = _current.get()
    if (
        output
        and output.doubtful
        and _is_output(str(target))
        and not filecmp.cmp(draft, target, shallow=False)
    ):
        raise _refusal(str(output.path))


def refuse_doubtful() -> None:
    """For a command that replaces its output without `check_replacement`."""
    if (output := _current.get()) and output.doubtful:
        raise _refusal(str(output.path))


def _opening(path: str) -> bytes:
    """A file's first bytes; for a workbook, the part that says which program last saved it."""
    if path.lower().endswith(".xlsx"):
        with suppress(OSError, KeyError, zipfile.BadZipFile, zlib.error), zipfile.ZipFile(path) as workbook:
            return workbook.open("docProps/core.xml").read(4096)
    with suppress(OSError, EOFError), (gzip.open if path.endswith(".gz") else open)(path, "rb") as stream:
        return bytes(stream.read(4096))
    return b"?"
