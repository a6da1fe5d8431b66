"""Every tree of an acyclic forest, lazily.

A kernel writes trees as arrays, in batches that grow from one tree to a few hundred. What costs time is
making the `nltk.Tree` objects, so that is done by loops that run inside the interpreter's C code.
"""

from collections import deque
from collections.abc import Iterator
from itertools import repeat

import numpy as np
from nltk import Tree

from nlp_parsers.errors import LimitError
from nlp_parsers.forest.hypergraph import FIRST_LEAF, Hypergraph
from nlp_parsers.grammar.compile_rules import NONE, Ints

MAX_TREE_NODES = 5_000_000
_BATCH_ROWS = 4096
_run = deque[None](maxlen=0).extend


def tree_too_large() -> LimitError:
    return LimitError(f"a tree of this sentence has over {MAX_TREE_NODES:,} nodes")


def all_trees(graph: Hypergraph) -> Iterator[Tree]:
    from nlp_parsers.forest.kernels import list_trees

    labels = len(graph.rules.labels)
    room, wanted, more = _BATCH_ROWS, 1, True
    choices = np.zeros(room, np.int32)
    while more:
        stack, out = np.empty((2, room, 2), np.int32)
        trees, rows, more = list_trees(
            graph.nodes, graph.first, graph.edges, labels, choices, stack, out, wanted
        )
        if trees:
            yield from _build(graph, out[:rows])
            wanted = 4 * trees
        elif room >= MAX_TREE_NODES:
            raise tree_too_large()
        else:
            room = min(4 * room, MAX_TREE_NODES)
            choices = np.resize(choices, room)


def _build(graph: Hypergraph, rows: Ints) -> list[Tree]:
    codes, parents = rows.T
    is_tree, is_child = codes >= 0, parents != NONE
    trees = list(map(Tree.__new__, repeat(Tree, np.count_nonzero(is_tree))))
    _run(map(setattr, trees, repeat("_label"), map(graph.rules.labels.__getitem__, codes[is_tree].tolist())))
    objects = trees + list(map(graph.leaves.__getitem__, (FIRST_LEAF - codes[~is_tree]).tolist()))
    places = np.where(is_tree, np.cumsum(is_tree), len(trees) + np.cumsum(~is_tree)) - 1

    def pick(rows: Ints) -> Iterator[Tree]:
        return map(objects.__getitem__, places[rows].tolist())

    _run(map(list.append, pick(parents[is_child]), pick(is_child)))
    return list(pick(~is_child))
