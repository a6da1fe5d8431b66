"""Choose a grammar's parser by the name of its algorithm."""

from nltk import CFG, PCFG
from nltk.grammar import FeatureGrammar

from nlp_parsers import parsers
from nlp_parsers.errors import InputError
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.parsers.memory import MEMORY_LIMIT

ALGORITHMS: dict[str, type[GrammarParser]] = {
    "cky": parsers.CKYParser,
    "earley": parsers.EarleyParser,
    "viterbi": parsers.ViterbiParser,
    "inside": parsers.InsideChartParser,
    "recursive-descent": parsers.RecursiveDescentParser,
    "shift-reduce": parsers.ShiftReduceParser,
    "top-down": parsers.TopDownChartParser,
    "bottom-up": parsers.BottomUpChartParser,
    "left-corner": parsers.LeftCornerChartParser,
}
FEATURE_ALGORITHMS: dict[str, type[GrammarParser]] = {
    "left-corner": parsers.FeatureBottomUpLeftCornerChartParser,
    "earley": parsers.FeatureEarleyChartParser,
    "top-down": parsers.FeatureTopDownChartParser,
    "bottom-up": parsers.FeatureBottomUpChartParser,
}


def parser_for(
    grammar: CFG, algorithm: str | None = None, memory_limit: int | None = None, *, predicts: bool = False
) -> GrammarParser:
    """The named parser, or else the usual one for the grammar, or one that `predicts` the next word."""
    if isinstance(grammar, FeatureGrammar):
        kind = FEATURE_ALGORITHMS.get(algorithm) if algorithm else parsers.FeatureChartParser
        choices = f"for a feature grammar, the algorithm must be one of {', '.join(FEATURE_ALGORITHMS)}"
    else:
        usual = "earley" if predicts else "viterbi" if isinstance(grammar, PCFG) else "cky"
        kind = ALGORITHMS.get(algorithm or usual)
        choices = f"the algorithm must be one of {', '.join(ALGORITHMS)}"
    if kind is None:
        raise InputError(choices)
    return kind(grammar, memory_limit=memory_limit or MEMORY_LIMIT)
