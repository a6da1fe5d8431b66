"""Find, read and atomically write files."""

import glob
import gzip
import io
import logging
import os
import re
import secrets
import shutil
import sys
import time
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, TypeAlias

from nlp_parsers.errors import InputError, LimitError
from nlp_parsers.storage import guard
from nlp_parsers.storage.decoding import decode_lines

if TYPE_CHECKING:
    from nltk import Tree
    from nltk.corpus.reader import CorpusReader

StrPath: TypeAlias = str | os.PathLike[str]
# Annotated sentences: files, folders or globs; trees; or an NLTK corpus reader.
Corpus: TypeAlias = "StrPath | Iterable[StrPath | Tree] | CorpusReader"

MAX_PACKING_RATIO = 200  # models and documents pack by under 50

_log = logging.getLogger(__name__)
_PACKAGE = Path(__file__).parents[1]
_PAUSES = (0, 0.05, 0.2, 0.5)  # seconds
# Hidden files, those that Office, Windows and macOS leave about, and a corpus's own papers.
_NOT_DATA = re.compile(
    r"\..*|~\$.*|Thumbs\.db|desktop\.ini|__MACOSX|(README|LICEN[CS]E|COPYING)(\..*)?", re.IGNORECASE
)


def bundled_grammars() -> Path:
    """The folder of grammars and rules: inside the package when installed, beside it in a checkout."""
    installed = _PACKAGE / "grammars"
    return installed if installed.is_dir() else _PACKAGE.parent / "grammars"


def source_name(path: StrPath) -> str:
    """What messages call a path."""
    return "standard input" if path == "-" else os.fspath(path)


@contextmanager
def open_input(path: StrPath) -> Iterator[IO[bytes]]:
    """Open a user's file. The path "-" is standard input."""
    guard.check_input(sys.stdin if path == "-" else os.fspath(path), source_name(path))
    if path == "-":
        yield sys.stdin.buffer
        return
    try:
        with open(path, "rb") as stream:
            yield stream
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


def read_lines(path: StrPath, encoding: str | None = None) -> Iterator[str]:
    """Stream a file's lines without their line ends."""
    with open_input(path) as stream:
        lines = decode_lines(stream, source_name(path), encoding)
        for line in lines:
            yield line
            if line.strip():
                break
        else:
            _log.info("%s is empty.", source_name(path))
        yield from lines


def read_text(path: StrPath, encoding: str | None = None) -> str:
    r"""A whole file, with each line ending in "\n"."""
    return "".join(f"{line}\n" for line in read_lines(path, encoding))


def expand_paths(paths: StrPath | Iterable[StrPath]) -> list[str]:
    """The files that some files, folders and glob patterns name, each group in sorted order.

    A folder gives all files below it except hidden ones, READMEs and licences, whose names are logged.
    """
    found: list[str] = []
    for path in [os.fspath(given) for given in ([paths] if isinstance(paths, str | os.PathLike) else paths)]:
        matches = [path] if path == "-" or os.path.exists(path) else sorted(glob.glob(path, recursive=True))
        if not matches:
            raise InputError("there is no such file or folder", path)
        files = [file for match in matches for file in (_below(match) if os.path.isdir(match) else [match])]
        if files != [path]:
            files = [file for file in files if not guard.leaves_out(file)]
        if not files:
            raise InputError("the folder has no files to read", path)
        found.extend(dict.fromkeys(files))
    return found


def _below(folder: str) -> list[str]:
    files: list[str] = []
    skipped: dict[str, None] = {}
    for file in sorted(Path(folder).rglob("*"), key=lambda file: file.parts):  # Windows paths ignore case
        parts = file.relative_to(folder).parts
        if depth := next((at for at, part in enumerate(parts, 1) if _NOT_DATA.fullmatch(part)), 0):
            skipped[os.path.join(folder, *parts[:depth])] = None
        elif file.is_file():
            files.append(str(file))
    if skipped:
        _log.info(
            "Skipped %s; a hidden file, README or licence is read only if it is named.", ", ".join(skipped)
        )
    return files


def check_unpacked(archive: zipfile.ZipFile, source: str, most: int, free: int) -> None:
    """Refuse a zip file that unpacks to over `most` bytes or, past `free` bytes, by an absurd ratio."""
    members = archive.infolist()
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise ValueError("an unknown kind of compression")
    assert archive.fp
    packed = archive.fp.seek(0, os.SEEK_END)
    unpacked = sum(member.file_size for member in members)
    limit = min(most, max(free, packed * MAX_PACKING_RATIO))
    if unpacked > limit:
        raise LimitError(f"the file would unpack to {unpacked:,} bytes; the limit is {limit:,}", source)


def put_in_place(draft: Path, target: Path) -> None:
    """Rename a finished file. Windows refuses while a program has either open, if only to scan it."""
    if target.exists():
        shutil.copymode(target, draft)
    for pause in _PAUSES:
        time.sleep(pause)
        with suppress(PermissionError):
            draft.replace(target)
            return
    raise InputError("cannot be replaced; if it is open in another program, close it there", target)


@contextmanager
def write_binary(path: StrPath) -> Iterator[IO[bytes]]:
    """Open a file that takes the place of `path` only once it is complete."""
    if os.path.isdir(path):
        raise InputError("cannot be written: it is a folder", path)
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must not be replaced
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None
    try:
        with open(draft, "wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            guard.check_replacement(draft, target)
        put_in_place(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def refuse_workbook(path: StrPath | None) -> None:
    """Keep text out of a file whose name promises a workbook, since Excel would call it damaged."""
    if os.fspath(path or "").lower().endswith(".xlsx"):
        raise InputError("this output is text, and cannot be a workbook; give the file another ending", path)


@contextmanager
def write_text(path: StrPath | None) -> Iterator[IO[str]]:
    """Write UTF-8 atomically, gzipped if the name ends in ".gz". None and "-" are standard output."""
    if path is None or path == "-":
        yield sys.stdout
        return
    refuse_workbook(path)
    with write_binary(path) as stream:
        packer = gzip.GzipFile("", "wb", 6, stream, mtime=0) if os.fspath(path).endswith(".gz") else None
        text = io.TextIOWrapper(packer or stream, encoding="utf-8", newline="\n")
        try:
            yield text
        finally:
            text.detach()
            if packer:
                packer.close()


def write_whole(path: StrPath | None, contents: str | bytes) -> None:
    """Write text as `write_text` does, or bytes as they are."""
    if isinstance(contents, str):
        with write_text(path) as stream:
            stream.write(contents)
    elif path is None or path == "-":
        sys.stdout.flush()
        sys.stdout.buffer.write(contents)
    else:
        with write_binary(path) as file:
            file.write(gzip.compress(contents, 6, mtime=0) if os.fspath(path).endswith(".gz") else contents)
