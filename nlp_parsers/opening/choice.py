"""What a user chose to parse with, and opening it."""

import hashlib
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from nltk import CFG, ChunkParserI, ParserI

from nlp_parsers.chunking.base import Chunker
from nlp_parsers.chunking.rules.chunker import load_rules, rules_from_string
from nlp_parsers.chunking.tagging import TaggingChunker, tagger_for
from nlp_parsers.errors import InputError, NLPParsersWarning
from nlp_parsers.grammar.notation.reader import read_source, source_from_string, to_grammar
from nlp_parsers.grammar.notation.source import GrammarSource
from nlp_parsers.languages import DEFAULT, Language, load_profile
from nlp_parsers.models.base import TrainedParser
from nlp_parsers.models.loading import (
    BUNDLED,
    default_model,
    load_model,
    model_advice,
    model_from_bytes,
    shared_model,
    variant,
    with_function_tags,
)
from nlp_parsers.models.profiled import ProfiledModel
from nlp_parsers.opening.algorithms import parser_for
from nlp_parsers.parsers.base import GrammarParser


class Text(NamedTuple):
    """A grammar or rules themselves, where a string would be a name or a path."""

    text: str


class Opened(NamedTuple):
    parser: ParserI  # or a chunker
    source: GrammarSource | None = None  # a grammar's rules as they were written, for a check of them
    rules: str | None = None  # a rule chunker's


@dataclass(frozen=True, kw_only=True)
class Choice:
    """A model, a grammar or chunk rules; with none of them, the bundled model of the `language`.

    >>> Choice(grammar=Text("S -> 'a' [1.0]")).open().parser
    <ViterbiParser for <Grammar with 1 productions>>
    """

    model: str | bytes | None = None  # a name, a path, or a file's contents
    grammar: str | Text | None = None
    rules: str | Text | None = None
    language: Language | None = None  # of the text
    algorithm: str | None = None
    encoding: str | None = None

    # For a model.
    function_tags: bool = False

    # For a grammar.
    notation: str | None = None
    scale_weights: bool = False
    memory_limit: int | None = None  # in bytes
    tagged: bool = False  # the input has tags, so a category needs no rule
    predicts: bool = False  # the parser will be asked for the next word

    def open(self) -> Opened:
        if sum(each is not None for each in (self.model, self.grammar, self.rules)) > 1:
            raise InputError("give only one of a model, a grammar and rules")
        if self.grammar is not None:
            source, grammar = self.read_grammar()
            return Opened(self.parser_of(grammar), source)
        if self.rules is not None:
            return self._open_rules(self.rules)
        if (
            not self.model
            and self.language
            and (code := load_profile(self.language).code) not in (*BUNDLED, "xx")
        ):
            cause = f"there is no model for the language {code}, so the English one is used; {model_advice()}"
            warnings.warn(cause, NLPParsersWarning, stacklevel=2)
        return Opened(self._open_model(self.model or default_model(self.language)))

    def digest(self) -> str:
        """Tells this model, grammar or rules from any other, wherever the file lies."""
        given = self.grammar or self.rules or self.model or default_model(self.language)
        if not isinstance(given, str):
            return hashlib.sha256(given if isinstance(given, bytes) else given.text.encode()).hexdigest()
        path = given if self.grammar or self.rules else BUNDLED.get(given, given)
        return file_digest(path) or given

    def read_grammar(self) -> tuple[GrammarSource, CFG]:
        """The first half of opening a grammar, for a caller that tells its faults from the algorithm's."""
        if isinstance(self.grammar, Text):
            source = source_from_string(self.grammar.text, self.notation)
        else:
            source = read_source(self.grammar or "", self.encoding, self.notation, tags=self.tagged)
        return source, to_grammar(source, self.scale_weights)

    def parser_of(self, grammar: CFG) -> GrammarParser:
        return parser_for(grammar, self.algorithm, self.memory_limit, predicts=self.predicts)

    def _open_rules(self, given: str | Text) -> Opened:
        if isinstance(given, Text):
            chunker = rules_from_string(given.text)
        else:
            chunker = load_rules(given, encoding=self.encoding)
        return Opened(self._with_tagger(chunker, str(chunker.rules)), rules=str(chunker.rules))

    def _open_model(self, given: str | bytes) -> ParserI:
        if isinstance(given, bytes):
            model = model_from_bytes(given)
        else:
            model = shared_model(given) if given in BUNDLED else load_model(given)
        if self.function_tags:
            model = with_function_tags(model)
        if self.algorithm and isinstance(model, TrainedParser):
            if self.algorithm not in model.ALGORITHMS:
                choices = " or ".join(model.ALGORITHMS)
                cause = (
                    f"the algorithm {self.algorithm} does not fit a {model.KIND} model; it takes {choices}"
                )
                raise InputError(cause)
            model = variant(model)
            model.use(self.algorithm)
        needs_tags = isinstance(model, Chunker) and not isinstance(model, ProfiledModel)
        return self._with_tagger(model) if needs_tags else model

    def _with_tagger(self, chunker: Chunker, rules: str = "") -> ChunkParserI:
        """By itself, a chunker has bare words tagged as English."""
        name = tagger_for(default_model(self.language), rules)
        return chunker if name == DEFAULT else TaggingChunker(chunker, name)


def file_digest(path: str | Path | None) -> str | None:
    if path is None or not os.path.isfile(path):
        return None
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
