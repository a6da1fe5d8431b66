"""Marks inside a right side: (X), X?, X*, X+, {A | B}, and lists with commas.

A category's alternatives are then a regular expression. It is made a deterministic automaton, so that no tree
is derived twice. The paths through the automaton become rules, and each state on a loop becomes a helper.
"""

import re
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from nltk.grammar import Nonterminal

from nlp_parsers.errors import GrammarError
from nlp_parsers.grammar import analysis
from nlp_parsers.grammar.notation.source import Rule, Token, Written
from nlp_parsers.grammar.symbols import Helper

MAX_STATES = 2_000
MAX_NESTING = 50
MAX_OPTIONAL = 100  # parts of one rule; n of them make n² rules, in time n³
_MAX_PATHS = 32  # past this, a state becomes a helper although it is on no loop

_OPENING = "({"
_CLOSING = ")}*+?,"
_NOTHING: list[list[Hashable]] = [[]]
_PAIRS = {")": "(", "}": "{"}
_QUOTES = "'\"‘“’”"


class Mark(NamedTuple):
    """A bracket, bar or repetition sign among the symbols of a rule."""

    text: str


def _parts(line: str, token: Token, defined: Collection[str] = ()) -> tuple[str, str, str]:
    """A name as its opening marks, its core and its closing marks. A mark that touches nothing is a name."""
    _, text, offset = token
    if "\\" in text or (text[0] not in _OPENING and text[-1] not in _CLOSING):
        return "", text, ""
    core = text.lstrip(_OPENING)
    opening = text[: len(text) - len(core)]
    whole = core
    while core and core[-1] in _CLOSING and core not in defined:
        core = core[:-1]
    after_word = offset > 0 and line.startswith(tuple(_QUOTES), offset - 1)
    before_word = line.startswith(tuple(_QUOTES), offset + len(text))
    touches = re.search(r"\w", core) or (not core and (after_word if whole else before_word))
    has_own_brackets = ("(" in core and whole.endswith(")")) or (")" in core and opening)  # as in NP(x)
    if touches and not has_own_brackets:
        return opening, core, whole[len(core) :]
    return "", text, ""


def depth_change(line: str, token: Token) -> int:
    """How many more brackets a name opens than it closes."""
    opening, _, closing = _parts(line, token)
    return len(opening) - sum(mark in _PAIRS for mark in closing)


def read_marks(
    written: list[Written], defined: Collection[str], commas: bool
) -> tuple[list[Written], list[str]]:
    """Split the marks off the names, and lists into alternatives. Also gives what was assumed."""
    result = []
    assumed: list[str] = []
    for one in written:
        if all(kind == "word" or (kind == "name" and text in defined) for kind, text, _ in one.tokens):
            result.append(one)
            continue
        tokens = [part for token in one.tokens for part in _split(one, token, defined, commas)]
        kinds = [kind for kind, _, _ in tokens]
        words_apart = set(kinds[::2]) == {"word"} and {token[:2] for token in tokens[1::2]} == {("name", ",")}
        if commas and words_apart and len(tokens) % 2 and "," not in defined:
            tokens[1::2] = [("mark", ",", offset) for _, _, offset in tokens[1::2]]
        if all(kind != "mark" and kind != "bar" for kind, _, _ in tokens):
            result.append(one)
            continue
        for part in _read_commas(replace(one, tokens=tokens), defined, assumed):
            _check_brackets(part, defined, assumed)
            result.append(part)
    return result, assumed


def _split(one: Written, token: Token, defined: Collection[str], commas: bool) -> Iterator[Token]:
    kind, text, offset = token
    if kind != "name" or text in defined:
        yield token
    elif commas and re.fullmatch(r"[^\d\\,]+(,[^\d\\,]+)+,?", text):  # dog,cat but not 1,000
        for item in re.finditer("[^,]+,?", text):
            yield from _split(one, (kind, item[0], offset + item.start()), defined, commas)
    else:
        opening, core, closing = _parts(one.line.text, token, defined)
        if "," in closing and not commas:
            opening = ""
            core = text
            closing = ""
        yield from (("mark", mark, offset + n) for n, mark in enumerate(opening))
        yield from [(kind, core, offset + len(opening))] if core else []
        yield from (("mark", mark, offset + len(opening + core) + n) for n, mark in enumerate(closing))


