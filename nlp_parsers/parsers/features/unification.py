"""Unification in place, in time near linear in the size of the two graphs.

Features are visited in NLTK's order, and of two variables the rule's survives, so that the variables left
in a tree have the names that NLTK gives them.
"""

from typing import NamedTuple

from nltk.featstruct import CustomFeatureValue, UnificationFailure

from nlp_parsers.parsers.features.structures import CLASS, LENGTH, Node, Var, Vocabulary


class Clash(NamedTuple):
    """Two values that do not unify. `shared` if the wanted one came through a variable of the rule."""

    path: tuple[str, ...]
    wanted: object
    found: object
    shared: bool


class Unifier:
    """One unification. It adds to `bindings`, and passes over up to `tolerance` clashes, which it lists."""

    __slots__ = ("_gone", "_tolerance", "_vocabulary", "bindings", "clashes", "merged")

    def __init__(self, vocabulary: Vocabulary, bindings: Node, tolerance: int) -> None:
        self._vocabulary = vocabulary
        self._tolerance = tolerance
        self.bindings = bindings
        self.merged: dict[int, Node] = {}
        self.clashes: list[Clash] = []
        self._gone: list[Node] = []  # kept alive, or a new node could get the id of one

    def unify(self, wanted: Node, found: Node, path: tuple[str, ...] = (), shared: bool = False) -> bool:
        """Merge `found` into `wanted`."""
        if wanted.get(LENGTH) != found.get(LENGTH):
            return self._forgive(Clash(path, wanted, found, shared))
        bindings = self.bindings
        merged = self.merged
        merged[id(found)] = wanted
        self._gone.append(found)
        for feature, default in self._vocabulary.defaults.items():
            if feature in wanted or feature in found:
                wanted.setdefault(feature, default)
                found.setdefault(feature, default)
        for feature in sorted(found):
            right = given = found[feature]
            left = asked = wanted.setdefault(feature, right)
            if left is right:
                continue
            while type(left) is Var and left in bindings:
                left = bindings[left]
            while type(right) is Var and right in bindings:
                right = bindings[right]
            if left is right or feature == CLASS:
                continue
            if type(right) is Var:
                bindings[right] = left
            elif type(left) is Var:
                bindings[left] = right
            elif type(left) is dict and type(right) is dict:
                while id(left) in merged:
                    left = merged[id(left)]
                while id(right) in merged:
                    right = merged[id(right)]
                through = shared or type(asked) is Var
                if left is not right and not self.unify(left, right, (*path, feature), through):
                    return False
                while id(wanted) in merged:  # round a cycle, this very node may have been merged
                    wanted = merged[id(wanted)]
            elif (value := self._meet(feature, left, right)) is not UnificationFailure:
                wanted[feature] = value
                self._narrow(asked, value)
                self._narrow(given, value)
            elif self._forgive(Clash((*path, feature), left, right, shared or type(asked) is Var)):
                # The value is left open, so that one slip does not cause a clash in each rule above.
                del wanted[feature]
                bindings.pop(asked if type(asked) is Var else None, None)
            else:
                return False
        return True

    def _forgive(self, clash: Clash) -> bool:
        self.clashes.append(clash)
        return len(self.clashes) <= self._tolerance

    def _meet(self, feature: str, left: object, right: object) -> object:
        """What two values have in common, if neither is a variable. A user's class may decide that."""
        if type(left) is dict or type(right) is dict:
            return UnificationFailure
        if feature in self._vocabulary.custom:
            return self._vocabulary.features[feature].unify_base_values(left, right, {})
        if isinstance(left, CustomFeatureValue):
            return left.unify(right)
        if isinstance(right, CustomFeatureValue):
            return right.unify(left)
        return left if left == right else UnificationFailure

    def _narrow(self, var: object, value: object) -> None:
        while type(var) is Var:
            following = self.bindings[var]
            self.bindings[var] = value
            var = following
