"""Turn the bytes of a user's file into lines of text, however the file was saved.

Every reader goes through here, so gzip, byte-order marks, UTF-16, legacy code pages, line ends and
decomposed accents are handled once. Memory is bounded by the longest line.
"""

import codecs
import gzip
import io
import re
import unicodedata
import warnings
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import IO, cast

from nlp_parsers.errors import FileTypeError, InputError, LimitError, NLPParsersWarning

MAX_LINE_LENGTH = 50_000_000
_BLOCK = 1 << 18
# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SURROGATE = re.compile("[\ud800-\udfff]")
_ADVICE = "save the file as UTF-8, or name its encoding (--encoding, or encoding= in Python)"
_SIGNATURES = {
    b"%PDF-": "a PDF file",
    b"{\\rtf": "an RTF file",
    b"PK\x03\x04": "a zip file (such as docx or xlsx)",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file (such as doc or xls)",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"GIF89a": "a GIF image",
    b"SQLite format 3\0": "an SQLite database",
}


class GuessedEncodingWarning(NLPParsersWarning):
    """A file was read in a code page that nobody named."""

    encoding = ""


def refuse_binary(opening: bytes, source: str) -> None:
    """Name the type of a file whose first bytes show that it is not text."""
    for signature, kind in _SIGNATURES.items():
        if opening.startswith(signature):
            raise FileTypeError.of(kind, source)


def decode_lines(stream: IO[bytes], source: str, encoding: str | None = None) -> Iterator[str]:
    r"""Yield the lines of a buffered binary stream in composed form (NFC), without their line ends.

    A byte-order mark outranks `encoding`. With neither, text is UTF-8 if its first non-ASCII stretch is
    valid as such; otherwise a code page is guessed, with a warning.

    >>> list(decode_lines(io.BufferedReader(io.BytesIO("sí\r\nno".encode("utf-16"))), "answers.txt"))
    ['sí', 'no']
    """
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    done = 0
    rest = ""
    try:
        for text in _decode(unpacked(stream, source), source, encoding):
            text = rest + newlines.decode(text)
            if "\0" in text:
                line = done + text.count("\n", 0, text.index("\0")) + 1
                kind = InputError if done else FileTypeError
                raise kind("this is not a text file: it holds a NUL character", source, line)
            whole, line_end, rest = text.rpartition("\n")
            if line_end:
                lines = _clean(whole).split("\n")
                done += len(lines)
                yield from lines
            if len(rest) > MAX_LINE_LENGTH:
                raise LimitError(f"a line is longer than {MAX_LINE_LENGTH:,} characters", source, done + 1)
    except UnicodeDecodeError as error:
        line = done + error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
        cause = f"byte 0x{error.object[error.start]:02x} is not valid {error.encoding}; {_ADVICE}"
        raise InputError(cause, source, line) from None
    except UnicodeError as error:
        raise InputError(f"{error}; {_ADVICE}", source) from None
    if newlines.decode("", final=True) or _clean(rest):
        yield _clean(rest)


def _clean(text: str) -> str:
    # Joining files with `cat` leaves a byte-order mark at the start of later lines too.
    return unicodedata.normalize("NFC", text.removeprefix("\ufeff").replace("\n\ufeff", "\n"))


def whole_characters(text: str, place: str) -> str:
    """Text in which half of a character, such as a cut emoji in JSON, is replaced, with a warning."""
    if text.isascii() or not _SURROGATE.search(text):
        return text
    mended = text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
    if mended.count("\ufffd") > text.count("\ufffd"):
        message = f"{place}: half of a character, perhaps of an emoji, is replaced by \ufffd"
        warnings.warn(message, NLPParsersWarning, stacklevel=2)
    return mended


def unpacked(buffered: IO[bytes], source: str) -> Iterator[bytes]:
    """The bytes of a stream, block by block, and unzipped if they are gzip data."""
    stream: io.BufferedReader | gzip.GzipFile = cast(io.BufferedReader, buffered)
    if stream.peek(2)[:2] == b"\x1f\x8b":
        stream = gzip.GzipFile(fileobj=stream)
    try:
        # read1 returns what a pipe has now, so a line typed at a terminal is answered at once.
        while block := stream.read1(_BLOCK):
            yield block
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})", source) from None


def _decode(blocks: Iterator[bytes], source: str, encoding: str | None) -> Iterator[str]:
    block = next(blocks, b"")
    refuse_binary(block, source)
    encoding = next((name for mark, name in _MARKS if block.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(block)
    if encoding is None:
        # ASCII reads the same in every remaining candidate, so the choice can wait.
        while block and block.isascii():
            yield block.decode("ascii")
            block = next(blocks, b"")
        if not block[-1:].isascii():
            block += next(blocks, b"")
        encoding = _guess(block, source)
    try:
        b" ".decode(encoding, "ignore")  # refuses codecs that are not for text, such as base64
        decoder = codecs.getincrementaldecoder(encoding)()
    except LookupError:
        raise InputError(f"there is no text encoding called {encoding!r}", source) from None
    for data in chain([block], blocks):
        yield decoder.decode(data)
    yield decoder.decode(b"", final=True)


def _unmarked_utf16(block: bytes) -> str | None:
    even, odd = block[0:4096:2].count(0), block[1:4096:2].count(0)
    if max(even, odd) * 8 > min(len(block), 4096) and min(even, odd) * 8 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess(block: bytes, source: str) -> str:
    # The block may end in the middle of a character.
    lenient = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(block)
    invalid = len(re.findall("[\udc80-\udcff]", lenient))
    valid = len(re.findall("[^\0-\x7f\udc80-\udcff]", lenient))
    # Mostly valid UTF-8 with a stray byte is damaged UTF-8, and gets an error at that byte.
    if not invalid or valid > invalid or b"\0" in block:
        return "utf-8"
    encoding = _code_page(block)
    warning = GuessedEncodingWarning(
        f"{source} is not UTF-8 and was read as {encoding}; if that is wrong, {_ADVICE}"
    )
    warning.encoding = encoding
    warnings.warn(warning, stacklevel=2)
    return encoding


def _code_page(block: bytes) -> str:
    # Western text has lone accented letters, too few for statistics; other scripts have runs of them.
    runs = re.findall(rb"[\x80-\xff]+", block)
    if sum(map(len, runs)) > 2 * len(runs):
        from charset_normalizer import from_bytes

        if match := from_bytes(block[: block.rfind(b"\n") + 1] or block).best():
            return match.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", block) else "cp1252"
