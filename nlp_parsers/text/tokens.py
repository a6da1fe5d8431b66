"""Split text in any language into tokens that know where they are."""

import re
from functools import cache, partial
from itertools import pairwise

import regex

from nlp_parsers.collector import MANY, collector_paused
from nlp_parsers.errors import InputError, MissingExtraError
from nlp_parsers.languages import DEFAULT, Language, Profile, load_profile
from nlp_parsers.text.documents import Offsets
from nlp_parsers.text.english_tokens import english_offsets
from nlp_parsers.text.spacy_tokens import SpacyTokenizer, Tokenize

# A joiner, a choice of style, a skin tone, a keycap, or half of a flag.
_EMOJI_PART = re.compile(
    "[\u200d\ufe0f\u20e3\U0001f3fb-\U0001f3ff\U0001f1e6-\U0001f1ff\U000e0020-\U000e007f]"
)
_GRAPHEME = regex.compile(r"\X")


def token_offsets(text: str, language: Language = DEFAULT) -> Offsets:
    """The start and end of each token."""
    profile = load_profile(language)
    if profile.text_rules == "english":
        offsets = english_offsets(text)
    else:
        offsets = _with_abbreviations(text, spacy_offsets(text, profile), profile)
        offsets = _parted(text, _joined(text, offsets, profile), profile)
    return _with_whole_emoji(text, offsets) if _EMOJI_PART.search(text) else offsets


def spacy_offsets(text: str, profile: Profile) -> Offsets:
    """The tokens that a spaCy pipeline of the language has, with nothing mended."""
    return _tokenizer(profile)(text)


@cache
def _tokenizer(profile: Profile) -> SpacyTokenizer:
    return SpacyTokenizer(partial(_make_tokenizer, profile))


def _make_tokenizer(profile: Profile) -> Tokenize:
    with collector_paused(MANY):
        import spacy

    try:
        tokenizer: Tokenize = spacy.blank(profile.tokenizer).tokenizer
    except ImportError as error:
        if profile.extra:
            raise MissingExtraError.of(f"the tokenizer for {profile.name}", profile.extra) from None
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"no tokenizer for {profile.tokenizer!r}; try xx, or tokenized input ({reason})"
        ) from None
    return tokenizer


def _with_abbreviations(text: str, offsets: Offsets, profile: Profile) -> Offsets:
    """Give each listed abbreviation, and each initial, its stop."""
    abbreviations = profile.words("abbreviations") | profile.words("titles")
    joined: Offsets = []
    for start, end in offsets:
        follows_word = text[start:end] == "." and joined and joined[-1][1] == start
        word = text[slice(*joined[-1])] if follows_word else ""
        is_initial = abbreviations and len(word) == 1 and word.isupper() and end < len(text)
        if is_initial or word.lower() in abbreviations:
            start = joined.pop()[0]
        joined.append((start, end))
    return joined


def _joined(text: str, offsets: Offsets, profile: Profile) -> Offsets:
    """Undo the cuts around a mark that the profile keeps within words, as in "week-end"."""
    within = {
        place
        for mark in profile.words("joining_marks")
        for match in regex.finditer(rf"(?<=\p{{L}}){regex.escape(mark)}(?=\p{{Ll}})", text)
        for place in match.span()
    }
    joined: Offsets = []
    for start, end in offsets:
        joined.append((joined.pop()[0] if start in within else start, end))
    return joined


def _parted(text: str, offsets: Offsets, profile: Profile) -> Offsets:
    """Split off what the profile lists: marks within a word or at its edges, and enclitics ("rumah|nya")."""
    if not (cut := _cuts(profile)):
        return offsets
    parted: Offsets = []
    for start, end in offsets:
        word = text[start:end]
        is_whole = word.lower() in profile.words("whole") or "://" in word or "@" in word
        inside = [] if is_whole else [start + match.start() for match in cut.finditer(word)]
        parted += pairwise([start, *inside, end])
    return parted


@cache
def _cuts(profile: Profile) -> re.Pattern[str] | None:
    """Matches the empty string at each place within a token where it is to be split."""
    places = []
    if endings := "|".join(map(re.escape, sorted(profile.words("enclitics")))):
        # Several may follow each other ("donnez|-le|-moi"). A hyphen may follow a single letter ("a|-t|-il").
        places.append(rf"(?:(?<=[^\W\d]{{2}})|(?<=[^\W\d])(?=-))(?=(?i:{endings}){{1,3}}$)")
    for mark in map(re.escape, sorted(profile.words("inner_marks"))):
        places += [rf"(?<=\w)(?={mark})", rf"(?<={mark})(?=\w)"]
    for mark in map(re.escape, sorted(profile.words("edge_marks"))):
        places += [rf"(?<=^{mark})(?=[^\W\d]|[¿¡])", rf"(?<=[\w.,?!])(?={mark}$)"]
    return re.compile("|".join(places)) if places else None


def _with_whole_emoji(text: str, offsets: Offsets) -> Offsets:
    """Let no token begin within what a reader sees as one character."""
    edges = {grapheme.start() for grapheme in _GRAPHEME.finditer(text)}
    joined: Offsets = []
    for start, end in offsets:
        if start not in edges and joined and joined[-1][1] == start:
            # The part that lay beyond the cut may have had a word stuck to it.
            inside = next((edge for edge in range(start + 1, end) if edge in edges), end)
            joined[-1] = (joined[-1][0], inside)
            start = inside
        if start < end:
            joined.append((start, end))
    return joined


def word_at(text: str, start: int, end: int) -> str:
    """A token's word, without the hyphen and line break that may lie within it."""
    word = text[start:end]
    return re.sub(r"[-\xad]\s+", "", word) if "\n" in word else word


def tokenize(text: str, language: Language = DEFAULT) -> list[str]:
    """The words of a text.

    >>> tokenize("See Okoro et al. (Fig. 3) on the user id.[4]")
    ['See', 'Okoro', 'et', 'al.', '(', 'Fig.', '3', ')', 'on', 'the', 'user', 'id', '.', '[', '4', ']']
    """
    return [word_at(text, start, end) for start, end in token_offsets(text, language)]
