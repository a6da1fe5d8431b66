"""Read a pattern of Tregex or tgrep into conditions.

    pattern    = statement (";" statement)*            statement = "@ " NAME segments | segments
    segments   = choice (":" choice)*                  choice    = (node relations?) ("|" node relations?)*
    relations  = together ("|" together)*              together  = relation ("&"? relation)*
    relation   = ("!" | "?")? ("[" relations "]" | SYMBOL node | "<..." "{" choice (";" choice)* "}")
    node       = "(" segments ")" | "!"? "@"? label ("|" label)* ("=" NAME)? | "=" NAME | "~" NAME

What a character means depends on whether a node or a relation is due, so there is no separate tokenizer.
"""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from nlp_parsers.errors import InputError, NLPParsersWarning
from nlp_parsers.treebank.patterns.conditions import (
    ANYTHING,
    All,
    At,
    Condition,
    Either,
    Label,
    Maybe,
    Name,
    Not,
    Related,
    all_of,
    either_of,
    parts_of,
    walk,
)
from nlp_parsers.treebank.patterns.labels import compile_expression
from nlp_parsers.treebank.patterns.relations import relation

MAX_NESTING = 60
MAX_CONDITIONS = 20_000

_GAP = re.compile(r"(?:\s+|#.*)*+")
_RELATION_AHEAD = re.compile(r"[!?(\[\s]*+(?:[<>$%.,]|==)")
_SYMBOL = re.compile(r"<\.\.\.|[<>.,]\+(?=\s*[(\[/])|==|<=|[$%]\+\+?|[<>]{1,2}[#`]|[<>$%.,][<>%.,:'\d-]*")
_LETTER = r"[^\s\[\]();:.,&|<>$!@%=?{}]|\?(?![<>$\[])"
_LITERAL = re.compile(f"(?:{_LETTER}|[{{}}])+")
_LITERAL_IN_BRACES = re.compile(f"(?:{_LETTER})+")
_NAME = r"\w+(?:-\w+)*"
_CLITIC = re.compile(r"'(?:s|m|d|re|ve|ll|em|n|t|')?")
_QUOTE_IT = 'put a label with punctuation in quotes, as in "PRP$" or ","'

Lookup = Callable[[str], Condition | None]


def read_pattern(text: str, lookup: Lookup, *, tgrep: bool = False) -> Condition:
    """`lookup` gives what `@name` stands for, if anything. With `tgrep`, tgrep wins where the two differ."""
    reader = _Reader(text, lookup, tgrep)
    condition = reader.pattern()
    if reader.macros:  # one may be used before it is defined
        condition = reader.pattern()
    reader.check_names(condition, set())
    if reader.ambiguous:
        warnings.warn(
            f"in {text!r}, | is read as a choice of labels, as tgrep reads it. Write A|B without spaces "
            "to say so, or (A < B) | (C < D) for a choice of whole patterns",
            NLPParsersWarning,
            stacklevel=2,
        )
    return condition


