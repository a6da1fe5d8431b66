"""The output options that the commands on text share, and running a job over all the input."""

import io
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from enum import StrEnum
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nlp_parsers import formats
from nlp_parsers.cli.console import progress, say
from nlp_parsers.cli.identity import Identity
from nlp_parsers.cli.options import MANY, Jobs, Output, Scheduler, option
from nlp_parsers.cli.source import Source
from nlp_parsers.corpus.journal import Journal, Stream
from nlp_parsers.errors import InputError, NLPParsersError
from nlp_parsers.storage import guard
from nlp_parsers.storage.files import refuse_workbook, write_text, write_whole
from nlp_parsers.text.documents import Record

if TYPE_CHECKING:
    from nlp_parsers.corpus.job import Job, Outcome, Writer

# How the outputs that have no heading of their own begin.
_SIGNS = (
    rb'\{"version": 1, ("id": .*, )?"record": ',
    rb"# newdoc id = .*\n.*\n.*\n# constituency = ",
    rb"# log2 p = |\(\(\)\)|\([^\s()]+\s+\([^\s()]+\s",
    rb".*\[(NP|VP|PP|ADJP|ADVP|INTJ) [^\n\]]+\]",
    rb"<svg xmlns|\\begin\{forest\}|% The preamble needs |digraph |.*\n *\xe2\x94",
)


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

    def format(self, chosen: StrEnum | None, choices: type[StrEnum], default: str = "brackets") -> str:
        """The format that was chosen, or else the one that the output's ending shows, or else the default."""
        form = chosen or formats.by_ending(self.output, choices)
        if form != "xlsx":
            refuse_workbook(self.output)
        elif self.output in (None, "-") and sys.stdout.isatty():
            raise InputError("a workbook cannot be shown here; name a file with --output")
        if (
            not form
            and formats.is_known_ending(self.output)
            and not formats.by_ending(self.output, [default])
        ):
            ending = formats.ending_of(self.output)
            say(f"There is no {ending} format here, so {self.output} gets {default}; see --format.")
        return str(form or default)

    def __call__(
        self, job: "Job", source: Source, identity: Identity, running: bool = True, journal: bool = True
    ) -> None:
        """Do the job, and exit with the worst status. To resume, the `identity` must be the same.

        Without `journal`, a run that stops leaves nothing behind.
        """
        from nlp_parsers.corpus.job import in_batches
        from nlp_parsers.corpus.workers import run_in_order

        if journal:
            heading = [re.escape(job.write.before.encode()[:1000])] if job.write.before else []
            guard.expect(re.compile(b"|".join([*_SIGNS, *heading, *job.write.SIGNS])))
        records = job.write.prepare(source.records(running))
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
                    text = before + "".join(outcome.text for outcome in outcomes)
                    before = ""
                    sink.write(batch, text, max(outcome.status for outcome in outcomes))
                    for message in chain.from_iterable(outcome.messages for outcome in outcomes):
                        say(message)
            if source.failures and sink.empty:
                raise InputError("none of the files could be read")
            sink.append(before + job.write.after)
        source.failures.exit_if_any()
        raise typer.Exit(sink.status)

    @contextmanager
    def _open(self, identity: Identity, writer: "Writer", journal: bool) -> Iterator[Journal | Stream]:
        path = self.output
        join = writer.join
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
            write_whole(path, join(tallies.read_text("utf-8")))
            tallies.unlink()
            return
        if join:
            parts = io.StringIO()
            yield Stream(parts)
            write_whole(path, join(parts.getvalue()))
        else:
            with write_text(path) as stream:
                yield Stream(stream)

    @contextmanager
    def _journal(self, path: str, identity: Identity) -> Iterator[Journal]:
        journal = Journal(path, identity.settings, self.resume, identity.former)
        try:
            with journal:
                yield journal
        except (OSError, KeyboardInterrupt, NLPParsersError):
            if journal.resumable:
                say(f"The results so far are in {path}.partial; run again with --resume to finish.")
            raise
