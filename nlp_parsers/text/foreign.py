"""Notice a sentence that is plainly not in a model's language. It errs toward saying nothing."""

import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from functools import cache

from nlp_parsers.errors import NLPParsersWarning
from nlp_parsers.languages import NEUTRAL, Profile, bundled_languages, load_profile

_FOREIGN_SHARE = 0.2  # of a sentence's words
_FEWEST_LETTERS = 6  # in another script


def warn_if_foreign(sentences: Iterable[Sequence[object]], profile: Profile) -> None:
    if profile.words("common") and any(is_foreign(tokens, profile) for tokens in sentences):
        warnings.warn(
            f"some of the text does not look like {profile.name}, which the model is for, so its trees mean "
            f"little; there are profiles for {', '.join(bundled_languages())}, and --language chooses one",
            NLPParsersWarning,
            stacklevel=1,  # from one place, so that Python shows it once
        )


def is_foreign(tokens: Sequence[object], profile: Profile) -> bool:
    """Whether a sentence has none of the language's commonest words, and has another's words or script.

    >>> english = load_profile("en")
    >>> [is_foreign(text.split(), english) for text in ["Der Hund schläft in der Küche", "Viva Las Vegas"]]
    [True, False]
    """
    own, others, scripts = _signs(profile)
    words = [token for token in tokens if isinstance(token, str)]
    if not words:
        return False
    words[0] = words[0].lower()  # any other capital may be a name's
    if not own.isdisjoint(words):
        return False
    if sum(word in others for word in words) >= max(2, _FOREIGN_SHARE * len(words)):
        return True
    text = "".join(words)
    if text.isascii():
        return False
    letters = [_script(letter) in scripts for letter in text if letter.isalpha()]
    return letters.count(False) >= max(_FEWEST_LETTERS, 3 * letters.count(True))


@cache
def _signs(profile: Profile) -> tuple[frozenset[str], frozenset[str], frozenset[str]]:
    """The common words of only this language, those of only others, and this language's scripts."""
    own = profile.words("common")
    codes = (code for code in (NEUTRAL, *bundled_languages()) if code != profile.code)
    lists = (load_profile(code).words("foreign" if code == NEUTRAL else "common") for code in codes)
    others = frozenset[str]().union(*lists)
    return own - others, others - own, frozenset(_script(letter) for word in own for letter in word)


def _script(letter: str) -> str:
    name = unicodedata.name(letter, "").partition(" ")[0].partition("-")[0]
    return "CJK" if name in ("HIRAGANA", "KATAKANA") else name
