"""Derive chunks from a parse tree, in the way that its language's profile says.

A profile may name the method "conll2000", which is in penn.py, or give a table. By a table, a word belongs
to the lowest phrase above it that does not join its parent. That phrase's type, if it has one, is the type
of the chunk, and neighbouring words of the same phrase are one chunk.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby

from nltk import ChunkParserI, ParserI, Tree

from nlp_parsers.batching import batches
from nlp_parsers.chunking.base import Chunkable, Chunker
from nlp_parsers.chunking.penn import penn_chunks
from nlp_parsers.chunking.spans import ROOT, Span, chunks_to_spans, spans_to_chunks
from nlp_parsers.errors import InputError
from nlp_parsers.languages import DEFAULT, Language, Profile, load_profile, profile_of
from nlp_parsers.route import Answer, Query, Route, route_for
from nlp_parsers.treebank import HeadRules, normalize
from nlp_parsers.treebank.nodes import category, is_preterminal


def tree_to_chunks(tree: Tree, *, rules: HeadRules | None = None, language: Language = DEFAULT) -> Tree:
    """The chunk tree of a parse. `rules` replaces Collins's head rules, by which English chunks are found.

    >>> parse = "(S (NP (NP (NNP Ann) (POS 's)) (NN flight)) (VP (VBZ has) (VP (VBN left) (NP (NNP Oslo)))))"
    >>> print(tree_to_chunks(Tree.fromstring(parse)))
    (S (NP Ann/NNP) (NP 's/POS flight/NN) (VP has/VBZ left/VBN) (NP Oslo/NNP))
    """
    profile = load_profile(language)
    require_chunks(profile)
    return spans_to_chunks(*_chunks(normalize(tree), profile, rules))


def chunks_of(answer: Answer, route: Route) -> list[Span]:
    """The chunks in a chunker's answer, or those of a parser's tree, if its profile knows how."""
    if answer.tree is None:
        return []
    if isinstance(route.parser, ChunkParserI):
        return chunks_to_spans(answer.tree)
    return chunk_spans(answer.tree, route.profile)


def chunk_spans(tree: Tree, profile: Profile) -> list[Span]:
    """The chunks of a parser's own tree, which needs no normalising and must lose no word."""
    return _chunks(tree, profile, None)[1]


def require_chunks(profile: Profile) -> None:
    if not profile.chunks:
        raise InputError(
            "it is not known which phrases of this treebank are chunks; train the model with a --language "
            "whose profile says so, or use chunk rules or a trained chunker"
        )


def _chunks(
    tree: Tree, profile: Profile, rules: HeadRules | None
) -> tuple[list[tuple[str, str]], list[Span]]:
    if profile.chunks.get("method") == "conll2000":
        return penn_chunks(tree, rules)
    tokens, owners = _owners(tree, profile)
    spans = []
    for owner, group in groupby(range(len(tokens)), owners.__getitem__):
        words = [position for position in group if tokens[position][1] not in profile.punctuation]
        if owner and words:
            spans.append(Span(words[0], words[-1] + 1, owner[1]))
    return tokens, spans


def _owners(tree: Tree, profile: Profile) -> tuple[list[tuple[str, str]], list[tuple[int, str] | None]]:
    """The tagged words, and for each the identity and the type of the phrase whose chunk it is in."""
    types = profile.chunks.get("types", {})
    joining = profile.chunks.get("joining", "").split()
    tokens = []
    owners = []
    stack: list[tuple[Tree, tuple[int, str] | None]] = [(tree, None)]
    while stack:
        node, owner = stack.pop()
        if is_preterminal(node):
            tokens.append((node[0], node.label()))
            owners.append(owner)
            continue
        label = category(node.label())
        if not (owner and label in joining):
            owner = (id(node), types[label]) if label in types else None
        # A grammar may put a word straight under a phrase, whose label then serves as its tag.
        stack += [(each if isinstance(each, Tree) else Tree(label, [each]), owner) for each in reversed(node)]
    return tokens, owners


class ParserChunker(Chunker):
    """Chunks by parsing and then `tree_to_chunks`. A sentence with no parse gets no chunks."""

    def __init__(self, parser: ParserI) -> None:
        self.parser = parser
        require_chunks(self.profile)

    @property
    def profile(self) -> Profile:
        return profile_of(self.parser)

    def _arguments(self) -> dict[str, object]:
        return {"parser": self.parser}

    def parse(self, tokens: Chunkable) -> Tree:
        """The chunk tree of words, or of `(word, tag)` pairs if the parser takes those."""
        return next(self.parse_sents([tokens]))

    def parse_sents(self, sents: Iterable[Chunkable]) -> Iterator[Tree]:
        for batch in batches(sents):
            if any(isinstance(sentence, str) for sentence in batch):
                raise InputError("a sentence is a list of words or of (word, tag) pairs, not one string")
            sentences = [list(sentence) for sentence in batch]
            answers = iter(route_for(self.parser)([Query(tokens) for tokens in sentences if tokens]))
            for tokens in sentences:
                answer = next(answers) if tokens else Answer([])
                if answer.error:
                    raise answer.error
                if answer.tree is None:
                    yield Tree(ROOT, tokens)
                else:
                    yield tree_to_chunks(answer.tree, language=self.profile)
