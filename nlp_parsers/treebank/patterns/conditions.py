"""What a pattern is read into: conditions on one node, from which relations lead to others."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from regex import Pattern


@dataclass(frozen=True)
class Label:
    """The label or word is one of `texts`, or one of `expressions` is found in it. `basic` is `@`.

    `groups` ties groups of the one regular expression to variables.
    """

    texts: frozenset[str] = frozenset()
    expressions: tuple[Pattern, ...] = ()
    basic: bool = False
    groups: tuple[tuple[int, str], ...] = ()


@dataclass(frozen=True)
class At:
    position: tuple[int, ...]


@dataclass(frozen=True)
class Name:
    """`use` is "give" for `NP=a`, "same" for `=a`, and "link" for `~a`. `at` is its place in the pattern."""

    use: str
    name: str
    at: int


@dataclass(frozen=True)
class Related:
    """Some node in this relation meets `target`. With `through`, the relation is a step of a chain."""

    symbol: str
    target: "Condition"
    through: "Condition | None" = None


@dataclass(frozen=True)
class All:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class Either:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class Not:
    part: "Condition"


@dataclass(frozen=True)
class Maybe:
    part: "Condition"


Condition: TypeAlias = Label | At | Name | Related | All | Either | Not | Maybe
ANYTHING = All(())


def parts_of(condition: Condition) -> tuple[Condition, ...]:
    match condition:
        case All(parts) | Either(parts):
            return parts
        case Not(part) | Maybe(part) | Related(_, part, None):
            return (part,)
        case Related(_, target, through) if through is not None:
            return through, target
    return ()


def walk(condition: Condition) -> Iterator[Condition]:
    stack = [condition]
    while stack:
        yield (condition := stack.pop())
        stack += reversed(parts_of(condition))


def all_of(parts: list[Condition]) -> Condition:
    flat = [each for part in parts for each in (part.parts if isinstance(part, All) else [part])]
    return flat[0] if len(flat) == 1 else All(tuple(flat))


def either_of(parts: list[Condition]) -> Condition:
    return parts[0] if len(parts) == 1 else Either(tuple(parts))
