"""`complexity`, and the file of measures behind it. grammars/languages/en/english.measures has its format."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path

from nltk import Tree

from nlp_parsers import hooks
from nlp_parsers.errors import InputError
from nlp_parsers.languages import DEFAULT, Language, Profile, load_profile
from nlp_parsers.storage.files import StrPath, read_text, source_name
from nlp_parsers.treebank.formats.reading import read_trees
from nlp_parsers.treebank.heads import HeadRules
from nlp_parsers.treebank.measuring import shapes
from nlp_parsers.treebank.measuring.formulas import Formula
from nlp_parsers.treebank.nodes import is_from_spacy
from nlp_parsers.treebank.normalizing import normalize
from nlp_parsers.treebank.patterns.index import Index
from nlp_parsers.treebank.patterns.pattern import TreePattern, patterns_in
from nlp_parsers.treebank.rewriting.rewriter import TreeRewriter
from nlp_parsers.treebank.rewriting.scripts import bundled_scripts

_COLUMN = re.compile(r"%column\s+([^\s=]+)\s*(?:=(.*))?")


class Measures:
    """A file of measures. `count` gives one tree's sums, and `row` the columns for sums over many trees."""

    def __init__(self, text: str, source: str, profile: Profile, rules: HeadRules | None = None) -> None:
        self.text = text
        self.patterns = patterns_in(text, source, language=profile, rules=rules)
        self.rewriters: list[TreeRewriter] = []
        self.columns: dict[str, Formula] = {}
        for number, line in enumerate(map(str.strip, text.split("\n")), 1):
            try:
                if line.startswith("%rewrite"):
                    script = _script_path(line.removeprefix("%rewrite").strip(), source)
                    self.rewriters.append(TreeRewriter.load(script, rules=rules))
                elif line.startswith("%column"):
                    self._add_column(line)
            except InputError:  # in a script, which has its own lines
                raise
            except ValueError as error:
                raise InputError(str(error), source, number) from None
        # A pattern that no formula uses is a column of its own.
        used = {name for formula in self.columns.values() for name in formula.names} | {"main_verbs"}
        self._unused = [name for name in self.patterns if name not in used and name not in self.columns]

    def _add_column(self, line: str) -> None:
        if not (column := _COLUMN.fullmatch(line)):
            raise ValueError("a column is written as in: %column MLS = W / S")
        if column[1] in (*self.columns, "source", "id"):
            raise ValueError(f"there is already a column {column[1]}")
        self.columns[column[1]] = Formula(
            column[2] or column[1], [*self.patterns, *self.columns, *shapes.NAMES]
        )

    @staticmethod
    def load(
        path: StrPath | None, language: Language, encoding: str | None = None, rules: HeadRules | None = None
    ) -> "Measures":
        """The measures of a file, or else of the language's profile."""
        profile = load_profile(language)
        if path is not None:
            return Measures(read_text(path, encoding), source_name(path), profile, rules)
        if (text := profile.file("measures")) is None:
            raise InputError(
                f"no measures are known for the labels of {profile.name}; give a file of your own"
            )
        return (
            Measures(text, profile.source("measures"), profile, rules) if rules else _bundled(text, profile)
        )

    def patterns_behind(self, name: str) -> dict[str, TreePattern]:
        """The patterns that a column is worked out from, or the pattern of that name."""
        names = [name]
        for each in names:  # which grows as formulas lead to others
            if each in self.columns:
                names += [used for used in self.columns[each].names if used not in names]
        if not (found := {each: self.patterns[each] for each in names if each in self.patterns}):
            raise InputError(
                f"nothing is counted under the name {name}; the columns are {', '.join(self.columns)}"
            )
        return found

    def prepare(self, tree: Tree) -> Tree:
        """The tree in which things are counted. It is empty if it has no words."""
        prepared = normalize(tree)
        for rewriter in self.rewriters:
            prepared = rewriter(prepared) or Tree(prepared.label(), [])
        return prepared

    def count(self, tree: Tree | None) -> dict[str, float]:
        if tree is None or not (prepared := self.prepare(tree)):
            return {}
        index = Index(prepared, next(iter(self.patterns.values())).rules)
        nodes = {
            name: [match.number for match in pattern.search_index(index, namings=False)]
            for name, pattern in self.patterns.items()
        }
        sums = shapes.shape_sums(index, nodes.get("words", []), nodes.get("main_verbs", []))
        return sums | {name: len(found) for name, found in nodes.items()}

    def row(self, sums: Mapping[str, float]) -> dict[str, float]:
        known = {name: sums.get(name, 0) for name in (*shapes.NAMES, *self.patterns)}
        for name, formula in self.columns.items():
            known[name] = formula.value(known)
        return {name: known[name] for name in (*self.columns, *self._unused)}


def _script_path(name: str, source: str) -> Path:
    """The script of that name beside a file of measures, or else a bundled one."""
    beside = Path(source).parent / name
    bundled = bundled_scripts()
    if not beside.is_file() and name not in bundled:
        raise ValueError(
            f"there is no script {name} beside this file; the bundled ones are {', '.join(bundled)}"
        )
    return beside if beside.is_file() else bundled[name]


@lru_cache(maxsize=8)
def _bundled(text: str, profile: Profile) -> Measures:
    return Measures(text, profile.source("measures"), profile)


def complexity(
    trees: Iterable[Tree | None] | StrPath, *, measures: StrPath | None = None, language: Language = DEFAULT
) -> dict[str, float]:
    """The counts and indices of the L2 Syntactic Complexity Analyzer for a text, and four more measures.

    The text is its trees, one tree, a file of trees, or one or more parsed spaCy Docs or Spans. `measures`
    is a file of your own definitions.

    >>> reason = "(SBAR (IN as) (S (NP (PRP it)) (VP (VBD rained))))"
    >>> tree = Tree.fromstring(f"(S (NP (PRP We)) (VP (VBD left) {reason}))")
    >>> found = complexity([tree])
    >>> found["W"], found["C"], found["DC/C"]
    (5, 2, 0.5)
    """
    definitions = Measures.load(measures, language)
    if isinstance(trees, str | os.PathLike):
        trees = read_trees(trees)
    sums: Counter[str] = Counter()
    for part in [trees] if isinstance(trees, Tree) or is_from_spacy(trees) else trees:
        for tree in hooks.doc_trees(part) if is_from_spacy(part) else [part]:
            sums.update(definitions.count(tree))
    return definitions.row(sums)
