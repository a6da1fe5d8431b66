"""What the commands that take a grammar share."""

from typing import Annotated

import typer

GrammarArgument = Annotated[
    str,
    typer.Argument(
        metavar="GRAMMAR", help="A grammar file, a bundled name such as l1, or - for standard input."
    ),
]
Normalize = Annotated[bool, typer.Option("--normalize", help="Scale each category's weights to sum to one.")]
