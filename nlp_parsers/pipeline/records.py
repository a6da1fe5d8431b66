"""Keep each sentence's annotation in `doc.user_data` as plain data, and find it again.

A record is `(version, number of words, checksum of the words, annotation, lengths, checksum of the letters)`,
with positions counted in the sentence's words, white space left out. Version 1 lacks the last two. Its key
has the form of a token extension's, at the sentence's first character, so that spaCy moves it along in
`Doc.from_docs` and `Span.as_doc`. A record counts as it is while the words at that place give its first
checksum. If they only have the same letters, the sentence was retokenized, and the words' lengths tell how.
"""

import zlib
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from spacy.tokens import Doc, Span

from nlp_parsers.languages import DEFAULT, NEUTRAL, Profile, bundled_languages, load_profile
from nlp_parsers.pipeline import AnnotationError
from nlp_parsers.pipeline.retokenizing import Retokenizing
from nlp_parsers.treebank.heads import HeadRules, head_rules_of

VERSION = 2
TREES = "nlp_parsers_tree"
CHUNKS = "nlp_parsers_chunks"
HEADS = "nlp_parsers_heads"
FUNCTIONS = "nlp_parsers_functions"  # (start, end, label) with the function tags that the trees do not show

_COMPONENTS = {TREES: "constituency_parser", CHUNKS: "constituency_parser or phrase_chunker"}
_COMPONENTS[FUNCTIONS] = _COMPONENTS[TREES]


@dataclass
class DocSentence:
    """A sentence's words, with the token index and the first character of each."""

    words: list[str]
    indices: list[int]
    offsets: list[int]
    record: object = None
    annotation: Any = None
    derived: Any = field(default=None, repr=False)  # whatever a reader has worked out from the annotation

    def span(self, doc: Doc, start: int, end: int, label: str = "") -> Span:
        return Span(doc, self.indices[start], self.indices[end - 1] + 1, label)

    def position(self, index: int) -> int:
        """The number of words before a token."""
        return bisect_left(self.indices, index)

    def stands(self, doc: Doc, positions: Iterable[int]) -> bool:
        """Whether these words are still the same tokens."""
        for at in positions:
            token = doc[self.indices[at]] if self.indices[at] < len(doc) else None
            if token is None or token.idx != self.offsets[at] or len(token) != len(self.words[at]):
                return False
        return True


def _key(kind: str, offset: int) -> tuple[str, str, int, None]:
    return "._.", kind, offset, None


def _checksum(words: Sequence[str]) -> int:
    return zlib.crc32("\n".join(words).encode("utf-8", "surrogatepass"))


def _letters(words: Sequence[str]) -> tuple[tuple[int, ...], int]:
    """The words' lengths and a checksum of them all, without the spaces that a merged token has inside."""
    squeezed = words if " ".join(words).split() == list(words) else ["".join(word.split()) for word in words]
    return tuple(map(len, squeezed)), _checksum(["".join(squeezed)])


def store(doc: Doc, kind: str, sentences: Sequence[DocSentence], annotations: Sequence[object]) -> None:
    """Replace a Doc's records of one kind."""
    for key in keys_of(doc, kind):
        del doc.user_data[key]
    for sentence, annotation in zip(sentences, annotations, strict=True):
        record = (
            VERSION,
            len(sentence.words),
            _checksum(sentence.words),
            annotation,
            *_letters(sentence.words),
        )
        doc.user_data[_key(kind, sentence.offsets[0])] = record
    _indexes.pop(doc, None)


def keys_of(doc: Doc, kind: str) -> list[object]:
    return [key for key in doc.user_data if isinstance(key, tuple) and key[:2] == ("._.", kind)]


def has_record(doc: Doc, kind: str, sentence: DocSentence) -> bool:
    return _key(kind, sentence.offsets[0]) in doc.user_data


def has_any(doc: Doc) -> bool:
    """Whether one of our components has annotated this Doc."""
    return any(isinstance(key, tuple) and key[:2] == ("._.", CHUNKS) for key in doc.user_data)


def store_heads(doc: Doc, sentences: Sequence[DocSentence], profile: Profile) -> None:
    """Note which head rules fit the trees: a bundled profile's code, or the rules. English needs no note."""
    for key in keys_of(doc, HEADS):
        del doc.user_data[key]
    rules = head_rules_of(profile).text
    fitting = (code for code in (*bundled_languages(), NEUTRAL) if load_profile(code).file("heads") == rules)
    if (note := next(fitting, rules)) != DEFAULT:
        doc.user_data.update({_key(HEADS, sentence.offsets[0]): note for sentence in sentences})


