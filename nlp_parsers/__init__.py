"""Constituency parsers and chunkers for NLTK and spaCy.

Each public name is imported on first use, so that a program pays only for the libraries it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from nlp_parsers.chunking import BrillChunker as BrillChunker
    from nlp_parsers.chunking import CascadeChunker as CascadeChunker
    from nlp_parsers.chunking import CRFChunker as CRFChunker
    from nlp_parsers.chunking import RuleChunker as RuleChunker
    from nlp_parsers.chunking import WindowChunker as WindowChunker
    from nlp_parsers.chunking import tree_to_chunks as tree_to_chunks
    from nlp_parsers.corpus.parallel import parse_corpus as parse_corpus
    from nlp_parsers.errors import NLPParsersError as NLPParsersError
    from nlp_parsers.evaluation import ParsevalScore as ParsevalScore
    from nlp_parsers.evaluation import evaluate as evaluate
    from nlp_parsers.evaluation import parseval as parseval
    from nlp_parsers.evaluation import score_chunks as score_chunks
    from nlp_parsers.forest import Forest as Forest
    from nlp_parsers.grammar import CNFTransformer as CNFTransformer
    from nlp_parsers.grammar import grammar_from_string as grammar_from_string
    from nlp_parsers.grammar import grammar_to_string as grammar_to_string
    from nlp_parsers.grammar import load_grammar as load_grammar
    from nlp_parsers.grammar import to_cnf as to_cnf
    from nlp_parsers.models.collins import CollinsParser as CollinsParser
    from nlp_parsers.models.loading import load_model as load_model
    from nlp_parsers.models.pcfg import PCFGParser as PCFGParser
    from nlp_parsers.models.span import SpanParser as SpanParser
    from nlp_parsers.parsers import BottomUpChartParser as BottomUpChartParser
    from nlp_parsers.parsers import ChartParser as ChartParser
    from nlp_parsers.parsers import CKYParser as CKYParser
    from nlp_parsers.parsers import EarleyChartParser as EarleyChartParser
    from nlp_parsers.parsers import EarleyParser as EarleyParser
    from nlp_parsers.parsers import InsideChartParser as InsideChartParser
    from nlp_parsers.parsers import LeftCornerChartParser as LeftCornerChartParser
    from nlp_parsers.parsers import RecursiveDescentParser as RecursiveDescentParser
    from nlp_parsers.parsers import ShiftReduceParser as ShiftReduceParser
    from nlp_parsers.parsers import TopDownChartParser as TopDownChartParser
    from nlp_parsers.parsers import ViterbiParser as ViterbiParser
    from nlp_parsers.treebank import head_word as head_word
    from nlp_parsers.treebank import lexicalize as lexicalize
    from nlp_parsers.treebank import normalize as normalize
    from nlp_parsers.treebank import read_trees as read_trees
    from nlp_parsers.treebank import to_dependencies as to_dependencies
    from nlp_parsers.treebank import write_trees as write_trees

_NAMES = {
    "grammar": ["CNFTransformer", "grammar_from_string", "grammar_to_string", "load_grammar", "to_cnf"],
    "forest": ["Forest"],
    "parsers": [
        "BottomUpChartParser",
        "CKYParser",
        "ChartParser",
        "EarleyChartParser",
        "EarleyParser",
        "InsideChartParser",
        "LeftCornerChartParser",
        "RecursiveDescentParser",
        "ShiftReduceParser",
        "TopDownChartParser",
        "ViterbiParser",
    ],
    "treebank": ["head_word", "lexicalize", "normalize", "read_trees", "to_dependencies", "write_trees"],
    "chunking": [
        "BrillChunker",
        "CRFChunker",
        "CascadeChunker",
        "RuleChunker",
        "WindowChunker",
        "tree_to_chunks",
    ],
    "evaluation": ["ParsevalScore", "evaluate", "parseval", "score_chunks"],
    "models.loading": ["load_model"],
    "models.span": ["SpanParser"],
    "models.pcfg": ["PCFGParser"],
    "models.collins": ["CollinsParser"],
    "corpus.parallel": ["parse_corpus"],
    "errors": ["NLPParsersError"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
