"""`nlp-parsers cnf`: convert a grammar to Chomsky normal form."""

from typing import Annotated

import typer

from nlp_parsers.cli.grammar_options import GrammarArgument, Notation, ScaleWeights, open_grammar
from nlp_parsers.cli.options import Encoding, Output
from nlp_parsers.storage.files import write_text


def command(
    grammar: GrammarArgument,
    steps: Annotated[
        bool,
        typer.Option("--steps", help="First show, as comments, the rules that each step removes and adds."),
    ] = False,
    scale_weights: ScaleWeights = False,
    notation: Notation = None,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Convert a grammar to Chomsky normal form."""
    from nlp_parsers.grammar import CNFTransformer, grammar_to_string
    from nlp_parsers.grammar.notation.writer import spell_rule

    cnf = CNFTransformer(open_grammar(grammar, encoding, scale_weights, notation))
    with write_text(output) as stream:
        for number, step in enumerate(cnf.steps if steps else [], 1):
            changes = [f"- {spell_rule(rule)}" for rule in step.removed]
            changes += [f"+ {spell_rule(rule)}" for rule in step.added]
            print(f"# {number}. {step.name}{'' if changes else ': nothing to do'}", file=stream)
            stream.writelines(f"#    {change}\n" for change in changes)
        stream.write(grammar_to_string(cnf.grammar))
