"""`nlp-parsers convert`: rewrite treebank files in another format."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nlp_parsers import formats
from nlp_parsers.cli.console import say
from nlp_parsers.cli.options import Encoding, Output

if TYPE_CHECKING:
    from nlp_parsers.treebank import HeadRules
    from nlp_parsers.treebank.formats.reading import TreeReader

TreeFiles = Annotated[
    list[str] | None,
    typer.Argument(metavar="FILES...", help="Treebank files, folders or globs. By default, standard input."),
]
SkipMalformed = Annotated[
    bool, typer.Option("--skip-malformed", help="Report and pass over malformed trees instead of stopping.")
]
Normalize = Annotated[
    bool, typer.Option("--normalize", help="Drop traces, function tags, indices and markup; wrap in TOP.")
]
Heads = Annotated[
    str | None, typer.Option("--heads", metavar="FILE", help="Head rules to use instead of Collins's.")
]


Format = StrEnum("Format", formats.WRITTEN_FROM_TREES)  # type: ignore[misc]


def head_rules(path: str | None, encoding: str | None) -> "HeadRules | None":
    from nlp_parsers.treebank import HeadRules

    return HeadRules.load(path, encoding=encoding) if path else None


@contextmanager
def reading_trees(
    files: list[str] | None, encoding: str | None, skip_malformed: bool
) -> Iterator["TreeReader"]:
    """The trees of a command's files. Those that were skipped are reported at the end."""
    from nlp_parsers.treebank import read_trees

    reader = read_trees(files or "-", encoding=encoding, skip_malformed=skip_malformed)
    try:
        yield reader
    finally:
        if reader.reattached:
            say(
                f"Re-attached crossing branches in {reader.reattached:,} tree{'s' * (reader.reattached > 1)}."
            )
        for error in reader.skipped:
            say(f"skipped: {error}")
        if reader.skipped:
            say(f"Skipped {len(reader.skipped)} malformed tree{'s' if len(reader.skipped) > 1 else ''}.")


def _normalized(tree: Any) -> Any:
    from nlp_parsers.treebank import normalize

    cleaned = normalize(tree)
    cleaned.conllu = getattr(tree, "conllu", [])
    return cleaned


def command(
    files: TreeFiles = None,
    to: Annotated[
        Format | None, typer.Option(help="The format to write. By default, by the output file's ending.")
    ] = None,
    output: Output = None,
    normalize: Normalize = False,
    heads: Heads = None,
    skip_malformed: SkipMalformed = False,
    encoding: Encoding = None,
) -> None:
    """Convert a treebank to brackets, JSON Lines or CoNLL-U."""
    from nlp_parsers import treebank

    rules = head_rules(heads, encoding)
    with reading_trees(files, encoding, skip_malformed) as reader:
        trees: Iterator = reader
        if normalize:  # a failed parse keeps its place, but a tree of mere markup goes
            cleaned = (_normalized(tree) if tree else None for tree in reader)
            trees = (tree for tree in cleaned if tree is None or tree)
        treebank.write_trees(trees, output, format=to and to.value, rules=rules)
