"""Find where sentences begin, from the characters around each stop and each line break.

A blank line always ends a sentence. Each other place is judged on a bounded stretch of text, so the cost is
linear. English has rules of its own; for other text the tokenizer says which stops are abbreviations'.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nlp_parsers.languages import DEFAULT, Language, load_profile
from nlp_parsers.text import lexicon
from nlp_parsers.text.lines import line_starts

_CLOSERS = "\"'”’»›)\\]}」』）*_"
# What may follow a stop and still belong to its sentence: a footnote's mark, or a face.
_AFTER = "|".join(
    [
        r" ?\[(?:\d{1,3}(?:[-–,;] ?\d{1,3})*|[a-z]|(?:note|nb) \d+|[a-z ]{3,20}(?: needed|\?))\]",
        r"(?<=\]):\d+(?:[-–]\d+)?",  # its page
        r"[¹²³⁰⁴-⁹†‡]+",
        r"(?<=[a-z)\"”]\.|\.[\"”)])\d{1,3}(?:[-–,]\d{1,3})*(?=\s)",
        r" ?[:;=]-?[()DPp]+(?!\w)",
        r" ?[\u2600-\u27bf\U0001f300-\U0001faff][\ufe0f\u200d]?",
    ]
)
_END = re.compile(
    r"(?P<stop>[.!?…‼⁇⁈⁉؟।。！？]++(?: \.(?![\w.]))*+|(?:[—–]|--)(?=[\"”]\s))"
    rf"(?P<closers>(?:[{_CLOSERS}]| [”»)\]]| (?:''|[\"'])(?=\s|$))*+)"
    rf"(?P<notes>(?:{_AFTER})*+)(?P<gap>\s*+)"
)
_BLANK_LINE = re.compile(r"\n[^\S\n]*+\n\s*+|\u2029\s*+")
_BULLET = re.compile(r"(?<=\s)[•▪●◦‣] ?(?=\w)")
_NEXT = re.compile(r"(?P<marks>[^\w]{0,8})(?P<word>[^\W_]*)(?P<dot>\.?)")
_LAST = re.compile(r"[^\W_]+(?:[.'’&][^\W_]+)*$")
_NUMBERING = re.compile(
    r"[\W_]*(?:(?:Step|Fig\.?|Figure|Table|Section|Sec\.|Article|Chapter|Part|§) ?)?"
    r"(?:\d{1,3}(?:\.\d{1,3})*|[A-Za-z]|P?PS|[IVX]{1,5}|[ivx]{1,5})"
)
_DOTTED = re.compile(r"(?:[A-Za-z]{1,2}\.)+[A-Za-z]{1,2}")
_LABEL = re.compile(r"[A-Z]{0,4}-?\d|(?!I['’]|I [a-z])[IVXL]+\b|[ivxl]+\b|[A-Z]\b(?! [a-z]|['’])")
_SAYS = (
    r"(?:\w+ly\s+)?(?:sa(?:id|ys)|repl(?:ied|ies)|crie[ds]|thought|wrote|told|tells|went on"
    r"|(?:ask|answer|shout|yell|scream|whisper|mutter|murmur|exclaim|demand|call|add|wonder|gasp|snapp|repeat"
    r"|roar|insist|protest|respond|interrupt|groan|growl|hiss|shriek|suggest|begg|plead|order|warn)(?:ed|s)"
    r"|(?:inquir|enquir|continu|declar|announc|observ)e[ds])\b(?!\s+(?:that|nothing|something)\b|,\s+[\"“][A-Z])"
)
_SPEAKER = re.compile(rf"(?:(?:[A-Z][\w'’-]*|Mrs?\.|Ms\.|Dr\.|s?he|they|we)\s+){{1,3}}{_SAYS}")
# A reference or a credit that follows its sentence's stop; not a panel's label such as "(B and C)".
_ASIDE = re.compile(
    r"\((?!\w{1,4}\)|\w(?:\W{1,2}\w|,? and \w)+\))[^()]{1,150}(?<![.!?\"”])\)"
    r"(?=[.,;]|[^\S\n]*(?:\n|$)|\s+[A-Z])"
    r"|(?:--?|[–—]) ?(?:[A-Z][\w.'’]*,? ?){1,4}(?<![.!?])[^\S\n]*(?:\n|$)"
)
_OPENING_PHRASE = re.compile(r"(?:At|By|Around|About|Before|After|In|From|Since|Until|On)(?:\s+\S+){1,2}")
_ZONES = ("Eastern", "Central", "Mountain", "Pacific")
_REACH = 300  # characters looked at on either side


class _Place(NamedTuple):
    """A possible end: the sentence so far, its stop, the closing marks after that, and what follows."""

    before: str
    stop: str
    closers: str
    after: str


def sentence_starts(
    text: str, offsets: Sequence[tuple[int, int]], language: Language | None = DEFAULT
) -> list[int]:
    """The numbers of the tokens that begin sentences, given each token's start and end in the text.

    >>> text = '"Stop!" she said. We did.'
    >>> sentence_starts(text, [word.span() for word in re.finditer(r"\\w+|\\S", text)])
    [0, 7]
    """
    text, starts = re.sub("[\xa0\u2009\u202f]", " ", text), [start for start, _ in offsets]
    # The ends of tokens such as "z.B.", in which the tokenizer has kept a stop.
    kept = {end for start, end in offsets if text[end - 1] == "." and text[start:end].strip(".")}
    found = {0} if starts else set()
    is_english = load_profile(language).text_rules == "english"
    for position in _boundaries(text, None if is_english else kept):
        token = bisect_left(starts, position)
        if 0 < token < len(starts) and offsets[token - 1][1] <= position:
            found.add(token)
    return sorted(found)


def _boundaries(text: str, kept: set[int] | None) -> Iterator[int]:
    start = 0
    for end in [*(gap.end() for gap in _BLANK_LINE.finditer(text)), len(text)]:
        lines = [start + at for at in line_starts(text[start:end])]
        lines += [bullet.start() for bullet in _BULLET.finditer(text, start, end)]
        for stop in [*sorted(lines), end]:
            yield from _after_stops(text, start, stop, kept)
            yield (start := stop)


def _after_stops(text: str, start: int, end: int, kept: set[int] | None) -> Iterator[int]:
    for match in _END.finditer(text, start, end):
        at, following = match.start(), match.end()
        before = text[max(start, at - _REACH) : at]
        place = _Place(
            before, match["stop"], match["closers"], text[following : min(end, following + _REACH)]
        )
        if (
            not all(any(map(str.isalnum, side)) for side in (before, place.after))
            or place.after[0] in ",;:.!?"
        ):
            continue
        if place.stop[-1] in "。！？":
            ends = not (place.closers and place.after[0] in "とっ")  # the particle after a quotation
        elif kept is not None:
            ends = _ends_elsewhere(place, match.end("stop") in kept, bool(match["gap"]))
        elif not match["gap"]:
            ends = _ends_without_space(place)
        else:
            ends = _ends(place) and not (
                match["notes"] and place.after[0].islower() and "[" in match["notes"]
            )
        if ends:
            yield (start := following)


def _ends_elsewhere(place: _Place, abbreviated: bool, spaced: bool) -> bool:
    following = place.after.lstrip("-–— ")[:1]
    if abbreviated or _NUMBERING.fullmatch(place.before) or not (spaced or following.isupper()):
        return False
    if place.stop.endswith(("..", "…")):
        return following.isupper()
    return not (following.islower() and (place.closers or place.after[0] in "-–—"))


def _ends_without_space(place: _Place) -> bool:
    """A forgotten space, as in "It broke.The lid", but not "example.Org" or "file.Open()"."""
    last, first = (
        re.search(r"(?:^|\s)([A-Za-z][a-z]+)$", place.before[-30:]),
        re.match(r"([A-Z][a-z]*)[ ,'’]", place.after),
    )
    if re.match("“[A-Z]", place.after):
        return True
    words, starters = lexicon.english()
    if not (last and first and len(place.stop) < 2):
        return False
    return last[1].lower() in words and first[1].lower() in starters and not is_abbreviation(last[1])


def is_abbreviation(word: str) -> bool:
    """Whether a stop after an English word is likely to belong to it, whatever follows."""
    lower = word.lower()
    if lower in lexicon.LEADING or lower in lexicon.OTHERS:
        return not (
            word.isupper() and len(word) > 1 and "." not in word and lower not in ("inc", "ltd", "vs")
        )
    titled = word.istitle() and (lower in lexicon.TITLES or lower in lexicon.CAPITALISED)
    return titled or word in ("MR", "MRS", "DR") or bool(_DOTTED.fullmatch(word))


def _ends(place: _Place) -> bool:
    following = _NEXT.match(place.after)
    assert following
    marks, word = following["marks"], following["word"]
    lower = word[:1].islower() and word.islower()
    # A name's initial is no first word.
    starter = word[:1].isupper() and word.lower() in lexicon.english().starters
    starter &= not (following["dot"] and len(word) == 1)
    if _ASIDE.match(place.after) or _in_brackets(place):
        return False
    if place.stop.count(".") > 1 or "…" in place.stop:
        return word[:1].isupper() and (
            bool(place.closers) or (starter and word != "I") or place.stop.count(".") == 4
        )
    if place.stop != ".":
        return _ends_exclamation(place, marks, word, starter)
    if not place.closers and _is_numbering(place.before):
        return False
    found = _LAST.search(place.before[-30:])
    last = found[0] if found else ""
    if (
        last.lower() in lexicon.BEFORE_NUMBERS
        and not place.closers
        and _LABEL.match(place.after.lstrip("(#$§ "))
    ):
        return (last == "no" and starter) or bool(
            re.match(r"\d{1,2}\. [A-Z]", place.after) and last.islower()
        )
    if last.isupper() and word.isupper() and len(last) > 1 and last.lower() in lexicon.TITLES:
        return False
    if is_abbreviation(last) or (len(last) == 1 and last.isalpha()):
        return _ends_abbreviation(place, last, word, starter)
    if lower:
        # Careless writing has no capitals; in careful writing this was an abbreviation that we do not know.
        known = last.lower() in lexicon.english().words and last.islower()
        return not place.closers and (
            known or not last.isalpha() or len(last) > 5 or place.before[0].islower()
        )
    return True


def _is_numbering(before: str) -> bool:
    return bool(_NUMBERING.fullmatch(before) or re.search(r"[:;]\s+\d{1,2}$", before[-8:]))


def _in_brackets(place: _Place) -> bool:
    """Whether the stop is within an aside in the middle of a sentence."""
    before = place.before + place.closers
    opened = before.rfind("(")
    if opened <= before.rfind(")") or not any(map(str.isalpha, before[:opened])):
        return False
    return bool(re.match(r"[^()]{0,200}(?:[^.!?()]\)|\)[,.;]|\) [a-z])", place.after))


def _ends_exclamation(place: _Place, marks: str, word: str, starter: bool) -> bool:
    """A question, an exclamation or broken-off speech may be a part of a longer sentence."""
    if place.closers.strip()[-1:] in (")", "]"):
        return starter or (not word.islower() and place.before.lstrip()[0] in "([")
    if speaker := _SPEAKER.match(place.after):
        if starter and word != "I":
            return not (place.closers and place.after[speaker.end() :].startswith("."))
        return not (place.closers or word.islower())
    if place.closers:
        return not word.islower() and (starter or "(" not in marks)
    if place.before.endswith(("Yahoo", "Jeopardy")):
        return starter
    named = place.stop == "!" and re.search(r"\b[A-Z][a-z]+$", place.before[-20:])  # "Alas! he", "Panic! at"
    return not (word.islower() and (named or marks.strip()[:1] in tuple("-–—(")))


def _ends_abbreviation(place: _Place, last: str, word: str, starter: bool) -> bool:
    """The stop may do double duty, as in "She moved to the U.S. Then she married"."""
    lower = last.lower()
    if place.closers:
        return starter or (word[:1].isupper() and place.closers[-1] not in ")]")
    if len(last) == 1 and re.match(r"[A-Z]\.", place.after):  # the next initial
        return False
    if place.after[0] in "-–—(" and not re.match(r"\([A-Z][a-z]* [a-z]", place.after):
        return False
    if lower in lexicon.LEADING and last != "V":
        return False
    if lower in lexicon.TITLES and not last.islower():
        # "St." and "Dr." also follow a street's name.
        street = lower in ("st", "dr", "sr") and re.search(r"\b[A-Z\d]\w* \w+$", place.before[1:][-40:])
        return starter and bool(street)
    if _OPENING_PHRASE.fullmatch(place.before) and lower in ("a.m", "p.m"):
        return False
    if lower in ("a.m", "p.m"):
        return word[:1].isupper() and not (
            word.endswith("day") or (word.isupper() and len(word) > 1) or word in _ZONES
        )
    if len(last) == 1 and re.search(r"[\d°] ?\w$|\S[-/+]\w$", place.before[-4:]):  # a unit, or a name's end
        return word[:1].isupper() and (starter or not re.search(r"\.-\w$", place.before[-3:]))
    if len(last) == 1 and "".join(place.before.lower().split()[-2:-1]) in lexicon.LABELLED:
        return word[:1].isupper() and (len(word) > 1 or starter)
    if lower in ("b.c", "a.d") or (last.islower() and "." not in last and lower != "al"):
        return word[:1].isupper()
    return starter
