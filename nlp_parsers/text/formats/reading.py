"""Choose each file's reader, and number the records of all the files."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from nlp_parsers import formats
from nlp_parsers.errors import FileTypeError, InputError
from nlp_parsers.storage.files import StrPath, expand_paths, source_name
from nlp_parsers.storage.guard import OverwriteError
from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats.columns import Options
from nlp_parsers.text.formats.strangers import with_warning

_log = logging.getLogger(__name__)


def read_records(
    paths: StrPath | Iterable[StrPath],
    form: str | None = None,
    options: Options = Options(),  # noqa: B008
    default: str = "text",
    on_failure: Callable[[str, InputError], None] | None = None,
    keep_empty: bool = False,
) -> Iterator[Record]:
    """Stream the records of files, folders and globs. Without a `form`, each file's ending chooses one.

    A file of a type that is not read is an error if it was named, and is passed over aloud if it was found.
    If one of several files cannot be read, `on_failure` is told of it, and the next is taken.
    With `keep_empty`, a document without prose gives one empty record.
    """
    named = [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    files = expand_paths(named)
    tables = [name for name, each in formats.FORMATS.items() if each.has_columns]
    if (options.text_column or options.id_column) and not any(
        (form or formats.by_ending(path, tables)) in tables for path in files
    ):
        cause = f"only {', '.join(tables)} have columns; name the format with --input-format"
        raise InputError(cause, source_name(files[0]))

    def records() -> Iterator[Record]:
        for path in files:
            try:
                chosen = form or formats.input_format(path, default)
                read = formats.load(formats.FORMATS[chosen].reader)
                found = read(path, options)
                if not form and chosen == default:
                    found = with_warning(found, path)
                index = 0
                for index, record in enumerate(found, 1):
                    yield replace(record, index=index)
                if not index and chosen not in ("text", "lines"):  # `read_lines` has spoken for those
                    is_blank = chosen in tables or not os.path.isfile(path) or not os.path.getsize(path)
                    _log.info("%s %s.", source_name(path), "is empty" if is_blank else "has no prose")
                if not index and keep_empty and chosen not in tables:
                    yield Record(source_name(path))
            except InputError as error:
                if isinstance(error, FileTypeError) and path not in named:
                    _log.info("Skipped %s", error)
                elif on_failure and len(files) > 1 and not isinstance(error, OverwriteError):
                    on_failure(path, error)
                else:
                    raise

    return (replace(record, number=number) for number, record in enumerate(records(), 1))
