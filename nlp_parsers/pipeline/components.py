"""The two components: one gives a Doc trees and their chunks, and the other chunks alone."""

from collections.abc import Iterable, Sequence
from pathlib import PurePath

from nltk import ChunkParserI, ParserI
from spacy.tokens import Doc, Span

from nlp_parsers.chunking.from_trees import chunk_spans, chunks_of, require_chunks
from nlp_parsers.chunking.spans import tokens_of
from nlp_parsers.errors import InputError, LimitError
from nlp_parsers.languages import DEFAULT, load_profile, profile_of
from nlp_parsers.models.loading import default_model, has_function_tags, with_function_tags
from nlp_parsers.models.profiled import ProfiledModel
from nlp_parsers.opening import Choice
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.pipeline import extensions, records, span_groups
from nlp_parsers.pipeline.base import Component, Prediction, Result, Task, check_choice
from nlp_parsers.pipeline.keeping import kept_spans, spans_named
from nlp_parsers.pipeline.parses import Constituents, Parse
from nlp_parsers.pipeline.records import DocSentence
from nlp_parsers.pipeline.terminals import Terminals
from nlp_parsers.route import Answer, Route
from nlp_parsers.route.capabilities import Analyzes
from nlp_parsers.text.documents import Kept, Token
from nlp_parsers.treebank.nodes import TOP, function_of

ALGORITHMS = ("cky", "earley", "viterbi")


class ConstituencyParser(Component):
    """Parses each sentence with a trained model or a grammar."""

    ATTRIBUTES = extensions.CHUNK_ATTRIBUTES | extensions.TREE_ATTRIBUTES
    FACTORY = "constituency_parser"
    DEFAULT = "model", DEFAULT
    _function_tags = False
    _keep: str | None = None
    _terminals: Terminals | None = None  # with a grammar

    def __init__(
        self,
        name: str,
        language: str,
        chunks_key: str,
        constituents_key: str,
        *,
        model: str | None,
        grammar: str | None,
        algorithm: str | None,
        match: str,
        function_tags: bool = False,
        keep: str | None = None,
    ) -> None:
        check_choice("match", match, ("words", "tags", "pos"))
        if model is not None and grammar is not None:
            raise InputError(f"{name} takes a model or a grammar, not both")
        if grammar is None and (algorithm is not None or match != "words"):
            raise InputError(f"{name} takes algorithm and match only with a grammar")
        if grammar is not None and function_tags:
            raise InputError(f"{name} takes function_tags only with a model")
        if algorithm is not None:
            check_choice("algorithm", algorithm, ALGORITHMS)
        if chunks_key == constituents_key:
            raise InputError("chunks_key and constituents_key must differ")
        setting = ("model", model or default_model(language)) if grammar is None else ("grammar", grammar)
        super().__init__(name, language, setting, match, [chunks_key, constituents_key])
        self._is_default = model is None and grammar is None
        self._algorithm = algorithm
        self._function_tags = function_tags
        self._keep = keep

    def _settings(self) -> dict[str, object]:
        own: dict[str, object] = {
            "grammar": None,
            "constituents_key": self._keys[1],
            "algorithm": self._algorithm,
        }
        return own | {"function_tags": self._function_tags, "keep": self._keep} | super()._settings()

    def _options(self) -> Choice:
        return Choice(algorithm=self._algorithm, function_tags=self._function_tags)

    def _check(self, parser: ParserI) -> None:
        if isinstance(parser, ChunkParserI):
            raise InputError(f"{self.name} needs a parser, and this model is a chunker: use phrase_chunker")
        if self._keep is not None and not isinstance(parser, Analyzes):
            raise InputError(f"{self.name} takes keep only with a span model, such as en")
        if isinstance(parser, GrammarParser):
            self._terminals = Terminals(parser.grammar(), by_words=self._match == "words")
        else:
            self._terminals = None
            self._check_language(parser.language, "a model")

    def _analyze(self, route: Route, tasks: list[Task]) -> Iterable[Result]:
        queries = [task.query for task in tasks]
        if self._terminals is None:
            return [_result(answer, route) for answer in route(queries)]
        if self._match != "words":
            queries = self._with_tags(queries)
        results = []
        for (sentence, _), (tokens, _) in zip(tasks, queries, strict=True):
            parse = self._terminals.parse(route, sentence, tokens)
            tree = parse and Constituents(parse, sentence.words).sentence_tree()
            chunks = chunk_spans(tree, route.profile) if tree else []
            results.append(Result(_tags(tokens, parse), chunks, parse))
        return results

    def _hides_functions(self) -> bool:
        """Function tags that were not asked for are still found, and kept aside for patterns."""
        worker = self._worker
        return worker is not None and has_function_tags(worker) and not worker.function_tags

    def _routed(self) -> ParserI:
        return with_function_tags(self._worker) if self._hides_functions() else self._worker

    def _kept(self, doc: Doc, sentences: list[DocSentence]) -> Sequence[Sequence[Kept]]:
        if self._keep is None:
            return super()._kept(doc, sentences)
        return kept_spans(doc, self._keep, sentences)

    def _whole_spans(self, doc: Doc) -> Iterable[Span]:
        return () if self._keep is None else spans_named(doc, self._keep)

    def _annotate(self, doc: Doc, prediction: Prediction) -> None:
        super()._annotate(doc, prediction)
        parses = [result.parse for result in prediction.results]
        if self._hides_functions():
            hidden = [
                tuple((*span[:2], label) for span in parse.spans for label in span[2] if function_of(label))
                if parse
                else ()
                for parse in parses
            ]
            records.store(doc, records.FUNCTIONS, prediction.sentences, hidden)
            parses = [parse and parse.without_functions() for parse in parses]
        else:
            records.store(doc, records.FUNCTIONS, [], [])
        phrases = [
            sentence.span(doc, start, end, label)
            for sentence, parse in zip(prediction.sentences, parses, strict=True)
            for start, end, labels, _ in (parse.spans if parse else ())
            for label in labels
        ]
        span_groups.store(doc, self._keys[1], phrases)
        plain = [
            parse and (parse.wrapper, tuple(parse.tags), tuple((*span,) for span in parse.spans))
            for parse in parses
        ]
        records.store(doc, records.TREES, prediction.sentences, plain)
        records.store_heads(doc, prediction.sentences, profile_of(self._worker))


