"""Every tree of an acyclic forest, lazily.

A kernel writes trees as arrays, in batches that grow from one tree to a few thousand. What costs time is
making the `nltk.Tree` objects, so that is done by loops that run inside the interpreter's C code, and
in as little memory as can be. No two trees share a node, so each can be changed on its own.
"""

from collections import deque
from collections.abc import Hashable, Iterator
from itertools import repeat, starmap
from weakref import WeakKeyDictionary

import numpy as np
from nltk import Tree

from nlp_parsers.collector import collector_paused
from nlp_parsers.errors import LimitError
from nlp_parsers.forest import kernels
from nlp_parsers.forest.hypergraph import FIRST_LEAF, Hypergraph
from nlp_parsers.grammar.compile.rules import NONE, Ints, RuleTable
from nlp_parsers.jit import sized

MAX_TREE_NODES = 5_000_000
_BATCH_ROWS = 2**16
_run = deque[None](maxlen=0).extend


class _Labelled:
    """A source of small attribute dicts.

    CPython gives each `Tree` room for 30 attributes, which is most of a node's memory. For a plain class it
    learns from the first instances how few are needed, and a copy of such an instance's dict is as small.
    """

    def __init__(self, label: Hashable) -> None:
        self._label = label


_attributes: WeakKeyDictionary[RuleTable, np.ndarray] = WeakKeyDictionary()


def _attributes_for(rules: RuleTable) -> np.ndarray:
    """For each label, the attributes of a `Tree` that has it."""
    if rules not in _attributes:
        for _ in range(32):
            _Labelled(None)
        _attributes[rules] = np.fromiter(map(vars, map(_Labelled, rules.labels)), object, len(rules.labels))
    return _attributes[rules]


def tree_too_large() -> LimitError:
    return LimitError(f"a tree of this sentence has over {MAX_TREE_NODES:,} nodes")


def all_trees(graph: Hypergraph) -> Iterator[Tree]:
    forest = graph.nodes, graph.first, graph.edges, len(graph.rules.labels)
    leaves = np.fromiter(graph.leaves, object, len(graph.leaves))
    room = 1024
    wanted = 1
    more = True
    choices = np.zeros(room, np.int32)
    while more:
        stack, out = np.empty((2, room, 2), np.int32)
        trees, rows, more = sized(kernels.list_trees, 2 * room)(*forest, choices, stack, out, wanted)
        if trees:
            with collector_paused(rows):
                batch = _build(out[:rows], _attributes_for(graph.rules), leaves)
            yield from batch
            del batch
        elif room >= MAX_TREE_NODES:
            raise tree_too_large()
        if not trees or (trees < wanted and room < _BATCH_ROWS):
            room = min(4 * room, MAX_TREE_NODES)
            choices = np.resize(choices, room)
        wanted = max(4 * trees, 1)


def _build(rows: Ints, attributes: np.ndarray, leaves: np.ndarray) -> list[Tree]:
    """Trees from rows of (symbol or leaf code, parent row). This does what `Tree.__init__` would."""
    codes, parents = rows.T
    is_tree = codes >= 0
    is_child = parents != NONE
    trees = np.fromiter(starmap(Tree.__new__, repeat((Tree,))), object, np.count_nonzero(is_tree))
    _run(map(setattr, trees, repeat("__dict__"), map(dict.copy, attributes[codes[is_tree]])))
    objects = np.empty(len(rows), object)
    objects[is_tree] = trees
    objects[~is_tree] = leaves[FIRST_LEAF - codes[~is_tree]]
    _run(map(list.append, objects[parents[is_child]], objects[is_child]))
    return list(objects[~is_child])
