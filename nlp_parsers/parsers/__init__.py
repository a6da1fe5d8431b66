"""The parsers that take a grammar. Each is an `nltk.ParserI`."""

from nlp_parsers.parsers.chart_parsers import (
    BottomUpChartParser,
    BottomUpLeftCornerChartParser,
    ChartParser,
    EarleyChartParser,
    IncrementalChartParser,
    LeftCornerChartParser,
    TopDownChartParser,
)
from nlp_parsers.parsers.cky import CKYParser
from nlp_parsers.parsers.earley import EarleyParser
from nlp_parsers.parsers.edge_chart import Chart
from nlp_parsers.parsers.recursive_descent import RecursiveDescentParser
from nlp_parsers.parsers.shift_reduce import ShiftReduceParser
from nlp_parsers.parsers.strategies import (
    BU_LC_STRATEGY,
    BU_STRATEGY,
    CKY_STRATEGY,
    EARLEY_STRATEGY,
    LC_STRATEGY,
    TD_STRATEGY,
)
from nlp_parsers.parsers.viterbi import InsideChartParser, ViterbiParser

__all__ = [
    "BU_LC_STRATEGY",
    "BU_STRATEGY",
    "CKY_STRATEGY",
    "EARLEY_STRATEGY",
    "LC_STRATEGY",
    "TD_STRATEGY",
    "BottomUpChartParser",
    "BottomUpLeftCornerChartParser",
    "CKYParser",
    "Chart",
    "ChartParser",
    "EarleyChartParser",
    "EarleyParser",
    "IncrementalChartParser",
    "InsideChartParser",
    "LeftCornerChartParser",
    "RecursiveDescentParser",
    "ShiftReduceParser",
    "TopDownChartParser",
    "ViterbiParser",
]
