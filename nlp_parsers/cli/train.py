"""`nlp-parsers train`: the group of training commands."""

import typer

from nlp_parsers.cli import train_chunker, train_span

app = typer.Typer(help="Train a parser or a chunker.", no_args_is_help=True, rich_markup_mode=None)

for _command in (train_span.span, train_chunker.crf, train_chunker.window, train_chunker.brill):
    app.command()(_command)
