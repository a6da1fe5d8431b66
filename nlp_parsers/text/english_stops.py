"""Whether a stop ends an English sentence. In the examples, | marks an end."""

import re
from typing import NamedTuple

from nlp_parsers.text import lexicon
from nlp_parsers.text.stops import NUMBERING, Stop

_DASHES = "-–—"
_TIME_ZONES = ("Eastern", "Central", "Mountain", "Pacific")
_NAMES_WITH_A_MARK = ("Yahoo", "Jeopardy")
_JOINING_WORDS = ("of", "and", "or", "for", "in", "at", "on", "with", "by", "from", "before", "after")

# What comes before the stop.
_LAST_WORD = re.compile(r"[^\W_]+(?:[.'’&][^\W_]+)*$")  # `Ph.D` and `AT&T` are one word
_DOTTED = re.compile(r"(?:[A-Za-z]{1,2}\.)+[A-Za-z]{1,2}")  # `U.S` or `Ph.D`, but not `example.org`
_FIRST_ITEM = re.compile(r"[:;]\s+\d{1,2}$")  # `Steps: 1`
_OPENING_TIME = re.compile(  # `At 5 p.m`, which is no sentence yet; but not `We met at 5 p.m`
    r"(?:At|By|Around|About|Before|After|In|From|Since|Until|On)(?:\s+\S+){1,2}"
)
_STREET = re.compile(r"\b[A-Z\d]\w* \w+$")  # `Elm St` or `5th St`, but not `near St`
_UNIT = re.compile(r"[\d°] ?\w$|\S[-/+]\w$")  # `37 °C`, `5 m` or `type-A`: the letter is no initial
_HYPHENED_INITIAL = re.compile(r"\.-\w$")  # `J.-P`
_CAPITALISED = re.compile(r"\b[A-Z][a-z]+$")

# What comes after it.
_NEXT_WORD = re.compile(r"(?P<marks>[^\w]{0,8})(?P<word>[^\W_]*)(?P<dot>\.?)")
# What `No.` or `Fig.` is followed by: `4`, `MC2000`, `IV` or `B`; but not `I said` or `A dog`.
_LABEL = re.compile(r"[A-Z]{0,4}-?\d|(?!I['’]|I [a-z])[IVXL]+\b|[ivxl]+\b|[A-Z]\b(?! [a-z]|['’])")
_NEXT_ITEM = re.compile(r"\d{1,2}\. [A-Z]")  # `2. Peel`
_BRACKETED_SENTENCE = re.compile(r"\([A-Z][a-z]* [a-z]")  # `(It was`, but not `(Boston, MA)`
_REST_OF_BRACKET = re.compile(
    r"[^()]{0,200}(?:[^.!?()]\)|\)[,.;]|\) [a-z])"
)  # after which the sentence goes on
# A reference such as `(Smith 2001)` that trails its sentence; but not a panel's label such as `(B and C)`.
_CITATION = r"\((?!\w{1,4}\)|\w(?:\W{1,2}\w|,? and \w)+\))[^()]{1,150}(?<![.!?\"”])\)"
_CREDIT = r"(?:--?|[–—]) ?(?:[A-Z][\w.'’]*,? ?){1,4}(?<![.!?])"  # `— Mark Twain`
_LINE_END = r"[^\S\n]*(?:\n|$)"
_TRAILER = re.compile(rf"{_CITATION}(?=[.,;]|{_LINE_END}|\s+[A-Z])|{_CREDIT}{_LINE_END}")
_SAYS = (
    r"sa(?:id|ys)|repl(?:ied|ies)|crie[ds]|thought|wrote|told|tells|went on"
    r"|(?:ask|answer|shout|yell|scream|whisper|mutter|murmur|exclaim|demand|call|add|wonder|gasp|snapp|repeat"
    r"|roar|insist|protest|respond|interrupt|groan|growl|hiss|shriek|suggest|begg|plead|order|warn)(?:ed|s)"
    r"|(?:inquir|enquir|continu|declar|announc|observ)e[ds]"
)
_NAME = r"(?:(?:[A-Z][\w'’-]*|Mrs?\.|Ms\.|Dr\.|s?he|they|we)\s+){1,3}"
_OWN_OBJECT = r"\s+(?:that|nothing|something)\b|,\s+[\"“][A-Z]"
# `Mrs. Hale softly asked`, which belongs to the words before it; but not `She said nothing`.
_SPEAKER = re.compile(rf"{_NAME}(?:\w+ly\s+)?(?:{_SAYS})\b(?!{_OWN_OBJECT})")


