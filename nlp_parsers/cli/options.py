"""Options that several commands share."""

from typing import Annotated

import typer

Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The input files' encoding. By default it is detected."),
]
Output = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write here instead of to standard output."),
]
