"""Tell a treebank's function tags, such as the SBJ of NP-SBJ, in its labels and in patterns."""

import re
from functools import lru_cache

from nlp_parsers.languages import DEFAULT, Profile, load_profile
from nlp_parsers.treebank.patterns.conditions import Label


class FunctionTags:
    """Those that a profile lists.

    >>> tags = function_tags_of(load_profile("es"))
    >>> tags.removed("sn-suj"), tags.removed("franco-alemán")
    ('sn', 'franco-alemán')
    """

    def __init__(self, profile: Profile) -> None:
        functions = _any_of(list(profile.functions))
        self._tagged = re.compile(rf"([A-Z]+|{_any_of(list(profile.phrases))})(?:-{functions})+")
        # Without its hyphen, a name such as PRP or ADV is more likely to mean a tag or a phrase.
        labels = [*profile.phrases, *profile.tags]
        distinct = [name for name in profile.functions if not any(label.startswith(name) for label in labels)]
        self._mention = re.compile(rf"-\W*{functions}\b|\b{_any_of(distinct)}\b")

    def removed(self, label: str) -> str:
        """A label without its function tags. Unlike `category`, this leaves hyphenated words alone."""
        return tagged[1] if (tagged := self._tagged.fullmatch(label)) else label

    def are_named_in(self, description: Label) -> bool:
        sources = [*description.texts, *(expression.pattern for expression in description.expressions)]
        return any(map(self._mention.search, sources))


@lru_cache(maxsize=32)
def function_tags_of(profile: Profile) -> FunctionTags:
    """A profile that lists none gets the Penn Treebank's, which many other treebanks have borrowed."""
    return FunctionTags(profile if profile.functions else load_profile(DEFAULT))


def _any_of(names: list[str]) -> str:
    return f"(?:{'|'.join(map(re.escape, names)) or '(?!)'})"
