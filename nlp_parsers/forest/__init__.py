"""The packed forest, and what reads it: trees, counts, k-best, inside-outside and sampling."""

from nlp_parsers.forest.forest import Forest
from nlp_parsers.forest.packing import Constituent, Leaf

__all__ = ["Constituent", "Forest", "Leaf"]
