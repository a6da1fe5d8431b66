"""What `convert --rewrite` does with a treebank: give the new trees, or report the changes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from nltk import Tree

from nlp_parsers.cli.console import say
from nlp_parsers.errors import InputError
from nlp_parsers.treebank import TreeRewriter, format_tree
from nlp_parsers.treebank.formats.reading import TreeReader
from nlp_parsers.treebank.rewriting.rewriter import Change, Rule

_DEEPEST = 200  # each level down writes out the subtrees again


def _changed_part(before: Tree, after: Tree | None) -> tuple[Tree, Tree | None]:
    """The lowest subtrees that hold all that differs."""
    for _ in range(_DEEPEST):
        if after is None or before.label() != after.label() or len(before) != len(after):
            break
        differing = [pair for pair in zip(before, after, strict=True) if _text(pair[0]) != _text(pair[1])]
        if len(differing) != 1 or not all(isinstance(node, Tree) for node in differing[0]):
            break
        before, after = differing[0]
    return before, after


def _text(node: object) -> str:
    return format_tree(node) if isinstance(node, Tree) else "nothing" if node is None else str(node)


@dataclass
class Rewriting:
    rewriters: list[TreeRewriter]

    def _changes(self, tree: Tree | None, reader: TreeReader) -> Iterator[Change]:
        try:
            for rewriter in self.rewriters:
                for change in rewriter.changes(tree) if tree else ():
                    tree = change.after
                    yield change
        except InputError as error:
            cause = f"{error.cause} ({reader.source}, line {reader.line})"
            raise type(error)(cause, error.source, error.line) from None

    def trees(self, reader: TreeReader) -> Iterator[Tree]:
        deleted = 0
        for tree in reader:
            for change in self._changes(tree, reader):
                tree = change.after
            if tree is None:
                deleted += 1
            else:
                yield tree
        if deleted:
            say(f"Left out {deleted:,} tree{'s' * (deleted > 1)} of which the rules left nothing.")

    def report(self, reader: TreeReader) -> None:
        firings: Counter[Rule] = Counter()
        trees: Counter[Rule] = Counter()
        for tree in reader:
            fired: Counter[Rule] = Counter()
            for rule, *whole in self._changes(tree, reader):
                before, after = _changed_part(*whole)
                print(f"{reader.source}, line {reader.line}, by {rule.place}")
                print(f"  before: {_text(before)}\n  after:  {_text(after)}")
                fired[rule] += 1
            firings.update(fired)
            trees.update(fired.keys())
        print("\n" * bool(firings) + "  Fired  In trees  Rule")
        for rule in (rule for rewriter in self.rewriters for rule in rewriter.steps):
            print(f"{firings[rule]:7,}  {trees[rule]:8,}  {rule.place}")
