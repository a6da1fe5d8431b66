"""Find where sentences begin, from the characters around each stop and each line break.

A blank line always ends a sentence, and lines.py judges other line breaks. Each stop is judged on a bounded
stretch of text, so the cost is linear. English has rules of its own, in english_stops.py. For other text,
the tokens say which stops belong to abbreviations.
"""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from nlp_parsers.languages import DEFAULT, Language, Profile, load_profile
from nlp_parsers.text import english_stops
from nlp_parsers.text.lines import line_starts
from nlp_parsers.text.stops import NUMBERING, Stop, find_stops

_BLANK_LINE = re.compile(r"\n[^\S\n]*+\n\s*+|\u2029\s*+")
_INNER_BULLET = re.compile(r"(?<=\s)[•▪●◦‣] ?(?=\w)")
_ODD_SPACE = re.compile("[\xa0\u2009\u202f]")
# A name or code in capitals, which only looks like an abbreviation: `BPK`, `PDI-P` or `40G`, but not `J.-P`.
_ACRONYM = re.compile(r"(?:(?<![\w.])[A-Z]{3,}|[A-Z]{2}-[A-Z]|\d[A-Z])$")
_WIDE_STOPS = "。！？"
_QUOTING_PARTICLES = "とっ"  # in Japanese, the sentence goes on with one of these after a quotation
_DASHES = "-–—"
_LONGEST_ENCLOSED = 600  # characters; over that, a quotation is split like any other text


def sentence_starts(
    text: str, offsets: Sequence[tuple[int, int]], language: Language | None = DEFAULT
) -> list[int]:
    """The numbers of the tokens that begin sentences, given each token's start and end in the text.

    >>> text = '"Stop!" she said. We did.'
    >>> sentence_starts(text, [word.span() for word in re.finditer(r"\\w+|\\S", text)])
    [0, 7]
    """
    text = _ODD_SPACE.sub(" ", text)
    profile = load_profile(language)
    ends_sentence: Callable[[Stop], bool] = english_stops.ends_sentence
    if profile.text_rules != "english":
        # The ends of tokens such as "z.B.", in which the tokenizer has kept a stop.
        kept = {end for start, end in offsets if text[end - 1] == "." and text[start:end].strip(".")}
        ends_sentence = partial(_ends_sentence, profile, kept)

    starts = [start for start, _ in offsets]
    found = {0} if starts else set()
    unbroken = _enclosed(text, profile)
    for position in _boundaries(text, lambda stop: stop.end not in unbroken and ends_sentence(stop)):
        token = bisect_left(starts, position)
        if 0 < token < len(starts) and offsets[token - 1][1] <= position:
            found.add(token)
    return sorted(found)


def _enclosed(text: str, profile: Profile) -> set[int]:
    """The positions within those pairs of marks, such as «», in which the profile lets no sentence end."""
    positions: set[int] = set()
    for opening, closing in (map(re.escape, pair) for pair in profile.words("unbroken") if len(pair) == 2):
        # Where one mark serves for both, only the spaces around it tell which it is.
        first = rf"(?<![^\s(:]){opening}(?!\s)" if opening == closing else opening
        for match in re.finditer(rf"{first}[^{opening}{closing}\n]{{1,{_LONGEST_ENCLOSED}}}{closing}", text):
            positions.update(range(match.start() + 1, match.end()))
    return positions


def _boundaries(text: str, ends_sentence: Callable[[Stop], bool]) -> Iterator[int]:
    """The positions in a text at which a sentence begins."""

    def is_end(stop: Stop) -> bool:
        if stop.mark[-1:] in tuple(_WIDE_STOPS):
            return not (stop.closers and stop.after[0] in _QUOTING_PARTICLES)
        return ends_sentence(stop)

    start = 0
    for paragraph_end in [*(gap.end() for gap in _BLANK_LINE.finditer(text)), len(text)]:
        breaks = [start + at for at in line_starts(text[start:paragraph_end])]
        breaks += [bullet.start() for bullet in _INNER_BULLET.finditer(text, start, paragraph_end)]
        for end in [*sorted(breaks), paragraph_end]:
            yield from find_stops(text, start, end, is_end)
            yield end
            start = end


def _ends_sentence(profile: Profile, abbreviation_ends: set[int], stop: Stop) -> bool:
    """The rule for any language but English."""
    following = stop.after.lstrip(f"{_DASHES} ")[:1]
    if not stop.mark or NUMBERING.fullmatch(stop.before) or not (stop.gap or following.isupper()):
        return False
    if stop.mark_end in abbreviation_ends and not _ACRONYM.search(stop.before[-8:]):
        # It may do double duty, if a word follows that has a capital only at the start of a sentence.
        word = stop.after.split()[0].strip(",")
        is_title = stop.before.split()[-1].lower().lstrip("(") in profile.words("titles")
        return not is_title and word.istitle() and word.lower() in profile.words("common")
    if stop.mark.endswith(("..", "…")):
        return following.isupper()
    is_inner = stop.closers or stop.after[0] in _DASHES or "¿" in stop.before[1:] or "¡" in stop.before[1:]
    return not (following.islower() and is_inner)
