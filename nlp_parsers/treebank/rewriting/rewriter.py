"""`TreeRewriter`: apply each rule in turn, at its first match, until it has none.

After each change the tree is indexed and searched anew, so a rule that fires k times on n nodes costs k·n.
Whether a rule ends cannot be decided in general. It is stopped when a tree comes back, or has grown far
more often than it has nodes.
"""

import time
import warnings
from collections.abc import Iterator
from typing import NamedTuple, Self

from nltk import Tree

from nlp_parsers.errors import InputError, LimitError, NLPParsersWarning, TreebankError
from nlp_parsers.storage.files import StrPath, read_text, source_name
from nlp_parsers.storage.pickling import Portable
from nlp_parsers.treebank.formats.brackets import format_tree
from nlp_parsers.treebank.heads import HeadRules
from nlp_parsers.treebank.patterns.index import Index
from nlp_parsers.treebank.patterns.pattern import TreePattern
from nlp_parsers.treebank.rewriting.operations import read_operations
from nlp_parsers.treebank.rewriting.scripts import Lines, WrittenRule, find_script, read_script
from nlp_parsers.treebank.rewriting.surgery import Node, Surgery, SurgeryError

MAX_SECONDS = 20.0  # for one rule on one tree


class Rule:
    """A pattern with its operations. Only a rule from a script has a `source`, and lines that count."""

    def __init__(
        self, pattern: TreePattern, operations: Lines, source: str | None = None, line: int = 0
    ) -> None:
        self.pattern = pattern
        self.source = source
        self.line = line
        self.operations = []
        names = set(pattern.names)
        for number, text in operations:
            try:
                self.operations.append((number, read_operations(text, names, pattern.variables)))
            except InputError as error:
                raise InputError(error.cause, source or error.source, number or None, error.column) from None

    @classmethod
    def of(cls, written: WrittenRule, source: str, rules: HeadRules | None) -> Self:
        numbers = [number for number, _ in written.pattern]
        try:
            pattern = TreePattern("\n".join(text for _, text in written.pattern), rules=rules)
        except InputError as error:
            raise InputError(error.cause, source, numbers[(error.line or 1) - 1], error.column) from None
        return cls(pattern, written.operations, source, numbers[0])

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.line}" if self.source else f"the rule for {self.pattern.pattern!r}"


class Change(NamedTuple):
    """One firing of a rule, with the whole tree before and after it. `after` is None if nothing is left."""

    rule: Rule
    before: Tree
    after: Tree | None


def _shown(tree: Tree) -> str:
    try:
        text = format_tree(tree)
    except TreebankError as error:
        text = f"not shown, as {error}"
    return text if len(text) < 2000 else text[:2000] + " ..."


class _Progress:
    """Watches one rule on one tree for signs that it will never stop."""

    def __init__(self, rule: Rule, index: Index) -> None:
        self._rule = rule
        self._tree = index.nodes[0]
        self._seen: set[int] = set()
        self._size = self._size_of(index)
        self._largest = 10_000 + 50 * self._size
        self._growths_left = 100 + 3 * len(index.labels)
        self._deadline = time.thread_time() + MAX_SECONDS

    @staticmethod
    def _size_of(index: Index) -> int:
        return len(index.labels) + sum(map(len, index.labels))

    def check(self, index: Index) -> None:
        """Call this with each tree in which the rule matches."""
        state = hash((*index.labels, *index.after))
        size = self._size_of(index)
        self._growths_left -= size > self._size
        self._size = size
        if state in self._seen:
            sign = "it gives back a tree that it has already had"
        elif self._growths_left < 0 or size > self._largest:
            sign = "the tree keeps growing"
        elif time.thread_time() > self._deadline:
            sign = f"it still matches after {MAX_SECONDS:g} s"
        else:
            self._seen.add(state)
            return
        advice = "A rule applies for as long as it matches, so its pattern must rule out its own result"
        raise LimitError(
            f"this rule never stops: {sign}. {advice}. The tree is {_shown(self._tree)}", self._rule.place
        )


