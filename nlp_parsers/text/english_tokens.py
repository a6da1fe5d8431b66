"""Split English into the tokens of the later Penn guidelines: spaCy's, mended where they differ."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from nlp_parsers.collector import MANY, collector_paused
from nlp_parsers.text import lexicon
from nlp_parsers.text.documents import Offsets
from nlp_parsers.text.english_stops import is_abbreviation
from nlp_parsers.text.spacy_tokens import LONGEST_CHUNK, SpacyTokenizer, Tokenize

_CHUNK = re.compile(r"[^\s\u200b\ufeff]+")
_ADDRESS = re.compile(r"://|\w@\w|www\.")
_ODD_APOSTROPHE = re.compile(r"(?<=[A-Za-z])[´`ʼ′‘](?=(?i:[stdm]|ll|re|ve)\b)")  # don´t
_NOT_CONTRACTIONS = ("id", "Id", "wed", "Wed")  # spaCy takes these for "I'd" and "we'd"
_MORE_CONTRACTIONS = ("wan na", "out ta", "and / or")
# A word and its hyphen at the end of a line, and the rest on the next.
_BROKEN = re.compile(r"(?<![\w-])([^\W\d_]{1,30})([-\xad])[ \t\r]*\n[ \t]*([a-z]{2,30})\b")

# What is one token, though spaCy would split it.
_PREFIXES = (
    "e|anti|bi|co|de|ex|inter|intra|macro|micro|mid|mini|mis|multi|neo|non|post|pre|pro|pseudo|re|semi|sub|un"
)
_WHOLE = re.compile(
    "|".join(
        [
            rf"(?<![\w-])(?i:{_PREFIXES})-[^\W\d_]{{2,}}(?!\w|\.\w)",  # e-mail, but not well-known
            r"(?<![\w-])(?:(?:1-)?\d{3}-\d{3}|\d{3}(?=-\d{4}))-\d{4}(?![\w-])",  # 555-0123, but not 1990-1995
            r"[!?]{2,}",
            r"(?P<symbol>[*=_~$<>+#])(?P=symbol)+(?![^\W_])",  # ===== and $$$
            r"^#[A-Za-z]\w+",  # a hashtag
            r"^(?i:b/c|w/o|w/)(?!\w)",
        ]
    )
)
# Where a token ends, though spaCy would go on.
_CUT = re.compile(
    "|".join(
        [
            r"(?<=\S)(?=\[(?:\d|\w+$|\w\]))",  # spring.|[4]
            r"(?<=[a-z]{3}[.,])(?=\d{1,3}(?:[-–,]\d{1,3})*$)",  # spring.|4
            r"(?<=[.,”\"])(?=[¹²³⁰⁴-⁹†‡])",
            r"(?<=\))(?=\()|(?<=[a-z]{2})(?=\([A-Za-z]{3})",  # body|(African, but not cup(s)
            r"(?<=[a-z],)(?=[A-Za-z])|(?<=[a-z]\.\.)(?=[A-Za-z])|(?<=[a-z]\.\.\.)(?=[A-Za-z])",  # day,|I'm
            r"(?<=[a-z]{2})(?=-{1,2}$)",  # service|-
        ]
    )
)


def _make_tokenizer() -> Tokenize:
    """Made from its parts, since a pipeline and its vocabulary's word features take longer to set up."""
    with collector_paused(MANY):
        from spacy import util
        from spacy.lang.en import EnglishDefaults as English
        from spacy.tokenizer import Tokenizer
        from spacy.vocab import Vocab

        rules = {
            text: rule for text, rule in English.tokenizer_exceptions.items() if text not in _NOT_CONTRACTIONS
        }
        for parts in (*_MORE_CONTRACTIONS, *map(str.capitalize, _MORE_CONTRACTIONS)):
            rules[parts.replace(" ", "")] = [{"ORTH": part} for part in parts.split()]
        tokenizer: Tokenize = Tokenizer(
            Vocab(),
            rules,
            util.compile_prefix_regex(English.prefixes or ()).search,
            util.compile_suffix_regex(English.suffixes or ()).search,
            util.compile_infix_regex(English.infixes or ()).finditer,
            English.token_match,
            English.url_match,
        )
        return tokenizer


_by_spacy = SpacyTokenizer(_make_tokenizer)


def english_offsets(text: str) -> Offsets:
    """The start and end of each token. A word that a hyphen breaks across two lines is one token."""
    breaks = _BROKEN.finditer(text) if "\n" in text else ()
    broken = {match.end(2) for match in breaks if _is_one_word(*match.groups())}
    offsets: Offsets = []
    joining = False
    for start, end in _within_lines(text):
        is_lone_hyphen = end in broken and end - start == 1 and offsets and offsets[-1][1] == start
        if joining or is_lone_hyphen:
            start = offsets.pop()[0]
        offsets.append((start, end))
        joining = end in broken
    return offsets


def _within_lines(text: str) -> Iterator[tuple[int, int]]:
    for match in _CHUNK.finditer(text):
        chunk = match[0]
        if len(chunk) > LONGEST_CHUNK:
            tokens = [(0, len(chunk))]
        elif chunk[-1] == "." and _keeps_its_stop(chunk, text[match.end() : match.end() + 3]):
            *tokens, (last, _) = _tokens_of(chunk[:-1])
            tokens.append((last, len(chunk)))
        else:
            tokens = _tokens_of(chunk)
        for start, end in tokens:
            yield match.start() + start, match.start() + end


@lru_cache(maxsize=1 << 16)
def _tokens_of(chunk: str) -> Offsets:
    """The tokens of a stretch without spaces."""
    if chunk.isalpha() or _ADDRESS.search(chunk):
        return _by_spacy(chunk)
    chunk = _ODD_APOSTROPHE.sub("'", chunk)
    whole = [match.span() for match in _WHOLE.finditer(chunk)]
    cuts = {cut.start() for cut in _CUT.finditer(chunk)}.difference(*(range(*span) for span in whole))
    tokens: Offsets = []
    for first, last in pairwise(sorted(cuts.union([0, len(chunk)], *whole))):
        piece = chunk[first:last]
        found = [(0, len(piece))] if (first, last) in whole else _by_spacy(piece)
        for start, end in ((first + start, first + end) for start, end in found):
            if chunk[start:end] == "." and tokens and is_abbreviation(chunk[slice(*tokens[-1])]):
                start = tokens.pop()[0]
            tokens.append((start, end))
    return tokens


def _keeps_its_stop(chunk: str, after: str) -> bool:
    """Whether what follows shows a word to be an abbreviation, as in "(Fig. 3" and "Agr. & Fish"."""
    word = chunk[:-1].lstrip("([")
    if word.lower() in lexicon.BEFORE_NUMBERS and after.lstrip()[:1].isdigit():
        return True
    return word.isalpha() and word.istitle() and after == " & "


def _is_one_word(first: str, hyphen: str, second: str) -> bool:
    """Whether parts on two lines are one word, as "dis-" and "cussed" are, unlike "well-" and "known"."""
    words = lexicon.english().words
    if hyphen != "-" or (first + second).lower() in words:
        return True
    return not (second in words and (first.lower() in words or first[0].isupper() or len(second) > 4))
