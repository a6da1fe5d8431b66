"""`nlp-parsers train span`: train the neural parser."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from nlp_parsers.cli.console import say
from nlp_parsers.cli.convert import SkipMalformed, reading_trees
from nlp_parsers.cli.options import Encoding, refuse
from nlp_parsers.cli.train.shared import Language, Model, Seed, Treebanks


def span(
    files: Treebanks,
    output: Model,
    start: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="Adapt this span model, such as en.")
    ] = None,
    dev: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Trees to score after each epoch.")
    ] = None,
    extra: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Trees of other text, sampled anew each epoch.")
    ] = None,
    extra_share: Annotated[float | None, typer.Option(help="The part of --extra in an epoch (0.3).")] = None,
    minutes: Annotated[float | None, typer.Option(help="Fit training into this time.")] = None,
    epochs: Annotated[int | None, typer.Option(help="Passes over the trees (30; 8 with --encoder).")] = None,
    encoder: Annotated[
        str | None, typer.Option(metavar="NAME", help="A Hugging Face encoder: a folder or a hub name.")
    ] = None,
    language: Language = None,
    loss: Annotated[str | None, typer.Option(help="cross-entropy (the default) or margin.")] = None,
    optimizer: Annotated[str | None, typer.Option(help="adamw (the default) or muon.")] = None,
    layers: Annotated[int | None, typer.Option(help="BiLSTM layers (3).")] = None,
    hidden: Annotated[int | None, typer.Option(help="Units in each direction of a layer (224).")] = None,
    dropout: Annotated[float | None, typer.Option(help="The share of units dropped (0.3).")] = None,
    recurrent_dropout: Annotated[float | None, typer.Option(help="That of recurrent weights (0).")] = None,
    learning_rate: Annotated[float | None, typer.Option(help="The peak rate (0.003).")] = None,
    encoder_learning_rate: Annotated[float | None, typer.Option(help="That of --encoder (0.0001).")] = None,
    batch_words: Annotated[int | None, typer.Option(help="Words in a step (1600).")] = None,
    adapter_rank: Annotated[
        int | None, typer.Option(help="Freeze --encoder, and train adapters of this rank (try 24).")
    ] = None,
    adapter_layers: Annotated[int | None, typer.Option(help="The top layers that get adapters (8).")] = None,
    teacher: Annotated[
        str | None, typer.Option(metavar="MODEL", help="A span parser that labels --text to learn from.")
    ] = None,
    text: Annotated[
        list[str] | None,
        typer.Option(metavar="FILES", help="Plain text, a paragraph a line. Give it once for each genre."),
    ] = None,
    sift: Annotated[
        list[str] | None,
        typer.Option(metavar="FILES", help="As --text, but label mostly what the --from model is unsure of."),
    ] = None,
    text_words: Annotated[int | None, typer.Option(min=1, help="The most words of --text to label.")] = None,
    text_ratio: Annotated[
        float | None, typer.Option(help="The teacher's trees in an epoch, for each of the treebank's (4).")
    ] = None,
    gold_finish: Annotated[
        float | None, typer.Option(help="The last part of the run that has no teacher's trees (0).")
    ] = None,
    labels: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="Where to keep the teacher's labels (MODEL.labels).")
    ] = None,
    retokenize: Annotated[
        bool, typer.Option("--retokenize", help="Also learn the trees over the tokens of --language.")
    ] = False,
    seed: Seed = 0,
    skip_malformed: SkipMalformed = False,
    encoding: Encoding = None,
) -> None:
    """Train or adapt the neural parser, or on chunks a chunker. If stopped, the same command goes on."""
    from nlp_parsers.chunking.corpus import chunked_sentences, looks_chunked
    from nlp_parsers.models.span import SpanChunker, SpanParser

    settings: dict[str, Any] = {
        "extra_share": extra_share,
        "minutes": minutes,
        "epochs": epochs,
        "encoder": encoder,
        "language": language,
        "loss": loss,
        "optimizer": optimizer,
        "layers": layers,
        "hidden": hidden,
        "dropout": dropout,
        "recurrent_dropout": recurrent_dropout,
        "learning_rate": learning_rate,
        "encoder_learning_rate": encoder_learning_rate,
        "batch_words": batch_words,
        "adapter_rank": adapter_rank,
        "adapter_layers": adapter_layers,
        "text_ratio": text_ratio,
        "gold_finish": gold_finish,
        "retokenize": retokenize or None,
    }
    teaching = {"teacher": teacher, "text": text, "sift": sift, "text_words": text_words, "labels": labels}
    if chunked := looks_chunked(files, encoding):
        refuse("to chunks", **teaching, **{"from": start})
    else:
        settings |= teaching | {"start": start, "labels": labels or (teacher and f"{output}.labels")}

    def read(paths: list[str]) -> Iterator[Any]:
        if chunked:
            yield from chunked_sentences(paths, encoding=encoding)
            return
        with reading_trees(paths, encoding, skip_malformed) as trees:
            yield from trees

    checkpoint = f"{output}.checkpoint"
    kind: Any = SpanChunker if chunked else SpanParser
    parser = kind.train(
        read(files),
        read(dev) if dev else None,
        extra=read(extra) if extra else None,
        checkpoint=checkpoint,
        seed=seed,
        **{name: value for name, value in settings.items() if value is not None},
    )
    parser.save(output)
    Path(checkpoint).unlink()
    score = "" if parser.info["dev_f1"] is None else f", dev F1 {100 * parser.info['dev_f1']:.2f}"
    if gain := parser.info.get("adaptation"):
        score = f", held-out F1 {100 * gain['f1_before']:.2f} before and {100 * gain['f1_after']:.2f} after"
    say(f"Wrote {output} ({os.path.getsize(output) / 1e6:.1f} MB{score}).")
