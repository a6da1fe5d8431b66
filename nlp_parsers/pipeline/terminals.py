"""Parse a Doc's sentence with a grammar, whose terminals need not be the Doc's tokens.

The terminals are found in the text as the command line finds them, so 'New York' may be one of them. The
parse is then carried back to the tokens: each token goes with the terminal in which it begins.
"""

import unicodedata
from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

from nltk import CFG, Tree

from nlp_parsers.pipeline.parses import Parse, with_chains
from nlp_parsers.pipeline.records import DocSentence
from nlp_parsers.route import Query, Route
from nlp_parsers.text.documents import Record, Token, word_of
from nlp_parsers.text.splitting import LexiconSplitter


class Terminals:
    """With `by_words`, the grammar sees words, and otherwise tags."""

    def __init__(self, grammar: CFG, by_words: bool) -> None:
        self._splitter = LexiconSplitter.of(grammar)
        self._by_words = by_words
        self._symbols = {str(symbol) for rule in grammar.productions() for symbol in rule.rhs()}

    def parse(self, route: Route, sentence: DocSentence, tokens: list[Token]) -> Parse | None:
        for terminals, posts in self._readings(sentence, tokens):
            (answer,) = route([Query(terminals)])
            if answer.tree is not None:
                own_tags = [None if isinstance(token, str) else token[1] for token in tokens]
                return _over_words(answer.tree, posts, own_tags)
        return None

    def _readings(
        self, sentence: DocSentence, tokens: list[Token]
    ) -> Iterator[tuple[list[Token], list[int]]]:
        """Ways to read the sentence: the terminals, and the number of words before each fencepost."""
        length = len(tokens)
        while length and _is_punctuation(sentence.words[length - 1]) and not self._knows(tokens[length - 1]):
            length -= 1
        if not length:
            return
        if not self._by_words:
            yield tokens[:length], list(range(length + 1))
            return
        words = sentence.words[:length]
        text = ""
        starts = []
        for word, offset in zip(words, sentence.offsets, strict=False):
            text = text.ljust(offset - sentence.offsets[0])
            starts.append(len(text))
            text += word
        (found,) = self._splitter.sentences(Record("", text, running=False))
        edges = [*(start for start, _ in found.offsets), found.offsets[-1][1]]
        yield found.tokens, [bisect_left(starts, edge) for edge in edges]
        # The Doc's own tokens may fit where the text's do not, as when "gonna" is two of them.
        own = [self._splitter.terminal_for(word) or word for word in words]
        if own != found.tokens:
            yield own, list(range(length + 1))

    def _knows(self, token: Token) -> bool:
        if self._by_words:
            return self._splitter.terminal_for(word_of(token)) is not None
        return token[1] in self._symbols


def _is_punctuation(word: str) -> bool:
    return all(unicodedata.category(character)[0] == "P" for character in word)


def _over_words(tree: Tree, posts: list[int], own_tags: list[str | None]) -> Parse:
    """Words outside the posts are punctuation that the grammar lacks, and go under the root."""
    if posts[0] > 0 or posts[-1] < len(own_tags):
        before = [Tree(tag or ".", [""]) for tag in own_tags[: posts[0]]]
        after = [Tree(tag or ".", [""]) for tag in own_tags[posts[-1] :]]
        tree = Tree(tree.label(), [*before, *tree, *after])
        posts = [*range(posts[0]), *posts, *range(posts[-1] + 1, len(own_tags) + 1)]
    parse = Parse.from_tree(tree)
    nodes = [(posts[start], posts[end], label) for start, end, labels, _ in parse.spans for label in labels]
    tags: list[str | None] = []
    for tag, (start, end) in zip(parse.tags, pairwise(posts), strict=True):
        tags += [tag] if end - start == 1 else [None] * (end - start)
        if tag and end - start > 1:
            nodes.append((start, end, tag))
    nodes.sort(key=lambda node: (node[0], -node[1]))
    return Parse(parse.wrapper, tags, with_chains(nodes))
