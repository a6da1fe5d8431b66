"""What Word and Excel files share: both are zip files, whose unpacked size is checked first."""

import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from nlp_parsers.errors import InputError, NLPParsersError
from nlp_parsers.storage.decoding import refuse_binary
from nlp_parsers.storage.files import check_unpacked, open_input, source_name

MAX_UNPACKED_BYTES = 512 << 20


@contextmanager
def open_package(path: str, kind: str) -> Iterator[IO[bytes]]:
    """Open an Office file. Whatever goes wrong while it is read is reported as damage to it."""
    source = source_name(path)
    with open_input(path) as given:
        stream = given if given.seekable() else io.BytesIO(given.read())
        if not (head := stream.read(8)).startswith(b"PK"):
            refuse_binary(head, source)
            raise InputError(
                f"this is not {kind}; name its format with --input-format" if head else "it is empty", source
            )
        try:
            with zipfile.ZipFile(stream) as archive:
                check_unpacked(archive, source, MAX_UNPACKED_BYTES, 16 << 20)
            yield stream
        except (NLPParsersError, MemoryError, Warning):
            raise
        except Exception as error:  # the libraries let through whatever their parsers raise
            raise InputError(f"this is damaged, or not {kind} ({error})", source) from None


def clean(text: str) -> str:
    """Text with the line ends and the composed accents that text files are given."""
    return unicodedata.normalize("NFC", re.sub("\r\n?", "\n", text))
