"""Feature structures in the form that the parser works on, and the way to and from NLTK's.

While it is unified, a structure is a graph of plain dicts. A value is a dict, a `Var`, a `Formula`, or an
atom such as 'sg'. Between steps it is a `Structure`: flat, hashable, and quick to copy back into dicts.
"""

import re
from collections.abc import Collection, Hashable, Mapping, Set
from typing import Any

from nltk.featstruct import CustomFeatureValue, FeatStruct, Feature
from nltk.grammar import FeatStructNonterminal
from nltk.sem.logic import SubstituteBindingsI, Variable

Node = dict[Any, Any]

# Keys that no feature has: the class of a node that is no category, and the length of one that is a list.
CLASS = "\0\0class"
LENGTH = "\0\0length"


class Var:
    """A variable. A vocabulary has one object for each name, so they compare by identity."""

    __slots__ = ("first", "next", "stem", "variable")

    def __init__(self, name: str) -> None:
        self.variable = Variable(name)
        self.stem = re.sub(r"\d+$", "", name) or "?"
        # The names ?n2 and ?n4, if this is ?n3, once they have been asked for.
        self.first: Var | None = None
        self.next: Var | None = None


class Formula:
    """A value with variables inside, which is filled in but never unified: logic, a tuple or a set."""

    __slots__ = ("_hash", "reduced", "size", "value", "variables")

    def __init__(self, value: SubstituteBindingsI, variables: list[Var], reduced: bool) -> None:
        self.value = value
        self.variables = variables
        self.reduced = reduced
        text = str(value)
        self.size = len(text)
        self._hash = hash(text)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self.value == other.value


_COMPOUND = frozenset({dict, Var, Formula})


class Structure:
    """The `nodes` of a graph, the root first, with `links` of (node, feature, child) in place of nesting.

    `slots` has the (node, feature, value) of each variable and formula.
    """

    __slots__ = ("links", "nodes", "slots")

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.links: list[tuple[int, Hashable, int]] = []
        self.slots: list[tuple[int, Any, Any]] = []

    def key(self) -> Hashable:
        """What two structures share if they are the same, down to the order of their features."""
        return tuple(self.links), *map(tuple, self.nodes), *map(tuple, map(dict.values, self.nodes))

    def variables(self) -> tuple[Var, ...]:
        """Each variable once, in order of appearance."""
        found: dict[Var, None] = {}
        for _, _, value in self.slots:
            if type(value) is Var:
                found[value] = None
            else:
                found.update(dict.fromkeys(value.variables))
        return tuple(found)

    def size(self) -> int:
        return sum(map(len, self.nodes)) + sum(v.size for _, _, v in self.slots if type(v) is Formula)

    def thaw(self) -> list[Node]:
        """A fresh copy of the graph, to be unified in place."""
        nodes = [*map(dict.copy, self.nodes)]
        for parent, feature, child in self.links:
            nodes[parent][feature] = nodes[child]
        return nodes


