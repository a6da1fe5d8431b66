"""The parsers that take a grammar. Each is an `nltk.ParserI`."""

from nlp_parsers.parsers.cky import CKYParser
from nlp_parsers.parsers.earley import EarleyParser
from nlp_parsers.parsers.viterbi import InsideChartParser, ViterbiParser

__all__ = [
    "CKYParser",
    "EarleyParser",
    "InsideChartParser",
    "ViterbiParser",
]
