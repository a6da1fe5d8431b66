"""Answers word by word instead of with trees: what may come next, and each word's surprisal."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from nltk import PCFG

from nlp_parsers.corpus.job import Answer, Writer, json_line
from nlp_parsers.errors import InputError
from nlp_parsers.parsers import EarleyParser
from nlp_parsers.route import Query
from nlp_parsers.text.documents import Sentence, Token

_END = "<end>"


def _finite(bits: float) -> float | None:
    """JSON has no infinity."""
    return bits if math.isfinite(bits) else None


@dataclass
class WordByWord(Writer):
    parser: EarleyParser
    next_words: bool
    surprisal: bool
    as_json: bool

    def __post_init__(self) -> None:
        self._weighted = isinstance(self.parser.grammar(), PCFG)
        if self.surprisal and not self._weighted:
            raise InputError("--surprisal needs a grammar with probabilities, such as l1-pcfg")

    def analyze(self, queries: list[Query]) -> Iterator[Answer]:
        return (self._answer(query.tokens) for query in queries)

    def _answer(self, tokens: list[Token]) -> Answer:
        answer = Answer(tokens)
        prefix = self.parser.prefix()
        try:
            for token in tokens:
                prefix.feed(token)
        except InputError as error:
            answer.problem = str(error)
        goes_on = not answer.problem
        if self.surprisal:
            # From the first word that cannot continue, the probability is 0.
            bits = [_finite(each) for each in prefix.surprisals()]
            ending = prefix.end_probability() if goes_on else 0.0
            answer.facts["surprisals"] = bits + [None] * (len(tokens) - len(bits))
            answer.facts["end_surprisal"] = abs(math.log2(ending)) if ending else None
        if self.next_words:
            answer.facts["next_words"] = prefix.next_words() if goes_on else []
            answer.facts["is_sentence"] = goes_on and prefix.is_sentence()
            if self._weighted:
                answer.facts["next_probabilities"] = prefix.next_probabilities() if goes_on else {}
                answer.facts["end_probability"] = prefix.end_probability() if goes_on else 0.0
        return answer

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        if self.as_json:
            return json_line(answer, sentence)
        facts: dict[str, Any] = answer.facts
        tables = []
        if "surprisals" in facts:
            rows = zip([*answer.tokens, _END], [*facts["surprisals"], facts["end_surprisal"]], strict=True)
            tables.append([f"{word}\t{math.inf if bits is None else bits:.4f}" for word, bits in rows])
        if "next_probabilities" in facts:
            chances = [*facts["next_probabilities"].items(), (_END, facts["end_probability"])]
            ordered = sorted(chances, key=lambda row: -row[1])
            tables.append([f"{word}\t{chance:.6g}" for word, chance in ordered if chance])
        elif "next_words" in facts:
            tables.append([*facts["next_words"], *[_END] * facts["is_sentence"]])
        gap = "\n" if sentence.record.number > 1 or sentence.number > 1 else ""
        return gap + "\n".join("".join(f"{line}\n" for line in table) for table in tables)
