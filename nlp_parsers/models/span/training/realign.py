"""A treebank's tree over the tokens that its users will have.

The sentence is written out as running text and tokenized. A word that the tokenizer splits gives each piece
its tag, or a mark the first tag of punctuation. Words that it joins take the tag of the
longest. A phrase that would end inside a token takes the whole token if it has most of its letters.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import accumulate

from nlp_parsers.languages import Profile
from nlp_parsers.models.span.bracketing import Bracketing, Chains, joined_chain
from nlp_parsers.models.span.subwords import is_spaced
from nlp_parsers.text.documents import Offsets
from nlp_parsers.text.tokens import spacy_offsets, token_offsets
from nlp_parsers.treebank.nodes import plain_word


def running_text(words: Sequence[str], profile: Profile) -> str:
    """The words with the spaces that a writer would put between them.

    >>> from nlp_parsers.languages import load_profile
    >>> running_text(["¿", "Viene", '"', "ya", '"', "?"], load_profile("neutral"))
    '¿Viene "ya"?'
    """
    text = ""
    before = ""
    inside_quotes = False
    for word in map(plain_word, words):
        seen = word
        if word == '"':
            seen = "''" if inside_quotes else "``"
            inside_quotes = not inside_quotes
        is_clitic = before.isalpha() and word in profile.words("enclitics")
        is_dash = "-" in (before, word) and "-" not in profile.words("inner_marks")
        has_space = is_dash or (is_spaced(before, seen) and not is_clitic)
        text += " " + word if text and has_space else word
        before = seen
    return text


def tokenizations(sentence: Bracketing, profile: Profile) -> list[Bracketing]:
    """The tree as it is, as our commands would tokenize it, and as a spaCy pipeline would; each once."""
    text = running_text(sentence.words, profile)
    found = [sentence]
    tokenizers: list[Callable[[str, Profile], Offsets]] = [token_offsets, spacy_offsets]
    for tokenize in tokenizers:
        tokens = [text[start:end] for start, end in tokenize(text, profile)]
        if all(tokens != list(map(plain_word, other.words)) for other in found):
            found.append(realigned(sentence, tokens, profile))
    return found


def realigned(sentence: Bracketing, tokens: list[str], profile: Profile) -> Bracketing:
    """The tree over other tokens, which have the same letters. If they do not, the tree as it is."""
    words = list(map(plain_word, sentence.words))
    if "".join(words) != "".join(tokens):
        return sentence
    word_edges = list(accumulate(map(len, words), initial=0))
    token_edges = list(accumulate(map(len, tokens), initial=0))
    owners = [number for number, word in enumerate(words) for _ in word]

    marks = [tag for tag, universal in profile.universal.items() if universal == "PUNCT" != tag]
    tags = []
    for token, start in zip(tokens, token_edges, strict=False):
        own = owners[start : start + len(token)]
        owner = max(own, key=own.count)
        is_loose_mark = len(token) < len(words[owner]) and not any(map(str.isalnum, token))
        tags.append(marks[0] if is_loose_mark and marks else sentence.tags[owner])

    def nearest(fencepost: int) -> int:
        letter = word_edges[fencepost]
        after = bisect_left(token_edges, letter)
        return after - (after > 0 and letter - token_edges[after - 1] < token_edges[after] - letter)

    chains: Chains = {}
    for start, end, chain in sentence.spans():
        if (span := (nearest(start), nearest(end)))[0] < span[1]:
            chains[span] = joined_chain(chains.get(span, ()), chain)
    return Bracketing(tokens, tags, chains)
