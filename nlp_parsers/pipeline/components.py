"""The two components: one gives a Doc trees and their chunks, and the other chunks alone."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from nltk import CFG, PCFG, ChunkParserI, Tree
from spacy.tokens import Doc

from nlp_parsers.chunking.from_trees import chunk_spans
from nlp_parsers.chunking.spans import chunks_to_spans, tokens_of
from nlp_parsers.errors import InputError
from nlp_parsers.languages import Profile, profile_of
from nlp_parsers.models.loading import with_function_tags
from nlp_parsers.models.span import SpanChunker
from nlp_parsers.models.span.bracketing import bare, to_tree
from nlp_parsers.parsers.choosing import parser_for
from nlp_parsers.pipeline import extensions, records, span_groups
from nlp_parsers.pipeline.base import Component, Prediction, Result, Tagged, check_choice
from nlp_parsers.pipeline.parses import Constituents, Parse
from nlp_parsers.treebank.nodes import TOP

ALGORITHMS = ("cky", "earley", "viterbi")


class ConstituencyParser(Component):
    """Parses each sentence with a trained model or a grammar."""

    ATTRIBUTES = extensions.CHUNK_ATTRIBUTES | extensions.TREE_ATTRIBUTES
    FACTORY = "constituency_parser"
    DEFAULT = "model", "en"
    _function_tags = False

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
        setting = ("model", model or "en") if grammar is None else ("grammar", grammar)
        super().__init__(name, language, setting, match, [chunks_key, constituents_key])
        self._algorithm = algorithm
        self._function_tags = function_tags

    def _settings(self) -> dict[str, Any]:
        own = {"grammar": None, "constituents_key": self._keys[1], "algorithm": self._algorithm}
        return own | {"function_tags": self._function_tags} | super()._settings()

    def _adopt(self, loaded: Any) -> Any:
        if isinstance(loaded, CFG):
            return _GrammarParses(loaded, self._algorithm, by_words=self._match == "words")
        if isinstance(loaded, ChunkParserI):
            raise InputError(f"{self.name} needs a parser, and this model is a chunker: use phrase_chunker")
        self._check_language(loaded.language, "a model")
        return with_function_tags(loaded) if self._function_tags else loaded

    def _analyze(self, sentences: list[Tagged]) -> Iterable[Result]:
        if hasattr(self._worker, "analyze"):
            return _span_model_results(self._worker, sentences)
        if isinstance(self._worker, _GrammarParses):
            ready = sentences if self._match == "words" else self._with_tags(sentences)
            return [_result(self._worker.best(tokens), tokens, profile_of(self._worker)) for tokens in ready]
        return [
            _result(_treebank_parse(self._worker, tokens), tokens, profile_of(self._worker))
            for tokens in sentences
        ]

    def _annotate(self, doc: Doc, prediction: Prediction) -> None:
        super()._annotate(doc, prediction)
        parses = [result.parse for result in prediction.results]
        phrases = [
            sentence.span(doc, start, end, label)
            for sentence, parse in zip(prediction.sentences, parses, strict=True)
            for start, end, labels, _ in (parse.spans if parse else ())
            for label in labels
        ]
        span_groups.store(doc, self._keys[1], phrases)
        plain: list[Any] = [
            parse and (parse.wrapper, tuple(parse.tags), tuple((*span,) for span in parse.spans))
            for parse in parses
        ]
        records.store(doc, records.TREES, prediction.sentences, plain)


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
        setting = ("rules", "english" if rules is None else rules) if model is None else ("model", model)
        super().__init__(name, language, setting, match, [chunks_key])

    def _settings(self) -> dict[str, Any]:
        return {"rules": None} | super()._settings()

    def _adopt(self, loaded: Any) -> Any:
        if self._setting in (("rules", "english"), ("rules", "english-cascade")):
            self._check_language("en", "rules")
        self._check_language(getattr(loaded, "language", None), "a model")
        return loaded

    def _analyze(self, sentences: list[Tagged]) -> Iterable[Result]:
        if hasattr(self._worker, "analyze"):
            return _span_model_results(self._worker, sentences)
        if not isinstance(self._worker, ChunkParserI):
            return [
                _result(_treebank_parse(self._worker, tokens), tokens, profile_of(self._worker))
                for tokens in sentences
            ]
        ready = sentences if isinstance(self._worker, SpanChunker) else self._with_tags(sentences)
        trees = self._worker.parse_sents(ready)
        return [Result([token[1] for token in tokens_of(tree)], chunks_to_spans(tree)) for tree in trees]


def _span_model_results(model: Any, sentences: list[Tagged]) -> Iterable[Result]:
    given = [
        tokens if any(tag for _, tag in tokens) else [word for word, _ in tokens] for tokens in sentences
    ]
    for analysis in model.analyze(given):
        tree = to_tree(analysis.words, analysis.tags, [(*span[:2], bare(span[2])) for span in analysis.spans])
        yield Result(
            analysis.tags, chunk_spans(tree, model.profile), Parse(TOP, analysis.tags, analysis.spans)
        )


def _treebank_parse(parser: Any, tokens: Tagged) -> Parse | None:
    try:
        tree = parser.parse_one(tokens if all(tag for _, tag in tokens) else [word for word, _ in tokens])
    except InputError:
        return None
    return None if tree is None else Parse.from_tree(tree)


def _result(parse: Parse | None, tokens: Tagged, profile: Profile) -> Result:
    if parse is None:
        return Result([tag for _, tag in tokens])
    tree = Constituents(parse, [word for word, _ in tokens]).sentence_tree()
    return Result(
        [tag or found for (_, tag), found in zip(tokens, parse.tags, strict=True)],
        chunk_spans(tree, profile),
        parse,
    )


class _GrammarParses:
    """A grammar's best parse of running text, which has capitals and final stops that grammars often lack."""

    def __init__(self, grammar: CFG, algorithm: str | None, *, by_words: bool) -> None:
        self._parser = parser_for(grammar, algorithm)
        self._ranks = isinstance(grammar, PCFG) and "best_only" not in self._parser.OFFERS
        self._by_words = by_words
        symbols = {symbol for rule in grammar.productions() for symbol in rule.rhs()}
        self._known = {symbol for symbol in symbols if isinstance(symbol, str)}
        if not by_words:
            self._known |= set(map(str, symbols))

    def best(self, tokens: Tagged) -> Parse | None:
        keys = [self._spelling(word) if self._by_words else tag for word, tag in tokens]
        length = len(tokens)
        while length and keys[length - 1] not in self._known and _is_punctuation(tokens[length - 1][0]):
            length -= 1
        if not length or not self._known.issuperset(keys[:length]):
            return None
        given: Sequence[Any] = keys[:length] if self._by_words else tokens[:length]
        try:
            tree = self._parser.forest(given).best() if self._ranks else self._parser.parse_one(given)
        except InputError:  # a sentence too long for the chart's memory
            return None
        if tree is None:
            return None
        return Parse.from_tree(
            Tree(tree.label(), [*tree, *(Tree(tag or ".", [word]) for word, tag in tokens[length:])])
        )

    def _spelling(self, word: str) -> str:
        return word if word in self._known else word.lower()


def _is_punctuation(word: str) -> bool:
    return all(unicodedata.category(character)[0] == "P" for character in word)
