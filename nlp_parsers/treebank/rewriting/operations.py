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
_SLASHED = r"((?:[^/\\]|\\.)*)/"
_LAST = r"(?=\s*(?:\]|$))"
_TREE_LABEL = re.compile(rf"((?:\\.|.)*?)(@?)(?:=({_NAME})(@?))?")
# In a replacement: an escaped character, a group, a node's label, a variable, or any other character.
_PIECE = re.compile(rf"\\(.)|\$(\d|\{{\w+\}})|=\{{({_NAME})\}}|%\{{(\w+)\}}|(.)")
_ADJOINING = {"adjoin": Surgery.adjoin, "adjoinH": Surgery.adjoin_at_head, "adjoinF": Surgery.adjoin_at_foot}
_VERBS = (
    "delete prune excise relabel insert move moveprune replace createSubtree adjoin adjoinH adjoinF coindex"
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
        verb = self.expect(rf"(?:{_VERBS.replace(' ', '|')})\b", f"one of {_VERBS.replace(' ', ', ')}")[0]
        if verb in ("delete", "prune", "coindex"):
            method = {"delete": Surgery.delete, "prune": Surgery.prune, "coindex": Surgery.coindex}[verb]
            names = self.several_names()
            return lambda surgery: method(surgery, *names)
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
        is_plain = not parts[1]  # such as the word @
        node = Node(text if is_plain else _unescaped(parts[1]))
        if parts[3] and not is_plain:
            names[parts[3]] = node
            self.names.add(parts[3])
        if (parts[2] or parts[4]) and not is_plain:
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
        for node in () if needs_foot else feet:
            node.label = f"{node.label}@"
        return Template(root, names, feet[0] if needs_foot else None)

    def relabelling(self, name: str) -> Operation:
        substitution = (
            None
            if self.peek(rf"/{_SLASHED}{_LAST}")
            else self.take(rf"/{_SLASHED}(.*?)(?<!\\)((?:\\\\)*)/{_LAST}")
        )
        if substitution:
            return self.substitution(name, substitution)
        quoted = self.take(rf"/{_SLASHED}") or self.take(r"\|((?:[^|\\]|\\.)*)\|")
        label = _unescaped(quoted[1]) if quoted else self.expect(_PLAIN_LABEL, "a new label")[0]

        def relabel(surgery: Surgery) -> None:
            surgery.node(name).label = label

        return relabel

    def substitution(self, name: str, written: re.Match[str]) -> Operation:
        try:
            expression = compile_expression(written[1])
        except ValueError as error:
            raise self.error(f"this regular expression cannot be used: {error}", written.start()) from None
        pieces = list(_PIECE.finditer(written[2] + written[3]))
        groups = {str(number): number for number in range(expression.groups + 1)} | dict(
            expression.groupindex
        )
        for piece in pieces:
            at = written.start(2) + piece.start()
            if piece[2] and piece[2].strip("{}") not in groups:
                raise self.error(f"the regular expression has no group {piece[2]}", at)
            if piece[3]:
                self.known(piece[3], at)
            if piece[4] and piece[4] not in self.variables:
                raise self.error(f"the pattern has no variable {piece[4]}, as in /(.*)/#1%{piece[4]}", at)

        def relabel(surgery: Surgery) -> None:
            def spelled(piece: re.Match[str], found: re.Match[str]) -> str:
                if piece[2]:
                    return found[groups[piece[2].strip("{}")]] or ""
                if piece[3]:
                    return surgery.node(piece[3]).text
                return surgery.variables.get(piece[4]) or "" if piece[4] else piece[1] or piece[5]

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