def language_at(doc: Doc, sentence: DocSentence) -> str:
    """The code of the bundled profile that fits a sentence's tree."""
    note = doc.user_data.get(_key(HEADS, sentence.offsets[0]), DEFAULT)
    return str(note) if note in bundled_languages() else NEUTRAL


def head_rules_at(doc: Doc, sentence: DocSentence) -> HeadRules:
    return _noted_rules(doc.user_data.get(_key(HEADS, sentence.offsets[0]), DEFAULT))


@lru_cache(maxsize=32)
def _noted_rules(note: str) -> HeadRules:
    if "\n" in note:
        return HeadRules.from_string(note)
    return head_rules_of(load_profile(note if note in bundled_languages() else NEUTRAL))


def words_of(doc: Doc) -> DocSentence:
    """The whole Doc as one sentence."""
    found = DocSentence([], [], [])
    for token in doc:
        text = token.text
        if not text.isspace():
            found.words.append(text)
            found.indices.append(token.i)
            found.offsets.append(token.idx)
    return found


def part_of(whole: DocSentence, start: int, end: int) -> DocSentence:
    return DocSentence(whole.words[start:end], whole.indices[start:end], whole.offsets[start:end])


# For each Doc and kind of record, the sentence of each token. Entries are checked before they are trusted.
_indexes: WeakKeyDictionary[Doc, dict[str, list[DocSentence | None]]] = WeakKeyDictionary()


def _fitted(record: Any, kind: str, doc: Doc, whole: DocSentence, start: int) -> DocSentence | None:
    """The sentence of a record, if it starts at this word, with the annotation fitted to its tokens."""
    if record[0] > VERSION:
        raise AnnotationError("this Doc was annotated by a newer nlp_parsers; upgrade to read it")
    sentence = part_of(whole, start, start + record[1])
    annotation = record[3]
    if _checksum(sentence.words) != record[2]:
        if record[0] == 1:
            return None
        end = start
        wanted = sum(record[4])
        while wanted > 0 and end < len(whole.words):
            wanted -= len("".join(whole.words[end].split()))
            end += 1
        sentence = part_of(whole, start, end)
        lengths, checksum = _letters(sentence.words)
        if checksum != record[5]:
            return None
        change = Retokenizing(record[4], lengths)
        if kind != TREES:
            annotation = change.spans(annotation)
        elif annotation is not None:
            tags = change.tags(
                annotation[1], [doc[i].tag_ for i in sentence.indices], doc.has_annotation("DEP")
            )
            annotation = annotation[0], tags, change.spans(annotation[2])
    sentence.record = record
    sentence.annotation = annotation
    return sentence


def _index(doc: Doc, kind: str) -> list[DocSentence | None]:
    index: list[DocSentence | None] = [None] * len(doc)
    whole = words_of(doc)
    start = 0
    while start < len(whole.words):
        record = doc.user_data.get(_key(kind, whole.offsets[start]))
        sentence = None if record is None else _fitted(record, kind, doc, whole, start)
        if sentence is None:
            start += 1
            continue
        first, last = sentence.indices[0], sentence.indices[-1]
        index[first : last + 1] = [sentence] * (last + 1 - first)
        start += len(sentence.words)
    _indexes.setdefault(doc, {})[kind] = index
    return index


def sentence_at(doc: Doc, kind: str, first: int, last: int | None = None) -> DocSentence:
    """The annotated sentence of the token `first`. The words up to `last` are checked to be unchanged."""
    index = _indexes.get(doc, {}).get(kind, [])
    sentence = index[first] if len(index) == len(doc) else None
    if sentence is not None and doc.user_data.get(_key(kind, sentence.offsets[0])) is sentence.record:
        inside = range(sentence.position(first), sentence.position((first if last is None else last) + 1))
        if sentence.stands(doc, [0, -1, *inside]):
            return sentence
    sentence = _index(doc, kind)[first]
    if sentence is None:
        raise AnnotationError(
            f"the sentence at token {first} ({doc[first].text!r:.40}) has no annotation that fits it: "
            "it was never annotated, or was merged with another, cut short or copied without its user data. "
            f"Run {_COMPONENTS[kind]} on this Doc"
        )
    return sentence