class PhraseChunker(Component):
    """Chunks each sentence with rules or a trained model."""

    ATTRIBUTES = extensions.CHUNK_ATTRIBUTES
    FACTORY = "phrase_chunker"
    DEFAULT = "rules", "english"

    def __init__(
        self, name: str, language: str, chunks_key: str, *, rules: str | None, model: str | None, match: str
    ) -> None:
        check_choice("match", match, ("tags", "pos"))
        if rules is not None and model is not None:
            raise InputError(f"{name} takes rules or a model, not both")
        setting = _default_chunker(language) if rules is None else ("rules", rules)
        super().__init__(name, language, setting if model is None else ("model", model), match, [chunks_key])
        self._is_default = model is None and rules is None

    def _settings(self) -> dict[str, object]:
        return {"rules": None} | super()._settings()

    def _check(self, parser: ParserI) -> None:
        if self._setting in (("rules", "english"), ("rules", "english-cascade")):
            self._check_language(DEFAULT, "rules")
        if isinstance(parser, ProfiledModel):
            self._check_language(parser.language, "a model")
        if not isinstance(parser, ChunkParserI):
            require_chunks(profile_of(parser))

    def _analyze(self, route: Route, tasks: list[Task]) -> Iterable[Result]:
        queries = [task.query for task in tasks]
        tags_by_itself = isinstance(route.parser, ProfiledModel)
        return [
            _result(answer, route)
            for answer in route(queries if tags_by_itself else self._with_tags(queries))
        ]


def _default_chunker(language: str) -> tuple[str, str]:
    """The chunk rules of a language that has a model to tag its words, or else that model itself."""
    model = default_model(language)
    rules = load_profile(model).sections["files"].get("chunks")
    return ("rules", PurePath(rules).stem) if rules else ("model", model)


def _result(answer: Answer, route: Route) -> Result:
    if answer.error and not isinstance(answer.error, LimitError):
        raise answer.error
    chunks = chunks_of(answer, route)
    if answer.analysis:
        spans = [(span.start, span.end, span.labels, span.confidence) for span in answer.analysis.spans]
        return Result(answer.analysis.tags, chunks, Parse(TOP, answer.analysis.tags, spans))
    if answer.tree is not None and isinstance(route.parser, ChunkParserI):
        return Result([token[1] for token in tokens_of(answer.tree)], chunks)
    parse = None if answer.tree is None else Parse.from_tree(answer.tree)
    return Result(_tags(answer.tokens, parse), chunks, parse)


def _tags(tokens: list[Token], parse: Parse | None) -> list[str | None]:
    """Each word's own tag, or else the one that the parse gives it."""
    found = parse.tags if parse else [None] * len(tokens)
    return [tag if isinstance(token, str) else token[1] for token, tag in zip(tokens, found, strict=True)]
