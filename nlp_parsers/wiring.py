"""Fill the slots in `hooks.py`. Each function imports what it needs only when it is called."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

from nlp_parsers import hooks


@hooks.picture.filled_by
def _picture(item: object) -> str:
    from nlp_parsers.display.notebook import show

    return show(item).html


@hooks.match_spans.filled_by
def _match_spans(pattern: object, parsed: object, namings: bool, repeats: bool) -> Iterator[object]:
    from nlp_parsers.pipeline.matching import match_spans
    from nlp_parsers.treebank.patterns.pattern import TreePattern

    assert isinstance(pattern, TreePattern)
    return match_spans(pattern, parsed, namings, repeats)


@hooks.doc_trees.filled_by
def _doc_trees(parsed: object) -> Iterable[object]:
    from nlp_parsers.pipeline.matching import doc_trees

    return doc_trees(parsed)


@hooks.conll_tokens.filled_by
def _conll_tokens(lines: Iterable[str], source: str) -> Iterator[Sequence[object]]:
    from nlp_parsers.chunking.conll import parse_conll

    return (tokens for tokens, _ in parse_conll(lines, source, 0))


@hooks.tag_words.filled_by
def _tag_words(sentences: Sequence[Sequence[str]], model: str) -> list[Sequence[str]]:
    from nlp_parsers.models.loading import shared_model

    return [analysis.tags for analysis in shared_model(model).analyze(sentences)]


@hooks.expected_counts.filled_by
def _expected_counts(
    grammar: object, sentences: Sequence[Sequence[Hashable]]
) -> tuple[list[float], list[float]]:
    from nlp_parsers.parsers.cky.counting import expected_counts

    return expected_counts(grammar, sentences)
