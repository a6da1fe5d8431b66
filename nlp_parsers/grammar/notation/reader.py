"""Read a grammar: find the file, decide its notation from the whole text, and check its weights."""

import math
import os
import re
import warnings
from pathlib import Path

from nltk.grammar import CFG, PCFG, Nonterminal, ProbabilisticProduction, Production

from nlp_parsers.collector import collector_paused
from nlp_parsers.errors import GrammarError, InputError, LimitError, NLPParsersWarning
from nlp_parsers.grammar.build import build_grammar
from nlp_parsers.grammar.notation import arrows, columns, dcg, features, pasted
from nlp_parsers.grammar.notation.source import GrammarSource, Rule
from nlp_parsers.grammar.notation.tokens import ARROW
from nlp_parsers.storage.files import StrPath, bundled_grammars, read_lines, source_name

MAX_RULES = 2_000_000
NOTATIONS = ("nltk", "unquoted", "formal", "features", "gr", "dcg")

_NAMED = re.compile(r"\s*(?:#|%|//)\s*notation:\s*(\w+)\s*", re.IGNORECASE)


def load_grammar(
    name_or_path: StrPath,
    *,
    encoding: str | None = None,
    normalize: bool = False,
    notation: str | None = None,
) -> CFG:
    """Read a grammar file, or a bundled grammar by its name: an `nltk.CFG`, `PCFG` or `FeatureGrammar`.

    With `normalize`, the weights of each left side are scaled to sum to one; a left side with no weights
    gets equal ones. `notation` is "nltk", "unquoted", "formal", "features", "gr" or "dcg". Without it, the
    text decides, and a warning says what was assumed beyond NLTK's notation.

    >>> load_grammar("l1").productions()[:3]
    [S -> NP VP, S -> Aux NP VP, S -> VP]
    """
    return to_grammar(read_source(name_or_path, encoding, notation), normalize)


def grammar_from_string(text: str, *, normalize: bool = False, notation: str | None = None) -> CFG:
    """Read a grammar from text, as `load_grammar` does from a file.

    >>> grammar_from_string("S → 'a' S [3] | ε [1]", normalize=True).productions()
    [S -> 'a' S [0.75], S ->  [0.25]]
    """
    if not isinstance(text, str):
        raise TypeError(f"a grammar's text must be a str, not {type(text).__name__}")
    return to_grammar(source_from_string(text, notation), normalize)


def source_from_string(text: str, notation: str | None = None) -> GrammarSource:
    return _read(text.removeprefix("\ufeff").split("\n"), None, notation)


def bundled_names() -> dict[str, Path]:
    """The bundled grammars. Where one comes with and without weights, the first is NAME-pcfg."""
    names = {path.stem: path for kind in ("cfg", "fcfg") for path in bundled_grammars().glob(f"*.{kind}")}
    for path in bundled_grammars().glob("*.pcfg"):
        names[f"{path.stem}-pcfg" if path.stem in names else path.stem] = path
    return dict(sorted(names.items()))


def find_grammar(name_or_path: StrPath) -> StrPath:
    """The file that a path or a bundled name stands for."""
    if not isinstance(name_or_path, str | os.PathLike):
        raise TypeError(f"expected a grammar's name or path, not {type(name_or_path).__name__}")
    if name_or_path == "-" or (os.path.exists(name_or_path) and not os.path.isdir(name_or_path)):
        return name_or_path
    text = os.fspath(name_or_path)
    bundled = bundled_names()
    for name, path in bundled.items():
        if text.lower() in (name, path.name):
            return path
    if re.search(ARROW, text):
        raise GrammarError("this is a grammar's text, not its name or path; use grammar_from_string")
    cause = "it is a folder" if os.path.isdir(text) else "there is no such file"
    raise GrammarError(f"{cause}, and the bundled grammars are {', '.join(bundled)}", text)


def read_source(
    name_or_path: StrPath, encoding: str | None = None, notation: str | None = None, *, tags: bool = False
) -> GrammarSource:
    """The rules of a file or a bundled grammar, each with its place. `tags` if the input will have them."""
    path = find_grammar(name_or_path)
    name = source_name(name_or_path)
    with warnings.catch_warnings(record=True) as guesses:
        warnings.simplefilter("always")
        lines = list(read_lines(path, encoding))
    # A guessed encoding does not matter if it only touches comments, such as an author's name.
    if guesses and not all(line.isascii() or line.lstrip().startswith("#") for line in lines):
        for guess in guesses:
            warnings.warn(guess.message, stacklevel=3)
    _check_size(lines, name)
    return _read(lines, name, notation, tags)


