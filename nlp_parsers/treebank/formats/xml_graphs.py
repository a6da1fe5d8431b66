"""TIGER-XML and Alpino XML. Each sentence is parsed apart, so that a bad one costs only itself."""

import re
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from defusedxml import ElementTree
from nltk import Tree

from nlp_parsers.errors import LimitError, TreebankError
from nlp_parsers.treebank.formats.bracket_files import MAX_TREE_CHARACTERS
from nlp_parsers.treebank.formats.crossing import Vertex, untangle
from nlp_parsers.treebank.nodes import TOP

_BOUNDARY = re.compile(r"<!--|-->|<(?:s|alpino_ds)(?=[\s>]|$)|</(?:s|alpino_ds)\s*>")
_BARE_AMPERSAND = re.compile(r"&(?!#?\w+;)")


def blocks(lines: Iterable[str], source: str) -> Iterator[tuple[int, str]]:
    """Each sentence's first line number and its XML."""
    parts: list[str] = []
    start = size = 0
    in_comment = False
    for number, line in enumerate(lines, 1):
        done = 0
        for mark in _BOUNDARY.finditer(line):
            if in_comment or mark[0] in ("<!--", "-->"):
                in_comment = mark[0] != "-->"
                continue
            closes = mark[0].startswith("</")
            cut = mark.end() if closes else mark.start()
            if start:
                yield start, "\n".join([*parts, line[done:cut]])
            parts = []
            start = 0 if closes else number
            size = 0
            done = cut
        if start:
            parts.append(line[done:])
            if (size := size + len(line)) > MAX_TREE_CHARACTERS:
                raise LimitError(f"a tree is longer than {MAX_TREE_CHARACTERS:,} characters", source, start)
    if start:
        yield start, "\n".join(parts)


def parse_sentence(text: str, source: str, start: int) -> Tree:
    try:
        element = ElementTree.fromstring(_BARE_AMPERSAND.sub("&amp;", text))
        return _tiger(element) if element.tag == "s" else _alpino(element)
    except ElementTree.ParseError as error:
        cause = f"this sentence is not well-formed XML: {str(error).partition(':')[0]}"
        raise TreebankError(cause, source, start + error.position[0] - 1) from None
    except TreebankError as error:
        raise TreebankError(error.cause, source, start) from None


def _value(element: Element, *names: str) -> str:
    for name in names:
        if value := element.get(name):
            return value
    raise TreebankError(f"a <{element.tag}> of this sentence has no {names[0]}")


def _tiger(sentence: Element) -> Tree:
    words = [
        (t, Vertex(_value(t, "pos", "pt", "tag"), _value(t, "word", "form"))) for t in sentence.iter("t")
    ]
    phrases = [(nt, Vertex(_value(nt, "cat"))) for nt in sentence.iter("nt")]
    by_id = {_value(element, "id"): vertex for element, vertex in words + phrases}
    if len(by_id) < len(words) + len(phrases):
        raise TreebankError("two nodes of this sentence have the same id")
    for element, phrase in phrases:
        for edge in element.findall("edge"):
            name = _value(edge, "idref")
            if name not in by_id or by_id[name].parent:
                raise TreebankError(f"the node {name} {'has two parents' if name in by_id else 'is missing'}")
            if phrase.label != "VROOT":
                by_id[name].parent = phrase
                by_id[name].edge = edge.get("label", "")
    return untangle([word for _, word in words], [phrase for _, phrase in phrases], "VROOT")


def _alpino(sentence: Element) -> Tree:
    """A node that only repeats another's index has no words, and is left out."""
    words: list[tuple[int, Vertex]] = []
    phrases: list[Vertex] = []
    stack: list[tuple[Element, Vertex | None]] = [(node, None) for node in sentence.findall("node")]
    while stack:
        node, parent = stack.pop()
        if node.get("word"):
            if not re.fullmatch("[0-9]{1,9}", begin := _value(node, "begin")):
                raise TreebankError(f"a word begins at {begin!r:.20}, which is not a number")
            word = Vertex(_value(node, "pos", "pt"), node.get("word"), node.get("rel", ""), parent)
            words.append((int(begin), word))
        elif children := node.findall("node"):
            if _value(node, "cat") != "top":
                phrases.append(parent := Vertex(_value(node, "cat"), None, node.get("rel", ""), parent))
            stack += [(child, parent) for child in children]
    return untangle([word for _, word in sorted(words, key=lambda pair: pair[0])], phrases, TOP)
