"""`nlp-parsers train`: the group of training commands."""

import typer

from nlp_parsers.cli import train_chunker, train_span, train_treebank

app = typer.Typer(help="Train a parser or a chunker.", no_args_is_help=True, rich_markup_mode=None)

_PARSERS = train_span.span, train_treebank.pcfg, train_treebank.collins
_CHUNKERS = train_chunker.crf, train_chunker.window, train_chunker.brill

for _command in (*_PARSERS, *_CHUNKERS):
    app.command()(_command)
