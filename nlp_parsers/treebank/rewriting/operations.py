"""Read Tsurgeon's operations into functions that change a `Surgery`.

operations = ("[" operations "]")+ | "if" "not"? "exists" NAME operations | VERB arguments
tree       = "(" label (tree | label)* ")"           label = TEXT "@"? ("=" NAME)?
"""

import re
from collections.abc import Callable, Collection

from nlp_parsers.errors import InputError
from nlp_parsers.treebank.nodes import plain_word
from nlp_parsers.treebank.patterns.labels import EXPRESSION_SECONDS, compile_expression
from nlp_parsers.treebank.rewriting.surgery import Node, Position, Surgery, SurgeryError, Template

Operation = Callable[[Surgery], None]

_MAX_NESTING = 100
_NAME = r"\w+(?:-\w+)*"
_PLAIN_LABEL = r"[^\s()\[\]]+"
_UP_TO_SLASH = r"((?:[^/\\]|\\.)*)/"
_AT_END = r"(?=\s*(?:\]|$))"  # of an operation
# In "/old/new/", the second part may have slashes of its own.
_SUBSTITUTION = rf"/{_UP_TO_SLASH}(.*?(?<!\\)(?:\\\\)*)/{_AT_END}"
# A label in a new tree, as in "NP", "NP@", "NP=name" and "NP=name@".
_TREE_LABEL = re.compile(rf"(?P<label>(?:\\.|.)*?)(?P<foot>@?)(?:=(?P<name>{_NAME})(?P<late_foot>@?))?")
# One piece of a replacement: "$1", "={node}", "%{variable}", or a character, perhaps after a backslash.
_PIECE = re.compile(
    rf"\$(?P<group>\d|\{{\w+\}})|=\{{(?P<node>{_NAME})\}}|%\{{(?P<variable>\w+)\}}|\\?(?P<character>.)"
)
_ON_EACH_NODE = {"delete": Surgery.delete, "prune": Surgery.prune, "coindex": Surgery.coindex}
_ADJOINING = {"adjoin": Surgery.adjoin, "adjoinH": Surgery.adjoin_at_head, "adjoinF": Surgery.adjoin_at_foot}
_VERBS = (
    *_ON_EACH_NODE,
    "excise",
    "relabel",
    "insert",
    "move",
    "moveprune",
    "replace",
    "createSubtree",
    *_ADJOINING,
)


def read_operations(text: str, names: set[str], variables: Collection[str]) -> Operation:
    """The operations on one line. The names that its new trees give are added to `names`."""
    reader = _Reader(text, names, variables)
    operation = reader.operations(0)
    if reader.take(r"\S"):
        raise reader.error("the operation should end here", reader.at - 1)
    return operation


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text)


