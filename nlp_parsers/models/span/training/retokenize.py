"""The same tree as other writers and tokenizers would have it.

Training mixes these in, so that the parser does not depend on one treebank's habits. They go by Penn tags,
and leave the trees of other tag sets alone apart from case and the final stop.
"""

import random
import re
from collections.abc import Callable, Mapping

from nlp_parsers.models.span.bracketing import Bracketing, Chains, bare, joined_chain

_CLITIC = re.compile(r"n['’]t|['’](s|m|d|re|ve|ll)", re.IGNORECASE)
_MODIFIERS = {"NML", "ADJP", "VP", "PP", "QP", "ADVP", "S", "UCP"}
_SMALL_WORDS = {"DT", "IN", "TO", "CC"}
_LONGEST_HEADLINE = 22  # words, before any are dropped
_DOUBLE_QUOTES = {'"', "``", "''", "“", "”"}


def lower_case(sentence: Bracketing) -> Bracketing:
    return sentence._replace(words=[word.lower() for word in sentence.words])


def upper_case(sentence: Bracketing) -> Bracketing:
    return sentence._replace(words=[word.upper() for word in sentence.words])


def title_case(sentence: Bracketing) -> Bracketing:
    """Capitals as in a title, where short grammatical words have none."""
    pairs = zip(sentence.words, sentence.tags, strict=True)
    words = [word if tag in _SMALL_WORDS and len(word) < 4 else _capital(word) for word, tag in pairs]
    return sentence._replace(words=[_capital(words[0]), *words[1:]])


def _capital(word: str) -> str:
    return word if _CLITIC.fullmatch(word) else word[:1].upper() + word[1:]


def without_articles(sentence: Bracketing) -> Bracketing:
    """As recipes and notes are written: "Brown beef in skillet"."""
    for position in range(len(sentence.words) - 2, -1, -1):
        is_article = sentence.tags[position] == "DT" and sentence.words[position].lower() in (
            "a",
            "an",
            "the",
        )
        if is_article and (position, position + 1) not in sentence.chains:
            sentence = _without_word(sentence, position)
    return sentence


def as_headline(sentence: Bracketing) -> Bracketing:
    """A short statement as a headline: "The mayor will be sued." becomes "Mayor to be sued"."""
    words, tags, chains = sentence
    if len(words) > _LONGEST_HEADLINE or bare(chains.get((0, len(words)), ())) != ("S",) or "PRP" in tags:
        return sentence
    verb_phrases = sorted(span for span, chain in chains.items() if bare(chain) == ("VP",))
    if verb_phrases and verb_phrases[0][0] > 0:
        verb, end = verb_phrases[0]
        word = words[verb].lower()
        if (verb + 1, end) in verb_phrases and word == "will":
            sentence = _absorb(sentence, verb + 1, verb + 1, "to", "TO")
        elif (verb + 1, end) in verb_phrases and word in ("is", "are", "was", "were"):
            sentence = _without_word(sentence, verb)
    return without_final_stop(without_articles(sentence))


def _without_word(sentence: Bracketing, position: int) -> Bracketing:
    words, tags, chains = sentence
    if position:
        return _absorb(sentence, position, position + 1, words[position - 1], tags[position - 1])
    first = _capital(words[1]) if words[0][0].isupper() else words[1]
    return Bracketing([first, *words[2:]], tags[1:], _without_span(chains, 0, 1))


def with_quotes(sentence: Bracketing, opening: str = "``", closing: str = "''") -> Bracketing:
    marks = {"``": opening, "''": closing}
    pairs = zip(sentence.words, sentence.tags, strict=True)
    return sentence._replace(words=[marks.get(t, w) if w in _DOUBLE_QUOTES else w for w, t in pairs])


def without_final_stop(sentence: Bracketing) -> Bracketing:
    last = len(sentence.words) - 1
    if last == 0 or sentence.words[last] not in (".", "?", "!"):
        return sentence
    return _absorb(sentence, last, last + 1, sentence.words[last - 1], sentence.tags[last - 1])


def with_whole_cannot(sentence: Bracketing) -> Bracketing:
    return _join_pairs(sentence, lambda first, second: (first.lower(), second.lower()) == ("can", "not"))