def _read_commas(one: Written, defined: Collection[str], assumed: list[str]) -> list[Written]:
    items: list[list[Token]] = [[]]
    opened: list[str] = []
    for kind, text, offset in one.tokens:
        is_comma = (kind, text) == ("mark", ",")
        if kind == "mark" and text in _OPENING:
            opened.append(text)
        elif kind == "mark" and text in _PAIRS and opened:
            opened.pop()
        if is_comma and not opened:
            items.append([])
        elif not is_comma or opened[-1] == "{":
            items[-1].append(("bar", "|", offset) if is_comma else (kind, text, offset))
    if len(items) == 1:
        return [replace(one, tokens=items[0])]
    items = [item for item in items if item]
    symbols = [token for item in items for token in item if token[0] in ("name", "word")]
    words = [kind == "word" or not (text in defined or text.isupper()) for kind, text, _ in symbols]
    # In `Pronoun -> I, you` the capital is a word too.
    if any(words) and not any(kind == "name" and text in defined for kind, text, _ in symbols):
        if one.weight is not None:
            raise one.line.error("one weight follows a list of words; give each word its own", one.offset)
        assumed.append("commas between words separate alternatives")
        return [replace(one, tokens=item) for item in items]
    if not any(words) and all(sum(kind == "name" for kind, _, _ in item) == 1 for item in items):
        assumed.append("commas between categories mean one after the other")
        return [replace(one, tokens=[token for item in items for token in item])]
    cause = "a comma here could separate alternatives or symbols; write | or a space, or quote it: ','"
    raise one.line.error(cause, next(offset for _, text, offset in one.tokens if text == ","))


def _check_brackets(one: Written, defined: Collection[str], assumed: list[str]) -> None:
    opened: list[list[Any]] = []
    for index, (kind, text, offset) in enumerate(one.tokens):
        if kind == "bar" and opened:
            opened[-1][2] = True
        elif kind == "bar":
            raise one.line.error("the brackets around this bar do not match", offset)
        elif kind == "mark" and text in _OPENING:
            opened.append([text, offset, False])
            if len(opened) > MAX_NESTING:
                raise one.line.error(f"brackets nest at most {MAX_NESTING} deep", offset)
        elif kind == "mark" and text in _PAIRS:
            if not opened or opened[-1][0] != _PAIRS[text]:
                raise one.line.error(
                    f"this {text} closes nothing; if it is a word, set it off or quote it", offset
                )
            _, start, has_bar = opened.pop()
            following = one.tokens[index + 1 : index + 2]
            if following and following[0][0] == "mark" and following[0][1] in "*+?":
                continue
            if text == ")" and has_bar:
                raise one.line.error("write (A | B)? if it may be left out, or {A | B} if it may not", start)
            if text == "}" and not has_bar:
                raise one.line.error("braces mean a choice, {A | B}; write X* for a repeated part", start)
            if text == ")" and len(one.tokens) == 3 and one.tokens[1][1] in defined:
                name = one.tokens[1][1]
                cause = f"write {name}? if it may be left out, or '(' {name} ')' if the brackets are words"
                raise one.line.error(cause, start)
            assumed.append("(X) is optional" if text == ")" else "braces hold a choice")
        elif kind == "mark":
            assumed.append(
                {"?": "X? is optional", "*": "X* is any number of X", "+": "X+ is one or more"}[text]
            )
    if opened:
        raise one.line.error(
            "this bracket is never closed; if it is a word, set it off or quote it", opened[-1][1]
        )


_Expression = tuple[Hashable, ...]  # symbols, choices and loops, one after another


class _Choice(NamedTuple):
    options: tuple[_Expression, ...]


class _Loop(NamedTuple):
    body: _Expression
    tag: str = "*"  # or it would equal a choice


def _expression(symbols: Sequence[Hashable]) -> _Expression:
    """A right side as a sequence of symbols, choices and loops. Its brackets have been checked."""
    stack: list[list[list[Hashable]]] = [[[]]]
    for index, symbol in enumerate(symbols):
        mark = symbol.text if isinstance(symbol, Mark) else None
        sequence = stack[-1][-1]
        if mark is None:
            sequence.append(symbol)
        elif mark in _OPENING:
            stack.append([[]])
        elif mark == "|":
            stack[-1].append([])
        elif mark in _PAIRS:
            options = tuple(map(tuple, stack.pop()))
            signed = any(Mark(sign) in symbols[index + 1 : index + 2] for sign in "*+?")
            stack[-1][-1].append(_Choice(options if signed or mark == "}" else (*options, ())))
        elif sequence:
            last = (sequence.pop(),)
            sequence += [_Choice((last, ()))] if mark == "?" else [*last * (mark == "+"), _Loop(last)]
    return tuple(stack[0][0])


