"""What splitting English needs to know about words: abbreviations, common words, and likely first words.

The abbreviations are listed in the English profile. The rest is counted from text and kept beside it. To
count again, run `python -m nlp_parsers.text.lexicon FILES`.
"""

import gzip
import json
import re
import sys
from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from nlp_parsers.languages import DEFAULT, load_profile, profiles_folder
from nlp_parsers.storage.files import read_lines, write_text

_FILE = profiles_folder() / DEFAULT / "words.json.gz"
_list = load_profile(DEFAULT).words

TITLES = _list("titles")
LEADING = _list("leading")
BEFORE_NUMBERS = _list("before_numbers")
OTHERS = _list("abbreviations")
CAPITALISED = _list("capitalised")
OPENERS = _list("openers")
LABELLED = _list("labelled")


class Lexicon(NamedTuple):
    words: frozenset[str]  # written in lower case, and no abbreviation
    starters: frozenset[str]  # those whose capital suggests a new sentence and not a name


@cache
def english() -> Lexicon:
    data = json.loads(gzip.decompress(_FILE.read_bytes()))
    return Lexicon(frozenset(data["starters"] + data["others"]), frozenset(data["starters"]))


def count(paragraphs: Iterable[str]) -> Lexicon:
    lower: Counter[str] = Counter()
    first: Counter[str] = Counter()  # with a capital, after a stop
    inner: Counter[str] = Counter()  # with a capital, after a word
    dotted: Counter[str] = Counter()  # with a stop after which the sentence goes on
    hyphenated: Counter[str] = Counter()
    for text in paragraphs:
        hyphenated.update(map("".join, re.findall(r"\b([a-z]+)-([a-z]+)\b", text)))
        lower.update(re.findall(r"(?<![\w'’./-])[a-z]+(?![\w/@-])", text))
        first.update(map(str.lower, re.findall(r"[a-z]{3}[.?!] [\"“]?([A-Z][a-z]*)\b", text)))
        inner.update(map(str.lower, re.findall(r"(?<=[a-z,] )[A-Z][a-z]*\b", text)))
        dotted.update(re.findall(r"\b([a-z]+)\.(?=,| [a-z\d])", text))
    words = {word for word, seen in lower.items() if seen >= max(3, 4 * dotted[word], hyphenated[word])}
    starters = {word for word in words if first[word] > 1.5 * inner[word] or lower[word] > 60 * inner[word]}
    return Lexicon(frozenset(words), frozenset(starters | {"i"}))


if __name__ == "__main__":
    words, starters = count(line for path in sys.argv[1:] for line in read_lines(path))
    with write_text(_FILE) as stream:
        json.dump({"version": 1, "starters": sorted(starters), "others": sorted(words - starters)}, stream)
