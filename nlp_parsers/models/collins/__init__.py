"""The lexicalised treebank parser."""

from nlp_parsers.models.collins.parser import CollinsParser

__all__ = ["CollinsParser"]
