"""Correct one sentence's tree. The page keeps the `Correction`, and sends it with each `Edit`.

Whatever the user sets is *pinned*. When the parser redoes the rest, it keeps the pinned phrases and tags.
The pins are then applied to its tree, which also covers labels that it does not know and phrases that were
removed. A tree that came as brackets is the user's own, and no parser redoes it.
"""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeAlias

from nltk import Tree

from nlp_parsers.errors import InputError
from nlp_parsers.models.profiled import ProfiledModel
from nlp_parsers.route import Query, Route, Wishes, route_for
from nlp_parsers.route.capabilities import Analyzes
from nlp_parsers.text.documents import Kept
from nlp_parsers.treebank import format_tree
from nlp_parsers.treebank.formats.brackets import parse_brackets
from nlp_parsers.treebank.nodes import category, fold, is_preterminal
from nlp_parsers.workbench.requests import MAX_TREES, whole_text

Span: TypeAlias = tuple[int, int]
Chain: TypeAlias = list[str]  # the labels over a span, the outermost first


class Shape(NamedTuple):
    """A tree as spans, which are simpler to change. A word straight under a phrase has the tag None."""

    root: str
    words: list[str]
    tags: list[str | None]
    phrases: dict[Span, Chain]

    @classmethod
    def of(cls, tree: Tree) -> Self:
        shape = cls(tree.label(), [], [], {})
        stack: list[tuple[Tree | str, int | None]] = [(child, None) for child in reversed(tree)]
        while stack:
            node, start = stack.pop()
            if not isinstance(node, Tree) or is_preterminal(node):
                shape.words.append(node[0] if isinstance(node, Tree) else node)
                shape.tags.append(node.label() if isinstance(node, Tree) else None)
            elif start is None:
                stack += [(node, len(shape.words)), *((child, None) for child in reversed(node))]
            elif start < len(shape.words):
                shape.phrases.setdefault((start, len(shape.words)), []).insert(0, node.label())
        return shape

    def tree(self) -> Tree:
        waiting = sorted(self.phrases, key=lambda span: (-span[0], span[1]))
        path = [(Tree(self.root, []), len(self.words))]  # each open node, with its end
        for position, (word, tag) in enumerate(zip(self.words, self.tags, strict=True)):
            while path[-1][1] <= position:
                path.pop()
            while waiting and waiting[-1][0] == position:
                span = waiting.pop()
                for label in self.phrases[span]:
                    path[-1][0].append(node := Tree(label, []))
                    path.append((node, span[1]))
            path[-1][0].append(word if tag is None else Tree(tag, [word]))
        return path[0][0]


@dataclass
class Correction:
    """A sentence's tree as the user has left it, and what the parser must keep if it redoes the rest."""

    tree: Tree | None = None  # None until something is changed
    # The labels over each pinned span. None is a phrase with any label, and [] is a phrase that was removed.
    pins: dict[Span, Chain | None] = field(default_factory=dict)
    tags: dict[int, str] = field(default_factory=dict)  # the pinned ones, by their words' positions
    rank: int = 0  # among the parses that fit the pins
    is_own: bool = False  # whether it came as brackets

    def to_json(self) -> dict[str, object]:
        return {
            "tree": format_tree(self.tree),
            "pins": [[*span, chain] for span, chain in self.pins.items()],
            "tags": list(self.tags.items()),
            "rank": self.rank,
            "own": self.is_own,
        }

    @classmethod
    def from_json(cls, data: dict) -> Self:
        (tree,) = parse_brackets(data["tree"])
        length = len(tree.leaves())
        pins = {(int(start), int(end)): chain and list(map(str, chain)) for start, end, chain in data["pins"]}
        if not all(0 <= start < end <= length for start, end in pins) or not 0 <= data["rank"] < MAX_TREES:
            raise ValueError("a correction does not fit its tree")
        tags = {int(position): str(tag) for position, tag in data["tags"]}
        return cls(tree, pins, tags, int(data["rank"]), bool(data["own"]))


