"""Get chunked sentences from whatever holds them: corpus readers, files, chunk trees or parse trees."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from nltk import Tree

from nlp_parsers.chunking.brackets import brackets_to_chunks
from nlp_parsers.chunking.conll import SAMPLE_LINES, detect_layout, parse_conll
from nlp_parsers.chunking.from_trees import tree_to_chunks
from nlp_parsers.errors import InputError, TreebankError
from nlp_parsers.storage.files import StrPath, expand_paths, read_lines, source_name
from nlp_parsers.treebank import read_trees
from nlp_parsers.treebank.formats.corpora import corpus_trees
from nlp_parsers.treebank.nodes import WRAPPERS, is_preterminal, subtrees

_CHUNK_BRACKET = re.compile(r"(^|[\s\]])\[([^\s\[\]]+ |\s[^\s/]+/)")


class _EveryType:
    def __contains__(self, label: object) -> bool:
        return True


def chunked_sentences(source: Any, *, encoding: str | None = None) -> Iterator[Tree]:
    """The chunk trees of a corpus reader, of files, or of an iterable of trees.

    Files may hold CoNLL columns, chunks in brackets (a sentence a line), or a treebank. Parse trees go
    through `tree_to_chunks`. A CoNLL corpus reader gives all types of chunk, not only its default ones.
    """
    if isinstance(source, str | os.PathLike | Tree):
        source = [source]
    elif hasattr(source, "iob_sents"):
        source = source.chunked_sents(chunk_types=_EveryType())
    elif hasattr(source, "chunked_sents"):
        source = source.chunked_sents()
    elif hasattr(source, "parsed_sents"):
        source = corpus_trees(source)
    if not isinstance(source, Iterable) and not hasattr(source, "__getitem__"):
        raise InputError(f"expected a corpus reader, files or trees, not {type(source).__name__}")
    for item in source:
        if isinstance(item, Tree):
            tree = tree_to_chunks(item) if _is_parse(item) else item
            if tree or not item:  # a treebank's tree may be nothing but markup
                yield tree
        elif isinstance(item, str | os.PathLike):
            for file in expand_paths(item):
                yield from _read(file, encoding)
        else:
            advice = "tags_to_chunks makes one from tokens and tags"
            raise InputError(f"expected a chunk tree, not {item!r:.60}; {advice}")


def _is_parse(tree: Tree) -> bool:
    """Whether each word has a node to itself, under a phrase or a wrapper: chunk trees have no tag nodes."""
    nodes = list(subtrees(tree))
    if not all(is_preterminal(node) or all(isinstance(child, Tree) for child in node) for node in nodes):
        return False
    return tree.label() in WRAPPERS or len(nodes) > len(tree) + 1


def _read(file: str, encoding: str | None) -> Iterator[Tree]:
    lines = read_lines(file, encoding)
    sample = list(islice(lines, SAMPLE_LINES))
    kind = _kind(sample)
    source = source_name(file)
    if kind == "brackets":
        yield from _bracket_lines(chain(sample, lines), source)
    elif kind == "treebank" and file != "-":
        for tree in read_trees(file, encoding=encoding):
            if (chunks := tree_to_chunks(tree)) or not tree:
                yield chunks
    elif kind == "treebank":
        raise InputError("to get chunks from a treebank, name its file", source)
    else:
        yield from (trees[0] for _, trees in parse_conll(chain(sample, lines), source))


def _bracket_lines(lines: Iterable[str], source: str) -> Iterator[Tree]:
    for number, line in enumerate(lines, 1):
        if line.strip() and (not line.startswith("#") or _CHUNK_BRACKET.search(line)):
            try:
                yield brackets_to_chunks(line)
            except InputError as error:
                raise TreebankError(error.cause, source, number, error.column) from None


def _kind(sample: list[str]) -> str | None:
    if detect_layout(sample).chunks:
        return "conll"
    for line in sample:
        if re.match(r"\s*(\(\s*\(|\([^\s()]+(\s*\(|\s*$)|\(\s*$|\{\s*\"|#\s*constituency)", line):
            return "treebank"
        if _CHUNK_BRACKET.search(line):
            try:
                return "treebank" if _is_parse(brackets_to_chunks(line, tags=False)) else "brackets"
            except InputError:  # a tree in square brackets may go on over several lines
                return "treebank" if re.match(r"\s*\[\S+\s*\[", line) else "brackets"
    return None


def looks_chunked(path: StrPath | Iterable[StrPath], encoding: str | None = None) -> bool:
    """Whether the first of some files holds chunks and not parse trees. Standard input is left unread."""
    files = [file for file in expand_paths(path) if file != "-" and os.path.isfile(file)]
    return bool(files) and _kind(list(islice(read_lines(files[0], encoding), SAMPLE_LINES))) in (
        "conll",
        "brackets",
    )
