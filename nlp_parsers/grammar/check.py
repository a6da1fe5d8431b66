"""Find what is wrong, or worth knowing, in a grammar."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from nltk import edit_distance
from nltk.grammar import CFG, PCFG, FeatureGrammar, Nonterminal, Production

from nlp_parsers.grammar import analysis
from nlp_parsers.grammar.analysis import Rule
from nlp_parsers.grammar.feature_check import feature_remarks
from nlp_parsers.grammar.notation import source as written
from nlp_parsers.grammar.notation.reader import read_source
from nlp_parsers.grammar.notation.source import GrammarSource
from nlp_parsers.grammar.notation.tokens import EMPTY_MARKS
from nlp_parsers.grammar.symbols import name_of
from nlp_parsers.storage.files import StrPath

_SEVERITIES = {
    "undefined": "error",
    "unproductive": "error",
    "weights": "error",
    "growth": "error",
    "unreachable": "warning",
    "cycle": "warning",
    "unmatched": "warning",
    "slip": "warning",
    "duplicate": "warning",
    "left-recursion": "note",
    "nullable": "note",
}
_EMPTY_NAMES = {*EMPTY_MARKS, "epsilon", "eps", "empty", "null", "lambda", "∅"}
_MAX_SPELLING_HINTS = 30
_MAX_NAMES_SHOWN = 8


@dataclass(frozen=True)
class Finding:
    """One remark on a grammar, about some categories. It has a `line` if the grammar came from a file."""

    kind: str
    symbols: tuple[Nonterminal, ...]
    message: str
    line: int | None = None

    @property
    def severity(self) -> str:
        """One of "error", "warning" and "note"."""
        return _SEVERITIES[self.kind]

    def __str__(self) -> str:
        return f"{f'line {self.line}: ' if self.line else ''}{self.severity}: {self.message} [{self.kind}]"


def check_grammar(
    grammar: CFG | StrPath, *, encoding: str | None = None, notation: str | None = None
) -> list[Finding]:
    """The findings on a grammar, a file or a bundled name, errors first. A file may have faulty weights.

    >>> from nlp_parsers import grammar_from_string
    >>> print(*check_grammar(grammar_from_string("N -> 'dog' | cat")))
    error: cat has no rule; if it is a word, put it in quotes: 'cat' [undefined]
    """
    if isinstance(grammar, CFG):
        weighted = analysis.is_weighted(grammar)
        rules = [
            written.Rule(p.lhs(), 0, 0, list(p.rhs()), p.prob() if weighted else None)
            for p in grammar.productions()
        ]
        kind = "features" if isinstance(grammar, FeatureGrammar) else "nltk"
        return check_source(GrammarSource(grammar.start(), rules, None, kind))
    return check_source(read_source(grammar, encoding, notation))


def check_source(source: GrammarSource) -> list[Finding]:
    """The findings on rules as they were written."""
    checker = _Checker(source)
    findings = [*checker.symbols(), *checker.weights(), *checker.slips()]
    if source.notation == "features":
        # Features decide whether a category is recursive or empty, so the names alone would mislead.
        for kind, rule, message in feature_remarks(source.rules):
            findings.append(Finding(kind, (name_of(rule.lhs),), message, rule.line or None))
    else:
        findings += checker.recursion()
    order = ["error", "warning", "note"]
    # One missing or endless category makes others derive nothing, so it is listed before them.
    consequences = checker.consequences
    return sorted(findings, key=lambda f: (order.index(f.severity), f in consequences, f.line or 0))


def undefined_categories(source: GrammarSource) -> list[Finding]:
    """The findings on categories that have no rule, and no others, which is quicker."""
    defined = {name_of(rule.lhs) for rule in source.rules}
    used = {source.start, *(symbol for rule in source.rules for symbol in analysis.categories(rule.rhs))}
    return [] if defined.issuperset(map(name_of, used)) else list(_Checker(source).undefined())


def _names(symbols: Sequence[Hashable]) -> str:
    more = f" and {len(symbols) - _MAX_NAMES_SHOWN:,} more" if len(symbols) > _MAX_NAMES_SHOWN else ""
    return ", ".join(map(str, symbols[:_MAX_NAMES_SHOWN])) + more


class _Checker:
    def __init__(self, source: GrammarSource) -> None:
        as_written = source.rules
        if source.notation == "features":
            rules = [replace(r, lhs=name_of(r.lhs), rhs=[*map(name_of, r.rhs)]) for r in source.rules]
            source = replace(source, start=name_of(source.start), rules=rules)
        self._source = source
        self._lines: dict[Rule, int] = {}
        self._groups: dict[Nonterminal, list[written.Rule]] = {}
        self._duplicates = []
        seen = set()
        for rule, whole in zip(source.rules, as_written, strict=True):
            self._groups.setdefault(rule.lhs, []).append(rule)
            self._lines.setdefault((rule.lhs, tuple(rule.rhs)), rule.line)
            if (key := (whole.lhs, tuple(whole.rhs))) in seen:
                self._duplicates.append(whole)
            seen.add(key)
        self._rules = list(self._lines)
        self.consequences: set[Finding] = set()  # findings that another finding explains
        self._hints_left = _MAX_SPELLING_HINTS

    def _on(self, kind: str, symbols: Sequence[Nonterminal], message: str, line: int = 0) -> Finding:
        return Finding(kind, tuple(symbols), message, line or self._groups[symbols[0]][0].line or None)

    def undefined(self) -> Iterator[Finding]:
        start = self._source.start
        if start not in self._groups:
            yield Finding(
                "undefined", (start,), f"the start symbol {start} has no rule{self._spelling(start)}"
            )
        undefined: dict[Nonterminal, Rule] = {}
        for rule in self._rules:
            for symbol in analysis.categories(rule[1]):
                if symbol not in self._groups and symbol != start:
                    undefined.setdefault(symbol, rule)
        for symbol, rule in undefined.items():
            message = f"{symbol} has no rule{self._hint(symbol, rule)}"
            yield Finding("undefined", (symbol,), message, self._lines[rule] or None)

    def symbols(self) -> Iterator[Finding]:
        yield from (findings := list(self.undefined()))
        start, undefined = self._source.start, [finding.symbols[0] for finding in findings]
        productive = analysis.shortest_lengths(self._rules)
        if_defined = analysis.shortest_lengths([*self._rules, *((symbol, ()) for symbol in undefined)])
        reached = set(analysis.reachable([start], analysis.dependencies(self._rules)))
        barren = analysis.dependencies([rule for rule in self._rules if rule[0] not in if_defined])
        endless = {symbol for loop in analysis.loops(barren) for symbol in loop}
        for symbol in self._groups:
            if symbol not in productive:
                why = "needs an undefined category" if symbol in if_defined else "goes on for ever"
                finding = self._on(
                    "unproductive", [symbol], f"{symbol} derives no words: each derivation {why}"
                )
                if symbol in if_defined or symbol not in endless:
                    self.consequences.add(finding)
                yield finding
            if symbol not in reached and start in self._groups:
                yield self._on("unreachable", [symbol], f"{symbol} cannot be reached from {start}")

    def _hint(self, symbol: Nonterminal, rule: Rule) -> str:
        name = str(symbol)
        if name.lower() in _EMPTY_NAMES:
            return "; for an empty right side, write ε or nothing"
        among_words = any(r.rhs and not analysis.categories(r.rhs) for r in self._groups[rule[0]])
        quoting = f"; if it is a word, put it in quotes: {name!r}"
        if among_words and len(rule[1]) == 1 and not name.isupper():
            return quoting
        return self._spelling(symbol) or (quoting if among_words or not name[:1].isupper() else "")

    def _spelling(self, symbol: Nonterminal) -> str:
        if not self._hints_left:  # each hint is a search through all names
            return ""
        self._hints_left -= 1
        name = str(symbol).lower()
        used = {used for _, rhs in self._rules for used in rhs} | {self._source.start}
        # The category that was meant is often one that no rule uses, so that may be further off.
        near = [
            (distance, known in used, abs(len(other) - len(name)), number, known)
            for number, known in enumerate(self._groups)
            if name[:1] == (other := str(known).lower())[:1]
            or name[1:] == other[1:] != ""
            or sorted(name) == sorted(other)
            if (distance := edit_distance(name, other, transpositions=True)) <= max(1, len(name) // 3)
            or known not in used
        ]
        return f"; did you mean {min(near)[-1]}?" if near else ""

    def weights(self) -> Iterator[Finding]:
        if all(rule.weight is None for rule in self._source.rules):
            return
        for lhs, group in self._groups.items():
            total = sum(rule.weight or 0.0 for rule in group)
            if not 1 - PCFG.EPSILON < total < 1 + PCFG.EPSILON:
                yield self._on("weights", [lhs], f"the weights of {lhs} sum to {total:g}, not 1")
            elif abs(total - 1) > 1e-4:
                yield self._on("slip", [lhs], f"the weights of {lhs} sum to {total:g}, close to 1 but not 1")
            for rule in group:
                if not rule.weight:
                    fault = "no weight" if rule.weight is None else "the weight 0"
                    yield self._on("slip", [lhs], f"{_shown(rule.lhs, rule.rhs)} has {fault}", rule.line)

    def slips(self) -> Iterator[Finding]:
        for rule in self._duplicates:
            yield self._on(
                "duplicate", [name_of(rule.lhs)], f"{_shown(rule.lhs, rule.rhs)} is repeated", rule.line
            )
        for (lhs, rhs), line in self._lines.items():
            for word in dict.fromkeys(symbol for symbol in rhs if isinstance(symbol, str)):
                if message := self._word_slip(word, rhs):
                    yield self._on("slip", [lhs], message, line)

    def _word_slip(self, word: str, rhs: Sequence[Hashable]) -> str | None:
        if not word or word in EMPTY_MARKS:
            return f"{word!r} is a word like any other; for an empty right side, write ε or nothing"
        if "|" in word and len(word) > 1:
            return f"{word!r} is one word; check the quotes if it was meant as alternatives"
        if word.split() != [word]:
            return f"{word!r} matches only one token with the space in it; quote each word by itself"
        category = Nonterminal(word)
        # `, -> ','` and `the -> 'the'` name a category after its word on purpose.
        if category in self._groups and (category, (word,)) not in self._lines and len(rhs) > 1:
            return f"{word!r} is in quotes, so it is a word and not the category {word}"
        return None

    def recursion(self) -> Iterator[Finding]:
        nullable = set(analysis.nullable_symbols(self._rules))
        for symbol in self._groups:
            if symbol in nullable:
                yield self._on("nullable", [symbol], f"{symbol} can be empty")
        alone: dict[Nonterminal, list[Hashable]] = {}
        for lhs, rhs in self._rules:
            if len(solid := [symbol for symbol in rhs if symbol not in nullable]) < 2:
                alone.setdefault(lhs, []).extend(solid or rhs)
        for group in analysis.loops(alone):
            what = "derives itself" if len(group) == 1 else "derive each other"
            yield self._on(
                "cycle", group, f"{_names(group)} {what} with no words added, so trees have no end"
            )
        for group in analysis.loops(analysis.left_corners(self._rules)):
            what = "is left-recursive" if len(group) == 1 else "are left-recursive through each other"
            yield self._on("left-recursion", group, f"{_names(group)} {what}")


def _shown(lhs: Nonterminal, rhs: Sequence[Hashable]) -> str:
    return str(Production(lhs, rhs)) + ("" if rhs else "ε")
