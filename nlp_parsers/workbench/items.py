"""The sentences of the page's text. It has them split once, and then asks for a few at a time."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

from nltk import Tree

from nlp_parsers.corpus.searching import TreeRecord, tree_sentence
from nlp_parsers.route import Route
from nlp_parsers.text.documents import Record, Sentence
from nlp_parsers.treebank import format_tree
from nlp_parsers.treebank.formats.brackets import parse_brackets
from nlp_parsers.treebank.formats.detection import detect
from nlp_parsers.treebank.formats.reading import TreeReader
from nlp_parsers.workbench.correcting import Correction
from nlp_parsers.workbench.requests import RequestError, whole_text

_MOST_ITEMS = 100  # in one request


@dataclass
class Item:
    """A sentence, with the tree that the text gave for it or that the user has made, if any."""

    sentence: Sentence
    correction: Correction = field(default_factory=Correction)

    @classmethod
    def of_tree(cls, tree: Tree) -> Self:
        return cls(tree_sentence(TreeRecord("text"), tree), Correction(tree, is_own=True))

    def to_json(self) -> dict[str, object]:
        sentence = self.sentence
        offsets = [(start - sentence.start, end - sentence.start) for start, end in sentence.offsets]
        given = None if self.correction.tree is None else format_tree(self.correction.tree)
        return {"text": sentence.text, "tokens": sentence.tokens, "offsets": offsets, "given": given}


def read_items(data: list | None) -> list[Item]:
    """What `to_json` gave, perhaps with a `correction`."""
    try:
        if len(data or ()) > _MOST_ITEMS:
            raise ValueError(f"there are more than {_MOST_ITEMS}")
        return [_item(**each) for each in json.loads(whole_text(json.dumps(data or [], ensure_ascii=False)))]
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise RequestError.of(
            f"the sentences are not as /api/split gives them ({error})", "sentences"
        ) from None


def _item(
    text: str, tokens: list[str], offsets: list[list[int]], given: str | None, correction: dict | None = None
) -> Item:
    if not all(isinstance(each, str) for each in (text, *tokens)) or len(tokens) != len(offsets):
        raise ValueError("each token is a string, and has an offset")
    if correction:
        item = Correction.from_json(correction)
    else:
        item = Correction(parse_brackets(given)[0], is_own=True) if given else Correction()
    if item.tree is not None and item.tree.leaves() != tokens:
        return Item(Item.of_tree(item.tree).sentence, item)
    places = [(int(start), int(end)) for start, end in offsets]
    return Item(Sentence(Record("text", text), 1, tokens, places, 0, len(text)), item)


def split_lines(text: str, route: Route) -> list[Item]:
    """For a grammar, each line is a sentence."""
    splitter = route.splitter()
    lines = [line for line in re.finditer(r"[^\r\n]+", text) if line[0].strip()]
    records = [Record("text", line[0], running=False, start=line.start()) for line in lines]
    return [Item(sentence) for record in records for sentence in splitter.sentences(record)]


def split_text(text: str, route: Route) -> list[Item]:
    """For a model, the text is running text, or else a treebank in any format that `read_trees` knows."""
    if _holds_trees(text):
        return [Item.of_tree(tree) for tree in TreeReader(["text"], lambda _: _lines(text)) if tree]
    return [Item(each) for each in route.splitter().sentences(Record("text", text)) if each.tokens]


def _lines(text: str) -> Iterator[str]:
    return iter(re.split(r"\r\n?|\n", text))


def _holds_trees(text: str) -> bool:
    kind, _ = detect(_lines(text))
    if kind != "brackets":
        return kind not in ("prose", "empty", "array")
    # One pair of brackets around some words is an aside, whatever its first word.
    return bool(re.search(r"[(\[][^()\[\]]*[(\[]|\w/[A-Z]", text))
