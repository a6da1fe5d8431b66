"""Answer one request, by the opener and the route that `nlp-parsers parse` takes. This runs in a worker."""

import json
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from typing import TypeAlias

from nltk import ChunkParserI, ParserI, Tree

from nlp_parsers.chunking import chunks_to_spans, tree_to_chunks
from nlp_parsers.corpus.writers.trees import JsonLines
from nlp_parsers.display import show
from nlp_parsers.display.page.builder import Marks, confidences_of
from nlp_parsers.display.writers import answer_to_html
from nlp_parsers.errors import InputError, NLPParsersError, NLPParsersWarning
from nlp_parsers.grammar.check import check_source
from nlp_parsers.models.loading import has_function_tags, with_function_tags
from nlp_parsers.opening import Choice, Text
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.route import Answer, Query, Wishes, route_for
from nlp_parsers.text.documents import Record
from nlp_parsers.treebank import format_tree
from nlp_parsers.treebank.nodes import category, fold, is_preterminal
from nlp_parsers.treebank.patterns.pattern import TreePattern
from nlp_parsers.workbench.correcting import Corrector, Edit
from nlp_parsers.workbench.items import Item, read_items, split_lines, split_text
from nlp_parsers.workbench.requests import (
    CHART_BYTES,
    MAX_PICTURES,
    VERSION,
    Request,
    RequestError,
    for_the_page,
)

Json: TypeAlias = dict[str, object]
Untimed: TypeAlias = Callable[[], AbstractContextManager[None]]

_MAX_FINDINGS = 100


def answer(request: Request, model: str | None, untimed: Untimed) -> Json:
    """The JSON of the response. `model` is a path, or None for a grammar, and loading it is `untimed`."""
    bench = _Bench(request, model, untimed)
    act = {"parse": bench.parse, "split": bench.split, "draw": bench.draw, "edit": bench.edit}[request.action]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NLPParsersWarning)
        result = act()
    messages = (for_the_page(str(each.message)) for each in caught if each.category is NLPParsersWarning)
    findings = {} if request.grammar is None else {"findings": bench.findings}
    return {"version": VERSION, **findings, "warnings": list(dict.fromkeys(messages)), **result}


