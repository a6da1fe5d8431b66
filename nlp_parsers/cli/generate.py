"""`nlp-parsers generate`: list or draw a grammar's sentences, trees or derivations."""

from collections.abc import Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from nlp_parsers.cli.console import say
from nlp_parsers.cli.grammar_options import GrammarArgument, Notation, ScaleWeights, open_grammar
from nlp_parsers.cli.options import Encoding, Output
from nlp_parsers.storage.files import write_text

if TYPE_CHECKING:
    from nltk import Tree

_DEFAULT_COUNT = 20


class Format(StrEnum):
    sentences = "sentences"
    trees = "trees"
    derivations = "derivations"


def command(
    grammar: GrammarArgument,
    count: Annotated[
        int | None,
        typer.Option(
            "--count", "-n", min=1, metavar="N", help="How many. By default 20, or all up to --max-length."
        ),
    ] = None,
    min_length: Annotated[int, typer.Option(min=0, metavar="N", help="The fewest words.")] = 0,
    max_length: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The most words. With --random, 30 by default.")
    ] = None,
    at_random: Annotated[
        bool, typer.Option("--random", help="Draw at random, by the rules' weights.")
    ] = False,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Draw at random, and repeatably.")] = None,
    form: Annotated[Format, typer.Option("--format", help="What to write.")] = Format.sentences,
    scale_weights: ScaleWeights = False,
    notation: Notation = None,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Generate from a grammar: in order of length, or at random."""
    from nlp_parsers.grammar import generate, generate_trees, random_trees

    loaded = open_grammar(grammar, encoding, scale_weights, notation)
    at_random = at_random or seed is not None
    texts: Iterator[str]
    if at_random:
        most = max(30, min_length) if max_length is None else max_length
        trees = random_trees(loaded, seed=seed, min_length=min_length, max_length=most)
        texts = (_show(tree, form) for tree in trees)
    elif form == Format.sentences:
        sentences = generate(loaded, min_length=min_length, max_length=max_length)
        texts = (" ".join(map(str, words)) for words in sentences)
    else:
        trees = generate_trees(loaded, min_length=min_length, max_length=max_length)
        texts = (_show(tree, form) for tree in trees)
    wanted = count or (_DEFAULT_COUNT if at_random or max_length is None else None)
    written = 0
    with write_text(output) as stream:
        for written, text in enumerate(texts, 1):
            print(text, file=stream)
            if written == wanted:
                break
    if not written:
        say(
            "The grammar derives no sentence"
            + (" of such a length." if min_length or max_length is not None else ".")
        )
        raise typer.Exit(1)
    if written == wanted and count is None and not at_random:
        say(f"Stopped after {written}; --count or --max-length gives more.")


def _show(tree: "Tree", form: Format) -> str:
    from nlp_parsers.grammar.derivations import derivation, tree_words
    from nlp_parsers.treebank import format_tree

    if form == Format.trees:
        return format_tree(tree)
    if form == Format.sentences:
        return " ".join(map(str, tree_words(tree)))
    return "\n⇒ ".join(" ".join(map(str, symbols)) or "ε" for symbols in derivation(tree)) + "\n"
