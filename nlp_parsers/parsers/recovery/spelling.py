"""The words of a lexicon that are spelled nearly like a given one."""

from collections.abc import Hashable, Iterable

from nltk import edit_distance


def near_words(token: Hashable, words: Iterable[Hashable], max_distance: int) -> dict[str, int]:
    """Each word within reach with its distance, the nearest first.

    The distance counts letters inserted, deleted, replaced or swapped with a neighbour, and ignores case.
    It is at most half the token's length, or any two short words would be near.

    >>> near_words("Teh", ["ten", "flight", "the", "a", "teh"], 2)
    {'teh': 0, 'ten': 1, 'the': 1}
    """
    if not isinstance(token, str):
        return {}
    typed = token.casefold()
    reach = min(max_distance, len(typed) // 2)
    letters = set(typed)
    found = {}
    for word in words:
        if isinstance(word, str) and abs(len(folded := word.casefold()) - len(typed)) <= reach:
            # An edit changes the set of letters by two at most, which is far cheaper to test.
            is_possible = len(letters.symmetric_difference(folded)) <= 2 * reach
            if is_possible and (distance := edit_distance(typed, folded, transpositions=True)) <= reach:
                found[word] = distance
    return dict(sorted(found.items(), key=lambda item: item[1]))
