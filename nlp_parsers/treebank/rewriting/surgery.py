"""A tree that can be changed in place, and Tsurgeon's operations on it.

As in Tsurgeon, a word is just a node without children, so it too can be moved or given children.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from nltk import Tree

from nlp_parsers.grammar.symbols import label_name
from nlp_parsers.treebank.nodes import Child, fold

_INDEX = re.compile(r".-(\d{1,9})$")


class SurgeryError(Exception):
    """An operation does not fit the nodes that were matched. The rewriter adds the rule's line."""


class Node:
    __slots__ = ("children", "label", "parent", "stays_a_tree")

    def __init__(
        self, label: object, children: "list[Node] | None" = None, stays_a_tree: bool = False
    ) -> None:
        self.label = label
        self.parent: Node | None = None
        self.children: list[Node] = []
        self.stays_a_tree = stays_a_tree  # it came as a tree without children, and not as a word
        self.splice(0, 0, children or [])

    @classmethod
    def of(cls, tree: Tree) -> "Node":
        def convert(node: Tree, children: list[Child]) -> Node:
            return cls(
                node.label(), [each if type(each) is cls else cls(each) for each in children], not node
            )

        return fold(tree, convert)

    @property
    def text(self) -> str:
        return label_name(self.label)

    def splice(self, start: int, end: int, nodes: "list[Node]") -> "list[Node]":
        """Put nodes in the place of some children, and give those."""
        old = self.children[start:end]
        self.children[start:end] = nodes
        for node in old:
            if node.parent is self:
                node.parent = None
        for node in nodes:
            node.parent = self
        return old

    def take_children(self) -> "list[Node]":
        return self.splice(0, len(self.children), [])

    def preorder(self) -> "Iterator[Node]":
        stack = [self]
        while stack:
            yield (node := stack.pop())
            stack += node.children[::-1]

    def dominates(self, other: "Node | None") -> bool:
        """Whether the other node is this one or lies below it."""
        while other is not None and other is not self:
            other = other.parent
        return other is self

    def copies(self) -> "dict[Node, Node]":
        """A copy of this subtree: each of its nodes with the new one."""
        made: dict[Node, Node] = {}
        for node in reversed(list(self.preorder())):
            made[node] = Node(node.label, [made[child] for child in node.children], node.stays_a_tree)
        return made

    def to_tree(self) -> Tree:
        made: dict[Node, Child] = {}
        for node in reversed(list(self.preorder())):
            is_tree = node.children or node.stays_a_tree or node is self
            made[node] = Tree(node.label, [made[child] for child in node.children]) if is_tree else node.label
        return made[self]


class Template(NamedTuple):
    """A new tree as a rule writes it. Its `foot`, marked @, is where old nodes are hung."""

    root: Node
    names: dict[str, Node]
    foot: Node | None


class Position(NamedTuple):
    relation: str  # "$+", "$-", or ">" and a number
    name: str


