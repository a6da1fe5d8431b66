"""`nlp-parsers train`: the group of training commands."""

import typer

from nlp_parsers.cli import train_span

app = typer.Typer(help="Train a parser or a chunker.", no_args_is_help=True, rich_markup_mode=None)

for _command in (train_span.span,):
    app.command()(_command)
