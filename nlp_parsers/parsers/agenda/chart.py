"""A chart of dotted rules, with the methods of NLTK's.

An edge keeps links (the edge that it advances, the children that it adds) instead of whole lists of children,
so the chart stays cubic however long the rules are, and trees are built only when they are reached.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from nltk import Tree
from nltk.parse import chart as nltk_chart
from nltk.parse.chart import EdgeI, LeafEdge, TreeEdge

from nlp_parsers import hooks
from nlp_parsers.grammar.symbols import splice_helpers
from nlp_parsers.parsers.rule_index import WordReadings

Link: TypeAlias = tuple[EdgeI | None, tuple[EdgeI, ...]]


class Chart(nltk_chart.Chart):
    """The edges found over a sentence, in the order in which they entered."""

    def __init__(self, sentence: WordReadings) -> None:
        self.sentence = sentence
        super().__init__(sentence.terminals)

    def initialize(self) -> None:
        super().initialize()
        self._links: dict[EdgeI, dict[Link, float]] = {}
        self._scores: dict[EdgeI, float] = {}
        self._operators: dict[EdgeI, str] = {}
        self._processed: set[EdgeI] = set()
        # The engine sets these. With `_deferred`, an edge waits on the agenda before it enters the chart.
        self._operator = ""
        self._deferred = False
        self._filtered = False
        self._best_first = False
        self._link_count = 0

    def __repr__(self) -> str:
        return f"<Chart of {self.num_edges()} edges over {self.num_leaves()} tokens>"

    def _repr_html_(self) -> str:
        return hooks.picture(self)

    def num_edges(self) -> int:
        return len(self._edges)

    def insert(self, edge: EdgeI, *child_pointer_lists: Sequence[EdgeI]) -> bool:
        """Add an edge, or new lists of children for it. Tells whether anything was new."""
        if self._filtered and isinstance(edge, TreeEdge) and not edge.dot():
            upcoming = self._tokens[edge.end() : edge.end() + 1]
            if not self.sentence.rules.can_start(edge.rhs(), upcoming):
                return False
        return sum(self._link(edge, None, tuple(children)) for children in child_pointer_lists) > 0

    def insert_with_backpointer(self, new_edge: EdgeI, previous_edge: EdgeI, child_edge: EdgeI) -> bool:
        """Add the edge that comes from moving another's dot over a child."""
        return self._link(new_edge, previous_edge, (child_edge,))

    def _link(self, edge: EdgeI, previous: EdgeI | None, children: tuple[EdgeI, ...]) -> bool:
        if (links := self._links.get(edge)) is None:
            links = self._links[edge] = {}
            self._operators[edge] = self._operator
            if not self._deferred:
                self._enter(edge)
        elif (previous, children) in links:
            return False
        score = 0.0
        if self.sentence.rules.weighted and isinstance(edge, TreeEdge):
            weight = self.sentence.rules.weights.get((edge.lhs(), edge.rhs()), 1.0)
            score = self.logprob(previous) if previous else math.log2(weight) if weight else -math.inf
            score += sum(map(self.logprob, children))
            self._scores[edge] = max(score, self._scores.get(edge, -math.inf))
        links[previous, children] = score
        self._link_count += 1
        return True

    def _enter(self, edge: EdgeI) -> None:
        self._edges.append(edge)
        self._register_with_indexes(edge)

    def _begin_processing(self, edge: EdgeI) -> bool:
        if edge in self._processed:
            return False
        self._processed.add(edge)
        if self._deferred:
            self._enter(edge)
        return True

    def logprob(self, edge: EdgeI) -> float:
        """The base-2 log probability of the edge's rule and its best children so far; 0 without weights."""
        return self._scores.get(edge, 0.0)

    def child_pointer_lists(self, edge: EdgeI) -> list[tuple[EdgeI, ...]]:
        """Each sequence of complete edges that can be the edge's children."""
        return list(self.children(edge))

    def children(self, edge: EdgeI) -> Iterator[tuple[EdgeI, ...]]:
        """The same, lazily."""
        pending: list[tuple[EdgeI | None, tuple[EdgeI, ...]]] = [(edge, ())] if edge in self._links else []
        while pending:
            current, later = pending.pop()
            if current is None:
                yield later
                continue
            scores = self._links[current]
            links = sorted(scores, key=lambda link: -scores[link]) if self._best_first else list(scores)
            pending.extend((previous, children + later) for previous, children in reversed(links))

    def operator(self, edge: EdgeI) -> str:
        """The name of the inference rule that first gave the edge."""
        return self._operators[edge]

    def trees(self, edge: EdgeI, tree_class: type[Tree] = Tree, complete: bool = False) -> Iterator[Tree]:
        """The edge's trees, lazily, except those in which a constituent dominates itself."""
        if complete and edge.is_incomplete():
            return
        # A choice point: the alternatives left for an edge, with the nodes before it and the goals after it.
        choices: list[tuple[Iterator[Any], Any, Any]] = [(iter([(edge,)]), None, None)]
        while choices:
            alternatives, nodes, goals = choices[-1]
            if (children := next(alternatives, None)) is None:
                choices.pop()
                continue
            above = nodes[0][1] if nodes else frozenset()
            for child in reversed(children):
                goals = (child, above), goals
            while goals and isinstance(goals[0][0], LeafEdge):
                nodes = (goals[0], nodes)
                goals = goals[1]
            if goals is None:
                yield self._build(nodes, tree_class)
                continue
            (child, above), goals = goals
            own = child.lhs(), child.span(), child.is_complete()
            if own not in above:
                same_span = frozenset([own, *(item for item in above if item[1] == child.span())])
                choices.append((self.children(child), ((child, same_span), nodes), goals))

    def _build(self, nodes: Any, tree_class: type[Tree]) -> Tree:
        """From a linked list of edges in reversed preorder."""
        built: list[Tree] = []
        while nodes:
            (edge, _), nodes = nodes
            if isinstance(edge, LeafEdge):
                built.append(self.sentence.leaves[edge.start()])
                continue
            children = [built.pop() for _ in range(edge.dot())]
            children += [tree_class(symbol, []) for symbol in edge.rhs()[edge.dot() :]]
            built.append(tree_class(edge.lhs().symbol(), splice_helpers(children)))
        return built[0]

    def pretty_format_leaves(self, width: int | None = None) -> str:
        return nltk_chart.Chart(map(str, self._tokens)).pretty_format_leaves(width)

    def pretty_format(self, width: int | None = None) -> str:
        """The edges drawn under the words, shortest first."""

        def order(edge: EdgeI) -> tuple[object, ...]:  # NLTK's order, which itself fails on mixed right sides
            rule = str(edge.lhs()), [str(symbol) for symbol in edge.rhs()], edge.dot()
            return edge.length(), edge.start(), isinstance(edge, TreeEdge), rule

        lines = [self.pretty_format_edge(edge, width) for edge in sorted(self._edges, key=order)]
        return "\n".join([self.pretty_format_leaves(width), *lines])