def with_whole_contractions(sentence: Bracketing) -> Bracketing:
    return _join_pairs(sentence, lambda first, second: bool(first.isalpha() and _CLITIC.fullmatch(second)))


def with_whole_hyphens(sentence: Bracketing) -> Bracketing:
    """Join `well`, `-`, `known` into one token, unless a phrase starts or ends inside it and goes on."""
    end = len(sentence.words)
    while end > 2:
        start = end - 1
        while start >= 2 and (sentence.words[start - 1], sentence.tags[start - 1]) == ("-", "HYPH"):
            start -= 2
        crossed = any(i < start < j < end or start < i < end < j for i, j in sentence.chains)
        if end - start > 1 and not crossed:
            sentence = _join_compound(sentence, start, end)
        end = start
    return sentence


def _join_compound(sentence: Bracketing, start: int, end: int) -> Bracketing:
    chains = {(i, j): c for (i, j), c in sentence.chains.items() if not start <= i < j <= end}
    chain = sentence.chains.get((start, end), ())
    around = min(
        ((j - i, j, bare(c)[-1]) for (i, j), c in chains.items() if i <= start < end <= j), default=None
    )
    tag = sentence.tags[end - 1]
    if around and around[1] > end and around[2] in ("NP", "NML") and _MODIFIERS.issuperset(bare(chain)):
        # Before a noun, the compound is one adjective with no phrase of its own, as in the Penn Treebank.
        tag = tag if tag in ("NNP", "CD") else "JJ"
    elif chain:
        chains[start, end] = chain
        tag = {"ADJP": "JJ", "ADVP": "RB"}.get(bare(chain)[-1], tag)
    if tag in ("RP", "IN"):
        tag = sentence.tags[start]
    word = "".join(sentence.words[start:end])
    return _absorb(sentence._replace(chains=chains), start + 1, end, word, tag)


def _join_pairs(sentence: Bracketing, joins: Callable[[str, str], bool]) -> Bracketing:
    for second in range(len(sentence.words) - 1, 0, -1):
        pair = sentence.words[second - 1 : second + 1]
        if joins(*pair):
            sentence = _absorb(sentence, second, second + 1, "".join(pair), sentence.tags[second - 1])
    return sentence


def _absorb(sentence: Bracketing, start: int, end: int, word: str, tag: str) -> Bracketing:
    """Remove the words from `start` to `end`, and replace the one before them."""
    words, tags, chains = sentence
    return Bracketing(
        [*words[: start - 1], word, *words[end:]],
        [*tags[: start - 1], tag, *tags[end:]],
        _without_span(chains, start, end),
    )


def _without_span(chains: Chains, start: int, end: int) -> Chains:
    """The phrases when the words from `start` to `end` are gone. Two over the same words become a chain."""

    def moved(fencepost: int) -> int:
        return fencepost if fencepost <= start else max(start, fencepost - (end - start))

    left: Chains = {}
    for (i, j), chain in sorted(chains.items(), key=lambda item: item[0][0] - item[0][1]):
        if (span := (moved(i), moved(j)))[0] < span[1]:
            left[span] = joined_chain(left.get(span, ()), chain)
    return left


_CHANCES: Mapping[Callable[[Bracketing], Bracketing], float] = {
    as_headline: 0.12,
    without_articles: 0.04,
    with_whole_hyphens: 0.35,
    with_whole_cannot: 0.4,
    with_whole_contractions: 0.05,
    with_quotes: 0.35,
    without_final_stop: 0.1,
    title_case: 0.01,
    upper_case: 0.005,
    lower_case: 0.08,
}
_TITLE_CHANCE = 0.12  # for a short line with no final stop


def vary(sentence: Bracketing, rng: random.Random) -> Bracketing:
    """The sentence with a random choice of the changes above."""
    for change, chance in _CHANCES.items():
        if rng.random() < chance:
            sentence = change(sentence)
    is_title = len(sentence.words) <= _LONGEST_HEADLINE and sentence.words[-1][-1:].isalnum()
    return title_case(sentence) if is_title and rng.random() < _TITLE_CHANCE else sentence