@dataclass
class Surgery:
    """One tree under operation. `root` is None once all of it is deleted."""

    root: Node | None
    named: dict[str, Node] = field(default_factory=dict)
    variables: dict[str, str | None] = field(default_factory=dict)
    emptied: list[Node] = field(default_factory=list)  # the phrases that have lost their last child

    def node(self, name: str) -> Node:
        if name not in self.named:
            raise SurgeryError(f"this match has no node {name}; write: if exists {name} ...")
        return self.named[name]

    def _new(self, source: str | Template) -> tuple[Node, Node]:
        """A copy of a named node or of a new tree: its root and its foot, which by default is the root."""
        template = Template(self.node(source), {}, None) if isinstance(source, str) else source
        made = template.root.copies()
        self.named |= {name: made[node] for name, node in template.names.items()}
        return made[template.root], made[template.foot or template.root]

    def _put(self, old: Node, nodes: list[Node]) -> None:
        """Put nodes in the place of one."""
        if parent := old.parent:
            at = parent.children.index(old)
            parent.splice(at, at + 1, nodes)
            if not parent.children:
                self.emptied.append(parent)
        elif old is self.root:
            if len(nodes) > 1:
                raise SurgeryError("several nodes cannot take the place of the root")
            self.root = nodes[0] if nodes else None

    def _add(self, node: Node, position: Position) -> None:
        anchor = self.node(position.name)
        if position.relation[0] == "$":
            if anchor.parent is None:
                raise SurgeryError(f"{position.name} is the root or is deleted, and can have no sister")
            parent = anchor.parent
            at = parent.children.index(anchor) + (position.relation == "$-")
        else:
            parent = anchor
            number = int(position.relation[1:])
            at = len(parent.children) + 1 + number if number < 0 else max(number - 1, 0)
            if not 0 <= at <= len(parent.children):
                raise SurgeryError(f"{position.name} has too few children for {position.relation}")
        parent.splice(at, at, [node])

    def _prune_from(self, node: Node | None) -> None:
        while node is not None and not node.children:
            parent = node.parent
            self._put(node, [])
            node = parent

    def delete(self, *names: str) -> None:
        for name in names:
            self._put(self.node(name), [])

    def prune(self, *names: str) -> None:
        for name in names:
            parent = self.node(name).parent
            self.delete(name)
            self._prune_from(parent)

    def excise(self, top_name: str, bottom_name: str) -> None:
        top = self.node(top_name)
        bottom = self.node(bottom_name)
        if not top.dominates(bottom):
            raise SurgeryError(f"{top_name} must be {bottom_name} or lie above it")
        children = bottom.take_children()
        self._put(top, [] if top is self.root and len(children) > 1 else children)

    def insert(self, source: str | Template, position: Position) -> None:
        self._add(self._new(source)[0], position)

    def move(self, name: str, position: Position, prune: bool = False) -> None:
        node = self.node(name)
        parent = node.parent
        if node.dominates(self.node(position.name)):
            raise SurgeryError(f"{name} cannot move to a place at or within itself")
        self._put(node, [])
        self._add(node, position)
        if prune:
            self._prune_from(parent)

    def replace(self, name: str, *sources: str | Template) -> None:
        self._put(self.node(name), [self._new(source)[0] for source in sources])

    def create_subtree(self, template: Template, *names: str) -> None:
        ends = [self.node(name) for name in names]
        parent = ends[0].parent
        if parent is not ends[-1].parent:
            raise SurgeryError(f"{' and '.join(names)} must be sisters")
        if parent is None:
            self.adjoin_at_foot(template, names[0], keep_foot=True)
            return
        places = [parent.children.index(end) for end in ends]
        root, foot = self._new(template)
        foot.splice(0, 0, parent.splice(min(places), max(places) + 1, [root]))

    def adjoin(self, template: Template, name: str) -> None:
        target = self.node(name)
        root, foot = self._new(template)
        foot.splice(0, 0, target.take_children())
        self._put(target, [root])

    def adjoin_at_head(self, template: Template, name: str) -> None:
        target = self.node(name)
        root, foot = self._new(template)
        foot.splice(0, 0, target.take_children())
        target.splice(0, 0, root.take_children())
        self._rename(root, target)

    def adjoin_at_foot(self, template: Template, name: str, keep_foot: bool = False) -> None:
        target = self.node(name)
        root, foot = self._new(template)
        self._put(target, [root])
        if keep_foot:
            foot.splice(0, 0, [target])
        else:
            self._put(foot, [target])
            self._rename(foot, target)

    def _rename(self, old: Node, new: Node) -> None:
        self.named = {name: new if node is old else node for name, node in self.named.items()}

    def coindex(self, *names: str) -> None:
        nodes = self.root.preorder() if self.root else ()
        index = 1 + max((int(found[1]) for node in nodes if (found := _INDEX.search(node.text))), default=0)
        for node in map(self.node, names):
            node.label = f"{node.text}-{index}"
