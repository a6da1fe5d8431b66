"""Each relation, as a function that lists the nodes B for which `A relation B` holds."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate

from nlp_parsers.treebank.patterns.index import Index

Relation = Callable[[Index, int], Iterable[int]]
Step = Callable[[Index, int], Sequence[int]]


def _parent(tree: Index, node: int) -> Sequence[int]:
    return (tree.parents[node],) if node else ()


def _ancestors(tree: Index, node: int) -> Iterator[int]:
    parents = tree.parents
    while node:
        node = parents[node]
        yield node


def _pick(items: Sequence[int], number: int) -> Sequence[int]:
    """The item with this number, counted from 1 or back from -1."""
    return items[number - 1 : number] if number > 0 else items[number : number + 1 or None]


def _later_sisters(tree: Index, node: int) -> list[int]:
    after = tree.after
    found = []
    end = after[tree.parents[node]] if node else 0
    while (node := after[node]) < end:
        found.append(node)
    return found


def _child(number: int) -> Step:
    return lambda tree, node: _pick(tree.children(node), number)


def _first_child(tree: Index, node: int) -> Sequence[int]:
    return (node + 1,) if tree.after[node] > node + 1 else ()


def _only_child(tree: Index, node: int) -> Sequence[int]:
    after = tree.after
    return (node + 1,) if after[node] > node + 1 and after[node + 1] == after[node] else ()


def _head(tree: Index, node: int) -> Sequence[int]:
    return (head,) if (head := tree.head(node)) >= 0 else ()


def _upward(down: Step) -> Step:
    """The parent, if the step down from it leads back here."""
    return lambda tree, node: _parent(tree, node) if node and node in down(tree, tree.parents[node]) else ()


def _repeated(step: Step) -> Relation:
    def path(tree: Index, node: int) -> Iterator[int]:
        while found := step(tree, node):
            node = found[0]
            yield node

    return path


def _sisters(tree: Index, node: int) -> list[int]:
    return [other for other in tree.children(tree.parents[node]) if other != node] if node else []


def _next_sister(tree: Index, node: int) -> Sequence[int]:
    return (tree.after[node],) if node and tree.after[node] < tree.after[tree.parents[node]] else ()


def _previous_sister(tree: Index, node: int) -> Sequence[int]:
    parents = tree.parents
    other = node - 1
    if other == parents[node]:
        return ()
    while parents[other] != parents[node]:
        other = parents[other]
    return (other,)


def _just_after(tree: Index, node: int) -> Iterator[int]:
    after = tree.after
    node = after[node]
    while node < len(after):
        yield node
        node += 1
        if after[node - 1] == node:
            return


def _just_before(tree: Index, node: int) -> list[int]:
    while node and tree.parents[node] == node - 1:
        node -= 1
    found = []
    other = node - 1
    while other >= 0 and tree.after[other] == node:
        found.append(other)
        other = tree.parents[other]
    return found[::-1]


def _leaves(tree: Index, node: int) -> Sequence[int]:
    start, end = tree.span(node)
    return tree.leaves[start:end] if tree.after[node] > node + 1 else ()


_RELATIONS: dict[str, Relation] = {
    "<": Index.children,
    ">": _parent,
    "<<": lambda tree, node: range(node + 1, tree.after[node]),
    ">>": _ancestors,
    "<<<": _leaves,
    "$": _sisters,
    "$+": _next_sister,
    "$-": _previous_sister,
    "$++": _later_sisters,
    "$--": lambda tree, node: [other for other in _sisters(tree, node) if other < node],
    ".": _just_after,
    ",": _just_before,
    "..": lambda tree, node: range(tree.after[node], len(tree.after)),
    ",,": lambda tree, node: [other for other in range(node) if tree.after[other] <= node],
    "==": lambda tree, node: (node,),
    "<=": lambda tree, node: [node, *tree.children(node)],
    ":": lambda tree, node: range(len(tree.after)),
}
for _mark, _down in {",": _first_child, "-": _child(-1), ":": _only_child, "#": _head}.items():
    _RELATIONS[f"<{_mark}"] = _down
    _RELATIONS[f"<<{_mark}"] = _repeated(_down)
    _RELATIONS[f">{_mark}"] = _upward(_down)
    _RELATIONS[f">>{_mark}"] = _repeated(_upward(_down))
_SYNONYMS = {"$.": "$+", "$,": "$-", "$..": "$++", "$,,": "$--", "<<1": "<<,"}


def relation(symbol: str) -> Relation | None:
    """The relation that a symbol stands for, in Tregex's spelling or tgrep's."""
    symbol = re.sub("[`']$", "-", symbol.replace("%", "$")) if symbol[0] in "<>" else symbol.replace("%", "$")
    if numbered := re.fullmatch(r"(<<<|<|>)(-?0*[1-9]\d{0,8})", symbol):
        number = int(numbered[2])
        if numbered[1] == "<<<":
            return lambda tree, node: _pick(_leaves(tree, node), number)
        return _child(number) if numbered[1] == "<" else _upward(_child(number))
    return _RELATIONS.get(_SYNONYMS.get(symbol, symbol))


def chain(step: Relation, through: Callable[[int], object], tree: Index, node: int) -> Iterator[int]:
    """The nodes that one or more steps reach, if all the nodes on the way pass `through`."""
    seen = set()
    stack = list(step(tree, node))[::-1]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            if through(node):
                stack += list(step(tree, node))[::-1]


def sweep(symbol: str, tree: Index, hits: list[bool]) -> list[bool]:
    """For every node at once, whether it stands in one of the relations of `SWEPT` to a hit. Linear time."""
    if symbol == ">>":
        below = [False] * len(hits)
        for node, parent in enumerate(tree.parents[1:], 1):
            below[node] = hits[parent] or below[parent]
        return below
    if symbol == ",,":
        first = min((end for end, hit in zip(tree.after, hits, strict=True) if hit), default=len(hits))
        return [node >= first for node in range(len(hits))]
    before = [0, *accumulate(map(int, hits))]
    if symbol == "<<":
        return [before[end] > before[node + 1] for node, end in enumerate(tree.after)]
    return [before[-1] > (before[end] if symbol == ".." else 0) for end in tree.after]


SWEPT = frozenset({"<<", ">>", "..", ",,", ":"})
