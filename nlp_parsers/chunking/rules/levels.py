"""Running levels of chunk rules, with the options of `nltk.RegexpParser`."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from nltk import ChunkParserI, Tree

from nlp_parsers.batching import batches
from nlp_parsers.chunking.base import Chunkable, Chunker, with_tags
from nlp_parsers.chunking.rules.nltk_rules import NLTKRules
from nlp_parsers.chunking.spans import ROOT, Token
from nlp_parsers.errors import InputError


class LevelChunker(Chunker):
    """Applies its levels in turn, `loop` times over. A tree keeps its root's label."""

    rules: Any
    _levels: list[Any]
    _root_label = ROOT
    _loop = 1
    _trace = 0

    def _set_options(self, root_label: str, loop: int, trace: int) -> None:
        if not isinstance(loop, int) or loop < 0:
            raise InputError(f"loop is a number of passes, not {loop!r}")
        self._root_label = root_label
        self._loop = loop
        self._trace = trace

    def _options(self) -> dict[str, object]:
        given = {"root_label": self._root_label, "loop": self._loop, "trace": self._trace}
        return {name: value for name, value in given.items() if value != getattr(LevelChunker, f"_{name}")}

    def _arguments(self) -> dict[str, object]:
        return {"rules": self.rules, **self._options()}

    def __reduce__(self) -> tuple[object, ...]:  # for a user's subclass
        return type(self), (self.rules,), {f"_{name}": value for name, value in self._options().items()}

    def parse(self, tokens: Chunkable, trace: int | None = None) -> Tree:
        """The chunk tree of `(word, tag)` pairs, of a chunk tree, or of bare words, which get English tags.

        With `trace` above 0, the tags and chunks are printed after each rule of NLTK's or level of ours.
        """
        return self._tree(tokens, self._tagged([tokens])[0], self._trace if trace is None else trace)

    def parse_sents(self, sents: Iterable[Chunkable]) -> Iterator[Tree]:
        """One chunk tree for each sentence, in order."""
        for batch in batches(sents):
            for given, tokens in zip(batch, self._tagged(batch), strict=True):
                yield self._tree(given, tokens, self._trace)

    def _tagged(self, sentences: Sequence[Chunkable]) -> list[list[Token | Tree]]:
        return with_tags(sentences)

    def _tree(self, given: Chunkable, tokens: list[Token | Tree], trace: int) -> Tree:
        return Tree(self._root_of(given), [tokens, *self._climb(tokens, trace)][-1])

    def _root_of(self, given: Chunkable) -> object:
        return given.label() if isinstance(given, Tree) else self._root_label

    def _climb(self, tokens: list[Token | Tree], trace: int) -> Iterator[list[Token | Tree]]:
        for _ in range(self._loop):
            for number, level in enumerate(self._levels, 1):
                if tokens and isinstance(level, NLTKRules):
                    tokens = level.chunk(tokens, trace)
                elif tokens:
                    before = tokens
                    tokens = (
                        list(level.parse(tokens)) if isinstance(level, ChunkParserI) else level.chunk(tokens)
                    )
                    if trace:
                        print(
                            f"# Input:\n{_tags(before, before)}\n# Level {number}:\n{_tags(tokens, before)}"
                        )
                yield tokens


def _tags(tokens: Sequence[Token | Tree], before: Sequence[Token | Tree]) -> str:
    """The tags as NLTK traces them, with braces round each chunk that was not there before."""
    old = set(map(id, before))

    def tag(token: Token | Tree) -> str:
        return f"<{token.label() if isinstance(token, Tree) else token[1]}>"

    return "".join(
        "{" + "  ".join(map(tag, token)) + "}"
        if isinstance(token, Tree) and id(token) not in old
        else f" {tag(token)} "
        for token in tokens
    )