def _read(lines: list[str], name: str | None, notation: str | None, tags: bool = False) -> GrammarSource:
    if notation is None:
        found = (match[1].lower() for line in lines[:20] if (match := _NAMED.fullmatch(line)))
        notation = next((named for named in found if named in NOTATIONS), None)
    elif notation not in NOTATIONS:
        raise InputError(f"the notation is one of {', '.join(NOTATIONS)}, not {notation!r}")
    try:
        with collector_paused(len(lines)):
            source = _read_as(lines, Path((name or "").lower().removesuffix(".gz")).suffix, notation, tags)
    except GrammarError as error:
        raise GrammarError(error.cause, name, error.line, error.column) from None
    if len(source.rules) > MAX_RULES:
        raise LimitError(f"the grammar has more than {MAX_RULES:,} rules", name)
    source.name = name
    if source.assumed and notation is None:
        message = f"assumed that {'; '.join(source.assumed)} (notation: {source.notation})"
        warnings.warn(f"{name}: {message}" if name else message, NLPParsersWarning, stacklevel=4)
    return source


def _read_as(lines: list[str], suffix: str, notation: str | None, tags: bool) -> GrammarSource:
    if notation == "dcg" or (notation is None and dcg.is_dcg(lines, suffix)):
        return dcg.read_dcg(lines)
    if notation == "gr" or (notation is None and columns.has_columns(lines)):
        return columns.read_columns(lines)
    lines, assumed = (lines, []) if notation == "nltk" else pasted.mend(lines)
    if notation == "features" or (notation is None and (suffix == ".fcfg" or features.has_features(lines))):
        source = features.read_features(lines)
    else:
        source = arrows.read_arrows(lines, notation, tags)
    source.assumed[:0] = assumed
    return source


def _check_size(lines: list[str], name: str) -> None:
    """Refuse a file that plainly has too many rules, without taking the time to read them."""
    text = "\n".join(lines)
    if len(lines) + text.count("|") > MAX_RULES:
        bare = re.sub(r"""'[^'\n]*'|"[^"\n]*"|#.*""", "", text)
        if bare.count(" -> ") + bare.count(" | ") > MAX_RULES:
            raise LimitError(f"the grammar has more than {MAX_RULES:,} rules", name)


def to_grammar(source: GrammarSource, normalize: bool) -> CFG:
    """The grammar of some rules. The weights of a .gr file are relative, so they are always scaled."""
    rules = source.rules
    if normalize and source.notation == "features":
        raise GrammarError("a feature grammar has no weights to scale", source.name)
    normalize = normalize or source.notation == "gr"
    if not normalize and all(rule.weight is None for rule in rules):
        return build_grammar(source.start, (Production(rule.lhs, rule.rhs) for rule in rules))
    groups: dict[Nonterminal, list[Rule]] = {}
    for rule in rules:
        groups.setdefault(rule.lhs, []).append(rule)
    for group in groups.values():
        (_normalize if normalize else _check_weights)(group, source.name)
    # As in NLTK, an alternative with no weight has probability zero if the others sum to one.
    productions = (ProbabilisticProduction(rule.lhs, rule.rhs, prob=rule.weight or 0.0) for rule in rules)
    return build_grammar(source.start, productions)


def _refuse_missing_weight(group: list[Rule], name: str | None) -> None:
    for rule in group:
        if rule.weight is None:
            cause = f"this rule for {rule.lhs} has no weight, though other rules have"
            raise GrammarError(cause, name, rule.line, rule.column)


def _check_weights(group: list[Rule], name: str | None) -> None:
    total = 0.0
    for rule in group:  # summed as NLTK sums them, so that both draw the line at the same place
        total += rule.weight or 0.0
    if not 1 - PCFG.EPSILON < total < 1 + PCFG.EPSILON:
        _refuse_missing_weight(group, name)
        advice = "correct them, or have them scaled (--scale-weights, or normalize=True in Python)"
        cause = f"the weights of {group[0].lhs} sum to {total:g}, not 1; {advice}"
        raise GrammarError(cause, name, group[0].line, group[0].column)


def _normalize(group: list[Rule], name: str | None) -> None:
    if any(rule.weight is not None for rule in group):
        _refuse_missing_weight(group, name)
    weights = [1.0 if rule.weight is None else rule.weight for rule in group]
    if not (total := math.fsum(weights)):
        raise GrammarError(
            f"the weights of {group[0].lhs} are all zero", name, group[0].line, group[0].column
        )
    for rule, weight in zip(group, weights, strict=True):
        rule.weight = weight / total
