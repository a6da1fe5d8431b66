"""The sentences of the page's text. The page has them split once, and then asks for a few at a time."""

import json
import re
from dataclasses import dataclass, field
from itertools import accumulate, groupby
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
_EMPTY_SENTENCE = "ε"
_NAME_OR_TAG = re.compile(r"\s*(?:[\w-]+(?:\.\w+)*|<.*>)\s*", re.ASCII)  # wsj_0001.mrg or <S ID=1>; not Stop.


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
        current = Correction.from_json(correction)
    else:
        current = Correction(parse_brackets(given)[0], is_own=True) if given else Correction()
    if current.tree is not None and current.tree.leaves() != tokens:  # its words were edited in the brackets
        return Item(Item.of_tree(current.tree).sentence, current)
    places = [(int(start), int(end)) for start, end in offsets]
    return Item(Sentence(Record("text", text), 1, tokens, places, 0, len(text)), current)


def split_lines(text: str, route: Route) -> list[Item]:
    """For a grammar, each line is a sentence, and ε is the empty one unless it is a word of the grammar."""
    splitter = route.splitter()
    has_the_word = any(_EMPTY_SENTENCE in rule.rhs() for rule in route.parser.grammar().productions())
    items: list[Item] = []
    for line in re.finditer(r"[^\r\n]+", text):
        if line[0].strip():
            is_empty = line[0].strip() == _EMPTY_SENTENCE and not has_the_word
            record = Record("text", "" if is_empty else line[0], running=False, start=line.start())
            items += map(Item, splitter.sentences(record))
    return items


def split_text(text: str, route: Route) -> list[Item]:
    """For a model: running text, a treebank in any format that `read_trees` knows, or prose and brackets."""
    whole_lines = re.findall(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text)
    lines = [line.rstrip("\r\n") for line in whole_lines]
    starts = list(accumulate(map(len, whole_lines), initial=0))
    are_prose = _prose_lines(lines)
    placed: list[tuple[int, Item]] = []  # each with its line, counted from 0
    for is_prose, group in groupby(range(len(lines)), are_prose.__getitem__):
        if is_prose:
            numbers = list(group)
            record = Record(
                "text", text[starts[numbers[0]] : starts[numbers[-1] + 1]], start=starts[numbers[0]]
            )
            placed += [(numbers[0], Item(each)) for each in route.splitter().sentences(record) if each.tokens]
    if not all(are_prose):
        # Blank lines stand for the prose, so that an error names the right line.
        rest = ("" if is_prose else line for line, is_prose in zip(lines, are_prose, strict=True))
        reader = TreeReader(["text"], lambda _: rest)
        placed += [((reader.line or 1) - 1, Item.of_tree(tree)) for tree in reader if tree]
    return [item for _, item in sorted(placed, key=lambda pair: pair[0])]


def _prose_lines(lines: list[str]) -> list[bool]:
    """For each line, whether it is running text and not part of a treebank."""
    kind, _ = detect(iter(lines))
    if kind != "brackets":
        return [kind in ("prose", "empty", "array")] * len(lines)
    # One pair of brackets around some words is an aside, whatever its first word.
    if not re.search(r"[(\[][^()\[\]]*[(\[]|\w/[A-Z]", "\n".join(lines)):
        return [True] * len(lines)
    are_prose = []
    depth = 0
    for line in lines:
        if not depth:
            opening, closing = "[]" if line.lstrip().startswith(("[", "\\Tree")) else "()"
        was_outside = not depth
        depth = max(0, depth + line.count(opening) - line.count(closing))
        is_outside = was_outside and not depth
        are_prose.append(
            is_outside and not _NAME_OR_TAG.fullmatch(line) and detect(iter([line]))[0] == "prose"
        )
    return are_prose
