"""Trees as JSON: a node is `{"label": ..., "children": [...]}` and a word is a string."""

import json
from typing import Any

from nltk import Tree

from nlp_parsers.errors import LimitError, TreebankError
from nlp_parsers.grammar.symbols import label_text
from nlp_parsers.treebank.formats.brackets import parse_brackets
from nlp_parsers.treebank.nodes import fold, tagged_words

VERSION = 1
MAX_JSON_DEPTH = 400  # Python's json module recurses, twice for each level of a tree
_ORIGIN = {"source": str, "text": str, "offsets": list} | dict.fromkeys(
    ("record", "sentence", "start", "end"), int
)


def tree_to_json(tree: Tree) -> dict[str, Any]:
    """A tree as dictionaries, lists and strings, ready for `json.dumps`.

    >>> tree_to_json(Tree("NP", [Tree("NN", ["tea"])]))
    {'label': 'NP', 'children': [{'label': 'NN', 'children': ['tea']}]}
    """

    def convert(node: Tree, children: list[Any]) -> list[Any]:
        below: list[list[Any]] = [child if isinstance(child, list) else [str(child), 0] for child in children]
        depth = 1 + max((depth for _, depth in below), default=0)
        if depth > MAX_JSON_DEPTH:
            raise LimitError(f"a tree nested more than {MAX_JSON_DEPTH} deep cannot be written as JSON")
        return [{"label": label_text(node.label()), "children": [value for value, _ in below]}, depth]

    return fold(tree, convert)[0]


def tree_from_json(data: object) -> Tree:
    """The tree that `tree_to_json` described."""
    top: list[Tree] = []
    stack = [(data, top)]
    while stack:
        item, siblings = stack.pop()
        if isinstance(item, str) and siblings is not top:
            siblings.append(item)
        elif (
            isinstance(item, dict)
            and isinstance(item.get("label"), str)
            and isinstance(item.get("children"), list)
        ):
            siblings.append(Tree(item["label"], []))
            stack.extend((child, siblings[-1]) for child in reversed(item["children"]))
        else:
            raise TreebankError('a node must have a "label" string and a "children" list of nodes and words')
    return top[0]


def format_record(tree: Tree | None) -> str:
    """One line of JSON Lines. A failed parse has a null tree."""
    if tree is None or tree == Tree("", []):
        return json.dumps({"version": VERSION, "tokens": [], "tree": None})
    tokens = [str(word) for word, _ in tagged_words(tree)]
    return json.dumps({"version": VERSION, "tokens": tokens, "tree": tree_to_json(tree)}, ensure_ascii=False)


def parse_record(text: str, source: str, line: int) -> Tree:
    """The tree on one line: a node, or a record whose "tree" is a node, brackets or null."""
    try:
        record = json.loads(text)
    except json.JSONDecodeError as error:
        raise TreebankError(f"this is not one JSON object: {error.msg}", source, line, error.colno) from None
    except ValueError as error:
        raise TreebankError(f"this JSON cannot be read: {error}", source, line) from None
    except RecursionError:
        raise LimitError(f"a tree in JSON is nested more than {MAX_JSON_DEPTH} deep", source, line) from None
    origin = _origin(record)
    if isinstance(record, dict) and "tree" in record:
        if record.get("version", VERSION) != VERSION:
            raise TreebankError(
                "the record is of a newer version; upgrade nlp_parsers to read it", source, line
            )
        record = record["tree"]
        if record is None:
            return Tree("", [])
        if isinstance(record, str) and len(trees := parse_brackets(record, source, line)) == 1:
            return trees[0]
    try:
        tree = tree_from_json(record)
    except TreebankError as error:
        raise TreebankError(error.cause, source, line) from None
    if origin:
        tree.origin = origin
    return tree


def _origin(record: object) -> dict[str, object] | None:
    """Where the sentence stood in its document, if the record is one that `parse` wrote."""
    if not isinstance(record, dict) or any(
        type(record.get(key)) is not kind for key, kind in _ORIGIN.items()
    ):
        return None
    if not all(type(pair) is list and list(map(type, pair)) == [int, int] for pair in record["offsets"]):
        return None
    return {key: record.get(key) for key in (*_ORIGIN, "id")}
