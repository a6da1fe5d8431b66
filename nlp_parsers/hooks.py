"""The few things that lower layers need from higher ones. `wiring.py` fills each of these slots."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, Generic, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Hook(Generic[Arguments, Result]):
    """A function of a known type, whose body comes later."""

    def filled_by(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        self._function = function
        return function

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return self._function(*args, **kwargs)


# The notebook picture of a forest or a chart.
picture: Hook[[object], str] = Hook()
# A tree pattern's matches in a spaCy Doc or Span, with the `namings` and `repeats` of `finditer`.
match_spans: Hook[[object, object, bool, bool], Iterator[Any]] = Hook()
# The trees of a spaCy Doc or Span.
doc_trees: Hook[[object], Iterable[Any]] = Hook()
# The tokens of each sentence in the lines of a CoNLL file of chunks, given the file's name for messages.
conll_tokens: Hook[[Iterable[str], str], Iterator[Sequence[object]]] = Hook()
# The tags that a bundled model, given by its name, finds for each sentence's words.
tag_words: Hook[[Sequence[Sequence[str]], str], list[Sequence[str]]] = Hook()
# How often each rule of a PCFG is used in some sentences, on average, and each sentence's log2 probability.
expected_counts: Hook[[object, Sequence[Sequence[Hashable]]], tuple[list[float], list[float]]] = Hook()
