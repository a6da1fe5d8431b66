"""Answer one request, by the route that `nlp-parsers parse` takes. This runs in a worker."""

import json
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import cache, lru_cache
from typing import Any

from nltk import ChunkParserI, ParserI, Tree

from nlp_parsers.chunking import chunks_to_spans, tree_to_chunks
from nlp_parsers.corpus.job import Answer
from nlp_parsers.corpus.writers.trees import JsonLines
from nlp_parsers.display import show
from nlp_parsers.display.writers import answer_to_html
from nlp_parsers.errors import InputError, NLPParsersError, NLPParsersWarning
from nlp_parsers.grammar.check import check_source
from nlp_parsers.models.loading import has_function_tags, with_function_tags
from nlp_parsers.opening import Choice, Text
from nlp_parsers.route import Query, Wishes, route_for
from nlp_parsers.text.documents import Record, Sentence
from nlp_parsers.treebank import format_tree
from nlp_parsers.treebank.patterns.pattern import TreePattern
from nlp_parsers.workbench.requests import CHART_BYTES, MAX_PICTURES, VERSION, Request, RequestError

_MAX_FINDINGS = 100


@contextmanager
def _blaming(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise RequestError.from_input(error, field) from None
    except NLPParsersError as error:
        raise RequestError.of(str(error), field) from None


@lru_cache(maxsize=2)
def _grammar_parser(
    text: str, notation: str | None, algorithm: str | None
) -> tuple[Any, list[dict[str, Any]]]:
    """The parser, and the remarks on its grammar."""
    choice = Choice(grammar=Text(text), notation=notation, algorithm=algorithm, memory_limit=CHART_BYTES)
    with _blaming("grammar"), warnings.catch_warnings(action="ignore"):
        source, grammar = choice.read_grammar()
    with _blaming("algorithm"):
        parser = choice.parser_of(grammar)
    findings: list[dict[str, Any]] = [
        {"severity": "note", "line": None, "message": f"assumed that {one}"} for one in source.assumed
    ]
    findings += [{"severity": f.severity, "line": f.line, "message": f.message} for f in check_source(source)]
    return parser, findings[:_MAX_FINDINGS]


@cache
def _model(path: str) -> ParserI:
    return Choice(model=path).open().parser


def answer(
    request: Request, models: Mapping[str, str], untimed: Callable[[], AbstractContextManager[None]]
) -> dict[str, Any]:
    """The JSON of the response. `models` has the path behind each name, and loading one is `untimed`."""
    with _blaming("pattern"):
        pattern = TreePattern(request.pattern, ignore_function_tags=True) if request.pattern else None
    result: dict[str, Any] = {"version": VERSION}
    grammar_parser = None
    if request.grammar is not None:
        grammar_parser, result["findings"] = _grammar_parser(
            request.grammar, request.notation, request.algorithm
        )
        route = route_for(grammar_parser, Wishes(trees=request.best, count=True))
        splitter = route.splitter()
        lines = [line for line in re.finditer(r"[^\r\n]+", request.text) if line[0].strip()]
        records = [Record("text", line[0], running=False, start=line.start()) for line in lines]
        sentences = [sentence for record in records for sentence in splitter.sentences(record)]
    else:
        with _blaming("model"), untimed():
            model = _model(models[request.model or next(iter(models))])
            helps = pattern and pattern.uses_function_tags and has_function_tags(model)
            model = with_function_tags(model) if request.function_tags or helps else model
            route = route_for(model, Wishes(trees=request.best))
            route.splitter().sentences(Record("", "Ready"))
        sentences = [each for each in route.splitter().sentences(Record("text", request.text)) if each.tokens]
    with warnings.catch_warnings(record=True) as caught, _blaming("text"):
        warnings.simplefilter("always", NLPParsersWarning)
        answers = route([Query(sentence.tokens) for sentence in sentences])
    result["warnings"] = list(
        dict.fromkeys(str(w.message) for w in caught if w.category is NLPParsersWarning)
    )
    result["sentences"] = []
    for number, (sentence, found) in enumerate(zip(sentences, answers, strict=True)):
        chunks = None
        if isinstance(route.parser, ChunkParserI):
            chunks = found.trees[0]
        elif grammar_parser is None and route.profile.chunks and found.trees:
            chunks = tree_to_chunks(found.trees[0], language=route.profile)
        pictured = request.html and number < MAX_PICTURES
        result["sentences"].append(
            _record(found, sentence, chunks, pattern, grammar_parser, request, pictured)
        )
    return result


def _record(
    found: Answer,
    sentence: Sentence,
    chunks: Tree | None,
    pattern: TreePattern | None,
    grammar_parser: Any,
    request: Request,
    pictured: bool,
) -> dict[str, Any]:
    """A sentence's record of JSON Lines, with more fields."""
    record = json.loads(JsonLines(several=request.best > 1)(found, sentence))
    for name in ("version", "record", "sentence", "source"):
        del record[name]
    record["brackets"] = format_tree(found.trees[0]) if found.trees else None
    if chunks is not None:
        record["chunks"] = [span._asdict() for span in chunks_to_spans(chunks)]
    marks = None
    if pattern:
        with _blaming("pattern"):
            matches = [list(pattern.finditer(tree, namings=False)) for tree in found.trees]
        record["matches"] = [
            {"start": match.span[0], "end": match.span[1], "label": match.label}
            for match in (matches or [[]])[0]
        ]
        marks = [{(m.node.label() if m.label else None, *m.span) for m in one} for one in matches]
    if pictured:
        more = "" if chunks is None else f'<div class="chunks">{show(chunks).html}</div>'
        record["html"] = answer_to_html(found, sentence, grammar_parser, matches=marks, more=more)
    return record
