"""Write each sentence's trees as brackets or JSON Lines."""

from dataclasses import dataclass
from typing import Any, ClassVar

from nltk import Tree
from nltk.tree import ProbabilisticTree

from nlp_parsers.corpus.job import Answer, Writer, json_line
from nlp_parsers.text.documents import Sentence
from nlp_parsers.treebank import format_tree, tree_to_json


@dataclass
class TreeWriter(Writer):
    """Writes one tree after another. `OFFERS` is what else the format has room for."""

    OFFERS: ClassVar[frozenset[str]] = frozenset(["fragments"])
    MOST: ClassVar[int] = 100  # trees of a sentence, unless another number is asked for
    NEEDS: ClassVar[frozenset[str]] = frozenset()  # of the parser

    count: bool = False
    several: bool = False  # whether a sentence may have several trees
    parser: Any = None  # of a grammar, for its chart and its forest

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        trees: list[Tree | None] = [*answer.trees] or [None]
        body = "".join(self._tree(tree, sentence, rank) for rank, tree in enumerate(trees, 1))
        count = f"{answer.facts.get('count', '?')}\n"
        return "".join(f"{line}\n" for line in answer.trace) + (count if self.count else body)

    def _tree(self, tree: Tree | None, sentence: Sentence, rank: int) -> str:
        raise NotImplementedError

    def _heading(self, tree: Tree | None, comment: str = "#") -> str:
        # A trained model's best tree stands alone, so that the output has one line for each sentence.
        weight = _logprob(tree) if self.parser or self.several else {}
        return f"{comment} log2 p = {weight['logprob']:.4f}\n" if weight else ""


class Brackets(TreeWriter):
    OFFERS = TreeWriter.OFFERS | {"count", "trace", "next_words", "surprisal"}

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        later = sentence.record.number > 1 or sentence.number > 1
        return "\n" * (later and self.several) + super().__call__(answer, sentence)

    def _tree(self, tree: Tree | None, sentence: Sentence, rank: int) -> str:
        return f"{self._heading(tree)}{format_tree(tree)}\n"


class Indented(TreeWriter):
    OFFERS = TreeWriter.OFFERS | {"trace"}

    def _tree(self, tree: Tree | None, sentence: Sentence, rank: int) -> str:
        return f"{self._heading(tree)}{format_tree(tree, indent=True)}\n"


class JsonLines(TreeWriter):
    OFFERS = Brackets.OFFERS | {"spans"}

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        if self.count:
            return json_line(answer, sentence)
        parses = [{"tree": tree_to_json(tree)} | _logprob(tree) for tree in answer.trees]
        first = parses[0] if parses else {"tree": None}
        return json_line(answer, sentence, **first, **({"parses": parses} if self.several else {}))


def _logprob(tree: Tree | None) -> dict[str, float]:
    possible = isinstance(tree, ProbabilisticTree) and tree.logprob() > -1e200
    return {"logprob": tree.logprob()} if tree is not None and possible else {}