def _moves(state: Sequence[_Expression]) -> tuple[bool, dict[Hashable, dict[_Expression, None]]]:
    """Whether one of some expressions can be empty, and what is left of them after each first symbol."""
    final = False
    seen = set()
    moves: dict[Hashable, dict[_Expression, None]] = {}
    pending = list(reversed(state))
    while pending:
        if (rest := pending.pop()) in seen:
            continue
        seen.add(rest)
        if not rest:
            final = True
        elif isinstance(rest[0], _Choice):
            pending += [option + rest[1:] for option in reversed(rest[0].options)]
        elif isinstance(rest[0], _Loop):
            pending += [rest[0].body + rest, rest[1:]]
        else:
            moves.setdefault(rest[0], {})[rest[1:]] = None
    return final, moves


def expand(rules: list[Rule], marked: Collection[Nonterminal]) -> list[Rule]:
    """Plain rules for the categories whose rules have marks, in the place of each one's first."""
    groups: dict[Nonterminal, list[Rule]] = {lhs: [] for lhs in marked}
    for rule in rules:
        groups.get(rule.lhs, []).append(rule)
    taken = {str(rule.lhs) for rule in rules}
    expanded: list[Rule] = []
    for rule in rules:
        if rule.lhs not in groups:
            expanded.append(rule)
        elif rule is groups[rule.lhs][0]:
            expanded += _expand(groups[rule.lhs], taken)
    return expanded


def _expand(group: list[Rule], taken: Collection[str]) -> Iterator[Rule]:
    first = next(rule for rule in group if any(isinstance(symbol, Mark) for symbol in rule.rhs))
    if any(rule.weight is not None for rule in group):
        cause = "it is unclear how optional or repeated parts share a weight; write each alternative out"
        raise GrammarError(cause, None, first.line, first.column)
    for rule in group:
        if sum(map(rule.rhs.count, map(Mark, "?*)"))) > MAX_OPTIONAL:
            cause = f"a rule has at most {MAX_OPTIONAL} optional or repeated parts; give some a category"
            raise GrammarError(cause, None, rule.line, rule.column)
    states = [tuple(_expression(rule.rhs) for rule in group)]
    numbers: dict[Hashable, int] = {}
    finals: list[bool] = []
    arcs: list[dict[Hashable, int]] = []
    for expressions in states:
        final, moves = _moves(expressions)
        finals.append(final)
        arcs.append({})
        for symbol, rests in moves.items():
            arcs[-1][symbol] = numbers.setdefault(frozenset(rests), len(states))
            if arcs[-1][symbol] == len(states):
                states.append(tuple(rests))
        if len(states) > MAX_STATES + sum(len(rule.rhs) for rule in group):
            cause = f"the optional and repeated parts of {first.lhs} are too tangled; give some a category"
            raise GrammarError(cause, None, first.line, first.column)

    graph = {state: list(targets.values()) for state, targets in enumerate(arcs)}
    names = (
        name for n in range(1, 2 * len(states) + len(taken)) if (name := f"{first.lhs}<{n}>") not in taken
    )
    looping = sorted(state for loop in analysis.loops(graph) for state in loop)
    helpers = {state: Nonterminal(Helper(next(names))) for state in looping}
    paths: dict[int, list[list[Hashable]]] = {}  # the ways to go on from a state, by at least one symbol
    for state in (state for component in analysis.components(graph) for state in component):
        paths[state] = [
            [symbol, *rest]
            for symbol, target in arcs[state].items()
            for rest in _NOTHING * finals[target]
            + ([[helpers[target]]] if target in helpers else paths[target])
        ]
        if state and state not in helpers and len(paths[state]) > _MAX_PATHS:
            helpers[state] = Nonterminal(Helper(next(names)))
    yield from (replace(first, rhs=[*rhs]) for rhs in paths[0] + _NOTHING * finals[0])
    for state, helper in helpers.items():
        yield from (replace(first, lhs=helper, rhs=rhs) for rhs in paths[state])
