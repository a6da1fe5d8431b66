"""Write each sentence's trees as brackets or JSON Lines."""

from dataclasses import dataclass, field
from typing import ClassVar

from nltk import Tree
from nltk.tree import ProbabilisticTree

from nlp_parsers.corpus.job import Answer, Writer, json_line
from nlp_parsers.languages import Profile, load_profile
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.route.capabilities import SpanAnalysis
from nlp_parsers.text.documents import Sentence
from nlp_parsers.treebank import format_tree, tree_to_json


@dataclass
class TreeWriter(Writer):
    """Writes one tree after another."""

    MOST: ClassVar[int] = 100  # trees of a sentence, unless another number is asked for
    # What else the format has room for.
    HAS_FRAGMENTS: ClassVar[bool] = True
    HAS_TRACE: ClassVar[bool] = False
    HAS_NUMBERS: ClassVar[bool] = False  # a count, surprisals or the next words, in place of trees
    HAS_PAGES: ClassVar[bool] = False  # so that many trees take no more room than one
    NEEDS_GRAMMAR: ClassVar[bool] = False
    WANTS_FUNCTIONS: ClassVar[bool] = False

    count: bool = False
    several: bool = False  # whether a sentence may have several trees
    parser: GrammarParser | None = None  # for its chart and its forest
    profile: Profile = field(default_factory=load_profile)

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        trees: list[Tree | None] = [*answer.trees] or [None]
        body = "".join(self._tree(tree, sentence, rank) for rank, tree in enumerate(trees, 1))
        count = f"{'?' if answer.count is None else answer.count}\n"
        return "".join(f"{line}\n" for line in answer.trace) + (count if self.count else body)

    def _tree(self, tree: Tree | None, sentence: Sentence, rank: int) -> str:
        raise NotImplementedError

    def _heading(self, tree: Tree | None, comment: str = "#") -> str:
        # A trained model's best tree stands alone, so that the output has one line for each sentence.
        weight = _logprob(tree) if self.parser or self.several else {}
        return f"{comment} log2 p = {weight['logprob']:.4f}\n" if weight else ""


class Brackets(TreeWriter):
    HAS_TRACE = HAS_NUMBERS = True

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        later = sentence.record.number > 1 or sentence.number > 1
        return "\n" * (later and self.several) + super().__call__(answer, sentence)

    def _tree(self, tree: Tree | None, sentence: Sentence, rank: int) -> str:
        return f"{self._heading(tree)}{format_tree(tree)}\n"


class Indented(TreeWriter):
    HAS_TRACE = True

    def _tree(self, tree: Tree | None, sentence: Sentence, rank: int) -> str:
        return f"{self._heading(tree)}{format_tree(tree, indent=True)}\n"


class JsonLines(TreeWriter):
    HAS_TRACE = HAS_NUMBERS = True

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        if self.count:
            return json_line(answer, sentence)
        parses = [{"tree": tree_to_json(tree)} | _logprob(tree) for tree in answer.trees]
        first = parses[0] if parses else {"tree": None}
        more = {"parses": parses} if self.several else _spans(answer.analysis)
        return json_line(answer, sentence, **first, **more)


def _spans(analysis: SpanAnalysis | None) -> dict[str, object]:
    if analysis is None:
        return {}
    spans = [
        {"start": span.start, "end": span.end, "labels": span.labels, "confidence": round(span.confidence, 3)}
        for span in analysis.spans
    ]
    pieces = {"pieces": analysis.pieces} if analysis.pieces > 1 else {}
    return {"tags": analysis.tags, "spans": spans, **pieces}


def _logprob(tree: Tree | None) -> dict[str, float]:
    possible = isinstance(tree, ProbabilisticTree) and tree.logprob() > -1e200
    return {"logprob": tree.logprob()} if tree is not None and possible else {}
