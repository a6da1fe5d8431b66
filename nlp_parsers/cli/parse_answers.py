"""How `parse` finds each sentence's trees."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from nlp_parsers.corpus.job import Answer
from nlp_parsers.errors import InputError


@dataclass
class ModelAnswers:
    parser: Any
    limit: int
    spans: bool  # whether to add a span model's constituents and confidences to the facts

    def __call__(self, sentences: list[list[Any]]) -> Iterator[Answer]:
        if self.limit > 1:
            answers = (Answer(tokens, self.parser.kbest(tokens, self.limit)) for tokens in sentences)
        elif self.spans and self.parser.KIND == "span":
            answers = map(_with_spans, sentences, self.parser.analyze(sentences))
        else:
            answers = map(Answer, sentences, map(list, self.parser.parse_sents(sentences)))
        for answer in answers:
            if not answer.tokens:
                answer.trees = []
            elif getattr(answer.trees[0], "fragmented", False):
                answer.remark = "the grammar has no whole parse, so this tree joins the best fragments"
                answer.facts["fragmented"] = True
            yield answer


def _with_spans(tokens: list[Any], analysis: Any) -> Answer:
    spans = [span._asdict() | {"confidence": round(span.confidence, 3)} for span in analysis.spans]
    facts = {"tags": analysis.tags, "spans": spans} | (
        {"pieces": analysis.pieces} if analysis.pieces > 1 else {}
    )
    return Answer(tokens, [analysis.tree], facts=facts)


@dataclass
class GrammarAnswers:
    parser: Any
    limit: int  # of trees
    limit_is_wanted: bool  # if not, the user is told of trees that it leaves out
    trace: bool

    def __call__(self, sentences: list[list[Any]]) -> Iterator[Answer]:
        return map(self._answer, sentences)

    def _answer(self, tokens: list[Any]) -> Answer:
        from nlp_parsers.parsers.lattice import UnknownWordsError

        answer = Answer(tokens)
        try:
            if self.trace:
                from nlp_parsers.display.traces import trace_lines

                answer.trace.extend(trace_lines(self.parser, tokens))
            found = self._parse(answer)
        except UnknownWordsError:
            answer.facts["count"], found = 0, False
        except InputError as error:  # past a limit
            answer.problem = str(error)
            return answer
        if not found:
            answer.problem = f"No parse. {self.parser.explain(tokens) or 'This search finds none.'}"
        return answer

    def _parse(self, answer: Answer) -> bool:
        from nlp_parsers.parsers import ViterbiParser
        from nlp_parsers.parsers.search import SearchParser

        if isinstance(self.parser, ViterbiParser) and self.limit == 1:  # far cheaper than the forest
            answer.trees = list(self.parser.parse(answer.tokens))
            return bool(answer.trees)
        forest = self.parser.forest(answer.tokens)
        searches = isinstance(self.parser, SearchParser)
        answer.trees = list(
            islice(self.parser.parse(answer.tokens) if searches else forest.ranked(), self.limit)
        )
        total = len(answer.trees) if len(answer.trees) < self.limit else forest.count()
        answer.facts["count"] = total
        if total > self.limit and not self.limit_is_wanted:
            answer.remark = f"showing {self.limit} of {total:,} parses; --best K gives more"
        return bool(total)
