"""What the commands that take a grammar share."""

from typing import TYPE_CHECKING, Annotated

import typer

from nlp_parsers.cli.console import say

if TYPE_CHECKING:
    from nltk import CFG

    from nlp_parsers.grammar.notation.source import GrammarSource

_MAX_SLIPS = 5

GrammarArgument = Annotated[
    str,
    typer.Argument(
        metavar="GRAMMAR", help="A grammar file, a bundled name such as l1, or - for standard input."
    ),
]
SCALING = "Scale each category's weights to sum to one."
ScaleWeights = Annotated[bool, typer.Option("--scale-weights", "--normalize", help=SCALING)]
NOTATIONS = "The grammar's notation: nltk, unquoted, formal, features, gr or dcg. By default, detected."
Notation = Annotated[str | None, typer.Option("--notation", metavar="NAME", help=NOTATIONS)]


def open_grammar(name: str, encoding: str | None, scale_weights: bool, notation: str | None) -> "CFG":
    """A grammar for a command that does not parse with it."""
    from nlp_parsers.opening import Choice

    choice = Choice(grammar=name, encoding=encoding, scale_weights=scale_weights, notation=notation)
    source, grammar = choice.read_grammar()
    warn_of_slips(source)
    return grammar


def warn_of_slips(source: "GrammarSource") -> None:
    """Warn of each category that has no rule."""
    from nlp_parsers.grammar.check import undefined_categories

    slips = undefined_categories(source)
    for slip in slips[:_MAX_SLIPS]:
        say(f"warning: {source.name}{f', line {slip.line}' if slip.line else ''}: {slip.message}")
    if len(slips) > _MAX_SLIPS:
        say(
            f"warning: {len(slips) - _MAX_SLIPS:,} more categories have no rule; nlp-parsers check lists them"
        )
