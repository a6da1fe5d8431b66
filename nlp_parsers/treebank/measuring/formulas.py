"""The arithmetic of a column. Python reads it, but it is worked out here and never run as code."""

import ast
import operator
from collections.abc import Callable, Mapping

_MAX_LENGTH = 500
_OPERATIONS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda part, whole: part / whole if whole else 0.0,  # as the L2 analyzer has it
}


class Formula:
    """Raises ValueError if the text is not arithmetic.

    >>> Formula("100 * a / (a + b)").value({"a": 1, "b": 3})
    25.0
    """

    def __init__(self, text: str) -> None:
        self.names: list[str] = []
        if len(text) > _MAX_LENGTH:
            raise ValueError(f"a formula has at most {_MAX_LENGTH} characters")
        try:
            self._tree = ast.parse(text.strip(), mode="eval").body
        except SyntaxError:
            self._tree = ast.Constant(None)
        self._check(self._tree)

    def _check(self, node: ast.expr) -> None:
        if isinstance(node, ast.Name):
            self.names.append(node.id)
        elif isinstance(node, ast.BinOp) and type(node.op) in _OPERATIONS:
            self._check(node.left)
            self._check(node.right)
        elif not (isinstance(node, ast.Constant) and type(node.value) in (int, float)):
            raise ValueError("a formula has only names, numbers, brackets and + - * /")

    def value(self, known: Mapping[str, float], node: ast.expr | None = None) -> float:
        node = node or self._tree
        if isinstance(node, ast.BinOp):
            return _OPERATIONS[type(node.op)](self.value(known, node.left), self.value(known, node.right))
        return known[node.id] if isinstance(node, ast.Name) else ast.literal_eval(node)
