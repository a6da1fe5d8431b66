"""Score parsers and chunkers against gold annotation."""

from nlp_parsers.evaluation.scores import ParsevalScore, parseval

__all__ = ["ParsevalScore", "parseval"]
