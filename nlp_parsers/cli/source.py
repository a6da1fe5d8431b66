"""The input options that the commands on text share, and the records that they give."""

import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from nlp_parsers import formats
from nlp_parsers.cli.console import say
from nlp_parsers.cli.failures import Failures
from nlp_parsers.cli.options import INPUT, Encoding, option, refuse
from nlp_parsers.errors import InputError
from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats.columns import Options
from nlp_parsers.text.formats.reading import read_records
from nlp_parsers.text.splitting import Splitter

if TYPE_CHECKING:
    from nlp_parsers.route import Route

InputFormat = StrEnum("InputFormat", formats.READ)  # type: ignore[misc]


@dataclass
class Source:
    """Where the input comes from, and how it is cut into tokens."""

    texts: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TEXT]...", help="Text in quotes. Without it, --input or standard input is read."
        ),
    ] = None
    paths: Annotated[
        list[str] | None,
        option("--input", "-i", metavar="FILE", text="A file, folder or glob; may be repeated."),
    ] = None
    input_format: Annotated[
        InputFormat | None,
        option(
            metavar="NAME",
            text=f"One of {', '.join(formats.READ)}. By default, by the file's ending.",
            group=INPUT,
        ),
    ] = None
    text_column: Annotated[
        str | None, option(metavar="NAME", text="The column or JSON key that holds the text.", group=INPUT)
    ] = None
    id_column: Annotated[
        str | None, option(metavar="NAME", text="The one that names each record (id).", group=INPUT)
    ] = None
    tokenized: Annotated[
        bool, option("--tokenized", text="One sentence a line, with spaces between tokens.", group=INPUT)
    ] = False
    tagged: Annotated[bool, option("--tagged", text="The same, with tokens like word/TAG.", group=INPUT)] = (
        False
    )
    language: Annotated[
        str | None, option(metavar="CODE", text="The text's language. By default the model's.", group=INPUT)
    ] = None
    encoding: Encoding = None

    keep_empty = False  # not an option: whether a document without prose still gives a record

    def __post_init__(self) -> None:
        self.failures = Failures()

    @property
    def typed(self) -> bool:
        return not self.texts and not self.paths and sys.stdin.isatty()

    def records(self, running: bool) -> Iterator[Record]:
        """`running` is whether plain input is running text, unless an option says otherwise."""
        if self.texts and self.paths:
            raise InputError("give either text or --input, not both")
        if self.texts and self.input_format not in (None, "text", "lines"):
            raise InputError(
                f"{self.input_format} is read from --input or standard input, not from arguments"
            )
        if self.typed:
            end = "Ctrl-Z and Enter" if sys.platform == "win32" else "Ctrl-D"
            say(f"Type a sentence on each line; {end} ends.")
        default = "text" if running and not (self.typed or self.tokenized or self.tagged) else "lines"
        if not self.texts:
            options = Options(self.encoding, self.text_column, self.id_column)
            return read_records(
                self.paths or "-", self.input_format, options, default, self.failures.note, self.keep_empty
            )
        refuse("to text in arguments", text_column=self.text_column, id_column=self.id_column)
        return (self._argument(n, text, self.input_format or default) for n, text in enumerate(self.texts, 1))

    @staticmethod
    def _argument(number: int, text: str, form: str) -> Record:
        if "." in text.strip(".") and os.path.isfile(text):
            say(f"{text} is taken as text; to read the file, use --input {text}")
        with suppress(UnicodeError):  # under an ASCII locale, UTF-8 arrives as escaped bytes
            text = text.encode(errors="surrogateescape").decode()
        text = unicodedata.normalize("NFC", text.encode(errors="replace").decode())
        if not text.strip():
            say(f"text {number} is empty.")
        return Record(f"text {number}", text, running=form == "text", number=number)

    def splitter(self, route: "Route") -> Splitter:
        if self.tokenized or self.tagged:
            return Splitter(self.tagged)
        splitter = route.splitter(self.language)
        if (
            self.language or route.profile.extra
        ):  # a missing tokenizer should fail once, not for each sentence
            splitter.sentences(Record("", ""))
        return splitter

    def settings(self) -> dict[str, object]:
        """The options that decide what the sentences are."""
        names = ("input_format", "text_column", "id_column", "tokenized", "tagged", "language")
        return {name: vars(self)[name] for name in names}