class _Reader:
    def __init__(self, text: str, lookup: Lookup, tgrep: bool) -> None:
        self.text = text
        self.lookup = lookup
        self.tgrep = tgrep
        self.at = self.depth = self.braces = self.size = 0
        self.macros: dict[str, int] = {}
        self.expanding: list[str] = []
        self.given: set[str] = set()
        self.ambiguous = False

    def error(self, cause: str, at: int | None = None) -> InputError:
        at = self.at if at is None else at
        line = self.text.count("\n", 0, at) + 1 if "\n" in self.text else None
        shown = self.text if len(self.text) <= 200 else self.text[:200] + "..."
        return InputError(cause, f"the pattern {shown!r}", line, at - self.text.rfind("\n", 0, at))

    def peek(self, expression: str | re.Pattern[str]) -> re.Match[str] | None:
        self.at = _GAP.match(self.text, self.at).end()  # type: ignore[union-attr]
        return re.compile(expression).match(self.text, self.at)

    def take(self, expression: str | re.Pattern[str]) -> re.Match[str] | None:
        if found := self.peek(expression):
            self.at = found.end()
        return found

    def grow(self, size: int) -> None:
        self.size += size
        if self.size > MAX_CONDITIONS:
            raise self.error(f"the pattern has over {MAX_CONDITIONS:,} parts")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.error(f"the pattern is nested more than {MAX_NESTING} deep")
        yield
        self.depth -= 1

    def enclosed(self, opening: re.Match[str], read: Callable[[], Condition]) -> Condition:
        with self.nested():
            inside = read()
        closing = {"(": ")", "[": "]", "{": "}"}[opening[0]]
        if self.take(re.escape(closing)):
            return inside
        if self.peek(r"\Z"):
            raise self.error(f"this {opening[0]} is never closed", opening.start())
        if self.peek(r"[)\]}]"):
            raise self.error(f"expected {closing} to close the {opening[0]}, but found {self.text[self.at]}")
        raise self.stray()

    def stray(self) -> InputError:
        found = self.peek(r"[)\]}]|[^\s()\[\]]{1,30}|.")[0]  # type: ignore[index]
        if found in ")]}":
            return self.error(f"this {found} closes nothing")
        if found[0] == "=":
            return self.error("a name goes straight after a label, as in NP=subject")
        return self.error(f"expected a relation such as < or $ before {found!r}")

    def pattern(self) -> Condition:
        self.at = self.size = 0
        choices = []
        while not self.peek(r"\Z"):
            start = self.at
            macro = self.take(rf"@\s+({_LITERAL.pattern})")
            if macro and not self.peek(_RELATION_AHEAD) and not self.peek(r"[;|:=]|\Z"):
                self.macros[macro[1]] = self.at
                self.expanding.append(macro[1])
                self.segments()
                self.expanding.pop()
            else:
                self.at = start
                choices.append(self.segments())
            if not self.take(r";[;\s]*|\Z"):
                raise self.stray()
        if not choices:
            raise self.error("there is no pattern here", 0)
        return either_of(choices)

    def segments(self) -> Condition:
        parts = [self.choice()]
        while self.take(":"):
            parts.append(Related(":", self.choice()))
        return all_of(parts)

    def choice(self) -> Condition:
        choices = []
        while True:
            node = self.node()
            choices.append(all_of([node, self.relations()]) if self.relation_is_next() else node)
            if not self.take(r"\|\|?"):
                return either_of(choices)

    def relation_is_next(self) -> bool:
        return bool(self.peek(_RELATION_AHEAD) or self.peek(r"[&!?\[]"))

    def relations(self) -> Condition:
        choices = []
        while True:
            parts = [self.relation()]
            while self.take("&") or self.relation_is_next():
                parts.append(self.relation())
            choices.append(all_of(parts))
            before = self.at
            if not (self.take(r"\|\|?") and self.peek(_RELATION_AHEAD)):
                self.at = before
                return either_of(choices)

    def relation(self) -> Condition:
        if mark := self.take("[!?]"):
            if self.peek(r"\?" if mark[0] == "!" else "[!?]"):
                raise self.error("a relation can be negated or optional, but not both")
            with self.nested():
                return Not(self.relation()) if mark[0] == "!" else Maybe(self.relation())
        if opening := self.take(r"[(\[]"):
            return self.enclosed(opening, self.relations)
        found = self.take(_SYMBOL)
        if not found:
            raise self.error("the pattern ends where a relation is due") if self.peek(r"\Z") else self.stray()
        symbol = found[0]
        through: Condition | None = None
        if symbol == "<...":
            if not (opening := self.take(r"\{")):
                raise self.error("<... takes the children in braces, as in NP <... { DT ; NN }")
            return self.enclosed(opening, self.children)
        if symbol == "<=" and (name := re.compile(_NAME).match(self.text, self.at)) and name[0] in self.given:
            symbol = "<"
            self.at = self.at - 1
        elif symbol in ("<+", ">+", ".+", ",+") and self.peek(r"[(\[/]"):
            opening = self.take(r"[(\[]")
            through = self.enclosed(opening, self.segments) if opening else self.delimited()
            symbol = symbol[0]
        elif relation(symbol) is None:
            zero = re.fullmatch(r"[<>]+-?0+", symbol)
            cause = "children and leaves are counted from 1" if zero else f"there is no relation {symbol}"
            raise self.error(cause, found.start())
        if self.peek(r"[)\]|&;<>=]=?(?<!=)|\Z") and symbol in "$%.," and self.text[found.start() - 1] != " ":
            raise self.error(f"{symbol} is a relation, and no node follows it; {_QUOTE_IT}", found.start())
        return Related(symbol, self.node(), through)

    def children(self) -> Condition:
        self.braces += 1
        parts: list[Condition] = [Related("<1", self.choice())]
        while self.take(";"):
            parts.append(Related(f"<{len(parts) + 1}", self.choice()))
        self.braces -= 1
        return All((*parts, Not(Related(f"<{len(parts) + 1}", ANYTHING))))

    def node(self) -> Condition:
        negated = self.take("!")
        if opening := self.take(r"[(\[]"):
            node = self.enclosed(opening, self.segments)
            return Not(node) if negated else node
        choices: list[Condition] = []
        labels: list[Condition] = []
        basic = False
        while True:
            label, basic = self.label(basic)
            labels.append(label)
            name = self.take(rf"=(?!=)\s*({_NAME})?")
            more = self.another_label()
            if name or not more:
                described = Not(_merged(labels)) if negated else _merged(labels)
                if name and not name[1]:
                    raise self.error("a name is due after =")
                if name:
                    self.given.add(name[1])
                    described = all_of([described, Name("give", name[1], name.start())])
                choices.append(described)
                labels = []
            if not more:
                return either_of(choices)

    def another_label(self) -> bool:
        """Take a | that joins labels, and leave one that joins relations or whole patterns."""
        bar = self.take(r"\|(?!\|)")
        if not bar:
            return False
        joins = not self.peek(_RELATION_AHEAD) and not self.peek(r"[(\[!]")
        if joins and not self.depth and self.text[bar.start() - 1].isspace():
            start = self.at
            self.label(False)
            self.take(rf"={_NAME}")
            if self.relation_is_next():  # as in `A < B | C < D`
                joins = self.ambiguous = self.tgrep
            self.at = start
        if not joins:
            self.at = bar.start()
        return joins

    def label(self, basic: bool) -> tuple[Condition, bool]:
        """One of a node's alternatives, and whether an @ now holds for those after it."""
        self.grow(1)
        literal = _LITERAL_IN_BRACES if self.braces else _LITERAL
        self.take(r"""'(?=[/"@=*]|i@|__)""")  # tgrep's mark on the node to print, which NLTK ignores
        if (found := self.peek(rf"([=~])({_NAME})")) and (
            found[1] == "=" or not self.tgrep or found[2] in self.given
        ):
            self.at = found.end()
            return Name("same" if found[1] == "=" else "link", found[2], found.start()), basic
        if self.take("@"):
            if (found := self.peek(literal)) and (defined := self.defined(found)) is not None:
                return defined, basic
            basic = True
        if found := self.take(r"N\(\s*((?:\d{1,9}\s*,\s*)+\d{0,9})?\s*\)"):
            return At(tuple(map(int, re.findall(r"\d+", found[1] or "")))), basic
        if self.peek('(?:i@)?["/]'):
            return replace(self.delimited(), basic=basic), basic
        if not (found := self.take(literal)):
            if self.peek(r"\Z"):
                hint = '; # starts a comment, and "#" is the label' if "#" in self.text else ""
                raise self.error(f"the pattern ends where a node is due{hint}")
            hint = f"; {_QUOTE_IT}" if self.text[self.at] in ",.:;$%" else ""
            raise self.error(f"expected a node, but found {self.text[self.at]!r}{hint}")
        if found[0] in ("__", "*", "_ROOT_"):
            return At(()) if found[0] == "_ROOT_" else ANYTHING, basic
        texts = {found[0]} if _CLITIC.fullmatch(found[0]) else {found[0], found[0].removeprefix("'")}
        return Label(frozenset(texts), basic=basic), basic

    def defined(self, name: re.Match[str]) -> Condition | None:
        """What a macro of this pattern, or a named pattern, stands for."""
        if name[0] in self.expanding:
            if self.expanding.count(name[0]) == 1 and self.expanding[-1] == name[0]:
                return None  # `@ NP @NP` means the category
            raise self.error(f"the macro {name[0]} is defined by itself")
        if name[0] in self.macros:
            self.at = self.macros[name[0]]
            self.expanding.append(name[0])
            with self.nested():
                condition: Condition | None = self.segments()
            self.expanding.pop()
        else:
            try:
                condition = self.lookup(name[0])
            except KeyError as error:
                if re.search(rf"@\s+{re.escape(name[0])}\s", self.text):
                    return None
                raise self.error(error.args[0], name.start() - 1) from None
            if condition is None:
                return None
            level = [condition]
            depth = 0
            while level:
                self.grow(len(level))
                level = [part for each in level for part in parts_of(each)]
                depth = depth + 1
            if depth > 2 * MAX_NESTING:
                raise self.error(f"the patterns behind @{name[0]} are nested too deeply")
        self.at = name.end()
        return condition

    def delimited(self) -> Label:
        start = self.at
        found = self.take(r"""(i@)?(?:"((?:[^"\\\n]|\\.)*+)"|/((?:[^/\\\n]|\\.)*+)/)""")
        if not found:
            what = "quote" if self.peek('(?:i@)?"') else "regular expression"
            raise self.error(f"this {what} is never closed")
        source = found[3]
        if source is None:
            text = re.sub(r'\\(["\\])', r"\1", found[2])
            if not found[1]:
                return Label(frozenset({text}))
            source = f"^{re.escape(text)}$"
        try:
            expression = compile_expression(source, ignore_case=bool(found[1]))
        except ValueError as error:
            raise self.error(f"this regular expression cannot be used: {error}", start) from None
        groups = []
        while group := re.compile(r"#(\d{1,9})(?:%(\w+))?").match(self.text, self.at):
            if not group[2]:
                raise self.error("a variable group is written as in /(.*)/#1%name")
            if int(group[1]) > expression.groups:
                raise self.error(f"the regular expression has no group {group[1]}")
            groups.append((int(group[1]), group[2]))
            self.at = group.end()
        return Label(expressions=(expression,), groups=tuple(groups))

    def check_names(self, condition: Condition, known: set[str]) -> None:
        """Add the names that a condition gives to those known before it."""
        match condition:
            case Name("give", name, at):
                if name in known and not self.tgrep:
                    raise self.error(f"the name {name} is given twice; ={name} alone refers back to it", at)
                known.add(name)
            case Name(_, name, at) if name not in known:
                raise self.error(f"no node before this one is named {name}", at)
            case Either(parts):
                branches = [set(known) for _ in parts]
                for part, branch in zip(parts, branches, strict=True):
                    self.check_names(part, branch)
                known.update(*branches)
            case Not(part):
                self.check_names(part, set(known))
                names = [each for each in walk(part) if isinstance(each, Name)]
                used = {each.name for each in names if each.use != "give"}
                for each in names:
                    if each.name not in used and not self.tgrep:
                        raise self.error("a node under ! is never found, so it cannot be named", each.at)
            case Related(_, target, through) if through is not None:
                self.check_names(through, set(known))
                self.check_names(target, known)
            case _:
                for part in parts_of(condition):
                    self.check_names(part, known)


def _merged(labels: list[Condition]) -> Condition:
    """Alternatives, with as many as possible in one test."""
    rest = [each for each in labels if not isinstance(each, Label) or each.groups]
    for basic in (True, False):
        if alike := [e for e in labels if isinstance(e, Label) and not e.groups and e.basic == basic]:
            texts = frozenset(text for each in alike for text in each.texts)
            rest.insert(0, Label(texts, tuple(e for each in alike for e in each.expressions), basic))
    return either_of(rest)
