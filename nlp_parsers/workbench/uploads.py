"""Turn the bytes of a file that the user opens on the page into text, as the command line would read it."""

import io
import tempfile
import threading
import warnings
from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from nlp_parsers import formats
from nlp_parsers.errors import InputError, NLPParsersError
from nlp_parsers.storage.decoding import GuessedEncodingWarning, decode_lines
from nlp_parsers.text.formats.columns import Options
from nlp_parsers.text.formats.reading import read_records
from nlp_parsers.workbench.requests import MAX_DOCUMENT, RequestError

_DOCUMENTS = ("docx", "html", "markdown", "subtitles")  # the formats of which only the prose is wanted
_warnings_lock = threading.Lock()  # warnings are caught for the whole process


def text_of(data: bytes, name: str, encoding: str | None) -> dict[str, object]:
    """The file's `text`, and the encoding that was `guessed` for it, if any."""
    form = formats.by_ending(name, _DOCUMENTS)
    lines = _prose(data, form, encoding) if form else _lines(data, name, encoding)
    text = io.StringIO()
    with _warnings_lock, warnings.catch_warnings(record=True) as caught, closing(lines):
        warnings.simplefilter("always", GuessedEncodingWarning)
        try:
            for line in lines:
                text.write(f"{line}\n")
                if text.tell() > MAX_DOCUMENT:
                    raise RequestError.of(f"{name}: it has over {MAX_DOCUMENT:,} characters", "file", 413)
        except InputError as error:
            raise RequestError.of(str(InputError(error.cause, name, error.line)), "file") from None
        except NLPParsersError as error:
            raise RequestError.of(str(error), "file") from None
    guesses = (each.message.encoding for each in caught if isinstance(each.message, GuessedEncodingWarning))
    return {"text": text.getvalue(), "guessed": next(guesses, None)}


def _lines(data: bytes, name: str, encoding: str | None) -> Generator[str, None, None]:
    yield from decode_lines(io.BufferedReader(io.BytesIO(data)), name, encoding)


def _prose(data: bytes, form: str, encoding: str | None) -> Generator[str, None, None]:
    """A document's paragraphs, with a blank line after each. The readers take only files on disk."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload")
        path.write_bytes(data)
        for record in read_records(path, form, Options(encoding)):
            if record.error:
                raise InputError(record.error)
            yield from (record.text, "")
