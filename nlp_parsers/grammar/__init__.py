"""Read, write, check, transform and generate from context-free grammars."""

from nlp_parsers.grammar.reader import grammar_from_string, load_grammar
from nlp_parsers.grammar.writer import grammar_to_string

__all__ = ["grammar_from_string", "grammar_to_string", "load_grammar"]
