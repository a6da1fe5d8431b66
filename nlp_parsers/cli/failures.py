"""One bad file does not stop a command that reads several."""

import typer

from nlp_parsers.cli.console import say
from nlp_parsers.errors import InputError

_BAD_INPUT = 2  # the exit status


class Failures(list[str]):
    """The files that could not be read to their end."""

    def note(self, path: str, error: InputError) -> None:
        say(f"error: {error}")
        self.append(path)

    def exit_if_any(self) -> None:
        """List the files, and end the command with an error's status."""
        if self:
            say(f"{len(self):,} file{'s' * (len(self) > 1)} could not be read in full: {', '.join(self)}")
            raise typer.Exit(_BAD_INPUT)
