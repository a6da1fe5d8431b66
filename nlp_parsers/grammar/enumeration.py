"""List the sentences or the trees of one length, lazily and without dead ends.

Each symbol and each tail of a rule knows the lengths that it can derive, as the bits of an integer. Trees
come from a leftmost search that gives every symbol a feasible length. Sentences come from walking the
prefixes with Earley items that also fix where they will end, so each comes once, however many trees it has.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from nltk.grammar import Nonterminal

from nlp_parsers.grammar.analysis import Rule, components, dependencies

_Item: TypeAlias = tuple[int, int, int, int]  # rule, dot, start, end
_WORD = 1 << 1


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Enumerator:
    """Lists up to `bound` words. The rules must be distinct and useful."""

    def __init__(self, start: Nonterminal, rules: Sequence[Rule], bound: int) -> None:
        self.bound = bound
        self._start = start
        self._rules = rules
        self._rules_of: dict[Hashable, list[int]] = {}
        for index, (lhs, _) in enumerate(rules):
            self._rules_of.setdefault(lhs, []).append(index)
        self._lengths: dict[Hashable, int] = dict.fromkeys(self._rules_of, 0)
        self._tails: list[list[int]] = [[] for _ in rules]
        for component in components(dependencies(rules)):
            while sum(self._update(symbol) for symbol in reversed(component)):
                pass

    def _update(self, symbol: Nonterminal) -> bool:
        before = self._lengths[symbol]
        keep = (2 << self.bound) - 1
        for index in self._rules_of[symbol]:
            tails = [1]
            for child in reversed(self._rules[index][1]):
                sums = 0
                for length in _bits(self._lengths.get(child, _WORD)):
                    sums |= tails[-1] << length
                tails.append(sums & keep)
            self._tails[index] = tails[::-1]
            self._lengths[symbol] |= tails[-1]
        return self._lengths[symbol] != before

    def _splits(self, rule: int, dot: int, room: int) -> list[int]:
        """The lengths of the symbol at the dot that let the rest of the rule fill the room exactly."""
        own = self._lengths.get(self._rules[rule][1][dot], _WORD) & ((2 << room) - 1)
        rest = self._tails[rule][dot + 1]
        return [length for length in _bits(own) if rest >> (room - length) & 1]

    def _expansions(self, symbol: Hashable, length: int) -> list[int]:
        return [rule for rule in self._rules_of.get(symbol, ()) if self._tails[rule][0] >> length & 1]

    def derivations(self, length: int) -> Iterator[list[Rule]]:
        """The leftmost derivations in which no constituent holds one of the same category and span."""
        # A state has two linked lists: the rules used, and the goals (rule, dot, room, length, ancestors).
        first = frozenset([self._start])
        states: list[tuple[Any, Any]] = [
            ((rule, None), ((rule, 0, length, length, first), None))
            for rule in reversed(self._expansions(self._start, length))
        ]
        while states:
            used, goals = states.pop()
            if goals is None:
                derivation = []
                while used:
                    rule, used = used
                    derivation.append(self._rules[rule])
                yield derivation[::-1]
                continue
            (rule, dot, room, whole, ancestors), later = goals
            rhs = self._rules[rule][1]
            if dot == len(rhs):
                states.append((used, later))
                continue
            for size in reversed(self._splits(rule, dot, room)):
                rest = (rule, dot + 1, room - size, whole, ancestors), later
                if not isinstance(rhs[dot], Nonterminal):
                    states.append((used, rest))
                elif size < whole or rhs[dot] not in ancestors:
                    above = frozenset([rhs[dot], *(ancestors if size == whole else ())])
                    for child in reversed(self._expansions(rhs[dot], size)):
                        states.append(((child, used), ((child, 0, size, size, above), rest)))

    def sentences(self, length: int, rank: Mapping[Hashable, int]) -> Iterator[list[Hashable]]:
        """The distinct sentences, in dictionary order by the words' ranks."""
        if not length:
            yield from [[]] if self._expansions(self._start, 0) else []
            return
        waiting: list[dict[tuple[Hashable, int], list[_Item]]] = []
        words: list[Hashable] = []
        seeds = [(rule, 0, 0, length) for rule in self._expansions(self._start, length)]
        choices = [self._next_words(seeds, waiting, rank)]
        while choices:
            if not choices[-1]:
                choices.pop()
                waiting.pop()
                continue
            word, items = choices[-1].pop()
            words[len(choices) - 1 :] = [word]
            if len(words) == length:
                yield words.copy()
            else:
                choices.append(self._next_words(items, waiting, rank))

    def _next_words(
        self,
        items: list[_Item],
        waiting: list[dict[tuple[Hashable, int], list[_Item]]],
        rank: Mapping[Hashable, int],
    ) -> list[tuple[Hashable, list[_Item]]]:
        """Add a column to `waiting`. Gives each word that can follow with the items past it, last first."""
        here = len(waiting)
        waiting.append({})
        scanned: dict[Hashable, list[_Item]] = {}
        seen: set[_Item] = set()
        while items:
            if (item := items.pop()) in seen:
                continue
            seen.add(item)
            rule, dot, start, end = item
            lhs, rhs = self._rules[rule]
            if end == here:  # what is left of the rule is empty
                items.extend(waiting[start].get((lhs, end), ()))
                continue
            advanced = rule, dot + 1, start, end
            if not isinstance(symbol := rhs[dot], Nonterminal):
                scanned.setdefault(symbol, []).append(advanced)
                continue
            for size in self._splits(rule, dot, end - here):
                if not size:
                    items.append(advanced)
                    continue
                if (goal := (symbol, here + size)) not in waiting[here]:
                    items.extend((child, 0, here, here + size) for child in self._expansions(symbol, size))
                waiting[here].setdefault(goal, []).append(advanced)
        return sorted(scanned.items(), key=lambda pair: -rank[pair[0]])
