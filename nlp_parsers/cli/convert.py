"""`nlp-parsers convert`: rewrite treebank files in another format."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from nlp_parsers import formats
from nlp_parsers.cli.console import say
from nlp_parsers.cli.failures import Failures
from nlp_parsers.cli.options import Encoding, Output, option
from nlp_parsers.errors import InputError

if TYPE_CHECKING:
    from nltk import Tree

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


def _normalized(trees: Iterable["Tree"], keep_function_tags: bool) -> Iterator["Tree | None"]:
    """A failed parse keeps its place, but a tree of mere markup goes."""
    from nlp_parsers.treebank import normalize

    for tree in trees:
        if not tree:
            yield None
        elif cleaned := normalize(tree, keep_function_tags=keep_function_tags):
            cleaned.conllu = getattr(tree, "conllu", [])
            yield cleaned


def _unless_all_fail(trees: Iterable["Tree"], failures: Failures) -> Iterator["Tree"]:
    """Pass on the trees. If failures leave none, raise an error, so that no output is replaced by nothing."""
    found = False
    for tree in trees:
        found = True
        yield tree
    if failures and not found:
        raise InputError("none of the files could be read")


def command(
    files: TreeFiles = None,
    to: Annotated[
        Format | None, typer.Option(help="The format to write. By default, by the output file's ending.")
    ] = None,
    output: Output = None,
    normalize: Normalize = False,
    rewrite: Annotated[
        list[str] | None,
        option(metavar="FILE", text="A Tsurgeon script, or bundled rules such as no-nml; may be repeated."),
    ] = None,
    dry_run: Annotated[
        bool, option("--dry-run", text="Show what --rewrite changes, and write no trees.")
    ] = False,
    heads: Heads = None,
    skip_malformed: SkipMalformed = False,
    encoding: Encoding = None,
) -> None:
    """Convert a treebank to another format, or rewrite its trees by rule."""
    from nlp_parsers import treebank
    from nlp_parsers.cli.rewriting import Rewriting

    if dry_run and not rewrite:
        raise InputError("--dry-run shows the changes of --rewrite, and needs it")
    rules = head_rules(heads, encoding)
    rewriting = Rewriting(
        [treebank.TreeRewriter.load(each, encoding=encoding, rules=rules) for each in rewrite or ()]
    )
    failures = Failures()
    with reading_trees(files, encoding, skip_malformed) as reader:
        if len(reader.files) > 1:
            reader.on_failure = failures.note
        if dry_run:
            if output:
                say(f"This is a dry run, so {output} is not written.")
            rewriting.report(reader)
        else:
            trees = _unless_all_fail(rewriting.trees(reader) if rewrite else reader, failures)
            treebank.write_trees(
                _normalized(trees, to == "ud") if normalize else trees,
                output,
                format=to and to.value,
                rules=rules,
            )
    failures.exit_if_any()
