"""`nlp-parsers train em`: learn a grammar's weights from plain sentences."""

from typing import Annotated

import typer

from nlp_parsers.cli.console import say
from nlp_parsers.cli.grammar_options import GrammarArgument, Notation, ScaleWeights, open_grammar
from nlp_parsers.cli.options import Encoding, Output
from nlp_parsers.errors import InputError
from nlp_parsers.storage.files import write_text


def em(
    grammar: GrammarArgument,
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILES...", help="Files with a sentence on each line. By default, standard input."
        ),
    ] = None,
    output: Output = None,
    iterations: Annotated[int, typer.Option(min=0, metavar="N", help="The most steps to take.")] = 20,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="First shake the weights, to break ties.")
    ] = None,
    scale_weights: ScaleWeights = False,
    notation: Notation = None,
    encoding: Encoding = None,
) -> None:
    """Learn a grammar's weights from plain sentences, by inside-outside."""
    from nlp_parsers.grammar import grammar_to_string, reestimate
    from nlp_parsers.text.formats.columns import Options
    from nlp_parsers.text.formats.reading import read_records
    from nlp_parsers.text.splitting import LexiconSplitter

    def report(step: int, likelihood: float) -> None:
        say(f"Step {step}: log2 likelihood {likelihood:.4f}")

    start = open_grammar(grammar, encoding, scale_weights, notation)
    splitter = LexiconSplitter.of(start)
    sentences = []
    for record in read_records(files or "-", None, Options(encoding), "lines"):
        if record.error:
            raise InputError(record.error, record.place)
        sentences += [sentence.tokens for sentence in splitter.sentences(record) if sentence.tokens]
    with write_text(output) as stream:  # opened first, so that a bad path costs no training time
        stream.write(grammar_to_string(reestimate(start, sentences, iterations, seed=seed, report=report)))