@contextmanager
def _blaming(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise RequestError.from_input(error, field) from None
    except NLPParsersError as error:
        raise RequestError.of(str(error), field) from None


@lru_cache(maxsize=2)
def _grammar_parser(choice: Choice) -> tuple[GrammarParser, list[Json]]:
    """The parser, and the remarks on its grammar."""
    with _blaming("grammar"), warnings.catch_warnings(action="ignore"):
        source, grammar = choice.read_grammar()
    remarks = [("note", None, f"assumed that {one}") for one in source.assumed]
    checked = [
        (finding.severity, finding.line, finding.message)
        for finding in check_source(source)
        if not (choice.scale_weights and finding.kind == "weights")
    ]
    findings: list[Json] = [
        {"severity": severity, "line": line, "message": for_the_page(message)}
        for severity, line, message in [*remarks, *checked][:_MAX_FINDINGS]
    ]
    with _blaming("algorithm"):
        return choice.parser_of(grammar), findings


@cache
def _model(path: str) -> ParserI:
    model = Choice(model=path).open().parser
    route_for(model).splitter().sentences(Record("", "Ready"))  # loads the tokenizer
    return model


class _Bench:
    """One request's parser and pattern. Each public method answers the route of its name."""

    def __init__(self, request: Request, model: str | None, untimed: Untimed) -> None:
        self._request = request
        self._grammar_parser = None
        self.findings: list[Json] = []
        if model is not None:
            with _blaming("model"), untimed():
                parser = _model(model)
                # The page's box may still be ticked for another model, which is no mistake.
                if request.function_tags and (request.action == "parse" or has_function_tags(parser)):
                    parser = with_function_tags(parser)
        else:
            choice = Choice(
                grammar=Text(request.grammar or ""),
                notation=request.notation,
                algorithm=request.algorithm,
                scale_weights=request.scale_weights,
                memory_limit=CHART_BYTES,
            )
            self._grammar_parser, self.findings = _grammar_parser(choice)
            parser = self._grammar_parser
        self._wishes = Wishes(trees=request.best, count=True)
        self._route = route_for(parser, self._wishes)
        self._is_chunker = isinstance(parser, ChunkParserI)
        self._hides_functions = False  # whether the parser gives function tags for the pattern's sake alone

    def parse(self) -> Json:
        """The documented route: all of a short text at once."""
        self._add_function_tags()
        items = self._split()
        records = []
        for number, (item, found) in enumerate(zip(items, self._answers(items), strict=True)):
            record = json.loads(JsonLines(several=self._request.best > 1)(found, item.sentence))
            for name in ("version", "record", "sentence", "source"):
                del record[name]
            records.append(record | self._describe(item, found, self._request.html and number < MAX_PICTURES))
        return {"sentences": records}

    def split(self) -> Json:
        """The text's sentences, and what the page needs to know of the parser."""
        profile = self._route.profile
        return {
            "sentences": [item.to_json() for item in self._split()],
            "patterns": TreePattern.ready(profile),
            "labels": {
                "phrases": dict(profile.phrases),
                "tags": dict(profile.tags),
                "functions": dict(profile.functions),
            },
            "correctable": not (self._grammar_parser or self._is_chunker),
            "has_function_tags": has_function_tags(self._route.parser),
        }

    def draw(self) -> Json:
        """Some of those sentences. A mistake in the pattern costs only the matches."""
        items = read_items(self._request.sentences)
        try:
            self._hides_functions = self._add_function_tags()
            return {"sentences": self._drawn(items)}
        except RequestError as error:
            if error.body.get("field") != "pattern":
                raise
            self._pattern = None
            return {"sentences": self._drawn(items), "fault": error.body}

    def edit(self) -> Json:
        """One sentence's correction, after an edit."""
        items = read_items(self._request.sentences)
        if len(items) != 1 or self._grammar_parser or self._is_chunker:
            raise RequestError.of("this takes one sentence, and a model that parses", "edit")
        with _blaming("edit"):
            edit = Edit.from_json(self._request.edit or {})
            corrector = Corrector(self._route, items[0].sentence.tokens)
            return {"correction": corrector.apply(edit, items[0].correction).to_json()}

    @cached_property
    def _pattern(self) -> TreePattern | None:
        if not self._request.pattern:
            return None
        with _blaming("pattern"):
            return TreePattern(self._request.pattern, ignore_function_tags=True, language=self._route.profile)

    def _add_function_tags(self) -> bool:
        """Turn function tags on if only the pattern wants them, and say whether that was so."""
        wanted = self._pattern and self._pattern.uses_function_tags and not self._request.function_tags
        if not (wanted and has_function_tags(self._route.parser)):
            return False
        self._route = route_for(with_function_tags(self._route.parser), self._wishes)
        return True

    def _split(self) -> list[Item]:
        with _blaming("text"):
            return (split_lines if self._grammar_parser else split_text)(self._request.text, self._route)

    def _answers(self, items: list[Item]) -> list[Answer]:
        """A corrected sentence is parsed too, for the confidence in the phrases that it has kept."""
        with _blaming("text"):
            parsed = iter(
                self._route([Query(each.sentence.tokens) for each in items if not each.correction.is_own])
            )
        answers = []
        for item in items:
            found = Answer(item.sentence.tokens) if item.correction.is_own else next(parsed)
            tree = item.correction.tree
            answers.append(found if tree is None else Answer(found.tokens, [tree], found.analysis))
        return answers

    def _drawn(self, items: list[Item]) -> list[Json]:
        records = []
        for item, found in zip(items, self._answers(items), strict=True):
            spans = found.analysis.spans if found.analysis else ()
            weakest = min((span.confidence for span in spans), default=None)
            records.append(self._describe(item, found, self._request.html) | {"confidence": weakest})
        return records

    def _describe(self, item: Item, found: Answer, pictured: bool) -> Json:
        record: Json = {}
        marks: list[Marks] | None = None
        if self._pattern:
            trees = self._trees_to_search(item, found)
            with _blaming("pattern"):
                matches = [list(self._pattern.finditer(tree, namings=False)) for tree in trees]
            record["matches"] = [
                {"start": match.span[0], "end": match.span[1], "label": match.label}
                for match in (matches[0] if matches else ())
            ]
            marks = [
                {(label, *match.span) for match in one for label in self._labels_shown(match.node)}
                for one in matches
            ]
        if self._hides_functions and item.correction.tree is None:
            found = replace(found, trees=list(map(_without_function_tags, found.trees)))
        record["brackets"] = None if found.tree is None else format_tree(found.tree)
        chunks = self._chunks(item, found)
        if chunks is not None:
            record["chunks"] = [span._asdict() for span in chunks_to_spans(chunks)]
        if pictured:
            record["html"] = self._html(item, found, marks, chunks)
        return record

    def _trees_to_search(self, item: Item, found: Answer) -> list[Tree]:
        """A corrected tree lacks the function tags that the pattern wants, so the parser supplies them."""
        tree = item.correction.tree
        if tree is None or item.correction.is_own or not self._hides_functions:
            return found.trees
        return [Corrector(self._route, item.sentence.tokens).with_function_tags(tree)]

    def _labels_shown(self, node: Tree | str) -> list[object]:
        """What a matched node may be called in the picture. A word has the label None there."""
        if not isinstance(node, Tree):
            return [None]
        return [node.label(), category(node.label())] if self._hides_functions else [node.label()]

    def _html(self, item: Item, found: Answer, marks: list[Marks] | None, chunks: Tree | None) -> str:
        options: Json = {"matches": marks, "note": found.problem and for_the_page(found.problem)}
        options["more"] = "" if chunks is None else f'<div class="chunks">{show(chunks).html}</div>'
        if item.correction.tree is not None:
            known = confidences_of(found.analysis) if found.analysis else {}
            options["confidences"] = {
                span: known[span] for span in known.keys() - item.correction.pins.keys()
            }
            options["title"] = _title(item)
        elif self._is_chunker:
            options["title"] = "Chunks"
        return answer_to_html(found, item.sentence, self._grammar_parser, **options)

    def _chunks(self, item: Item, found: Answer) -> Tree | None:
        if found.tree is None or self._grammar_parser or item.correction.is_own:
            return None
        if self._is_chunker:
            return found.tree
        profile = self._route.profile
        return tree_to_chunks(found.tree, language=profile) if profile.chunks else None


def _without_function_tags(tree: Tree) -> Tree:
    def copy(node: Tree, children: list[Tree | str]) -> Tree:
        return Tree(node.label() if is_preterminal(node) else category(node.label()), children)

    return fold(tree, copy)


def _title(item: Item) -> str:
    correction = item.correction
    if correction.is_own:
        return "Your tree"
    place = f"Parse {correction.rank + 1}" if correction.rank else "Best parse"
    return f"{place}, as corrected" if correction.pins or correction.tags else place
