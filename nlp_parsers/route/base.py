"""What goes into a route and what comes out, and the route that needs only NLTK's interface."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nltk import ParserI, Tree

from nlp_parsers.batching import batches
from nlp_parsers.errors import InputError
from nlp_parsers.languages import Language, Profile, profile_of
from nlp_parsers.route.capabilities import SpanAnalysis
from nlp_parsers.text.documents import Kept, Token
from nlp_parsers.text.splitting import LanguageSplitter, Splitter

_BATCH = 128
# NLTK's parsers raise the first for a word that the grammar lacks, and the others when they give up.
_REFUSALS = (ValueError, TimeoutError, RecursionError)


class Query(NamedTuple):
    """A sentence, and the spans of its tokens that must be constituents."""

    tokens: list[Token]
    keep: Sequence[Kept] = ()


@dataclass(frozen=True)
class Wishes:
    """What is wanted for each sentence. Only a grammar's parser heeds more than `trees`."""

    trees: int = 1  # the most to give; with 0, they are only counted
    count: bool = False  # whether to count them all even if that is dear, and say if some are left out
    explain: bool = True  # if not, no time is spent on a count or on why there is no parse
    trace: Callable[[ParserI, list[Token]], Iterable[str]] | None = None  # draws the parser's work
    spelling: bool = False
    repair: bool = False
    fragments: bool = False


@dataclass
class Answer:
    """What became of one sentence."""

    tokens: list[Token]
    trees: list[Tree] = field(default_factory=list)  # the best first; from a chunker, its one chunk tree
    analysis: SpanAnalysis | None = None  # of the best tree, from a span model
    count: int | None = None  # of all the trees, if that is known
    endless: bool = False  # whether cycles of rules give infinitely many more trees than are counted
    fragmented: bool = False  # whether the tree only joins fragments
    problem: str | None = None  # why there is no tree
    past_limit: bool = False  # whether that is a limit on the work, so that there may be a parse after all
    error: Exception | None = None  # with which the parser refused the sentence
    remark: str | None = None  # something else that the user should hear
    facts: dict[str, object] = field(default_factory=dict)  # more keys for JSON
    trace: list[str] = field(default_factory=list)
    origins: list[int | None] | None = None  # after a repair, the typed token behind each token, if any

    @property
    def tree(self) -> Tree | None:
        return self.trees[0] if self.trees else None

    def add_remark(self, text: str) -> None:
        self.remark = f"{self.remark}; {text}" if self.remark else text


class Route:
    """Gives each sentence the first tree of any NLTK parser or chunker. A subclass can do more."""

    def __init__(self, parser: ParserI) -> None:
        self.parser = parser

    @property
    def profile(self) -> Profile:
        return profile_of(self.parser)

    def splitter(self, language: Language | None = None) -> Splitter:
        """What cuts ordinary writing into this parser's tokens, or into those of another `language`."""
        return LanguageSplitter(language=language or self.profile)

    def __call__(self, queries: Sequence[Query]) -> list[Answer]:
        """An answer for each query, in order. A sentence that the parser refuses costs the others nothing."""
        try:
            return self._answer_all(queries)
        except _REFUSALS as error:
            if len(queries) == 1:
                return [Answer(queries[0].tokens, problem=str(error) or repr(error), error=error)]
        return [answer for query in queries for answer in self([query])]

    def stream(self, sentences: Iterable[list[Token]]) -> Iterator[Answer]:
        """The answers, lazily. A parser with a `parse_sents` of its own gets the sentences in batches."""
        for batch in batches(sentences, _BATCH if self._takes_batches() else 1):
            yield from self([Query(tokens) for tokens in batch])

    def _takes_batches(self) -> bool:
        # The parser may be anything that has a `parse`.
        return getattr(type(self.parser), "parse_sents", ParserI.parse_sents) is not ParserI.parse_sents

    def _answer_all(self, queries: Sequence[Query]) -> list[Answer]:
        refuse_constraints(queries)
        sentences = [query.tokens for query in queries]
        results = (
            self.parser.parse_sents(sentences) if self._takes_batches() else map(self.parser.parse, sentences)
        )
        answers = []
        for tokens, result in zip(sentences, results, strict=True):
            tree = result if isinstance(result, Tree) else next(iter(result or ()), None)
            answers.append(answer_with(tokens, [] if tree is None else [tree]))
        return answers


def is_fragmented(tree: Tree | None) -> bool:
    """A treebank parser sets this attribute, since its tree must be of NLTK's own class."""
    return bool(getattr(tree, "fragmented", False))


def answer_with(tokens: list[Token], trees: Sequence[Tree]) -> Answer:
    answer = Answer(tokens, list(trees))
    if is_fragmented(answer.tree):
        answer.fragmented = True
        answer.remark = "the grammar has no whole parse, so this tree joins the best fragments"
    return answer


def refuse_constraints(queries: Sequence[Query]) -> None:
    if any(query.keep for query in queries):
        raise InputError("only a span model, such as en, can keep given phrases")
