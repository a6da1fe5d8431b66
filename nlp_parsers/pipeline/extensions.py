"""The `._.` attributes. Each is a getter that reads the Doc's records, so none of them needs a model."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from nltk import Tree
from spacy.tokens import Doc, Span, Token

from nlp_parsers.chunking.schemes import spans_to_tags
from nlp_parsers.errors import NLPParsersError
from nlp_parsers.pipeline import AnnotationError, NonConstituentException
from nlp_parsers.pipeline.parses import Constituents, Node, Parse
from nlp_parsers.pipeline.records import CHUNKS, TREES, DocSentence, head_rules_at, sentence_at
from nlp_parsers.pipeline.span_groups import follow_retokenizing
from nlp_parsers.treebank import format_tree, head_child
from nlp_parsers.treebank.nodes import tagged_words


class _Found(NamedTuple):
    doc: Doc
    sentence: DocSentence
    constituents: Constituents
    node: Node

    def span(self, node: Node) -> Span:
        if not self.sentence.stands(self.doc, [node.start, node.end - 1]):
            raise AnnotationError("this sentence was retokenized after it was parsed; parse the Doc again")
        return self.sentence.span(self.doc, node.start, node.end, node.labels[0] if node.labels else "")


class _Unparsed(NonConstituentException):
    pass


def _constituents(sentence: DocSentence) -> Constituents | None:
    if sentence.derived is None and sentence.annotation is not None:
        sentence.derived = Constituents(Parse(*sentence.annotation), sentence.words)
    return sentence.derived


def _find(item: Span | Token, every_word: bool = False) -> _Found | None:
    """The constituent that has these words, or None for nothing but white space.

    Its first and last words are checked against the Doc, or on request all of them.
    """
    doc = item.doc
    first, last = (item.i, item.i) if isinstance(item, Token) else (item.start, item.end - 1)
    if first > last:
        raise NonConstituentException("an empty span is not a constituent")
    while first <= last and doc[first].is_space:
        first += 1
    while first <= last and doc[last].is_space:
        last -= 1
    if first > last:
        return None
    sentence = sentence_at(doc, TREES, first, last if every_word else None)
    if sentence_at(doc, TREES, last).record is not sentence.record:
        raise NonConstituentException(f"{item.text!r:.80} is not a constituent: it is in several sentences")
    constituents = _constituents(sentence)
    if constituents is None:
        raise _Unparsed(f"{item.text!r:.80} is not a constituent: its sentence has no parse")
    node = constituents.nodes.get((sentence.position(first), sentence.position(last) + 1))
    if node is None:
        raise NonConstituentException(f"{item.text!r:.80} is not a constituent")
    return _Found(doc, sentence, constituents, node)


def labels(item: Span | Token) -> tuple[str, ...]:
    found = _find(item)
    return found.node.labels if found else ()


def parse_string(item: Span | Token) -> str:
    found = _find(item, every_word=True)
    # Writing the pieces under a stand-in label escapes bare words too.
    return format_tree(Tree("X", found.constituents.pieces(found.node)))[3:-1] if found else ""


def parent(item: Span | Token) -> Span | None:
    found = _find(item)
    return found.span(found.node.parent) if found and found.node.parent else None


def children(span: Span) -> Iterator[Span]:
    found = _find(span)
    return iter([found.span(child) for child in found.node.children] if found else [])


def constituents(span: Span) -> Iterator[Span]:
    found = _find(span)
    if found is None:
        return iter([])
    return (span if node is found.node else found.span(node) for node in found.node.preorder())


def confidence(span: Span) -> float | None:
    found = _find(span)
    return found.node.confidence if found else None


def tree(span: Span) -> Tree | None:
    try:
        found = _find(span, every_word=True)
    except _Unparsed:
        return None
    return _tree(span, found) if found else None


def _tree(span: Span, found: _Found) -> Tree:
    node = found.node
    if node.parent is None and span.label_ not in node.labels:
        return found.constituents.sentence_tree()
    (top,) = found.constituents.pieces(node)
    for _ in range(node.labels.index(span.label_) if span.label_ in node.labels else 0):
        top = top[0]
    return top if isinstance(top, Tree) else Tree("", [top])


def head(span: Span) -> Token | None:
    found = _find(span, every_word=True)
    if found is None:
        return None
    node = _tree(span, found)
    position = found.node.start
    rules = head_rules_at(span.doc, found.sentence)
    while isinstance(node, Tree):
        place = head_child(node, rules=rules)
        position += sum(len(tagged_words(child)) if isinstance(child, Tree) else 1 for child in node[:place])
        node = node[place]
    return span.doc[found.sentence.indices[position]]


def trees(doc: Doc) -> list[Tree | None]:
    return [tree for _, tree in sentence_trees(doc, 0, len(doc))]


def sentence_trees(doc: Doc, index: int, end: int) -> Iterator[tuple[DocSentence, Tree | None]]:
    """Each sentence that has a token from `index` up to `end`, with its tree."""
    while index < end:
        if not doc[index].is_space:
            last = sentence_at(doc, TREES, index).indices[-1]
            sentence = sentence_at(doc, TREES, index, last)
            parse = _constituents(sentence)
            yield sentence, parse.sentence_tree() if parse else None
            index = sentence.indices[-1]
        index += 1


def chunk_iob(token: Token) -> str:
    doc = token.doc
    index = token.i
    while index < len(doc) and doc[index].is_space:
        index += 1
    if index == len(doc):
        return "O"
    sentence = sentence_at(doc, CHUNKS, index)
    if sentence.derived is None:
        sentence.derived = spans_to_tags(sentence.annotation, len(sentence.words))
    tag = sentence.derived[sentence.position(index)]
    # White space is inside a chunk only if the next word continues one.
    return tag if index == token.i or tag[0] == "I" else "O"


Attributes = Mapping[tuple[type[Doc | Span | Token], str], Callable[..., object]]

CHUNK_ATTRIBUTES = {(Token, "chunk_iob"): chunk_iob}
TREE_ATTRIBUTES: dict[tuple[type[Doc | Span | Token], str], Callable[..., object]] = {
    (Doc, "trees"): trees,
    **{(Span, getter.__name__): getter for getter in (tree, head, confidence, constituents, children)},
    **{
        (owner, getter.__name__): getter
        for owner in (Span, Token)
        for getter in (labels, parse_string, parent)
    },
}


def register(attributes: Attributes, keys: Iterable[str] = ()) -> None:
    """Define the attributes, or none if another package holds one of the names. `keys` are of span groups."""
    for owner, name in attributes:
        if owner.has_extension(name):
            _, method, getter, _ = owner.get_extension(name)
            home = getattr(getter or method, "__module__", None)
            if home != __name__:
                holder = (
                    f"the package {home.partition('.')[0]}" if home and home != "__main__" else "other code"
                )
                raise NLPParsersError(
                    f"{owner.__name__}._.{name} is already defined by {holder}, and nlp_parsers needs it. "
                    f'Do not load both, or first call {owner.__name__}.remove_extension("{name}")'
                )
    for (owner, name), getter in attributes.items():
        owner.set_extension(name, getter=getter, force=True)
    follow_retokenizing(keys)
