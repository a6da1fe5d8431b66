"""Split text into tokens that know where they are: spaCy's, with its slips in English mended."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

from nlp_parsers.collector import MANY, collector_paused
from nlp_parsers.errors import InputError, MissingExtraError
from nlp_parsers.languages import DEFAULT, Language, Profile, load_profile
from nlp_parsers.text import lexicon
from nlp_parsers.text.documents import Offsets
from nlp_parsers.text.sentences import is_abbreviation

_CHUNK = re.compile(r"[^\s\u200b\ufeff]+")
_BROKEN = re.compile(r"(?<![\w-])([^\W\d_]{1,30})([-\xad])[ \t\r]*\n[ \t]*([a-z]{2,30})\b")
# Where a footnote mark meets its word or its stop, as in "spring.[4]" and "spring.4".
_NOTE = re.compile(
    r"(?<=\S)(?=\[(?:\d|\w+$|\w\]))|(?<=[a-z]{3}[.,])(?=\d{1,3}(?:[-–,]\d{1,3})*$)|(?<=[.,”\"])(?=[¹²³⁰⁴-⁹†‡])"
)
_WHOLE_WORDS = ("id", "Id", "wed", "Wed")  # spaCy takes these for "I'd" and "we'd"
_LONGEST = 500  # characters; spaCy takes quadratic time over a longer run of punctuation


@cache
def _tokenizer(profile: Profile) -> Any:
    with collector_paused(MANY):
        import spacy

        if profile.text_rules == "english":
            return _english_tokenizer()
    try:
        return spacy.blank(profile.tokenizer).tokenizer
    except ImportError as error:
        if profile.extra:
            raise MissingExtraError.of(f"the tokenizer for {profile.name}", profile.extra) from None
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"no tokenizer for {profile.tokenizer!r}; try xx, or tokenized input ({reason})"
        ) from None


def _english_tokenizer() -> Any:
    """Made from its parts, since a pipeline and its vocabulary's word features take longer to set up."""
    from spacy import util
    from spacy.lang.en import EnglishDefaults as English
    from spacy.tokenizer import Tokenizer
    from spacy.vocab import Vocab

    return Tokenizer(
        Vocab(),
        {text: rule for text, rule in English.tokenizer_exceptions.items() if text not in _WHOLE_WORDS},
        util.compile_prefix_regex(English.prefixes or ()).search,
        util.compile_suffix_regex(English.suffixes or ()).search,
        util.compile_infix_regex(English.infixes or ()).finditer,
        English.token_match,
        English.url_match,
    )


def _by_spacy(text: str, profile: Profile, shift: int = 0) -> Offsets:
    tokenizer = _tokenizer(profile)
    if len(tokenizer.vocab) > 200_000:  # spaCy remembers every string it has seen
        _tokenizer.cache_clear()
    tokens = (token for token in tokenizer(text) if not token.is_space)
    return [(shift + token.idx, shift + token.idx + len(token)) for token in tokens]


@lru_cache(maxsize=1 << 16)
def _english(chunk: str) -> Offsets:
    """The tokens of a stretch without spaces."""
    cuts = [0, *(note.start() for note in _NOTE.finditer(chunk) if "://" not in chunk), len(chunk)]
    tokens: Offsets = []
    for first, last in pairwise(cuts):
        for start, end in _by_spacy(chunk[first:last], load_profile(DEFAULT), first):
            if chunk[start:end] == "." and tokens and is_abbreviation(chunk[slice(*tokens[-1])]):
                start = tokens.pop()[0]
            tokens.append((start, end))
    return tokens


def _english_offsets(text: str) -> Iterator[tuple[int, int]]:
    for match in _CHUNK.finditer(text):
        chunk, at = match[0], match.start()
        if len(chunk) > _LONGEST:
            yield match.span()
        elif chunk[-1] == "." and _is_numbered(chunk, text[match.end() : match.end() + 3]):
            yield from ((at + start, at + end) for start, end in _english(chunk[:-1])[:-1])
            yield at + _english(chunk[:-1])[-1][0], match.end()
        else:
            for start, end in _english(chunk):
                yield at + start, at + end


def _is_numbered(chunk: str, after: str) -> bool:
    """Whether a word such as "No." or "(Fig." is an abbreviation here."""
    return chunk[:-1].lstrip("([").lower() in lexicon.BEFORE_NUMBERS and after.lstrip()[:1].isdigit()


def token_offsets(text: str, language: Language = DEFAULT) -> Offsets:
    """The start and end of each token. An English word that a hyphen breaks across two lines is one token."""
    profile = load_profile(language)
    if profile.text_rules != "english":
        return _with_abbreviations(text, _by_spacy(text, profile), profile.words("abbreviations"))
    offsets: Offsets = []
    broken = (
        {match.end(2) for match in _BROKEN.finditer(text) if _is_one_word(*match.groups())}
        if "\n" in text
        else ()
    )
    joining = False
    for start, end in _english_offsets(text):
        if joining or (end in broken and end - start == 1 and offsets and offsets[-1][1] == start):
            start = offsets.pop()[0]
        elif text[end - 1] == "-" and end - start > 1 and end not in broken and _BROKEN.match(text, start):
            offsets.append((start, end - 1))  # as "well-known" is split within a line
            start = end - 1
        offsets.append((start, end))
        joining = end in broken
    return offsets


def _with_abbreviations(text: str, offsets: Offsets, abbreviations: frozenset[str]) -> Offsets:
    """Give each listed abbreviation its stop, which then ends no sentence."""
    joined: Offsets = []
    for start, end in offsets:
        follows_word = text[start:end] == "." and joined and joined[-1][1] == start
        if follows_word and text[slice(*joined[-1])].lower() in abbreviations:
            start = joined.pop()[0]
        joined.append((start, end))
    return joined


def _is_one_word(first: str, hyphen: str, second: str) -> bool:
    words = lexicon.english().words
    if hyphen != "-" or (first + second).lower() in words:
        return True
    return not (second in words and (first.lower() in words or first[0].isupper() or len(second) > 4))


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