class _Reader:
    """Reads a line from left to right. `names` and `variables` are those that an operation may use."""

    def __init__(self, text: str, names: set[str], variables: Collection[str]) -> None:
        self.text = text
        self.names = names
        self.variables = variables
        self.at = 0

    def error(self, cause: str, at: int | None = None) -> InputError:
        return InputError(
            cause, f"the operation {self.text[:200]!r}", None, (self.at if at is None else at) + 1
        )

    def peek(self, expression: str) -> re.Match[str] | None:
        while self.text[self.at : self.at + 1].isspace():
            self.at += 1
        return re.compile(expression).match(self.text, self.at)

    def take(self, expression: str) -> re.Match[str] | None:
        if found := self.peek(expression):
            self.at = found.end()
        return found

    def expect(self, expression: str, what: str) -> re.Match[str]:
        if found := self.take(expression):
            return found
        raise self.error(f"expected {what} here")

    def known(self, name: str, at: int) -> str:
        if name not in self.names:
            others = f"its names are {', '.join(sorted(self.names))}" if self.names else "write NP=name"
            raise self.error(f"the pattern names no node {name}; {others}", at)
        return name

    def name(self) -> str:
        found = self.expect(_NAME, "the name of a node")
        return self.known(found[0], found.start())

    def several_names(self, most: int = 1000) -> list[str]:
        names = [self.name()]
        while self.peek(_NAME) and len(names) < most:
            names.append(self.name())
        return names

    def operations(self, depth: int) -> Operation:
        if depth > _MAX_NESTING:
            raise self.error(f"operations are nested more than {_MAX_NESTING} deep")
        if condition := self.take(r"if\s+(not\s+)?exists\b"):
            name = self.name()
            wanted = not condition[1]
            then = self.operations(depth + 1)
            return lambda surgery: then(surgery) if (name in surgery.named) == wanted else None
        if not self.peek(r"\["):
            return self.operation()
        steps = []
        while self.take(r"\["):
            steps.append(self.operations(depth + 1))
            self.expect(r"\]", "]")

        def in_turn(surgery: Surgery) -> None:
            for step in steps:
                if surgery.root is not None:
                    step(surgery)

        return in_turn

    def operation(self) -> Operation:
        verb = self.expect(rf"(?:{'|'.join(_VERBS)})\b", f"one of {', '.join(_VERBS)}")[0]
        if verb in _ON_EACH_NODE:
            names = self.several_names()
            return lambda surgery: _ON_EACH_NODE[verb](surgery, *names)
        if verb == "insert":
            source = self.source()
            place = self.position()
            return lambda surgery: surgery.insert(source, place)
        if verb == "createSubtree":
            template = self.tree(needs_foot=True) if self.peek(r"\(") else self.lone_node()
            names = self.several_names(2)
            return lambda surgery: surgery.create_subtree(template, *names)
        if verb in _ADJOINING:
            template = self.tree(needs_foot=True)
            name = self.name()
            return lambda surgery: _ADJOINING[verb](surgery, template, name)
        name = self.name()
        if verb == "relabel":
            return self.relabelling(name)
        if verb == "excise":
            bottom = self.name()
            return lambda surgery: surgery.excise(name, bottom)
        if verb == "replace":
            sources = [self.source()]
            while self.peek(r"[\w(]"):
                sources.append(self.source())
            return lambda surgery: surgery.replace(name, *sources)
        place = self.position()
        return lambda surgery: surgery.move(name, place, prune=verb == "moveprune")

    def position(self) -> Position:
        relation = self.expect(r"\$[-+]|>-?\d{1,9}", "a position: $+ name, $- name, >1 name or >-1 name")
        return Position(relation[0], self.name())

    def source(self) -> str | Template:
        return self.tree(needs_foot=False) if self.peek(r"\(") else self.name()

    def new_node(self, text: str, names: dict[str, Node], feet: list[Node]) -> Node:
        parts = _TREE_LABEL.fullmatch(text)
        assert parts is not None
        if not parts["label"]:  # the marks are the word itself, such as @
            return Node(text)
        node = Node(_unescaped(parts["label"]))
        if parts["name"]:
            names[parts["name"]] = node
            self.names.add(parts["name"])
        if parts["foot"] or parts["late_foot"]:
            feet.append(node)
        return node

    def lone_node(self) -> Template:
        names: dict[str, Node] = {}
        return Template(self.new_node(self.expect(_PLAIN_LABEL, "a label")[0], names, []), names, None)

    def tree(self, needs_foot: bool) -> Template:
        start = self.expect(r"\(", "a tree in brackets").start()
        label = r"(?:\\.|[^\s()])+"
        names: dict[str, Node] = {}
        feet: list[Node] = []
        root = self.new_node(self.expect(label, "a label")[0], names, feet)
        current: Node | None = root
        while current is not None:
            if self.take(r"\)"):
                current = current.parent
            elif self.peek(r"\Z"):
                raise self.error("this ( is never closed", start)
            else:
                opens = self.take(r"\(")
                text = self.expect(label, "a label")[0]
                node = self.new_node(text if opens else plain_word(text).replace("(", "\\("), names, feet)
                current.splice(len(current.children), len(current.children), [node])
                current = node if opens else current
        if needs_foot and (len(feet) != 1 or feet[0].children):
            raise self.error("this tree needs one foot: a node without children, marked as in NP@", start)
        if needs_foot:
            return Template(root, names, feet[0])
        for node in feet:  # here @ is an ordinary character
            node.label = f"{node.label}@"
        return Template(root, names, None)

    def relabelling(self, name: str) -> Operation:
        is_slashed_label = self.peek(rf"/{_UP_TO_SLASH}{_AT_END}")
        if not is_slashed_label and (substitution := self.take(_SUBSTITUTION)):
            return self.substitution(name, substitution)
        quoted = self.take(rf"/{_UP_TO_SLASH}") or self.take(r"\|((?:[^|\\]|\\.)*)\|")
        label = _unescaped(quoted[1]) if quoted else self.expect(_PLAIN_LABEL, "a new label")[0]

        def relabel(surgery: Surgery) -> None:
            surgery.node(name).label = label

        return relabel

    def substitution(self, name: str, written: re.Match[str]) -> Operation:
        try:
            expression = compile_expression(written[1])
        except ValueError as error:
            raise self.error(f"this regular expression cannot be used: {error}", written.start()) from None
        pieces = list(_PIECE.finditer(written[2]))
        groups = {str(number): number for number in range(expression.groups + 1)}
        groups.update(expression.groupindex)
        for piece in pieces:
            at = written.start(2) + piece.start()
            if piece["group"] and piece["group"].strip("{}") not in groups:
                raise self.error(f"the regular expression has no group {piece['group']}", at)
            if piece["node"]:
                self.known(piece["node"], at)
            if (variable := piece["variable"]) and variable not in self.variables:
                raise self.error(f"the pattern has no variable {variable}, as in /(.*)/#1%{variable}", at)

        def relabel(surgery: Surgery) -> None:
            def spelled(piece: re.Match[str], found: re.Match[str]) -> str:
                if piece["group"]:
                    return found[groups[piece["group"].strip("{}")]] or ""
                if piece["node"]:
                    return surgery.node(piece["node"]).text
                if piece["variable"]:
                    return surgery.variables.get(piece["variable"]) or ""
                return piece["character"]

            node = surgery.node(name)
            try:
                node.label = expression.sub(
                    lambda found: "".join(spelled(piece, found) for piece in pieces),
                    node.text,
                    timeout=EXPRESSION_SECONDS,
                )
            except TimeoutError:
                raise SurgeryError(
                    f"/{written[1]}/ takes too long; look for a repeat inside a repeat"
                ) from None

        return relabel
