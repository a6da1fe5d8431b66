"""A tree pattern's matches in a parsed Doc, as Spans."""

from spacy.tokens import Doc, Span

from nlp_parsers.errors import InputError
from nlp_parsers.pipeline.extensions import sentence_trees
from nlp_parsers.treebank.patterns.pattern import TreePattern


def match_spans(pattern: TreePattern, parsed: object) -> list[Span]:
    """A pattern sees whole sentences, also where a Span is only part of one."""
    if not isinstance(parsed, Doc | Span):
        kind = type(parsed).__name__
        raise InputError(f"a pattern is called on a parsed Doc or Span, or on a tree, but this is a {kind}")
    whole = parsed[:]
    spans = [
        sentence.span(whole.doc, *match.span, match.label)
        for sentence, tree in sentence_trees(whole.doc, whole.start, whole.end)
        if tree is not None
        for match in pattern.finditer(tree, namings=False)
    ]
    return [span for span in spans if whole.start <= span.start and span.end <= whole.end]