class _Next(NamedTuple):
    """The first word after a stop."""

    marks: str  # before it, such as an opening quote
    word: str
    is_starter: bool  # whether its capital suggests a new sentence, as that of "The" does and of "Bill" not

    @property
    def is_capital(self) -> bool:
        return self.word[:1].isupper()


def is_abbreviation(word: str) -> bool:
    """Whether a stop after a word is likely to belong to it, whatever follows."""
    lower = word.lower()
    if lower in lexicon.LEADING or lower in lexicon.OTHERS:
        is_acronym = word.isupper() and len(word) > 1 and "." not in word
        return not is_acronym or lower in ("inc", "ltd", "vs")
    is_title = word.istitle() and (lower in lexicon.TITLES or lower in lexicon.CAPITALISED)
    return is_title or word in ("MR", "MRS", "DR") or bool(_DOTTED.fullmatch(word))


def ends_sentence(stop: Stop) -> bool:
    if not stop.gap:
        return bool(stop.mark) and _lacks_its_space(stop)
    if "[" in stop.notes and stop.after[0].islower():  # Ito et al. [12] saw it
        return False
    if _TRAILER.match(stop.after) or _is_within_brackets(stop):
        return False
    following = _next_word(stop.after)
    if not stop.mark:  # I loved it :) |My son did too.
        return following.is_starter and stop.before.split()[-1] != "I"
    if stop.mark.count(".") > 1 or "…" in stop.mark:
        return _after_ellipsis(stop, following)
    if stop.mark != ".":
        return _after_exclamation(stop, following)
    return _after_full_stop(stop, following)


def _next_word(after: str) -> _Next:
    match = _NEXT_WORD.match(after)
    assert match  # every part may be empty
    word = match["word"]
    is_initial = len(word) == 1 and match["dot"]
    is_starter = word[:1].isupper() and not is_initial and word.lower() in lexicon.english().starters
    return _Next(match["marks"], word, is_starter)


def _lacks_its_space(stop: Stop) -> bool:
    """`It broke.|The lid`, but not `example.Org` or `file.Open()`."""
    if re.match("“[A-Z]", stop.after):
        return True
    last = re.search(r"(?:^|\s)([A-Za-z][a-z]+)$", stop.before[-30:])
    first = re.match(r"([A-Z][a-z]*)[ ,'’]", stop.after)
    if not (last and first and len(stop.mark) < 2):
        return False
    words, starters = lexicon.english()
    return last[1].lower() in words and first[1].lower() in starters and not is_abbreviation(last[1])


def _is_within_brackets(stop: Stop) -> bool:
    """Whether the stop is in an aside in the middle of a sentence."""
    before = stop.before + stop.closers
    opened = before.rfind("(")
    if opened <= before.rfind(")") or not any(map(str.isalpha, before[:opened])):
        return False
    return bool(_REST_OF_BRACKET.match(stop.after))


def _after_ellipsis(stop: Stop, following: _Next) -> bool:
    """`Well... |Never mind`, but not `Wait... what` or `But... I never`."""
    if not following.is_capital:
        return False
    if stop.closers or stop.mark.count(".") == 4:
        return True
    return following.is_starter and (following.word != "I" or len(stop.before.split()) > 4)


def _after_exclamation(stop: Stop, following: _Next) -> bool:
    """A question, an exclamation or broken-off speech may be a part of a longer sentence."""
    marks, word, is_starter = following
    if stop.closers.strip()[-1:] in (")", "]"):  # (Really?) |Yes
        return is_starter or (not word.islower() and stop.before.lstrip()[0] in "([")
    if speaker := _SPEAKER.match(stop.after):  # "Run!" I cried
        if is_starter and word != "I":
            return not (stop.closers and stop.after[speaker.end() :].startswith("."))
        return not (stop.closers or word.islower())
    if stop.closers:
        return not word.islower() and (is_starter or "(" not in marks)
    if stop.before.endswith(_NAMES_WITH_A_MARK):
        return is_starter
    is_named = stop.mark == "!" and _CAPITALISED.search(stop.before[-20:])  # Alas! he; Panic! at the
    return not (word.islower() and (is_named or marks.strip()[:1] in (*_DASHES, "(")))


