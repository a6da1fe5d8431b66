"""The entry point: finds the command, and turns errors into messages and exit statuses.

A command is the module of its name, or `command.py` in the folder of its name. That has a function `command`
or, for a group, a Typer `app`.
Exit status: 0 done, 1 some sentence had no parse, 2 bad input or usage.
"""

import errno
import io
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from nlp_parsers import __version__
from nlp_parsers.cli.console import printable, say
from nlp_parsers.cli.options import GroupedHelp, as_command
from nlp_parsers.errors import NLPParsersError
from nlp_parsers.storage.decoding import GuessedEncodingWarning

COMMANDS = (
    "parse",
    "chunk",
    "cnf",
    "check",
    "generate",
    "train",
    "evaluate",
    "score",
    "convert",
    "search",
    "measure",
    "serve",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"nlp-parsers {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Constituency parsing and chunking. Try: nlp-parsers parse "The flight has arrived." """


def _build_app(arguments: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    # Importing only the command that runs keeps start-up short.
    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        names = vars(import_module(f"nlp_parsers.cli.{name}"))
        if "__path__" in names:
            names = vars(import_module(f"nlp_parsers.cli.{name}.command"))
        if "app" in names:
            app.add_typer(names["app"], name=name)
        else:
            app.command(name, cls=GroupedHelp)(as_command(names["command"]))
    return app


class _Messages(logging.Handler):
    """Says each message once, and warns of each guessed encoding once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def _say(self, message: str, key: str) -> None:
        if key not in self._said:
            self._said.add(key)
            say(message)

    def emit(self, record: logging.LogRecord) -> None:
        self._say(record.getMessage(), record.getMessage())

    def warn(self, message: Warning | str, *_: object, **__: object) -> None:
        if isinstance(message, GuessedEncodingWarning):
            self._say(f"warning: {message}. Other files read that way are not listed.", message.encoding)
        else:
            say(f"warning: {message}")


class _Terminal(io.TextIOWrapper):
    def write(self, text: str) -> int:
        return super().write(printable(text.replace("\r\n", "\n")))  # CSV ends its rows so


def _prepare_output() -> None:
    if not isinstance(sys.stdout, io.TextIOWrapper):
        return
    if sys.stdout.isatty():
        encoding = sys.stdout.encoding
        sys.stdout = _Terminal(sys.stdout.detach(), encoding, "backslashreplace", line_buffering=True)
    else:
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def _is_closed_pipe(error: BaseException | None) -> bool:
    if sys.platform == "win32" and isinstance(error, OSError) and not error.filename:
        return error.errno in (errno.EPIPE, errno.EINVAL)
    return isinstance(error, BrokenPipeError)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command and exit."""
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    _prepare_output()
    log = logging.getLogger("nlp_parsers")
    handler = _Messages()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = handler.warn
            try:
                _build_app(arguments)(arguments, prog_name="nlp-parsers")
            except SystemExit as stop:
                # Typer turns a closed pipe into status 1, which here would mean "no parse".
                if not isinstance(stop.__context__, BrokenPipeError):
                    raise
            finally:
                sys.stdout.flush()
    except NLPParsersError as error:
        _fail(str(error))
    except MemoryError:
        _fail("there is not enough memory for this input")
    except OSError as error:
        _drop_output()
        if not _is_closed_pipe(error):
            _fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error))
    finally:
        log.removeHandler(handler)
    sys.exit(0)


def _drop_output() -> None:
    """Keep Python from failing again, with a traceback, when it flushes at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str) -> NoReturn:
    say(f"error: {message}")
    sys.exit(2)