class Vocabulary:
    """The variables, atoms and special features of one grammar.

    A special feature, such as the category's name or its slash, gets a key that sorts as NLTK sorts it.
    """

    def __init__(self) -> None:
        self.features: dict[str, Feature] = {}
        self.defaults: dict[str, object] = {}
        self.custom: set[str] = set()
        self._has_numbers = False
        self._keys: dict[Feature, str] = {}
        self._vars: dict[str, Var] = {}
        self._atoms: dict[tuple[type, Hashable], Hashable] = {}

    def key(self, feature: Feature | str) -> str:
        if not isinstance(feature, Feature):
            return feature
        if feature not in self._keys:
            key = f"\0{({'prefix': 1, None: 2, 'slash': 3})[feature.display]}{feature.name}"
            self.features[key] = feature
            if feature.default is not None:
                self.defaults = {**self.defaults, key: feature.default}  # another thread may be reading
            if type(feature).unify_base_values is not Feature.unify_base_values:
                self.custom.add(key)
            self._keys[feature] = key
        return self._keys[feature]

    def identity(self, structure: Structure) -> Hashable:
        """A key that tells the structure from all others. Python's equality alone takes 1 for True."""
        values = (value for node in structure.nodes for value in node.values()) if self._has_numbers else ()
        numbers = tuple(at for at, value in enumerate(values) if type(value) is int)
        return (structure.key(), numbers) if numbers else structure.key()

    def is_plain(self, key: str, value: object) -> bool:
        """Whether this is an atom that unifies with an equal atom and with no other."""
        return not (type(value) in _COMPOUND or key in self.custom or isinstance(value, CustomFeatureValue))

    def var(self, name: str) -> Var:
        return self._vars.get(name) or self._vars.setdefault(name, Var(name))

    def fresh_names(self, variables: Collection[Var], taken: Set[Var]) -> tuple[Var, ...]:
        """New names as NLTK gives them, since they show in trees: ?n becomes the first free of ?n2, ?n3..."""
        names: list[Var] = []
        for var in variables:
            name: Any = var.first or self._link(var).first
            while name in taken or name in variables or name in names:
                name = name.next or self._link(name).next
            names.append(name)
        return tuple(names)

    def _link(self, var: Var) -> Var:
        number = var.variable.name[len(var.stem) :]
        var.first, var.next = self.var(f"{var.stem}2"), self.var(f"{var.stem}{int(number or 1) + 1}")
        return var

    def read(self, category: FeatStruct) -> Structure:
        return self.freeze(self._value(category, {}), {}, {})

    def _value(self, value: Any, seen: dict[int, Node], reduced: bool = False) -> Any:
        kind = type(value)
        if kind is str or kind is bool:
            return self._atoms.setdefault((kind, value), value)
        if kind is int:
            self._has_numbers = True
        if isinstance(value, Variable):
            return self.var(value.name)
        if isinstance(value, FeatStruct):
            if id(value) not in seen:
                node = seen[id(value)] = {} if kind is FeatStructNonterminal else {CLASS: kind}
                if isinstance(value, list):
                    node[LENGTH] = len(value)
                    self._has_numbers = True
                    node.update((f"{n:06}", self._value(item, seen)) for n, item in enumerate(value))
                else:
                    for feature, item in value.items():
                        node[feature if type(feature) is str else self.key(feature)] = self._value(item, seen)
            return seen[id(value)]
        if isinstance(value, SubstituteBindingsI):
            variables = value.variables()
            in_order = sorted(variables) if isinstance(variables, set) else variables
            return Formula(value, [self.var(variable.name) for variable in in_order], reduced)
        return value

    def label(self, structure: Structure) -> FeatStruct:
        """The structure as a frozen one of NLTK's."""
        nodes = [*map(dict.copy, structure.nodes)]
        kinds = [node.pop(CLASS, FeatStructNonterminal) for node in nodes]
        labels = [kind.__new__(kind) for kind in kinds]
        for parent, feature, child in structure.links:
            nodes[parent][feature] = labels[child]
        for parent, feature, value in structure.slots:
            nodes[parent][feature] = value.variable if type(value) is Var else value.value
        for node, label in zip(nodes, labels, strict=True):
            if node.pop(LENGTH, None) is None:
                dict.update(label, zip(map(self.features.get, node, node), node.values(), strict=True))
            else:
                list.extend(label, node.values())
            label._frozen = True
        return labels[0]

    def export(self, value: Any, bindings: Node, merged: Mapping[int, Node]) -> object:
        """A value of any kind as NLTK has it."""
        while type(value) is Var and value in bindings:
            value = bindings[value]
        if type(value) is dict:
            return self.label(self.freeze(value, bindings, merged))
        return value.variable if type(value) is Var else value.value if type(value) is Formula else value

    def renamed(self, structure: Structure, names: Mapping[Var, Var]) -> Node:
        """A fresh copy in which each variable has its new name."""
        nodes = structure.thaw()
        for parent, feature, value in structure.slots:
            if type(value) is Var:
                nodes[parent][feature] = names[value]
            elif value.variables or not value.reduced:
                changes = {
                    var.variable: names[var].variable for var in value.variables if names[var] is not var
                }
                nodes[parent][feature] = self._value(value.value.substitute_bindings(changes), {}, True)
        return nodes[0]

    def _filled(self, formula: Formula, bindings: Node, merged: Mapping[int, Node]) -> object:
        """The formula with its variables' values put in, and beta-reduced."""
        values = {}
        waiting = list(formula.variables)
        for var in waiting:
            if var in bindings and var.variable not in values:
                values[var.variable] = self.export(var, bindings, merged)
                while type(var) is Var and var in bindings:
                    var = bindings[var]
                waiting += var.variables if isinstance(var, Formula) else ()
        if formula.reduced and not values:
            return formula
        return self._value(formula.value.substitute_bindings(values), {}, True)

    def freeze(self, root: Node, bindings: Node, merged: Mapping[int, Node]) -> Structure:
        """The graph under `root`, with values for its bound variables. `merged` says where a node went."""
        structure = Structure()
        nodes = structure.nodes
        links = structure.links
        slots = structure.slots
        while id(root) in merged:
            root = merged[id(root)]
        numbers = {id(root): 0}
        nodes.append(root.copy())
        stack = [(0, iter(root.items()))]
        while stack:
            number, items = stack[-1]
            flat = nodes[number]
            for feature, value in items:
                if type(value) not in _COMPOUND:
                    continue
                while type(value) is Var and value in bindings:
                    value = bindings[value]
                # A variable's own formula is filled in where the variable is used.
                if type(value) is Formula and bindings and (number or root is not bindings):
                    value = self._filled(value, bindings, merged)
                if type(value) is not dict:
                    flat[feature] = value
                    if type(value) in _COMPOUND:
                        slots.append((number, feature, value))
                    continue
                while id(value) in merged:
                    value = merged[id(value)]
                flat[feature] = None
                child = numbers.setdefault(id(value), len(nodes))
                links.append((number, feature, child))
                if child == len(nodes):
                    nodes.append(value.copy())
                    stack.append((child, iter(value.items())))
                    break
            else:
                stack.pop()
        return structure
