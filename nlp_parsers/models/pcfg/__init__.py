"""The unlexicalised treebank parser."""

from nlp_parsers.models.pcfg.parser import PCFGParser

__all__ = ["PCFGParser"]
