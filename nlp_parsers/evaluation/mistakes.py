"""Group a parse's wrong brackets into single mistakes, after Kummerfeld, Hall, Curran and Klein (2012).

A phrase that hangs in the wrong place spoils each bracket between there and its right place. If it covers
the words from a to b, those brackets end at a in one tree and at b in the other, or begin so. Each such
stretch is a possible move, and the moves that explain the most brackets are taken first. What is left is
named by its shape. Every wrong bracket belongs to exactly one mistake.

The kinds go by Penn Treebank labels. With other labels, a move is of the kind "other".
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from nlp_parsers.evaluation.bracketing import Bracket, Bracketing

COORDINATION = "coordination"
INSIDE_NP = "inside an NP"
OTHER = "other"
_ATTACHMENTS = {
    "PP attachment": {"PP", "WHPP"},
    "clause attachment": {"S", "SBAR", "SBARQ", "SINV", "SQ", "RRC", "VP"},
    "NP attachment": {"NP", "NML", "NX", "NAC", "WHNP", "NN", "NNS", "NNP", "NNPS", "PRP"},
    "modifier attachment": {
        "ADVP",
        "ADJP",
        "WHADVP",
        "QP",
        "PRN",
        "INTJ",
        "RP",
        "RB",
        "RBR",
        "RBS",
        "JJ",
        "JJR",
    },
}
_CONJUNCTIONS = {"CC", "CONJP"}
_NOMINALS = {"NP", "NML", "NX", "NAC", "WHNP"}
_WITHIN_NOMINALS = {"NML", "NX", "NAC", "QP", "ADJP", "JJP"}
_MOST_WORDS_SHOWN = 12

Stretch = tuple[int, int]
Mends = list[tuple[list[Bracket], list[Bracket]]]  # sets of missing and extra brackets that go together


class Mistake(NamedTuple):
    """`start` and `end` bound the words that were moved or wrongly bracketed."""

    kind: str
    start: int
    end: int
    missing: list[Bracket]
    extra: list[Bracket]

    @property
    def cost(self) -> int:
        return len(self.missing) + len(self.extra)

    def both_ways(self, words: list[str]) -> tuple[str, str]:
        """The words around the mistake: with the missing gold brackets, and with the parse's extra ones."""
        wrong = self.missing + self.extra
        start = min(bracket[0] for bracket in wrong)
        end = max(bracket[1] for bracket in wrong)
        return _bracketed(words, start, end, self.missing), _bracketed(words, start, end, self.extra)

    def describe(self, words: list[str]) -> str:
        return "  parsed as  ".join(self.both_ways(words))


def _bracketed(words: list[str], start: int, end: int, brackets: list[Bracket]) -> str:
    shown = words[start:end]
    for first, last, label in sorted(brackets, key=lambda bracket: bracket[1] - bracket[0]):
        shown[first - start] = f"[{label} {shown[first - start]}"
        shown[last - start - 1] += "]"
    if len(shown) > _MOST_WORDS_SHOWN:
        marked = [word != plain for word, plain in zip(shown, words[start:end], strict=True)]
        near = [any(marked[max(at - 1, 0) : at + 2]) or at in (0, len(shown) - 1) for at in range(len(shown))]
        shown = [word if near[at] else "…" for at, word in enumerate(shown) if near[at] or near[at - 1]]
    return " ".join(shown)


class _Shape:
    """One tree's nodes as spans, tags included."""

    def __init__(self, flat: Bracketing) -> None:
        self.phrases = flat.brackets
        self.spans = {bracket[:2] for bracket in flat.brackets}
        self._starting: list[list[Bracket]] = [[(at, at + 1, tag or "")] for at, tag in enumerate(flat.tags)]
        for bracket in flat.brackets:  # children come first, so each list goes from narrow to wide
            self._starting[bracket[0]].append(bracket)

    def cover(self, start: int, end: int, *, proper: bool = False) -> list[Bracket]:
        """The fewest nodes that make up a stretch. With `proper`, they are its children."""
        nodes: list[Bracket] = []
        at = start
        while at < end:
            limit = end - (proper and at == start and end - start > 1)
            nodes.append(next(node for node in reversed(self._starting[at]) if node[1] <= limit))
            at = nodes[-1][1]
        return nodes

    def parent(self, start: int, end: int) -> Bracket:
        """The lowest phrase that holds a stretch and more."""
        around = (
            each for each in self.phrases if each[0] <= start and end <= each[1] and each[:2] != (start, end)
        )
        return next(around, (0, len(self._starting), ""))

    def is_conjunct(self, start: int, end: int) -> bool:
        """Whether a stretch has a conjunction among its children, or as its next sister on either side."""
        first, last, _ = self.parent(start, end)
        beside = [*self.cover(first, start)[-1:], *self.cover(end, last)[:1]]
        return any(node[2] in _CONJUNCTIONS for node in [*beside, *self.cover(start, end, proper=True)])

    def is_inside_np(self, bracket: Bracket) -> bool:
        start, end, label = bracket
        first, last, above = self.parent(start, end)
        if above not in _NOMINALS | _WITHIN_NOMINALS or label not in _NOMINALS | _WITHIN_NOMINALS:
            return False
        has_flat_parent = all(
            node[:2] == (start, end) or node[:2] not in self.spans
            for node in self.cover(first, last, proper=True)
        )
        return label in _WITHIN_NOMINALS or has_flat_parent


