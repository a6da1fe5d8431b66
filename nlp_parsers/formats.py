"""The one table of file formats: each one's name, file endings, reader and writers.

Readers and writers are named as "module:name" and imported when they are used, so that a command can list
the formats without loading their libraries. Files of trees have no reader here, because their format is told
from their contents (`treebank/formats/detection.py`).
"""

import os
import pkgutil
from collections.abc import Iterable
from typing import Any, NamedTuple

from nlp_parsers.errors import FileTypeError


class Format(NamedTuple):
    name: str
    endings: str = ""  # without their dots, between spaces
    reader: str = ""  # a function from a path and `Options` to the file's `Record`s
    writer: str = ""  # the class that writes the answers of `parse`
    tree_writer: str = ""  # a function from a tree, its number and head rules to text, for `write_trees`
    has_columns: bool = False  # whether --text-column and --id-column apply


_TEXT = "text.formats."
_TREES = "treebank.formats.writing:"
# An ending that two formats have goes to the first of them that can do the job.
_TABLE = [
    Format("brackets", "mrg", writer="corpus.writers.trees:Brackets", tree_writer=_TREES + "brackets"),
    Format("indented", writer="corpus.writers.trees:Indented", tree_writer=_TREES + "indented"),
    Format("text", reader=_TEXT + "plain:paragraphs", writer="display.writers:Text"),
    Format("lines", reader=_TEXT + "plain:lines"),
    Format("csv", "csv", _TEXT + "tables:read_csv", has_columns=True),
    Format("tsv", "tsv tab", _TEXT + "tables:read_tsv", has_columns=True),
    Format("xlsx", "xlsx xlsm", _TEXT + "excel:read_xlsx", has_columns=True),
    Format("json", "json", _TEXT + "json_records:read_json", has_columns=True),
    Format(
        "jsonl",
        "jsonl ndjson json",
        _TEXT + "json_records:read_jsonl",
        "corpus.writers.trees:JsonLines",
        _TREES + "jsonl",
        has_columns=True,
    ),
    Format("markdown", "md markdown mdown", _TEXT + "markdown:read_markdown"),
    Format("notebook", "ipynb", _TEXT + "markdown:read_notebook"),
    Format("subtitles", "srt vtt", _TEXT + "subtitles:read_subtitles"),
    Format("html", "html htm xhtml", _TEXT + "html:read_html", "display.writers:Html"),
    Format("docx", "docx", _TEXT + "word:read_docx"),
    Format("conll", "conll", _TEXT + "conll:read_conll"),
    Format(
        "conllu", "conllu", _TEXT + "conll:read_conllu", "corpus.writers.conllu:Conllu", _TREES + "conllu"
    ),
    Format("ud", writer="corpus.writers.conllu:Universal", tree_writer=_TREES + "ud"),
    Format("svg", "svg", writer="display.writers:Svg"),
    Format("latex", "tex", writer="display.writers:Latex"),
    Format("dot", "dot gv", writer="display.writers:Dot"),
]
FORMATS = {each.name: each for each in _TABLE}

READ = [each.name for each in _TABLE if each.reader]
WRITTEN = [each.name for each in _TABLE if each.writer]
WRITTEN_FROM_TREES = [each.name for each in _TABLE if each.tree_writer]

# Types of file that hold no text to read as it stands, with their endings.
_UNREAD = {
    "a PDF file": "pdf",
    "an old Word file (.doc)": "doc",
    "an old or binary Excel file": "xls xlsb",
    "an OpenDocument file": "odt ods odp",
    "a PowerPoint file": "ppt pptx",
    "an EPUB book": "epub",
    "an RTF file": "rtf",
    "an XML file": "xml svg",
    "a Parquet file": "parquet",
    "an archive": "zip tar tgz 7z rar bz2 xz",
    "an image": "png jpg jpeg gif tif tiff bmp webp heic",
    "sound or video": "mp3 wav m4a flac ogg mp4 mov",
}


def load(name: str) -> Any:
    """The reader or writer that the table names, as in `load(FORMATS["svg"].writer)`."""
    return pkgutil.resolve_name(f"nlp_parsers.{name}")


def ending_of(path: str | os.PathLike[str] | None) -> str:
    """A file's ending in lower case, without its dot and before any ".gz"."""
    return os.path.splitext(os.fspath(path or "").lower().removesuffix(".gz"))[1][1:]


def by_ending(path: str | os.PathLike[str] | None, among: Iterable[str]) -> str | None:
    """The format that a file's ending shows, if it is one of those named.

    >>> by_ending("a.json", READ), by_ending("a.json", WRITTEN), by_ending("a.txt", READ)
    ('json', 'jsonl', None)
    """
    ending = ending_of(path)
    names = set(among)
    return next((each.name for each in _TABLE if each.name in names and ending in each.endings.split()), None)


def is_known_ending(path: str | os.PathLike[str] | None) -> bool:
    """Whether a file's name promises some format, so that writing another into it deserves a warning."""
    unread = " ".join(_UNREAD.values()).split()
    return by_ending(path, FORMATS) is not None or ending_of(path) in unread


def input_format(path: str, default: str) -> str:
    """The format in which to read a document. A type that is not read, such as PDF, is an error."""
    for kind, endings in _UNREAD.items():
        if ending_of(path) in endings.split():
            raise FileTypeError.of(kind, path)
    return by_ending(path, READ) or default
