"""What some parsers can do beyond NLTK's interface. `isinstance` asks, and mypy checks the calls."""

from collections.abc import Iterable, Sequence
from typing import Protocol, runtime_checkable

from nltk import Tree

from nlp_parsers.text.documents import Kept, Token


class ScoredSpan(Protocol):
    """A phrase, with its unary chain of labels, the outermost first."""

    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...
    @property
    def labels(self) -> tuple[str, ...]: ...
    @property
    def confidence(self) -> float: ...


@runtime_checkable
class SpanAnalysis(Protocol):
    """A parse that says how sure it is of each phrase. `pieces` is above one for a very long sentence."""

    @property
    def tree(self) -> Tree: ...
    @property
    def tags(self) -> Sequence[str]: ...
    @property
    def spans(self) -> Sequence[ScoredSpan]: ...
    @property
    def pieces(self) -> int: ...


@runtime_checkable
class Analyzes(Protocol):
    """A span model, which can be told what spans to keep."""

    def analyze(
        self, sentences: Iterable[Iterable[Token]], *, keep: Sequence[Iterable[Kept]] | None = None
    ) -> Sequence[SpanAnalysis]: ...

    def kbest(self, tokens: Iterable[Token], k: int, *, keep: Iterable[Kept] = ()) -> Sequence[Tree]: ...


@runtime_checkable
class Ranks(Protocol):
    """Gives its best trees without making a forest of them all."""

    def kbest(self, tokens: Iterable[Token], k: int) -> Sequence[Tree]: ...
