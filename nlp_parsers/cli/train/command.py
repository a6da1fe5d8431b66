"""`nlp-parsers train`: the group of training commands."""

import typer

from nlp_parsers.cli.options import GroupedHelp, as_command
from nlp_parsers.cli.train import chunker, em, span, treebank

app = typer.Typer(help="Train a parser or a chunker.", no_args_is_help=True, rich_markup_mode=None)

_PARSERS = span.span, treebank.pcfg, treebank.collins, em.em
_CHUNKERS = chunker.crf, chunker.window, chunker.brill

for _command in (*_PARSERS, *_CHUNKERS):
    app.command(cls=GroupedHelp)(as_command(_command))
