"""The arithmetic of a column. Python reads it, but it is worked out here and never run as code."""

import ast
import operator
import re
from collections.abc import Callable, Collection, Mapping

_MAX_LENGTH = 500
_HYPHENATED = re.compile(r"\w+(?:-\w+)+")
_NOT_ARITHMETIC = "a formula has only names, numbers, brackets and + - * /"
_OPERATIONS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda part, whole: part / whole if whole else 0.0,  # as the L2 analyzer has it
}


class Formula:
    """Arithmetic on numbers and `known` names. Anything else raises ValueError.

    >>> Formula("100 * a / (a + b-c)", ["a", "b-c"]).value({"a": 1, "b-c": 3})
    25.0
    """

    def __init__(self, text: str, known: Collection[str]) -> None:
        if len(text) > _MAX_LENGTH:
            raise ValueError(f"a formula has at most {_MAX_LENGTH} characters")
        self.names: list[str] = []
        # A name may have a hyphen, as in noun-phrases. Python is shown noun__phrases instead.
        self._spellings = {name.replace("-", "__"): name for name in known}
        text = _HYPHENATED.sub(lambda name: name[0].replace("-", "__") if name[0] in known else name[0], text)
        try:
            self._tree = ast.parse(text.strip(), mode="eval").body
        except SyntaxError:
            raise ValueError(_NOT_ARITHMETIC) from None
        self._check(self._tree)

    def _check(self, node: ast.expr) -> None:
        if isinstance(node, ast.Name):
            if node.id not in self._spellings:
                raise ValueError(f"there is no pattern or earlier column named {node.id}")
            self.names.append(self._spellings[node.id])
        elif isinstance(node, ast.BinOp) and type(node.op) in _OPERATIONS:
            self._check(node.left)
            self._check(node.right)
        elif not (isinstance(node, ast.Constant) and type(node.value) in (int, float)):
            raise ValueError(_NOT_ARITHMETIC)

    def value(self, known: Mapping[str, float], node: ast.expr | None = None) -> float:
        node = node or self._tree
        if isinstance(node, ast.BinOp):
            return _OPERATIONS[type(node.op)](self.value(known, node.left), self.value(known, node.right))
        return known[self._spellings[node.id]] if isinstance(node, ast.Name) else ast.literal_eval(node)