def _after_full_stop(stop: Stop, following: _Next) -> bool:
    found = _LAST_WORD.search(stop.before[-30:])
    last = found[0] if found else ""
    word = following.word
    if not stop.closers:
        if _is_item_number(stop, last) or stop.after.startswith("& "):
            return False
        if last.lower() in lexicon.BEFORE_NUMBERS and _LABEL.match(stop.after.lstrip("(#$§ ")):
            # See No. 4; but: He said no. |I left; and: modern art. |2. Peel them
            is_list = last.islower() and _NEXT_ITEM.match(stop.after)
            return (last == "no" and following.is_starter) or bool(is_list)
    if last.isupper() and word.isupper() and len(last) > 1 and last.lower() in lexicon.TITLES:  # GEN. LEE
        return False
    if is_abbreviation(last) or (len(last) == 1 and last.isalpha()):
        return _after_abbreviation(stop, last, following)
    if not (word[:1].islower() and word.islower()):
        return True
    # Careless writing has no capitals. In careful writing, this was an abbreviation that we do not know.
    if stop.closers:
        return False
    if stop.before[0].islower() or not last.isalpha():
        return True
    if last.istitle() and word in _JOINING_WORDS:  # the Assocs. of
        return False
    return len(last) > 5 or (last.islower() and last in lexicon.english().words)


def _is_item_number(stop: Stop, last: str) -> bool:
    """`3. Peel them`, `Steps: 1. Boil` and `1. a tent, 2. a stove`; but not `We need 2. |Bring them`."""
    if NUMBERING.fullmatch(stop.before) or _FIRST_ITEM.search(stop.before[-8:]):
        return True
    if not (last.isdecimal() and len(last) < 3):
        return False
    if last == "1" and re.match(r"[^.!?]+\s2\. ", stop.after):
        return stop.after[0].islower()
    return bool(re.search(rf"(?:^|\s){int(last) - 1}\. [^.!?]+(?:[,;]|\band|\bor)\s{last}$", stop.before))


def _after_abbreviation(stop: Stop, last: str, following: _Next) -> bool:
    """The stop may do double duty, as in `She moved to the U.S. |Then she married`."""
    lower = last.lower()
    is_letter = len(last) == 1
    if stop.closers:
        return following.is_starter or (following.is_capital and stop.closers[-1] not in ")]")
    if is_letter and re.match(r"[A-Z]\.", stop.after):  # J. K. Rowling
        return False
    if stop.after[0] in (*_DASHES, "(") and not _BRACKETED_SENTENCE.match(stop.after):
        return False
    if lower in lexicon.LEADING and last != "V":  # e.g. The Big Apple
        return False
    if lower in lexicon.TITLES and not last.islower():  # Dr. No; but: on Elm St. |They
        is_street = lower in ("st", "dr", "sr") and _STREET.search(stop.before[1:][-40:])
        return following.is_starter and bool(is_street)
    if lower in ("a.m", "p.m"):
        return following.is_capital and not (
            _OPENING_TIME.fullmatch(stop.before) or _goes_with_time(following.word)
        )
    if is_letter and _UNIT.search(stop.before[-4:]):
        return following.is_capital and (
            following.is_starter or not _HYPHENED_INITIAL.search(stop.before[-3:])
        )
    if is_letter and "".join(stop.before.lower().split()[-2:-1]) in lexicon.LABELLED:  # vitamin C. |Oranges
        return following.is_capital and (len(following.word) > 1 or following.is_starter)
    if lower in ("b.c", "a.d") or (last.islower() and "." not in last and lower != "al"):  # etc. |Bill
        return following.is_capital
    return following.is_starter


def _goes_with_time(word: str) -> bool:
    """As in `5 p.m. Friday`, `5 p.m. EST` or `5 p.m. Pacific`."""
    return word.endswith("day") or (word.isupper() and len(word) > 1) or word in _TIME_ZONES
