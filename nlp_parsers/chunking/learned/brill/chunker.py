"""Transformation-based chunking, after Ramshaw and Marcus (1995).

Each token starts with the commonest chunk tag of its part of speech. Training then adds, again and again, the
rule that removes the most errors.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from nlp_parsers.chunking.learned.base import LearnedChunker, TrainingData, check_positive, fenceposts_of
from nlp_parsers.chunking.learned.brill.kernels import Labelling
from nlp_parsers.chunking.learned.features import FeatureTable, Tagged, parse_template, plain_tag
from nlp_parsers.storage.files import Corpus
from nlp_parsers.storage.modelfile import Contents

# A template is one of these patterns of words and tags with one pattern of neighbouring chunk tags. Of two
# rules that score the same on the same tokens the earlier template wins, so general ones come first.
WORD_AND_TAG_PATTERNS = (
    *("t0", "t-1", "t1", "t-1 t0", "t0 t1", "t-1 t1", "t-2 t-1", "t1 t2"),
    *("t-1 t0 t1", "t-2 t-1 t0", "t0 t1 t2", "w0", "w-1", "w1"),
    *("w0 t1", "t-1 w0", "w-1 t0", "t0 w1", "w-1 w0", "w0 w1", "w0 t1 t2", "w-2 t0"),
)
CHUNK_TAG_PATTERNS = ((0, 0), (-1, 0), (1, 0), (-1, 1), (-2, -1), (1, 2))

_FIELDS = {"w": "word", "t": "tag"}

_log = logging.getLogger(__name__)


class BrillRule(NamedTuple):
    """Changes a chunk tag wherever all conditions hold. Each is a field, an offset and a value.

    Words are in lower case, with 0 for each digit. The empty value stands for the edge of the sentence.

    >>> print(BrillRule("I-NP", "B-NP", (("tag", 0, "NN"), ("chunk", -1, "B-PP")), 912))
    I-NP -> B-NP if tag[0] = NN and chunk[-1] = B-PP
    """

    original: str
    replacement: str
    conditions: tuple[tuple[str, int, str], ...]
    score: int

    def __str__(self) -> str:
        shown = (f"{field}[{offset:+}] = {value or '(edge)'}" for field, offset, value in self.conditions)
        return f"{self.original} -> {self.replacement} if {' and '.join(shown).replace('[+0]', '[0]')}"


class BrillChunker(LearnedChunker):
    """A `baseline` chunk tag for each part of speech, and `rules` that correct it in order."""

    KIND = "brill"

    def __init__(self, baseline: dict[str, str], rules: Sequence[BrillRule]) -> None:
        self.baseline = dict(baseline)
        self.rules = tuple(rules)
        named = {*baseline.values(), *(label for rule in rules for label in rule[:2])}
        named |= {
            value for rule in rules for field, _, value in rule.conditions if field == "chunk" and value
        }
        super().__init__(["O", *sorted(named - {"O"})])
        self._numbers = {label: number for number, label in enumerate(self._labels)}
        values: dict[str, dict[str, None]] = defaultdict(dict)
        for template, value in map(_static_part, rules):
            values[template][value] = None
        self._table = FeatureTable({template: list(known) for template, known in values.items()})
        features = {(template, value): 0 for template, known in values.items() for value in known}
        features = {feature: number for number, feature in enumerate(features, 1)}
        rows = []
        for rule in rules:
            template, value = _static_part(rule)
            near = [
                (int(at), self._numbers.get(label, -1))
                for field, at, label in rule.conditions
                if field == "chunk"
            ]
            if len(near) > 2:
                raise ValueError("a rule may look at no more than two other chunk tags")
            original, replacement = self._numbers[rule.original], self._numbers[rule.replacement]
            first, second = [*near, (0, original), (0, original)][:2]
            rows.append(
                [
                    list(values).index(template),
                    features[template, value],
                    original,
                    replacement,
                    *first,
                    *second,
                ]
            )
        self._rows = np.array(rows, np.int32).reshape(-1, 8).astype(np.int64)

    @classmethod
    def train(
        cls, sents: Corpus, *, max_rules: int = 2000, min_score: int = 2, encoding: str | None = None
    ) -> Self:
        """Learn from a corpus reader, files or trees, until no rule removes `min_score` errors."""
        from nlp_parsers.chunking.learned.brill.kernels import learn

        check_positive(max_rules=max_rules, min_score=min_score)
        data = TrainingData.read(sents, "IOB2", encoding)
        tags = [plain_tag(tag) for tokens in data.sentences for _, tag in tokens]
        commonest: dict[str, int] = {}
        for (tag, label), _ in Counter(zip(tags, data.gold.tolist(), strict=True)).most_common():
            commonest.setdefault(tag, label)
        table = FeatureTable.collect(WORD_AND_TAG_PATTERNS, data.sentences, min_score)
        templates = [(column, *near) for column in range(len(table.values)) for near in CHUNK_TAG_PATTERNS]
        features = np.ascontiguousarray(table.encode(data.sentences).T)
        current = np.array([commonest[tag] for tag in tags], np.int32)
        corpus = Labelling(features, current, data.gold, _sentence_numbers(fenceposts_of(data.sentences)))
        rows = np.zeros((min(max_rules, len(tags)), 9), np.int64)
        _log.info("Learning up to %d rules from %d tokens", max_rules, len(tags))
        found = learn(corpus, np.array(templates), len(data.labels), min(min_score, len(tags) + 1), rows)
        values = ["", *(value for known in table.values.values() for value in known)]
        rules = [_rule(row, values, [*data.labels, ""]) for row in rows[:found].tolist()]
        return cls({tag: data.labels[label] for tag, label in commonest.items()}, rules)

    def _predict(self, sentences: Sequence[Tagged], fenceposts: np.ndarray) -> np.ndarray:
        from nlp_parsers.chunking.learned.brill.kernels import apply_rules

        first = (self.baseline.get(plain_tag(tag), "O") for tokens in sentences for _, tag in tokens)
        current = np.array([self._numbers[label] for label in first], np.int32)
        features = np.ascontiguousarray(self._table.encode(sentences).T)
        apply_rules(features, current, _sentence_numbers(fenceposts), self._rows)
        return current

    def _contents(self) -> Contents:
        return Contents({"baseline": self.baseline, "rules": self.rules})

    @classmethod
    def _from_contents(cls, contents: Contents, version: int) -> Self:
        stored = contents.meta["rules"]
        rules = [
            BrillRule(old, new, tuple(map(tuple, conditions)), score)
            for old, new, conditions, score in stored
        ]
        return cls(contents.meta["baseline"], rules)


def _sentence_numbers(fenceposts: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(fenceposts) - 1), np.diff(fenceposts))


def _static_part(rule: BrillRule) -> tuple[str, str]:
    """A rule's conditions on words and tags, as a feature template and its value."""
    static = [condition for condition in rule.conditions if condition[0] != "chunk"]
    return " ".join(f"{field[0]}{offset}" for field, offset, _ in static), "\t".join(
        value for *_, value in static
    )


def _rule(row: list[int], values: list[str], labels: list[str]) -> BrillRule:
    column, feature, original, replacement, first, first_label, second, second_label, score = row
    parts = zip(parse_template(WORD_AND_TAG_PATTERNS[column]), values[feature].split("\t"), strict=True)
    conditions = [(_FIELDS[name], offset, value) for (name, offset), value in parts]
    conditions += [
        ("chunk", at, labels[label]) for at, label in ((first, first_label), (second, second_label)) if at
    ]
    return BrillRule(labels[original], labels[replacement], tuple(conditions), score)
