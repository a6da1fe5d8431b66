"""Chunkers made of finite-state rules: one automaton, or a cascade of them."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from pathlib import Path

from nltk import ChunkParserI, Tree
from nltk import RegexpParser as NLTKParser

from nlp_parsers.chunking.base import Chunkable
from nlp_parsers.chunking.rules.automaton import NO_CHUNK, Automaton
from nlp_parsers.chunking.rules.levels import LevelChunker
from nlp_parsers.chunking.rules.nltk_rules import NLTKRules, has_arrow_rule, is_nltk_notation
from nlp_parsers.chunking.rules.patterns import Choice, Name, Pattern, Repeat, Rule, Series, read_rules
from nlp_parsers.chunking.spans import ROOT, Token
from nlp_parsers.errors import GrammarError, LimitError
from nlp_parsers.storage.files import StrPath, bundled_grammars, read_text, source_name

MAX_LEVELS = 100
SUFFIX = ".chunk"

_Lines = list[tuple[int, str]]
_SEPARATOR = re.compile(r"\s*-{3,}\s*(#.*)?")
_INCLUDE = re.compile(r"\s*%include\s+(\S+)\s*(#.*)?")


class RuleChunker(LevelChunker):
    """Takes the longest match of any rule from left to right, and passes other tokens through.

    >>> chunker = RuleChunker("NP -> (Det) Noun* Noun")
    >>> print(chunker.parse([("the", "Det"), ("morning", "Noun"), ("flight", "Noun"), ("left", "Verb")]))
    (S (NP the/Det morning/Noun flight/Noun) left/Verb)

    `rules` is text or a list of lines, in our notation or that of `nltk.RegexpParser`. `source` names it in
    error messages. The other arguments are those of `RegexpParser`.
    """

    def __init__(
        self,
        rules: str | Iterable[str],
        *,
        source: str | None = None,
        root_label: str = ROOT,
        loop: int = 1,
        trace: int = 0,
    ) -> None:
        self._set_options(root_label, loop, trace)
        self.rules = _as_text(rules)
        lines = _numbered(self.rules)
        for number, line in lines:
            if _is_cascade_line(line):
                raise GrammarError("these rules have several levels: use CascadeChunker", source, number)
        self._matcher: Automaton | NLTKRules
        if is_nltk_notation(lines):
            self._matcher = NLTKRules(lines, source)
            self._labels = self._matcher.labels
        else:
            parsed = read_rules(lines, source)
            self._matcher = _compile(parsed, {}, (), source)
            self._labels = _chunk_labels(parsed)
        self._levels = [self._matcher]

    @property
    def state_count(self) -> int | None:
        """The size of the minimal automaton, or None for rules that NLTK runs."""
        return getattr(self._matcher, "state_count", None)

    def __repr__(self) -> str:
        return f"<RuleChunker for {', '.join(sorted(self._labels))}>"


class CascadeChunker(LevelChunker):
    """Feeds each level of rules to the next, which sees a chunk as one token tagged with its label.

    >>> chunker = CascadeChunker(["NP -> DT? NN+", "PP -> IN NP"])
    >>> print(chunker.parse([("in", "IN"), ("the", "DT"), ("morning", "NN")]))
    (S (PP in/IN (NP the/DT morning/NN)))

    `rules` is a list of levels, each a text or a chunker, or one text with `---` between its levels. In a
    text with no such line, each rule goes one level above the chunks that it names.
    """

    def __init__(
        self,
        rules: str | Iterable[str | ChunkParserI],
        *,
        source: str | None = None,
        root_label: str = ROOT,
        loop: int = 1,
        trace: int = 0,
    ) -> None:
        self._set_options(root_label, loop, trace)
        self.rules = rules if isinstance(rules, str) else list(rules)
        self._levels = []
        patterns: dict[str, Pattern] = {}
        made: set[str] = set()
        for level in _levels(self.rules, source):
            if len(self._levels) >= MAX_LEVELS:
                raise LimitError(f"a cascade may have at most {MAX_LEVELS} levels", source)
            if isinstance(level, list):
                if _chunk_rules(level):
                    self._levels.append(_compile(level, patterns, made, source))
                patterns = _definitions([rule for rule in level if not rule.makes_chunk], patterns, source)
                made |= _chunk_labels(level)
            else:
                self._levels.append(level)
                made |= level.labels if isinstance(level, NLTKRules) else getattr(level, "_labels", set())
        if not self._levels:
            raise GrammarError("there are no rules that make chunks", source)
        self._labels = made

    def parse_levels(self, tokens: Chunkable) -> list[Tree]:
        """The chunk tree as it stands after each level."""
        levels = self._climb(self._tagged([tokens])[0], self._trace)
        return [Tree(self._root_of(tokens), level) for level in levels]

    def __repr__(self) -> str:
        return f"<CascadeChunker with {len(self._levels)} levels>"


class RegexpParser(CascadeChunker):
    """`nltk.RegexpParser`, which also takes rules in our notation, and bare words.

    >>> print(RegexpParser("NP: {<DT>?<NN>}", root_label="TOP").parse([("the", "DT"), ("flight", "NN")]))
    (TOP (NP the/DT flight/NN))

    The rules are applied `loop` times over, and `trace` above 0 prints what each does.
    """

    def __init__(
        self, grammar: str | Iterable[ChunkParserI], root_label: str = ROOT, loop: int = 1, trace: int = 0
    ) -> None:
        self._theirs = None
        if isinstance(grammar, str) and has_arrow_rule(grammar.splitlines()):
            super().__init__(grammar, root_label=root_label, loop=loop, trace=trace)
            return
        self._set_options(root_label, loop, trace)
        self._theirs = NLTKParser(grammar, root_label)
        self._stages = self._theirs._stages
        self.rules = grammar if isinstance(grammar, str) else self._stages
        self._levels = [NLTKRules.of(self._theirs)]
        self._labels = self._levels[0].labels
        if self._stages:  # a stage that was made by hand has its own
            self._root_label = self._stages[0]._root_label

    def _tagged(self, sentences: Sequence[Chunkable]) -> list[list[Token | Tree]]:
        listed = [sentence if isinstance(sentence, str) else list(sentence) for sentence in sentences]
        if self._theirs is None or any(
            isinstance(token, str | list) and not isinstance(token, Tree)
            for tokens in listed
            for token in tokens
        ):
            return super()._tagged(listed)
        return [*map(list, listed)]  # NLTK takes tuples of any length

    def _arguments(self) -> dict[str, object]:
        return {"grammar": self.rules, **self._options()}

    def __repr__(self) -> str:
        return super().__repr__() if self._theirs is None else repr(self._theirs)

    def __str__(self) -> str:
        return repr(self) if self._theirs is None else str(self._theirs)


def load_rules(name_or_path: StrPath, *, encoding: str | None = None) -> RuleChunker | CascadeChunker:
    """The chunker for bundled rules ("english", "english-cascade", "textbook") or for a file of rules."""
    bundled = _bundled()
    if isinstance(name_or_path, str) and name_or_path in bundled:
        return rules_from_string(read_text(bundled[name_or_path]), name_or_path)
    if name_or_path != "-" and not os.path.exists(name_or_path):
        raise GrammarError(f"there is no such file; the bundled rules are {', '.join(bundled)}", name_or_path)
    return rules_from_string(read_text(name_or_path, encoding), source_name(name_or_path))


def rules_from_string(text: str, source: str | None = None) -> RuleChunker | CascadeChunker:
    """A cascade if the text marks levels, and otherwise a single level."""
    kind = CascadeChunker if any(map(_is_cascade_line, text.splitlines())) else RuleChunker
    return kind(text, source=source)


def _bundled() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in bundled_grammars().rglob(f"*{SUFFIX}")))


def _as_text(rules: str | Iterable[str]) -> str:
    if isinstance(rules, os.PathLike):
        raise GrammarError("expected the rules themselves; load_rules reads a file", rules)
    return rules if isinstance(rules, str) else "\n".join(rules)


def _numbered(text: str) -> _Lines:
    if re.fullmatch(r"[\w./\\-]+", text):
        raise GrammarError(f"{text!r} is not a rule; load_rules reads a file or bundled rules by name")
    return list(enumerate(text.removeprefix("\ufeff").splitlines(), 1))


def _is_cascade_line(line: str) -> bool:
    return bool(_SEPARATOR.fullmatch(line) or _INCLUDE.fullmatch(line))


def _levels(
    rules: str | list[ChunkParserI], source: str | None
) -> Iterator[list[Rule] | NLTKRules | ChunkParserI]:
    unmarked = isinstance(rules, str) and not any(map(_is_cascade_line, rules.splitlines()))
    for part in [rules] if isinstance(rules, str) else rules:
        if isinstance(part, ChunkParserI):
            yield part
            continue
        for is_marker, group in groupby(_numbered(_as_text(part)), lambda line: _is_cascade_line(line[1])):
            lines = list(group)
            if is_marker:
                yield from _included(lines, source)
            elif is_nltk_notation(lines):
                yield NLTKRules(lines, source)
            elif unmarked:
                yield from _stratify(read_rules(lines, source), source)
            else:
                yield read_rules(lines, source)


def _included(lines: _Lines, source: str | None) -> Iterator[ChunkParserI]:
    for number, line in lines:
        if match := _INCLUDE.fullmatch(line):
            if match[1] not in _bundled():
                raise GrammarError(f"%include takes one of {', '.join(_bundled())}", source, number)
            yield load_rules(match[1])


def _stratify(rules: list[Rule], source: str | None) -> list[list[Rule]]:
    """The named patterns, and then the rules by how many chunks deep they reach."""
    labels = _chunk_labels(rules)
    uses = _uses(_definitions(rules, {}, source))
    height: dict[str, int] = {}
    for name in _in_order(uses, rules, source):
        height[name] = max((height[used] + (used in labels) for used in uses[name]), default=0)
    levels = defaultdict(list)
    for rule in rules:
        levels[height[rule.label] if rule.makes_chunk else -1].append(rule)
    return [levels[number] for number in sorted(levels)]


def _compile(
    rules: list[Rule], inherited: Mapping[str, Pattern], made: Collection[str], source: str | None
) -> Automaton:
    """One level. A name that an earlier level `made` means that chunk, even if this level makes it too."""
    if not _chunk_rules(rules):
        raise GrammarError("there are no rules that make chunks, such as NP -> DT? NN+", source)
    named = [rule for rule in rules if not rule.makes_chunk or rule.label not in (*made, NO_CHUNK)]
    return Automaton(_chunk_rules(rules), _definitions(named, inherited, source), source)


def _chunk_rules(rules: list[Rule]) -> list[Rule]:
    return [rule for rule in rules if rule.makes_chunk]


def _chunk_labels(rules: list[Rule]) -> set[str]:
    return {rule.label for rule in _chunk_rules(rules)} - {NO_CHUNK}


def _definitions(
    rules: list[Rule], inherited: Mapping[str, Pattern], source: str | None
) -> dict[str, Pattern]:
    options = defaultdict(list)
    for rule in rules:
        options[rule.label].append(rule.pattern)
    defined = {**inherited, **{label: Choice(tuple(patterns)) for label, patterns in options.items()}}
    _in_order(_uses(defined), rules, source)
    return defined


def _uses(defined: Mapping[str, Pattern]) -> dict[str, list[str]]:
    return {
        label: [name for name in _names(pattern) if name in defined] for label, pattern in defined.items()
    }


def _in_order(uses: dict[str, list[str]], rules: list[Rule], source: str | None) -> list[str]:
    """The names, each after those that it uses. Refuses recursion."""
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
    steps = set(pairwise(cycle))
    rule = next(rule for rule in rules if any((rule.label, name) in steps for name in _names(rule.pattern)))
    at = cycle.index(rule.label)
    path = " -> ".join(cycle[at:-1] + cycle[: at + 1])
    advice = (
        f"write <{rule.label}> for a tag of that name, or build on {rule.label} in a later level of a cascade"
    )
    raise GrammarError(f"{rule.label} is recursive ({path}); {advice}", source, rule.line)


def _names(pattern: Pattern) -> Iterator[str]:
    if isinstance(pattern, Name):
        yield pattern.text
    elif isinstance(pattern, Repeat):
        yield from _names(pattern.body)
    elif isinstance(pattern, Series | Choice):
        for part in pattern.parts if isinstance(pattern, Series) else pattern.options:
            yield from _names(part)
