"""What both components do as members of a pipeline: sentences, tags, batches, errors, scores and saving."""

import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from nltk import ParserI
from spacy.pipeline import Pipe
from spacy.scorer import Scorer
from spacy.tokens import Doc, Span
from spacy.training import Example
from spacy.util import load_config

from nlp_parsers.batching import batches
from nlp_parsers.chunking.base import with_tags
from nlp_parsers.chunking.tagging import tagger_for
from nlp_parsers.collector import collector_paused
from nlp_parsers.errors import InputError, NLPParsersWarning
from nlp_parsers.languages import DEFAULT
from nlp_parsers.models.loading import default_model
from nlp_parsers.opening import Choice
from nlp_parsers.pipeline import component_from_bytes, extensions, records, span_groups
from nlp_parsers.pipeline.parses import Parse
from nlp_parsers.pipeline.records import DocSentence
from nlp_parsers.pipeline.sources import Source
from nlp_parsers.route import Query, Route, Wishes, route_for
from nlp_parsers.storage.files import StrPath, write_binary
from nlp_parsers.storage.modelfile import ModelFile
from nlp_parsers.text.documents import Kept
from nlp_parsers.text.sentences import sentence_starts

FILE_NAME = "component.model"

_KINDS = "model", "grammar", "rules"
_GROUP = 512  # sentences worked on at a time, which bounds the trees held in memory


class Task(NamedTuple):
    """A sentence to analyse. In the query, a word that the pipeline has tagged is a `(word, tag)` pair."""

    sentence: DocSentence
    query: Query


class Result(NamedTuple):
    """What one sentence gets: tags to fill in, chunks as `(start, end, label)`, and perhaps a parse."""

    tags: Sequence[str | None] = ()
    chunks: Sequence[tuple[int, int, str]] = ()
    parse: Parse | None = None


class Prediction(NamedTuple):
    """What is found in one Doc. `starts` are the tokens that begin sentences, if the Doc lacks any."""

    starts: list[int] | None
    sentences: list[DocSentence]
    results: list[Result]


