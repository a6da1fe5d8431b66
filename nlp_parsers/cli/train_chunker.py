"""`nlp-parsers train crf`, `window` and `brill`: train a chunker."""

import os
from typing import Annotated, Any

import typer

from nlp_parsers.cli.console import say
from nlp_parsers.cli.options import Encoding
from nlp_parsers.files import write_binary

Files = Annotated[list[str], typer.Argument(help="CoNLL, bracketed chunk or treebank files to train on.")]
Model = Annotated[str, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")]
Epochs = Annotated[int, typer.Option(min=1, help="Passes over the sentences.")]
Seed = Annotated[int, typer.Option(min=0, help="Fixes all random choices.")]


def _train(kind: Any, files: list[str], output: str, **options: Any) -> Any:
    with write_binary(output) as stream:  # opened first, so that a bad path costs no training time
        chunker = kind.train(files, **options)
        stream.write(chunker.to_bytes())
    say(f"Wrote {output} ({os.path.getsize(output) / 1e6:.2f} MB).")
    return chunker


def crf(files: Files, output: Model, epochs: Epochs = 16, seed: Seed = 0, encoding: Encoding = None) -> None:
    """Train a conditional random field, the most accurate chunker."""
    from nlp_parsers.chunking import CRFChunker

    _train(CRFChunker, files, output, epochs=epochs, seed=seed, encoding=encoding)


def window(
    files: Files, output: Model, epochs: Epochs = 10, seed: Seed = 0, encoding: Encoding = None
) -> None:
    """Train a chunker that classifies each word from the two words either side."""
    from nlp_parsers.chunking import WindowChunker

    _train(WindowChunker, files, output, epochs=epochs, seed=seed, encoding=encoding)


def brill(
    files: Files,
    output: Model,
    max_rules: Annotated[int, typer.Option(min=1, help="Stop at this many rules.")] = 2000,
    min_score: Annotated[int, typer.Option(min=1, help="The fewest errors that a rule must remove.")] = 2,
    show_rules: Annotated[bool, typer.Option("--show-rules", help="Print each rule with its score.")] = False,
    encoding: Encoding = None,
) -> None:
    """Train a transformation-based chunker, whose rules can be read."""
    from nlp_parsers.chunking import BrillChunker

    chunker = _train(BrillChunker, files, output, max_rules=max_rules, min_score=min_score, encoding=encoding)
    if show_rules:
        for rule in chunker.rules:
            print(f"{rule.score}\t{rule}")
