"""What the training commands share."""

import os
from typing import Annotated, Any

import typer

from nlp_parsers.cli.console import say
from nlp_parsers.storage.files import write_binary

Treebanks = Annotated[list[str], typer.Argument(help="Treebank files, folders or globs to train on.")]
Model = Annotated[str, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")]
Seed = Annotated[int, typer.Option(min=0, help="Fixes all random choices.")]
Language = Annotated[
    str | None, typer.Option(metavar="CODE", help="The language, such as id, or the folder of a profile.")
]


def train_and_save(kind: Any, data: Any, output: str, **options: Any) -> Any:
    with write_binary(output) as stream:  # opened first, so that a bad path costs no training time
        model = kind.train(data, **options)
        stream.write(model.to_bytes())
    say(f"Wrote {output} ({os.path.getsize(output) / 1e6:.2f} MB).")
    return model
