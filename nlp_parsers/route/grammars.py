"""The route through a grammar's parser: correct the sentence, parse, count, and explain a failure."""

from collections.abc import Sequence

from nltk import Tree

from nlp_parsers.errors import InputError, LimitError
from nlp_parsers.forest.ranking import first_trees
from nlp_parsers.languages import Language
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.parsers.lattice import UnknownWordsError
from nlp_parsers.parsers.recovery.correction import Edit
from nlp_parsers.parsers.search.base import SearchParser
from nlp_parsers.route.base import Answer, Query, Route, Wishes, refuse_constraints
from nlp_parsers.route.capabilities import Ranks
from nlp_parsers.text.documents import Token
from nlp_parsers.text.splitting import LexiconSplitter, Splitter


class GrammarRoute(Route):
    parser: GrammarParser

    def __init__(self, parser: GrammarParser, wishes: Wishes) -> None:
        super().__init__(parser)
        self._wishes = wishes

    def splitter(self, language: Language | None = None) -> Splitter:
        return super().splitter(language) if language else LexiconSplitter.of(self.parser.grammar())

    def _answer_all(self, queries: Sequence[Query]) -> list[Answer]:
        refuse_constraints(queries)
        return [self._answer(query.tokens) for query in queries]

    def _answer(self, tokens: list[Token]) -> Answer:
        answer = Answer(tokens)
        try:
            self._correct(answer)
            try:
                self._parse(answer)
            except UnknownWordsError:
                answer.count = 0
            if not (answer.trees or answer.count):
                self._fall_back(answer)
        except InputError as error:
            answer.problem = str(error)
            answer.past_limit = isinstance(error, LimitError)
        return answer

    def _correct(self, answer: Answer) -> None:
        if not (self._wishes.spelling or self._wishes.repair):
            return
        typed = answer.tokens
        edits: list[Edit] = []
        if self._wishes.spelling:
            correction = self.parser.respell(typed)
            answer.tokens = correction.tokens
            edits = correction.edits
        if self._wishes.repair:
            correction = self.parser.repair(answer.tokens)
            answer.tokens = correction.tokens
            edits = _merged(typed, edits, correction.edits)
        answer.facts |= {"input": typed, "edits": [edit._asdict() for edit in edits]}
        if edits:
            answer.origins = _origins(len(typed), edits)
            answer.add_remark("; ".join(map(str, edits)))

    def _parse(self, answer: Answer) -> None:
        parser = self.parser
        most = self._wishes.trees
        if self._wishes.trace:
            answer.trace.extend(self._wishes.trace(parser, answer.tokens))
        if isinstance(parser, Ranks) and most and not self._wishes.count:
            answer.trees = list(parser.kbest(answer.tokens, most))  # far cheaper than the forest
            answer.count = len(answer.trees) if len(answer.trees) < most else None
            return
        forest = parser.forest(answer.tokens)
        # A search finds trees in an order of its own, which is what its user wants to see.
        trees = parser.parse(answer.tokens) if isinstance(parser, SearchParser) else forest.ranked()
        answer.trees = first_trees(trees, most)
        answer.endless = forest.cyclic
        if answer.trees and not (self._wishes.count or self._wishes.explain):
            return
        try:
            answer.count = len(answer.trees) if len(answer.trees) < most else forest.count()
        except LimitError:
            if not answer.trees:
                raise
        if self._wishes.count and most and answer.count != len(answer.trees):
            total = "too many parses to count" if answer.count is None else f"{answer.count:,} parses"
            answer.add_remark(f"showing {most} of {total}; --best K gives more")

    def _fall_back(self, answer: Answer) -> None:
        if self._wishes.fragments and answer.tokens:
            answer.trees = [Tree("FRAG", self.parser.fragments(answer.tokens))]
            answer.fragmented = True
            answer.add_remark("the grammar has no whole parse, so this tree joins the fewest fragments")
        elif self._wishes.explain:
            answer.problem = f"No parse. {self.parser.explain(answer.tokens) or 'This search finds none.'}"
        else:
            answer.problem = "No parse."


def _merged(typed: list[Token], respellings: list[Edit], repairs: list[Edit]) -> list[Edit]:
    """Respelling keeps every position, so both lists of edits count the tokens as they were typed."""
    redone = {edit.position for edit in repairs if edit.kind != "insert"}
    edits = [edit if edit.kind == "insert" else edit._replace(old=typed[edit.position]) for edit in repairs]
    edits += [edit for edit in respellings if edit.position not in redone]
    return sorted(edits, key=lambda edit: edit.position)


def _origins(length: int, edits: list[Edit]) -> list[int | None]:
    origins: list[int | None] = list(range(length))
    for edit in reversed(edits):
        if edit.kind == "insert":
            origins.insert(edit.position, None)
        elif edit.kind == "delete":
            del origins[edit.position]
    return origins
