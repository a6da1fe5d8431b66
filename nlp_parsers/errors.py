"""The errors and warnings that the library raises on purpose."""

from importlib import import_module
from types import ModuleType


class NLPParsersError(Exception):
    """The base of our errors. The command line prints one as a message, with no traceback."""


class InputError(NLPParsersError, ValueError):
    """Input that cannot be used, with the place where it goes wrong when that is known.

    >>> print(InputError("a quote is never closed", "toy.cfg", 3, 9))
    toy.cfg, line 3, column 9: a quote is never closed
    """

    def __init__(
        self, cause: str, source: object = None, line: int | None = None, column: int | None = None
    ) -> None:
        self.cause = cause
        self.source = None if source is None else str(source)
        self.line = line
        self.column = column
        super().__init__(cause, self.source, line, column)

    def __str__(self) -> str:
        parts = [self.source, self.line and f"line {self.line}", self.column and f"column {self.column}"]
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.cause}" if place else self.cause


class GrammarError(InputError):
    """A grammar or a set of rules that cannot be read or used."""


class TreebankError(InputError):
    """A malformed tree, or annotated files that do not match."""


class ModelFileError(InputError):
    """A model file that is damaged, foreign or newer than this library."""


class FileTypeError(InputError):
    """A file of a type that is not read, such as PDF."""

    @classmethod
    def of(cls, kind: str, source: object) -> "FileTypeError":
        return cls(
            f"this is {kind}, which is not read here; save it as text, or in another format that is", source
        )


class LimitError(InputError):
    """Input past a stated limit of size, depth, memory or steps."""


class MissingExtraError(NLPParsersError, ImportError):
    """An optional dependency that is not installed."""

    @classmethod
    def of(cls, what: object, extra: str) -> "MissingExtraError":
        return cls(f'{what} is not installed; in the nlp_parsers folder, run: pip install ".[{extra}]"')


class NLPParsersWarning(UserWarning):
    """Something was guessed or done in a reduced way, and the user should know."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say in one line how to install it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError.of(error.name, extra) from None
