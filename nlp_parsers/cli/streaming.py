"""What `parse`, `chunk` and `search` share: their input and output options, and running a job over it all."""

import hashlib
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nlp_parsers import __version__, formats
from nlp_parsers.cli.console import progress, say
from nlp_parsers.cli.options import INPUT, MANY, Encoding, Jobs, Output, Scheduler, option, refuse
from nlp_parsers.corpus.journal import Journal, Stream
from nlp_parsers.errors import InputError, NLPParsersError
from nlp_parsers.languages import profile_of
from nlp_parsers.storage import guard
from nlp_parsers.storage.files import write_text
from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats.columns import Options
from nlp_parsers.text.formats.reading import read_records
from nlp_parsers.text.splitting import LanguageSplitter, Splitter
from nlp_parsers.text.tokens import tokenize

if TYPE_CHECKING:
    from nlp_parsers.corpus.job import Job, Outcome, Writer

InputFormat = StrEnum("InputFormat", formats.READ)  # type: ignore[misc]

# How the outputs that have no heading of their own begin.
_SIGNS = (
    rb'\{"version": 1, ("id": .*, )?"record": ',
    rb"# newdoc id = .*\n.*\n.*\n# constituency = ",
    rb"# log2 p = |\(\(\)\)|\([^\s()]+\s+\([^\s()]+\s",
    rb".*\[(NP|VP|PP|ADJP|ADVP|INTJ) [^\n\]]+\]",
    rb"<svg xmlns|\\begin\{forest\}|digraph |.*\n *\xe2\x94",
)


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
            return read_records(self.paths or "-", self.input_format, options, default)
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

    def splitter(self, model: Any = None) -> Splitter:
        if self.tokenized or self.tagged:
            return Splitter(self.tagged)
        splitter = LanguageSplitter(language=self.language or profile_of(model))
        tokenize("", splitter.language)  # an unknown language should fail once, not for each sentence
        return splitter


@dataclass
class Run:
    """Where the output goes and who does the work."""

    output: Output = None
    resume: Annotated[bool, option("--resume", text="Finish a stopped run's --output.", group=MANY)] = False
    jobs: Jobs = 1
    scheduler: Scheduler = None
    batch_size: Annotated[
        int, option(min=1, metavar="N", text="Take N records at a time; 1 answers each at once.", group=MANY)
    ] = 256

    def format(self, chosen: StrEnum | None, choices: type[StrEnum]) -> str:
        """The format that was chosen, or else the one that the output's ending shows, or else brackets."""
        if form := chosen or formats.by_ending(self.output, choices):
            return str(form)
        if formats.is_known_ending(self.output) and not formats.by_ending(self.output, ["brackets"]):
            ending = formats.ending_of(self.output)
            say(f"There is no {ending} format here, so {self.output} gets brackets; see --format.")
        return "brackets"

    def __call__(
        self, job: "Job", source: Source, settings: Any, running: bool = True, journal: bool = True
    ) -> None:
        """Do the job, and exit with the worst status. To resume, the `settings` must be the same.

        Without `journal`, a run that stops leaves nothing behind.
        """
        from nlp_parsers.corpus.job import in_batches
        from nlp_parsers.corpus.workers import run_in_order

        if journal:
            heading = [re.escape(job.write.before.encode()[:1000])] if job.write.before else []
            guard.expect(re.compile(b"|".join([*_SIGNS, *heading, *job.write.SIGNS])))
        records = job.write.prepare(source.records(running))
        identity = repr((__version__, settings, replace(source, texts=None, paths=None, encoding=None)))
        with self._open(identity, job.write, journal) as sink:
            batches = in_batches(sink.remaining(records), 1 if source.typed else self.batch_size)
            before = job.write.before if sink.empty else ""
            with closing(run_in_order(job, batches, jobs=self.jobs, scheduler=self.scheduler)) as results:
                finished: Iterable[tuple[list[Record], list[Outcome]]] = results
                # A bar would tangle with results on the same terminal.
                if not source.texts and not source.typed and (self.output or not sys.stdout.isatty()):
                    finished = progress(finished, "Records", size=lambda done: len(done[0]))
                for batch, outcomes in finished:
                    if error := next((outcome.error for outcome in outcomes if outcome.error), None):
                        raise error
                    text, before = before + "".join(outcome.text for outcome in outcomes), ""
                    sink.write(batch, text, max(outcome.status for outcome in outcomes))
                    for message in chain.from_iterable(outcome.messages for outcome in outcomes):
                        say(message)
            sink.append(before + job.write.after)
        raise typer.Exit(sink.status)

    @contextmanager
    def _open(self, identity: str, writer: "Writer", journal: bool) -> Iterator[Journal | Stream]:
        path, join = self.output, writer.join
        if path is None or path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
            if self.resume:
                raise InputError("--resume needs --output, with an ordinary file")
        elif journal and not join:
            with self._journal(path, identity) as sink:
                yield sink
            return
        elif journal and join and writer.TALLIES:
            tallies = Path(path).with_name(f".{Path(path).name}.tallies")
            with self._journal(str(tallies), identity) as sink:
                yield sink
            with write_text(path) as stream:
                stream.write(join(tallies.read_text("utf-8")))
            tallies.unlink()
            return
        with write_text(path) as stream:
            parts = io.StringIO()
            yield Stream(parts if join else stream)
            stream.write(join(parts.getvalue()) if join else "")

    @contextmanager
    def _journal(self, path: str, identity: str) -> Iterator[Journal]:
        journal = Journal(path, identity, self.resume)
        try:
            with journal:
                yield journal
        except (OSError, KeyboardInterrupt, NLPParsersError):
            if journal.resumable:
                say(f"The results so far are in {path}.partial; run again with --resume to finish.")
            raise


def describe_file(name: str | None) -> str | None:
    """A digest of the model, grammar or rules in a file; the name itself for a bundled one."""
    if name is None or not os.path.isfile(name):
        return name
    with open(name, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
