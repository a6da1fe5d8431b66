"""Read, write, check, transform and generate from context-free grammars."""

from nlp_parsers.grammar.check import check_grammar
from nlp_parsers.grammar.cnf.transformer import CNFTransformer, to_cnf
from nlp_parsers.grammar.derivations import derivation
from nlp_parsers.grammar.equivalence import find_counterexample
from nlp_parsers.grammar.estimation import reestimate
from nlp_parsers.grammar.generation import generate, generate_trees, random_trees
from nlp_parsers.grammar.notation.reader import grammar_from_string, load_grammar
from nlp_parsers.grammar.notation.writer import grammar_to_string

__all__ = [
    "CNFTransformer",
    "check_grammar",
    "derivation",
    "find_counterexample",
    "generate",
    "generate_trees",
    "grammar_from_string",
    "grammar_to_string",
    "load_grammar",
    "random_trees",
    "reestimate",
    "to_cnf",
]