def check_choice(setting: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{setting} must be one of {', '.join(map(repr, choices))}, not {value!r}")


class Component(Pipe):
    """Subclasses supply `_check`, which sees the parser or chunker when it is opened, and `_analyze`."""

    ATTRIBUTES: ClassVar[extensions.Attributes]
    FACTORY: ClassVar[str]
    DEFAULT: ClassVar[tuple[str, str]]  # the setting when none is given, unless the language has its own
    # This component's config, in a pipeline that is being loaded.
    _config: Callable[[], dict[str, object]] | None = None
    _is_default = False  # whether the user gave no model, grammar or rules

    def __init__(
        self, name: str, language: str, setting: tuple[str, str], match: str, keys: Sequence[str]
    ) -> None:
        extensions.register(self.ATTRIBUTES, keys)
        self.name = name
        self._language = language
        self._setting = setting
        self._match = match
        self._keys = keys
        self._source: Source | None = None
        self._worker: ParserI | None = None

    def _options(self) -> Choice:
        """How to open the model, grammar or rules."""
        return Choice()

    def _check(self, parser: ParserI) -> None:
        raise NotImplementedError

    def _routed(self) -> ParserI:
        """The parser or chunker that sentences are sent to."""
        return self._worker

    def _analyze(self, route: Route, tasks: list[Task]) -> Iterable[Result]:
        raise NotImplementedError

    def _kept(self, doc: Doc, sentences: list[DocSentence]) -> Sequence[Sequence[Kept]]:
        """For each sentence, the spans that its tree must respect."""
        return [()] * len(sentences)

    def _whole_spans(self, doc: Doc) -> Iterable[Span]:
        """The spans in which no sentence may begin."""
        return ()

    def load(self) -> Source:
        """Make the parser or chunker ready, from what the pipeline saved or else from the settings."""
        if self._source is not None and self._worker is not None:
            return self._source
        if self._source is None:
            source, parser = Source.open(*self._setting, self._options())
        else:
            source = self._source
            parser = source.build(self._options())
        self._check(parser)
        self._source = source
        self._worker = parser
        return source

    def await_saved(self, config: Callable[[], dict[str, object]]) -> None:
        """The settings come from a config, in whose text spaCy doubles each $ and never halves it."""
        self._config = config
        self._setting = self._setting[0], self._setting[1].replace("$$", "$")

    def _check_language(self, language: str | None, what: str) -> None:
        if language and self._language not in (language, "xx"):
            message = f"{self.name} uses {what} for {language!r} in a pipeline for {self._language!r}"
            warnings.warn(f"{message}; expect poor results", NLPParsersWarning, stacklevel=2)

    def _with_tags(self, queries: list[Query]) -> list[Query]:
        """The language's bundled model supplies any tags that the pipeline has not."""
        if not any(isinstance(token, str) for query in queries for token in query.tokens):
            return queries
        if self._match == "pos":
            raise InputError(f'{self.name} has match="pos", so a component before it must set token.pos_')
        source = self.load()
        rules = source.data.decode(errors="replace") if source.kind in ("rules", "grammar") else ""
        model = tagger_for(default_model(self._language), rules)
        self._check_language(model, "a tagger")
        return list(map(Query, with_tags([query.tokens for query in queries], model)))

    def __call__(self, doc: Doc) -> Doc:
        self.set_annotations([doc], self.predict([doc]))
        return doc

    def pipe(self, stream: Iterable[Doc], *, batch_size: int = 128) -> Iterator[Doc]:
        self.load()
        for docs in batches(stream, batch_size):
            try:
                with collector_paused():
                    self.set_annotations(docs, self.predict(docs))
            except Exception:  # one at a time, so that the error handler gets only the Docs at fault
                yield from super().pipe(docs)
            else:
                yield from docs

    def predict(self, docs: Sequence[Doc]) -> list[Prediction]:
        """Analyse the sentences of all the Docs together, and change nothing."""
        self.load()
        split = [_split(doc, self._whole_spans(doc)) for doc in docs]
        route = route_for(self._routed(), Wishes(explain=False))
        tasks = (
            task
            for doc, (_, sentences) in zip(docs, split, strict=True)
            for task in self._tasks(doc, sentences)
        )
        results = (result for group in batches(tasks, _GROUP) for result in self._analyze(route, group))
        return [
            Prediction(starts, sentences, list(islice(results, len(sentences))))
            for starts, sentences in split
        ]

    def _tasks(self, doc: Doc, sentences: list[DocSentence]) -> Iterator[Task]:
        keys = doc.to_array("POS" if self._match == "pos" else "TAG").tolist()
        names = {key: doc.vocab.strings[key] for key in set(keys)}
        for sentence, keep in zip(sentences, self._kept(doc, sentences), strict=True):
            tagged = zip(sentence.words, (names[keys[index]] for index in sentence.indices), strict=True)
            yield Task(sentence, Query([(word, tag) if tag else word for word, tag in tagged], keep))

    def set_annotations(self, docs: Sequence[Doc], predictions: Sequence[Prediction]) -> None:
        for doc, prediction in zip(docs, predictions, strict=True):
            self._annotate(doc, prediction)

    def _annotate(self, doc: Doc, prediction: Prediction) -> None:
        starts, sentences, results = prediction
        if starts is not None:  # setting is_sent_start token by token takes quadratic time
            flags = np.full(len(doc), -1, np.int64)
            flags[starts] = 1
            doc.from_array("SENT_START", flags.astype(np.uint64))
        pairs = list(zip(sentences, results, strict=True))
        if self._match != "pos":
            _fill_tags(
                doc,
                {i: tag for one, result in pairs for i, tag in zip(one.indices, result.tags, strict=False)},
            )
        chunks = [sentence.span(doc, *chunk) for sentence, result in pairs for chunk in result.chunks]
        span_groups.store(doc, self._keys[0], chunks)
        records.store(
            doc, records.CHUNKS, sentences, [tuple(map(tuple, result.chunks)) for result in results]
        )

    def score(self, examples: Iterable[Example], **_: object) -> dict[str, object]:
        """Precision, recall and F of each span group, over the examples whose reference has that group."""
        examples = list(examples)
        scores: dict[str, object] = {}
        for key in self._keys:
            scores |= Scorer.score_spans(
                examples,
                f"spans_{key}",
                getter=lambda doc, _, key=key: doc.spans.get(key, []),
                has_annotation=lambda doc, key=key: key in doc.spans,
                allow_overlap=True,
            )
        return scores

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return self.load().to_bytes(self._setting)

    def from_bytes(self, data: bytes, *, exclude: Iterable[str] = ()) -> Self:
        return self._restore(ModelFile.from_bytes(data))

    def to_disk(self, path: StrPath, *, exclude: Iterable[str] = ()) -> None:
        Path(path).mkdir(parents=True, exist_ok=True)
        with write_binary(Path(path, FILE_NAME)) as stream:
            stream.write(self.to_bytes())

    def from_disk(self, path: StrPath, *, exclude: Iterable[str] = ()) -> Self:
        file = ModelFile.read(Path(path, FILE_NAME))
        if "setting" not in file.contents.meta and (config := Path(path).parent / "config.cfg").is_file():
            # The first release did not save the setting here, but the pipeline's config has it.
            saved = load_config(config).get("components", {}).get(self.name, {})
            given = [(kind, re.sub(r"\$+", "$", saved[kind])) for kind in _KINDS if saved.get(kind)]
            file.contents.meta["setting"] = given[0] if given else self.DEFAULT
        return self._restore(file)

    def _restore(self, file: ModelFile) -> Self:
        """Take what was saved, unless the pipeline is being loaded with another model, grammar or rules."""
        source = Source.from_file(file)
        saved = file.contents.meta.get("setting", self._setting)
        # A pipeline keeps the default that it was saved with, also if its language has since got a model.
        keeps_default = self._is_default and tuple(saved) == self.DEFAULT
        if self._config and not keeps_default and _plain(saved) != _plain(self._setting):
            self._source = None
        else:
            self._source = source
            if self._config:
                self._setting = saved[0], saved[1]
        self._worker = None
        kind, value = self._setting
        if self._config and self._config().get(kind):
            self._config()[kind] = value
        self._config = None
        self.load()
        return self

    def _settings(self) -> dict[str, object]:
        """The arguments that make this component."""
        given: dict[str, object] = {
            "name": self.name,
            "language": self._language,
            "chunks_key": self._keys[0],
        }
        return given | {"match": self._match, "model": None, self._setting[0]: self._setting[1]}

    def __reduce__(self) -> tuple[object, ...]:
        return component_from_bytes, (self.FACTORY, self.to_bytes(), self._settings())


def _plain(setting: Sequence[str]) -> list[str]:
    """What no config can spoil. Before version 1, confection also overwrites the character after a $."""
    return [re.sub(r"(?s)\$+.?\x01*", "$", part) for part in setting]


def _unpickle(kind: type[Component], state: dict[str, Any]) -> Component:
    """What the first release's pickles call. They lack the name."""
    extensions.register(kind.ATTRIBUTES, state["_keys"])
    component = kind.__new__(kind)
    component.name = kind.FACTORY
    component.__dict__.update(state)
    return component


def _split(doc: Doc, whole_spans: Iterable[Span]) -> tuple[list[int] | None, list[DocSentence]]:
    """The sentence starts, if they have to be set, and the sentences that have words."""
    flags = doc.to_array("SENT_START").astype(np.int64)
    known = flags.all() or (flags[1:] == 1).any() or doc.has_annotation("DEP") or "sents" in doc.user_hooks
    whole = records.words_of(doc)
    if known:
        starts = [sentence.start for sentence in doc.sents]
    else:
        offsets = [(start, start + len(word)) for start, word in zip(whole.offsets, whole.words, strict=True)]
        found = (whole.indices[word] for word in sentence_starts(doc.text, offsets, doc.lang_ or DEFAULT)[1:])
        inside = {index for span in whole_spans for index in range(span.start + 1, span.end)}
        guessed = [start for start in found if not flags[start] and start not in inside]
        starts = [0, *guessed]
    cuts = dict.fromkeys([0, *map(whole.position, starts), len(whole.words)])
    return None if known else starts, [records.part_of(whole, start, end) for start, end in pairwise(cuts)]


def _fill_tags(doc: Doc, tags: dict[int, str | None]) -> None:
    if any(tags.values()):
        for token in doc:
            if not token.tag and (tag := "_SP" if token.is_space else tags.get(token.i)):
                token.tag_ = tag
