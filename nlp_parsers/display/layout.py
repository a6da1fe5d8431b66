"""Flatten a tree and place its nodes from left to right, at any depth."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from nltk import Tree

from nlp_parsers.display.escaping import plain


@dataclass(slots=True)
class Box:
    """A node or a word. An empty constituent gets the leaf ε, which covers no word."""

    text: str
    depth: int
    start: int
    end: int
    label: Hashable = None
    children: list["Box"] = field(default_factory=list)
    height: int = 0
    x: int = 0
    left: int = 0  # how far the subtree reaches on each side of x
    right: int = 0


def flatten(tree: Tree) -> list[Box]:
    """The boxes of a tree, each before its children."""
    if not isinstance(tree, Tree):
        raise TypeError(f"expected an nltk.Tree, not {type(tree).__name__}")
    boxes: list[Box] = []
    position = 0
    pending: list[tuple[Tree | str, Box | None]] = [(tree, None)]
    while pending:
        node, parent = pending.pop()
        depth = parent.depth + 1 if parent else 0
        if isinstance(node, Tree):
            boxes.append(box := Box(plain(node.label()), depth, position, position, node.label()))
            pending.extend((child, box) for child in reversed(node))
            if not len(node):
                box.children.append(Box("ε", depth + 1, position, position))
                boxes.extend(box.children)
        else:
            boxes.append(box := Box(plain(node), depth, position, position + 1))
            position += 1
        if parent:
            parent.children.append(box)
    for box in reversed(boxes):
        if box.children:
            box.end = box.children[-1].end
            box.height = 1 + max(child.height for child in box.children)
    return boxes


def place(boxes: list[Box], width: Callable[[str], int], gap: int) -> int:
    """Centre each node over its children, with no two subtrees overlapping. Gives the whole width."""
    for box in reversed(boxes):
        own = max(1, width(box.text))
        box.left = own // 2
        box.right = own - own // 2
        edge = 0
        for child in box.children:
            child.x = edge + child.left
            edge = child.x + child.right + gap
        if box.children:
            middle = (box.children[0].x + box.children[-1].x) // 2
            box.left = max(box.left, middle)
            box.right = max(box.right, edge - gap - middle)
            for child in box.children:
                child.x -= middle
    boxes[0].x = boxes[0].left
    for box in boxes:
        for child in box.children:
            child.x += box.x
    return boxes[0].left + boxes[0].right
