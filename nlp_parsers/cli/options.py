"""Options that several commands share."""

from typing import Annotated

import typer

from nlp_parsers.errors import InputError

Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The input files' encoding. By default it is detected."),
]
Output = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write here instead of to standard output."),
]
Jobs = Annotated[int, typer.Option("--jobs", "-j", min=1, metavar="N", help="Use N processes.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]


def refuse(reason: str, **options: object) -> None:
    """Stop if any of these options was given."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} does not apply {reason}")