class _Grouper:
    """The wrong brackets that no mistake explains yet. `labels`, `moves` and `rest` take them in turn."""

    def __init__(self, gold: Bracketing, test: Bracketing) -> None:
        self.missing = Counter(gold.brackets) - Counter(test.brackets)
        self.extra = Counter(test.brackets) - Counter(gold.brackets)
        self.gold = _Shape(gold)
        self.test = _Shape(test)

    def take(self, kind: str, start: int, end: int, missing: list[Bracket], extra: list[Bracket]) -> Mistake:
        self.missing -= Counter(missing)
        self.extra -= Counter(extra)
        return Mistake(kind, start, end, missing, extra)

    def labels(self) -> Iterator[Mistake]:
        for wanted in list(self.missing.elements()):
            if found := next((each for each in self.extra if each[:2] == wanted[:2]), None):
                yield self.take("wrong label", wanted[0], wanted[1], [wanted], [found])

    def _possible_moves(self) -> dict[Stretch, Mends]:
        """For each stretch, the sets of missing and extra brackets that moving it would mend."""
        moves = defaultdict(list)
        for wanted, found in product(self.missing, self.extra):
            if wanted[2] == found[2] and (wanted[0] == found[0] or wanted[1] == found[1]):
                edges = (wanted[1], found[1]) if wanted[0] == found[0] else (wanted[0], found[0])
                moves[min(edges), max(edges)].append(([wanted], [found]))
        # A modifier of a phrase needs a second phrase of that label around both: (NP (NP the man) (PP ...)).
        for wrong, shape, other in (self.missing, self.gold, self.test), (self.extra, self.test, self.gold):
            for bracket in wrong:
                start, end, label = bracket
                first, *rest = shape.cover(start, end, proper=True)
                if rest and first[2] == label and first[:2] in other.spans:
                    moves[first[1], end].append(([bracket], []) if shape is self.gold else ([], [bracket]))
        return moves

    def moves(self) -> Iterator[Mistake]:
        def promise(move: tuple[Stretch, Mends]) -> tuple[int, bool]:
            """How many brackets a move mends. Among equals, moving a gold phrase comes first."""
            stretch, mended = move
            return sum(len(missing + extra) for missing, extra in mended), stretch in self.gold.spans

        for (start, end), mended in sorted(self._possible_moves().items(), key=promise, reverse=True):
            missing: list[Bracket] = []
            extra: list[Bracket] = []
            for wanted, found in mended:
                if Counter(missing + wanted) <= self.missing and Counter(extra + found) <= self.extra:
                    missing += wanted
                    extra += found
            if missing or extra:
                yield self.take(self._kind_of_move(start, end, missing, extra), start, end, missing, extra)

    def _kind_of_move(self, start: int, end: int, missing: list[Bracket], extra: list[Bracket]) -> str:
        moved = [label for _, _, label in self.gold.cover(start, end)]
        if _CONJUNCTIONS & {*moved, *(label for _, _, label in self.test.cover(start, end))}:
            return COORDINATION
        if self._are_inside_np(missing, extra) and not _ATTACHMENTS["PP attachment"] & set(moved):
            return INSIDE_NP
        return next(
            (kind for label in moved for kind, labels in _ATTACHMENTS.items() if label in labels), OTHER
        )

    def _are_inside_np(self, missing: list[Bracket], extra: list[Bracket]) -> bool:
        return all(map(self.gold.is_inside_np, missing)) and all(map(self.test.is_inside_np, extra))

    def _next_cluster(self) -> tuple[list[Bracket], list[Bracket]]:
        """A wrong bracket, with all that cross it or cover the same words, and so on from those."""
        wrong = [*self.missing, *self.extra]
        cluster = wrong[:1]
        for start, end, _ in cluster:
            cluster += [
                each
                for each in wrong
                if each not in cluster
                and (
                    each[:2] == (start, end)
                    or start < each[0] < end < each[1]
                    or each[0] < start < each[1] < end
                )
            ]
        missing = [each for each in self.missing.elements() if each in cluster]
        return missing, [each for each in self.extra.elements() if each in cluster]

    def rest(self) -> Iterator[Mistake]:
        while self.missing or self.extra:
            missing, extra = self._next_cluster()
            spans = {each[:2] for each in missing + extra}
            start = min(first for first, _ in spans)
            end = max(last for _, last in spans)
            sides = [(self.gold, each) for each in missing] + [(self.test, each) for each in extra]
            if end - start == 1:
                kind = "one-word phrase"
            elif spans <= self.gold.spans & self.test.spans:
                kind = "unary"
            elif any(shape.is_conjunct(*bracket[:2]) for shape, bracket in sides):
                kind = COORDINATION
            else:
                kind = INSIDE_NP if self._are_inside_np(missing, extra) else OTHER
            yield self.take(kind, start, end, missing, extra)


def find_mistakes(gold: Bracketing, test: Bracketing) -> list[Mistake]:
    """The mistakes of one parse, from left to right."""
    grouper = _Grouper(gold, test)
    found = [*grouper.labels(), *grouper.moves(), *grouper.rest()]
    return sorted(found, key=lambda mistake: (mistake.start, mistake.end))