class Edit(NamedTuple):
    """Its kind is "phrase", "label", "remove", "brackets" or "step"."""

    kind: str
    start: int = 0  # of a phrase's words
    end: int = 0
    node: int = 0  # counted in preorder, without the words
    text: str = ""  # a label, or the brackets
    step: int = 0  # 1 for the next best parse, and -1 for the one before

    @classmethod
    def from_json(cls, data: dict) -> Self:
        types = cls.__annotations__
        if "kind" not in data or any(type(value) is not types.get(name) for name, value in data.items()):
            raise InputError(f"an edit has a kind, and may have {', '.join(cls._fields[1:])}")
        edit = cls(**data)
        return edit._replace(text=whole_text(edit.text))


class Corrector:
    """Makes edits to the trees of one sentence, with a parser to redo what the user has not set."""

    def __init__(self, route: Route, words: list[str]) -> None:
        self._parser = route.parser
        self._words = words
        self._can_keep = isinstance(self._parser, Analyzes)

    def apply(self, edit: Edit, old: Correction) -> Correction:
        if edit.kind == "step":
            return self._step(old, old.rank + edit.step)
        tree = self._parses(old, 1)[0] if old.tree is None else old.tree
        if old.rank:  # the user has chosen this parse over the best
            old = _pinned(replace(old, rank=0), self._parses(old, 1)[0], tree)
        if edit.kind == "phrase":
            return self._make_phrase(old, tree, (edit.start, edit.end), _label(edit.text, may_be_empty=True))
        if edit.kind == "brackets":
            typed = _one_tree(edit.text)
            return _pinned(old, tree, typed if old.is_own else _under_root(typed, tree.label()))
        if edit.kind not in ("label", "remove"):
            raise InputError(f"there is no edit called {edit.kind!r:.40}")
        return _pinned(old, tree, _changed(tree, edit))

    def with_function_tags(self, tree: Tree) -> Tree:
        """The tree, with the function tags that the parser gives its phrases when it must keep them all."""
        shape = Shape.of(tree)
        keep = [Kept(*span, self._known(chain[0])) for span, chain in shape.phrases.items()]
        (answer,) = route_for(self._parser, Wishes())([Query(self._words, keep)])
        for span, parsed in Shape.of(answer.tree or tree).phrases.items():
            if span in shape.phrases:
                tagged = {category(label): label for label in parsed}
                shape.phrases[span] = [tagged.get(label, label) for label in shape.phrases[span]]
        return shape.tree()

    def _step(self, old: Correction, rank: int) -> Correction:
        if old.is_own:
            raise InputError("this tree was given as brackets, so it has no other parses")
        trees = self._parses(old, min(max(rank, 0) + 1, MAX_TREES))
        if not 0 <= rank < len(trees):
            raise InputError("this is the best parse" if rank < 0 else "there is no further parse to show")
        return replace(old, tree=trees[rank], rank=rank)

    def _make_phrase(self, old: Correction, tree: Tree, span: Span, label: str) -> Correction:
        shape = Shape.of(tree)
        if not 0 <= span[0] < span[1] <= len(shape.words):
            raise InputError("select some words of the sentence first")
        if old.is_own or not self._can_keep:
            phrases = {other: chain for other, chain in shape.phrases.items() if not _cross(span, other)}
            above = [each for each in phrases.get(span, []) if each != label]
            phrases[span] = [*above, label] if label else above or ["X"]
            return _pinned(old, tree, shape._replace(phrases=phrases).tree())
        # The newer wish wins over a phrase that it crosses.
        pins = {other: chain for other, chain in old.pins.items() if chain == [] or not _cross(span, other)}
        new = replace(old, pins=pins | {span: None})
        if label:
            # The parser may put other labels over the same words, as S over VP.
            chain = Shape.of(self._parses(new, 1, asked=Kept(*span, self._known(label)))[0]).phrases[span]
            new.pins[span] = [label if category(each) == category(label) else each for each in chain]
            if label not in (new.pins[span] or ()):
                new.pins[span] = [label]
        return replace(new, tree=self._parses(new, 1)[0])

    def _known(self, label: str) -> str | None:
        knows = isinstance(self._parser, ProfiledModel) and self._parser.knows_phrase(category(label))
        return category(label) if knows else None

    def _parses(self, correction: Correction, most: int, asked: Kept | None = None) -> list[Tree]:
        """The best trees that fit the pins. `asked` takes the place of the pin on its span."""
        if correction.pins and not self._can_keep:
            raise InputError("only a span model can parse again around your changes; undo them first")
        keep = {
            span: Kept(*span, self._known(chain[0]) if chain else None)
            for span, chain in correction.pins.items()
            if chain != []
        }
        keep |= {asked[:2]: asked} if asked else {}
        tokens = [
            (word, correction.tags[at]) if at in correction.tags else word
            for at, word in enumerate(self._words)
        ]
        wanted = MAX_TREES if most > 1 and correction.pins else most  # the pins make some parses the same
        (answer,) = route_for(self._parser, Wishes(trees=wanted))([Query(tokens, list(keep.values()))])
        if not answer.trees:
            raise InputError(answer.problem or "there is no parse")
        trees: dict[str, Tree] = {}
        for shape in map(Shape.of, answer.trees):
            shape.phrases.update(
                {span: chain for span, chain in correction.pins.items() if chain is not None}
            )
            tree = shape.tree()
            trees.setdefault(format_tree(tree), tree)
        return list(trees.values())[:most]


