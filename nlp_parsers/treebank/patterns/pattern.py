"""`TreePattern`, and the matches that it gives."""

import time
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from nltk import Tree

from nlp_parsers import hooks
from nlp_parsers.errors import InputError
from nlp_parsers.languages import DEFAULT, Language, load_profile
from nlp_parsers.storage.files import StrPath, read_text, source_name
from nlp_parsers.storage.pickling import Portable
from nlp_parsers.treebank.heads import HeadRules, head_rules_of
from nlp_parsers.treebank.nodes import Child, is_from_spacy
from nlp_parsers.treebank.patterns.conditions import Condition, Label, Name, walk
from nlp_parsers.treebank.patterns.files import lookup_in, read_entries, ready_entries
from nlp_parsers.treebank.patterns.functions import function_tags_of
from nlp_parsers.treebank.patterns.index import Index
from nlp_parsers.treebank.patterns.matching import Bindings, Compiler, Run, Search, stopped
from nlp_parsers.treebank.patterns.syntax import read_pattern

MAX_MATCHES = 250_000  # in one tree, where there is a time limit; their callers keep them in memory


class TreeMatch:
    """A node that matches: `tree[match.position]` is `match.node`, and `match.span` bounds its leaves.

    `named` holds the named nodes, and `match["a"]` is one of them as a match of its own.
    `variables` holds the text of the variable groups.
    """

    def __init__(self, tree: Index, number: int, bound: Bindings) -> None:
        self._tree = tree
        self.number = number  # in preorder, counting words
        self._bound = bound

    @property
    def node(self) -> Child:
        return self._tree.nodes[self.number]

    @property
    def position(self) -> tuple[int, ...]:
        return self._tree.position(self.number)

    @property
    def span(self) -> tuple[int, int]:
        return self._tree.span(self.number)

    @property
    def label(self) -> str:
        """The node's label; for a word, the empty string."""
        return self._tree.label(self.number) if isinstance(self.node, Tree) else ""

    @property
    def words(self) -> list[Child]:
        return [self._tree.nodes[leaf] for leaf in self._tree.leaves[slice(*self.span)]]

    @property
    def head(self) -> "TreeMatch":
        """The head word, as a match of its own."""
        return TreeMatch(self._tree, self._tree.head_leaf(self.number), {})

    @property
    def named(self) -> dict[str, Child]:
        return {name: self._tree.nodes[at] for name, at in self._bound.items() if name[0] != "%"}

    @property
    def variables(self) -> dict[str, str | None]:
        return {name[1:]: text for name, text in self._bound.items() if name[0] == "%"}

    def __getitem__(self, name: str) -> "TreeMatch":
        return TreeMatch(self._tree, self._bound[name], {})

    def __repr__(self) -> str:
        return f"<TreeMatch {self.label or 'word'} {self.span} {' '.join(map(str, self.words))!r:.60}>"


