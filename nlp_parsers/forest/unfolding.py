"""A cyclic forest as an acyclic one that holds the trees in which no constituent dominates itself.

Counting those trees is counting simple paths, for which no polynomial method is known. So each node of a
cycle is copied once for each set of ancestors that it can have there, up to a limit.
"""

import numpy as np

from nlp_parsers.errors import LimitError
from nlp_parsers.forest.hypergraph import SYMBOL, Hypergraph
from nlp_parsers.forest.ranking import NO_ANCESTORS

MAX_COPIED_EDGES = 2_000_000


def unfold(graph: Hypergraph) -> Hypergraph:
    """Some nodes of the result may have no tree, and count for nothing."""
    groups = graph.groups.tolist()
    first = graph.first.tolist()
    guarded = graph.rules.guarded[graph.nodes[:, SYMBOL]].tolist()
    states = [(0, NO_ANCESTORS)]
    numbers = {states[0]: 0}
    new_first = [0]
    new_edges = []
    depths = []
    copied = 0
    for node, ancestors in states:
        barred = ancestors | {node} if guarded[node] else ancestors
        copied += first[node + 1] - first[node] if ancestors else 0
        if copied > MAX_COPIED_EDGES:
            raise LimitError(
                "the grammar's cycles are too tangled to count this sentence's trees; "
                "`nlp-parsers check` lists the cycles"
            )
        for rule, *children in graph.edges[first[node] : first[node + 1]].tolist():
            if not barred.isdisjoint(children):
                continue
            new_edges.append(rule)
            for child in children:
                if child >= 0:
                    state = child, barred if groups[child] == groups[node] else NO_ANCESTORS
                    child = numbers.setdefault(state, len(states))
                    if child == len(states):
                        states.append(state)
                new_edges.append(child)
        new_first.append(len(new_edges) // 3)
        depths.append(len(ancestors))

    originals = np.array([node for node, _ in states])
    unfolded = Hypergraph(
        graph.rules,
        graph.leaves,
        graph.leaf_weights,
        graph.nodes[originals],
        np.array(new_first, np.int32),
        np.array(new_edges, np.int32).reshape(-1, 3),
    )
    unfolded.cyclic = False
    # Within a cycle a child has more ancestors than its parent, or as many if the parent is part of a
    # long rule. The child is then a constituent or a shorter part, and either has a lower symbol.
    keys = unfolded.nodes[:, SYMBOL], -np.array(depths), graph.groups[originals]
    unfolded.order = np.lexsort(keys)
    return unfolded