def _cross(one: Span, other: Span) -> bool:
    return one[0] < other[0] < one[1] < other[1] or other[0] < one[0] < other[1] < one[1]


def _pinned(old: Correction, before: Tree, after: Tree) -> Correction:
    """The correction with a new tree, and with pins on all that differs in it."""
    was = Shape.of(before)
    now = Shape.of(after)
    if old.is_own or was.words != now.words or was.root != now.root or None in now.tags:
        return Correction(after, is_own=True)
    spans = was.phrases.keys() | now.phrases.keys()
    pins = {
        span: now.phrases.get(span, []) for span in spans if was.phrases.get(span) != now.phrases.get(span)
    }
    tags = {position: tag for position, tag in enumerate(now.tags) if tag and tag != was.tags[position]}
    return Correction(after, old.pins | pins, old.tags | tags)


def _label(text: str, *, may_be_empty: bool = False) -> str:
    label = text.strip()
    if not (label or may_be_empty) or re.search(r"[\s()]", label):
        raise InputError("a label is one word, with no round brackets in it")
    return label


def _changed(tree: Tree, edit: Edit) -> Tree:
    """A copy in which one node has another label, or has given its place to its children."""
    copy = fold(tree, lambda node, children: Tree(node.label(), children))
    stack: list[tuple[Tree, Tree | None]] = [(copy, None)]
    for _ in range(edit.node):
        if stack:
            node, _ = stack.pop()
            stack += [(child, node) for child in reversed(node) if isinstance(child, Tree)]
    if not stack:
        raise InputError("select a node of the tree first")
    node, parent = stack.pop()
    if edit.kind == "label":
        node.set_label(_label(edit.text))
    elif parent is None or is_preterminal(node):
        raise InputError("the root and the words' tags cannot be removed")
    else:
        parent[:] = [part for child in parent for part in (node if child is node else [child])]
    return copy


def _under_root(tree: Tree, root: str) -> Tree:
    """A typed tree may leave out the parser's root, or call it something else."""
    return Tree(root, tree if tree.label() in (root, "", "ROOT", "TOP") else [tree])


def _one_tree(brackets: str) -> Tree:
    trees = parse_brackets(brackets.strip()) if brackets.lstrip().startswith("(") else []
    if len(trees) != 1 or not trees[0].leaves():
        raise InputError("the brackets must hold one tree, with some words in it")
    return trees[0]