class TreePattern(Portable):
    """A pattern in the language of Tregex, in which `@subjects` and the like are the ready patterns.

    >>> tree = Tree.fromstring("(S (NP (PRP We)) (VP (VBD saw) (NP (DT a) (NN bus))))")
    >>> TreePattern("NP > VP").findall(tree)
    [Tree('NP', [Tree('DT', ['a']), Tree('NN', ['bus'])])]
    >>> pattern = TreePattern("@subjects $ (VP <# __=verb)")
    >>> [(match.span, match["verb"].words) for match in pattern.finditer(tree)]
    [((0, 1), ['saw'])]

    `rules` find the heads. With `ignore_function_tags`, `NP` also matches `NP-SBJ`, while a label that names
    a function tag still sees it. With `tgrep`, the few patterns that Tregex and tgrep read differently are
    read as tgrep does. After `max_time` seconds on one tree, the search stops with a `LimitError`.
    `definitions` is the text of a file of patterns, whose names the pattern may use. The profile of the
    `language` gives the ready patterns, and the head rules unless `rules` does. Without it, a tree is taken
    to have English labels, and a Doc those of the model that parsed it.
    """

    _DERIVED = ("pattern", "name", "names", "variables", "rules", "uses_function_tags")

    def __init__(
        self,
        pattern: str,
        *,
        rules: HeadRules | None = None,
        ignore_function_tags: bool = False,
        tgrep: bool = False,
        max_time: float | None = 5.0,
        definitions: str = "",
        language: Language | None = None,
    ) -> None:
        if not isinstance(pattern, str):
            raise InputError(
                f"a pattern is a string, but this is the {type(pattern).__name__} {pattern!r:.60}"
            )
        profile = load_profile(language or DEFAULT)
        entries = ready_entries(profile) if "@" in pattern else {}
        if definitions and "@" in pattern:
            entries = entries | read_entries(definitions, "the definitions", entries)
        self._condition: Condition = read_pattern(pattern, lookup_in(entries), tgrep=tgrep)
        parts = list(walk(self._condition))
        entry = entries.get(pattern.strip()[1:]) if pattern.strip()[0] == "@" else None
        self.pattern = pattern
        self.name = entry.name if entry else pattern
        self.names = list(dict.fromkeys(part.name for part in parts if isinstance(part, Name)))
        self.variables = [name for part in parts if isinstance(part, Label) for _, name in part.groups]
        self._functions = function_tags_of(profile)
        labels = (part for part in parts if isinstance(part, Label))
        self.uses_function_tags = any(map(self._functions.are_named_in, labels))
        self._in_languages: dict[str, TreePattern] | None = {} if language is None else None
        self.rules = rules or head_rules_of(profile)
        self._max_time = max_time
        self._compile(ignore_function_tags)

    def _compile(self, ignore_function_tags: bool) -> None:
        self._ignored = self._functions if ignore_function_tags else None
        compiler = Compiler(self._ignored)
        self._candidates = compiler.candidates(self._condition)
        self._search = compiler.search(self._condition)
        self._tests = compiler.remaining(self._condition)

    @staticmethod
    def ready(language: Language = DEFAULT) -> dict[str, str]:
        """The name of each ready pattern, with what it finds."""
        entries = ready_entries(load_profile(language))
        return {name: entry.description for name, entry in entries.items() if name[0] != "_"}

    @staticmethod
    def load(path: StrPath, *, encoding: str | None = None, **options: Any) -> dict[str, "TreePattern"]:
        """The patterns of a file, by name. The `options` are those of the class."""
        return patterns_in(read_text(path, encoding), source_name(path), **options)

    def findall(self, tree: Tree) -> list[Child]:
        """Each node that matches, once, in preorder. A word is its string."""
        if is_from_spacy(tree):
            return self(tree)
        index = Index(tree, self.rules)
        run = Run(index, self._max_time)
        found = self._candidates(index)
        for test in self._tests:
            found = [node for node in found if test(run, node)]
        return list(map(index.nodes.__getitem__, found))

    def finditer(self, tree: Tree, *, namings: bool = True, repeats: bool = False) -> Iterator[TreeMatch]:
        """The matches in preorder: one for each node, and each way to fill the pattern's names there.

        Without `namings`, a node gives only its first match. With `repeats`, it gives one for every way that
        the pattern fits, also through nodes that have no name, which is how Tregex counts by default.
        In a parsed spaCy `Doc` or `Span`, the matches are Spans, as they are from a call.
        """
        if is_from_spacy(tree):
            return hooks.match_spans(self, tree, namings, repeats)
        return self.search_index(Index(tree, self.rules), namings, repeats)

    def search_index(self, index: Index, namings: bool, repeats: bool = False) -> Iterator[TreeMatch]:
        """As `finditer`, for the library's own callers, which try many patterns on one indexed tree."""
        run = Run(index, self._max_time)
        search = self._every_way if repeats else self._search
        given = 0
        for node in self._candidates(index):
            seen = set()
            for bound in search(run, node, {}):
                if repeats or (key := frozenset(bound.items())) not in seen:
                    if (given := given + 1) > MAX_MATCHES and self._max_time is not None:
                        raise stopped(f"{MAX_MATCHES:,} matches")
                    if run.last is not None:
                        run.read_clock()
                    yield TreeMatch(index, node, bound)
                    if run.last is not None:  # the caller's time is not the pattern's
                        run.last = time.thread_time()
                    if not namings:
                        break
                    if not repeats:
                        seen.add(key)

    @cached_property
    def _every_way(self) -> Search:
        return Compiler(self._ignored, repeats=True).search(self._condition)

    @cached_property
    def _ignoring(self) -> "TreePattern":
        # Cached under a private name, which pickles leave out.
        other = object.__new__(TreePattern)
        vars(other).update({key: value for key, value in vars(self).items() if key != "_every_way"})
        other._compile(ignore_function_tags=True)
        return other

    @property
    def ignoring_function_tags(self) -> "TreePattern":
        """This pattern for trees whose function tags only the labels that name them should see."""
        return self._ignoring

    def _in_language(self, code: str) -> "TreePattern":
        """This pattern for trees that are known to have a language's labels, unless the user chose one."""
        if self._in_languages is None or code == DEFAULT or not (arguments := self._arguments()):
            return self
        if code not in self._in_languages:
            self._in_languages[code] = TreePattern(**arguments | {"language": code})  # type: ignore[arg-type]
        return self._in_languages[code]

    def __call__(self, parsed: object) -> list[Child]:
        """The matching nodes of a parsed spaCy `Doc`, or those within a `Span`, as labelled Spans.

        Each has the pattern's named nodes as Spans too, in `named`.
        """
        if isinstance(parsed, Tree):
            return self.findall(parsed)
        return list(hooks.match_spans(self, parsed, False, False))

    def __repr__(self) -> str:
        return f"TreePattern({self.pattern!r})"


def patterns_in(text: str, source: str, **options: Any) -> dict[str, TreePattern]:
    ready = ready_entries(load_profile(options.get("language", DEFAULT)))
    return {
        name: TreePattern(f"@{name}" if entry.named else entry.text, definitions=text, **options)
        for name, entry in read_entries(text, source, ready).items()
        if not (entry.named and name[0] == "_")
    }
