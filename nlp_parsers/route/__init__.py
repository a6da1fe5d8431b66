"""The one route from sentences to analyses, which the commands, spaCy, `evaluate` and the workbench take.

`route_for` wraps any parser or chunker in a `Route`. That takes `Query`s and gives an `Answer` for each.
"""

from nltk import ParserI

from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.route.base import Answer, Query, Route, Wishes
from nlp_parsers.route.capabilities import Ranks
from nlp_parsers.route.grammars import GrammarRoute
from nlp_parsers.route.models import ModelRoute

__all__ = ["Answer", "Query", "Route", "Wishes", "route_for"]


def route_for(parser: ParserI, wishes: Wishes | None = None) -> Route:
    """The route through a parser or a chunker. With no `wishes`, it gives the first tree of its `parse`.

    >>> from nlp_parsers import CKYParser, load_grammar
    >>> route = route_for(CKYParser(load_grammar("l1")), Wishes())
    >>> parsed, failed = route([Query(["book", "that", "flight"]), Query(["book", "that", "quokka"])])
    >>> parsed.tree.label(), parsed.count, failed.tree, failed.problem[:9]
    ('S', 1, None, 'No parse.')
    """
    if wishes and isinstance(parser, GrammarParser):
        return GrammarRoute(parser, wishes)
    if wishes and isinstance(parser, Ranks):
        return ModelRoute(parser, wishes)
    return Route(parser)
