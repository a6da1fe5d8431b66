"""The work of `search`: match patterns against a treebank's trees, or against text as it is parsed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from nltk import Tree

from nlp_parsers.corpus.job import BAD_INPUT, DONE, Answer, Job, Outcome
from nlp_parsers.errors import LimitError
from nlp_parsers.text.documents import Record, Sentence, word_of
from nlp_parsers.treebank.formats.brackets import format_tree, parse_brackets
from nlp_parsers.treebank.nodes import is_trace, tagged_words
from nlp_parsers.treebank.patterns.index import Index
from nlp_parsers.treebank.patterns.pattern import TreeMatch, TreePattern


@dataclass(frozen=True)
class TreeRecord(Record):
    """A tree of a treebank. `origin` says where its sentence stood, if `parse` wrote it as JSON."""

    tree: Tree | None = None
    origin: dict[str, Any] | None = None

    def packed(self) -> Self:
        """With the tree as its text, which a journal can check and which pickles at any depth."""
        return replace(self, text=format_tree(self.tree), tree=None)


class Hit(NamedTuple):
    pattern: int
    match: TreeMatch


@dataclass
class Found(Answer):
    """An answer with the matches in its tree. `read_at` is the tree's record, if it is a treebank's."""

    hits: list[Hit] = field(default_factory=list)
    read_at: TreeRecord | None = None


def tree_sentence(record: TreeRecord, tree: Tree) -> Sentence:
    """A tree's words as a sentence with a token for each leaf. Traces and markup take up no room."""
    tagged = tagged_words(tree)
    words = [str(word) for word, _ in tagged]
    if (origin := record.origin) and len(origin["offsets"]) == len(words):
        place = {"id": origin.get("id"), "number": origin["record"], "start": origin["start"]}
        place |= {"index": origin["record"], "line": None}
        first = replace(record, source=origin["source"], text=origin["text"], **place)
        return Sentence(first, origin["sentence"], words, origin["offsets"], origin["start"], origin["end"])
    spoken: list[str] = []
    offsets = []
    end = 0
    for word, (_, tag) in zip(words, tagged, strict=True):
        start = end
        if tag not in ("ID", "CODE") and not is_trace(tag or "", word, tree):
            start += bool(spoken)
            end = start + len(word)
            spoken.append(word)
        offsets.append((start, end))
    return Sentence(replace(record, text=" ".join(spoken)), 1, words, offsets, 0, end)


def _respelled(sentence: Sentence, words: list[str]) -> Sentence:
    """The sentence with a rewritten tree's words as its tokens. Each is some old tokens joined, or is new."""
    old = list(map(word_of, sentence.tokens))
    offsets = []
    at = 0
    for word in words:
        first = last = next((place for place in range(at, len(old)) if word.startswith(old[place])), len(old))
        while last < len(old) and word.startswith("".join(old[first : last + 1])):
            last += 1
        end = sentence.offsets[at - 1][1] if at else sentence.start
        offsets.append(
            (sentence.offsets[first][0], sentence.offsets[last - 1][1]) if first < last else (end, end)
        )
        at = last if first < last else at
    return sentence._replace(tokens=list(words), offsets=offsets)


@dataclass
class Finder:
    """With `namings`, a node is a hit for each way to fill its pattern's names."""

    patterns: list[TreePattern]
    namings: bool

    def __call__(self, tree: Tree, place: str) -> list[Hit]:
        if not self.patterns:
            return []
        index = Index(tree, self.patterns[0].rules)
        try:
            hits = [
                Hit(number, match)
                for number, pattern in enumerate(self.patterns)
                for match in pattern.search_index(index, self.namings)
            ]
        except LimitError as error:
            raise _Stopped(error.cause, place) from None
        return sorted(hits, key=lambda hit: hit.match.number)


class _Stopped(LimitError):
    """A pattern ran out of time, and would again on other trees."""


@dataclass
class SearchJob(Job):
    """The answers that its writer gets are `Found`."""

    in_trees: Finder
    in_text: Finder
    prepare_tree: Callable[[Tree], Tree] | None = field(default=None, kw_only=True)  # before it is searched

    def __call__(self, records: list[Record]) -> list[Outcome]:
        try:
            texts = [record for record in records if not isinstance(record, TreeRecord)]
            parsed = iter(super().__call__(texts) if texts else ())
            return [self._tree(each) if isinstance(each, TreeRecord) else next(parsed) for each in records]
        except _Stopped as error:
            return [Outcome("", BAD_INPUT, [], LimitError(error.cause, error.source))] * len(records)

    def _tree(self, record: TreeRecord) -> Outcome:
        tree = parse_brackets(record.text)[0] if record.tree is None else record.tree
        tree = self.prepare_tree(tree) if self.prepare_tree else tree
        hits = self.in_trees(tree, record.place)
        if not hits and not self.write.counts_words:
            return Outcome("", DONE, [])
        sentence = tree_sentence(record, tree)
        answer = Found(sentence.tokens, [tree], hits=hits, read_at=record)
        return Outcome(self.write(answer, sentence), DONE, [])

    def _outcome(self, results: Iterable[tuple[Sentence, Answer]]) -> Outcome:
        found = []
        for sentence, answer in results:
            if self.prepare_tree and answer.tree is not None:
                answer.trees = [self.prepare_tree(answer.tree)]
                sentence = _respelled(sentence, answer.trees[0].leaves())
            hits = [] if answer.tree is None else self.in_text(answer.tree, sentence.record.place)
            found.append((sentence, Found(**vars(answer), hits=hits)))
        return super()._outcome(found)
