"""A tree as flat lists, in which a node is its number in preorder. Words are nodes too."""

from functools import cached_property
from itertools import accumulate

from nltk import Tree

from nlp_parsers.grammar.symbols import label_name
from nlp_parsers.treebank.heads import HeadRules, collins_rules
from nlp_parsers.treebank.nodes import TRACE, WRAPPERS, Child, as_node, check_tree

WRAPPER_MARK = "\0"  # before the label of a root such as TOP, which also answers to ROOT


class Index:
    """The descendants of node `n` are the nodes from `n + 1` up to `after[n]`. The root's parent is -1."""

    def __init__(self, tree: Tree, rules: HeadRules | None = None) -> None:
        check_tree(tree)
        top = label_name(tree.label())
        nodes: list[Child] = [tree]
        labels = [WRAPPER_MARK + top if top in WRAPPERS else top]
        parents = [-1]
        after = [0]
        stack = []
        parent = 0
        children = iter(tree)
        size = 1
        # Most of a search's time is spent in this loop.
        while parent >= 0:
            for child in children:
                parents.append(parent)
                if type(child) is not Tree and not isinstance(child := as_node(child), Tree):
                    nodes.append(child)
                    labels.append(str(child))
                    size += 1
                    after.append(size)
                    continue
                nodes.append(child)
                labels.append(child._label)
                for first in child:  # noqa: B007, as this is the quickest way to a Tree's first child
                    break
                else:
                    first = None
                if type(first) is str and len(child) == 1:
                    parents.append(size)
                    nodes.append(first)
                    labels.append(first)
                    size += 2
                    after.append(size)
                    after.append(size)
                    continue
                after.append(0)
                stack.append(children)
                parent = size
                children = iter(child)
                size += 1
                break
            else:
                after[parent] = size
                parent = parents[parent]
                if stack:
                    children = stack.pop()
        try:
            "".join(labels)
        except TypeError:  # a grammar's symbols
            labels = [label_name(label) for label in labels]
        self.nodes = nodes
        self.labels = labels
        self.parents = parents
        self.after = after
        self.rules = rules
        self._heads: dict[int, int] = {}

    def label(self, node: int) -> str:
        return self.labels[node] if node else self.labels[0].removeprefix(WRAPPER_MARK)

    def children(self, node: int) -> list[int]:
        after = self.after
        found = []
        child = node + 1
        end = after[node]
        while child < end:
            found.append(child)
            child = after[child]
        return found

    def position(self, node: int) -> tuple[int, ...]:
        path = []
        while node:
            path.append(self._ranks[node])
            node = self.parents[node]
        return tuple(reversed(path))

    def span(self, node: int) -> tuple[int, int]:
        return self._leaves_before[node], self._leaves_before[self.after[node]]

    def head(self, node: int) -> int:
        """The child that `head_child` would choose, or -1 if there is none."""
        if node not in self._heads:
            children = self.children(node)
            if len(children) > 1:
                before = self._words_before
                children = [at for at in children if before[self.after[at]] > before[at]] or children
                labels = [self.labels[child] for child in children]
                children = [children[(self.rules or collins_rules()).find(self.label(node), labels)]]
            self._heads[node] = children[0] if children else -1
        return self._heads[node]

    def head_leaf(self, node: int) -> int:
        while (head := self.head(node)) >= 0:
            node = head
        return node

    @cached_property
    def leaves(self) -> list[int]:
        return [at for at, node in enumerate(self.nodes) if not isinstance(node, Tree)]

    @cached_property
    def _ranks(self) -> list[int]:
        ranks = [0] * len(self.nodes)
        seen = [0] * len(self.nodes)
        for node, parent in enumerate(self.parents[1:], 1):
            ranks[node] = seen[parent]
            seen[parent] += 1
        return ranks

    @cached_property
    def _leaves_before(self) -> list[int]:
        return [0, *accumulate(int(not isinstance(node, Tree)) for node in self.nodes)]

    @cached_property
    def _words_before(self) -> list[int]:
        words = (
            not isinstance(node, Tree) and self.labels[parent] not in (TRACE, "CODE")
            for node, parent in zip(self.nodes, self.parents, strict=True)
        )
        return [0, *accumulate(map(int, words))]
