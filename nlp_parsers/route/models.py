"""The route through a trained parser."""

from collections.abc import Sequence

from nltk import ParserI

from nlp_parsers.route.base import Answer, Query, Route, Wishes, answer_with, refuse_constraints
from nlp_parsers.route.capabilities import Analyzes
from nlp_parsers.text.foreign import warn_if_foreign


class ModelRoute(Route):
    def __init__(self, parser: ParserI, wishes: Wishes) -> None:
        super().__init__(parser)
        self._wishes = wishes

    def _answer_all(self, queries: Sequence[Query]) -> list[Answer]:
        spoken = [query for query in queries if query.tokens]
        warn_if_foreign((query.tokens for query in spoken), self.profile)
        answers = iter(self._parse(spoken))
        return [next(answers) if query.tokens else Answer([]) for query in queries]

    def _parse(self, queries: list[Query]) -> list[Answer]:
        parser = self.parser
        most = self._wishes.trees
        if not isinstance(parser, Analyzes):
            refuse_constraints(queries)
            return [answer_with(query.tokens, parser.kbest(query.tokens, most)) for query in queries]
        sentences = [query.tokens for query in queries]
        keep = [query.keep for query in queries]
        analyses = parser.analyze(sentences, keep=keep) if any(keep) else parser.analyze(sentences)
        return [
            Answer(tokens, list(parser.kbest(tokens, most, keep=spans)) if most > 1 else [best.tree], best)
            for (tokens, spans), best in zip(queries, analyses, strict=True)
        ]