class TreeRewriter(Portable):
    """Changes trees by a Tregex pattern and Tsurgeon's operations. A call gives a new tree, or None.

    >>> rewrite = TreeRewriter("VP < (NP=object $+ PRT=particle)", "move particle $+ object")
    >>> print(rewrite(Tree.fromstring("(VP (VB look) (NP (NNS words)) (PRT (RP up)))")))
    (VP (VB look) (PRT (RP up)) (NP (NNS words)))

    `rules` find the heads for patterns such as `NP <# NN`.
    """

    _MAKER = "_from_parts"
    _DERIVED = ("steps",)

    def __init__(self, pattern: str | TreePattern, *operations: str, rules: HeadRules | None = None) -> None:
        if not operations or not all(isinstance(each, str) for each in operations):
            raise InputError(
                'give one or more operations as strings, as in TreeRewriter("PRN=x", "delete x")'
            )
        compiled = pattern if isinstance(pattern, TreePattern) else TreePattern(pattern, rules=rules)
        lines = [(0, line) for each in operations for line in each.strip().split("\n")]
        self.steps = [Rule(compiled, lines)]
        self._parts: dict[str, object] = {"pattern": pattern, "operations": operations, "rules": rules}

    @classmethod
    def load(cls, path: StrPath, *, encoding: str | None = None, rules: HeadRules | None = None) -> Self:
        """The rules of a Tsurgeon script, or bundled ones by their name, such as "no-nml"."""
        return cls.from_string(read_text(find_script(path), encoding), source=source_name(path), rules=rules)

    @classmethod
    def from_string(cls, text: str, *, source: str = "the script", rules: HeadRules | None = None) -> Self:
        """The rules in the text of a script."""
        rewriter = cls.__new__(cls)
        rewriter.steps = [Rule.of(written, source, rules) for written in read_script(text, source)]
        rewriter._parts = {"script": text, "source": source, "rules": rules}
        return rewriter

    def _arguments(self) -> dict[str, object]:
        return dict(self._parts)

    @classmethod
    def _from_parts(
        cls,
        rules: HeadRules | None,
        pattern: str | TreePattern = "",
        operations: tuple[str, ...] = (),
        script: str = "",
        source: str = "",
    ) -> Self:
        return (
            cls.from_string(script, source=source, rules=rules)
            if script
            else cls(pattern, *operations, rules=rules)
        )

    def __call__(self, tree: Tree) -> Tree | None:
        result: Tree | None = tree
        for change in self.changes(tree):
            result = change.after
        return Node.of(tree).to_tree() if result is tree else result

    def changes(self, tree: Tree) -> Iterator[Change]:
        """Each firing of a rule, in order."""
        index = Index(tree, self.steps[0].pattern.rules)
        surgery: Surgery | None = None  # made when a rule first matches
        for rule in self.steps:
            progress = None
            while match := next(rule.pattern.search_index(index, namings=False), None):
                progress = progress or _Progress(rule, index)
                progress.check(index)
                surgery = surgery or Surgery(Node.of(tree))
                assert surgery.root is not None
                nodes = list(surgery.root.preorder())
                surgery.named = {name: nodes[match[name].number] for name in match.named}
                surgery.variables = match.variables
                _operate(rule, surgery, index.nodes[0])
                after = None if surgery.root is None else surgery.root.to_tree()
                yield Change(rule, index.nodes[0], after)
                if after is None:
                    return
                index = Index(after, index.rules)
        if surgery and surgery.root:
            _warn_of_new_words(surgery.root, surgery.emptied)


def _operate(rule: Rule, surgery: Surgery, before: Tree) -> None:
    for line, operation in rule.operations:
        try:
            if surgery.root is not None:
                operation(surgery)
        except SurgeryError as error:
            raise TreebankError(
                f"{error}. The tree is {_shown(before)}", rule.source or rule.place, line or None
            ) from None


def _warn_of_new_words(root: Node, emptied: list[Node]) -> None:
    for node in emptied:
        if not node.children and node is not root and root.dominates(node):
            message = (
                f"{node.text} has lost all its children and is now a word; prune or moveprune would remove it"
            )
            warnings.warn(message, NLPParsersWarning, stacklevel=4)
