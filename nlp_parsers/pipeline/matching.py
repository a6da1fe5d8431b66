"""A tree pattern's matches in a parsed Doc, as Spans."""

from collections.abc import Iterator

from nltk import Tree
from spacy.tokens import Doc, Span

from nlp_parsers.errors import InputError
from nlp_parsers.pipeline import records
from nlp_parsers.pipeline.extensions import sentence_trees
from nlp_parsers.pipeline.parses import Constituents, Parse
from nlp_parsers.pipeline.records import DocSentence
from nlp_parsers.treebank.nodes import category
from nlp_parsers.treebank.patterns.functions import FunctionTags
from nlp_parsers.treebank.patterns.pattern import TreeMatch, TreePattern


class MatchSpan(Span):
    """A matching node. `named` holds the pattern's named nodes as Spans, and `match["verb"]` is one."""

    named: dict[str, Span]
    variables: dict[str, str | None]
    _names: list[str]

    @property
    def node(self) -> Span:
        return self

    def __getitem__(self, key: int | slice | str) -> object:
        return self.named[key] if isinstance(key, str) else super().__getitem__(key)

    def to_dict(self) -> dict[str, object]:
        """A row for a table: the label, text and offsets in characters, also of each named node."""
        row: dict[str, object] = {
            "label": self.label_,
            "text": self.text,
            "start": self.start_char,
            "end": self.end_char,
        }
        for name in self._names:
            span = self.named.get(name)
            values = (None,) * 3 if span is None else (span.text, span.start_char, span.end_char)
            column = f"{name}_node" if name in row else name
            row |= dict(zip((column, f"{name}_start", f"{name}_end"), values, strict=True))
        return row


def _whole(parsed: object) -> Span:
    if not isinstance(parsed, Doc | Span):
        kind = type(parsed).__name__
        raise InputError(f"a pattern is called on a parsed Doc or Span, or on a tree, but this is a {kind}")
    return parsed[:]


def doc_trees(parsed: object) -> Iterator[Tree | None]:
    """The tree of each sentence that a Doc or a Span has a word of."""
    whole = _whole(parsed)
    return (tree for _, tree in sentence_trees(whole.doc, whole.start, whole.end))


def _with_functions(doc: Doc, sentence: DocSentence) -> Tree | None:
    """A sentence's tree with the function tags that were kept aside for patterns, if there are any."""
    if not records.has_record(doc, records.FUNCTIONS, sentence):
        return None
    kept = records.sentence_at(doc, records.FUNCTIONS, sentence.indices[0], sentence.indices[-1]).annotation
    tagged: dict[tuple[int, int, str], list[str]] = {}
    for start, end, label in kept:
        tagged.setdefault((start, end, category(label)), []).append(label)
    parse = Parse(*sentence.annotation)
    spans = [
        (
            start,
            end,
            tuple((tagged.get((start, end, label)) or [label]).pop(0) for label in labels),
            confidence,
        )
        for start, end, labels, confidence in parse.spans
    ]
    return Constituents(parse._replace(spans=spans), sentence.words).sentence_tree()


def match_spans(pattern: TreePattern, parsed: object, namings: bool, repeats: bool) -> Iterator[MatchSpan]:
    """A pattern sees whole sentences, also where a Span is only part of one."""
    whole = _whole(parsed)
    doc = whole.doc

    def as_span(match: TreeMatch, sentence: DocSentence, hidden: FunctionTags | None) -> MatchSpan:
        start, end = match.span
        label = hidden.removed(match.label) if hidden else match.label
        span = MatchSpan(doc, sentence.indices[start], sentence.indices[end - 1] + 1, label)
        span.named = {name: as_span(match[name], sentence, hidden) for name in match.named}
        span.variables = match.variables
        span._names = pattern.names
        return span

    for sentence, tree in sentence_trees(doc, whole.start, whole.end):
        if tree is None:
            continue
        searcher = pattern._in_language(records.language_at(doc, sentence))
        tagged = _with_functions(doc, sentence) if searcher.uses_function_tags else None
        searcher = searcher.ignoring_function_tags if tagged else searcher
        for match in searcher.finditer(tagged or tree, namings=namings, repeats=repeats):
            span = as_span(match, sentence, searcher._functions if tagged else None)
            if whole.start <= span.start and span.end <= whole.end:
                yield span
