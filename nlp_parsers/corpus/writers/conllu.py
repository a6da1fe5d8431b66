"""Write each sentence as CoNLL-U that spells the text as it was written."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from nltk import Tree

from nlp_parsers.corpus.writers.trees import TreeWriter
from nlp_parsers.text.documents import Record, Sentence, word_of
from nlp_parsers.text.tokens import word_at
from nlp_parsers.treebank.formats.conllu import Written, format_sentence, without_controls
from nlp_parsers.treebank.universal import check_rules


class Conllu(TreeWriter):
    UNIVERSAL = False

    def prepare(self, records: Iterator[Record]) -> Iterator[Record]:
        """Give each record an id that no other has."""
        taken = set()
        for record in records:
            name = re.sub(r"[\s/]+", "_", "" if record.id is None else str(record.id).strip()) or str(
                record.number
            )
            while name in taken:
                name += f".{record.number}"
            taken.add(name)
            yield replace(record, id=name)

    def _tree(self, tree: Tree | None, sentence: Sentence, rank: int) -> str:
        record = sentence.record
        name = f"{record.id}-{sentence.number}" + f"-{rank}" * self.several
        opens = record.index == sentence.number == rank == 1
        heading = f"# newdoc id = {' '.join(record.source.split())}\n" * opens
        return (
            without_controls(heading)
            + format_sentence(
                tree, name, written=list(_written(sentence)), language=self.profile, universal=self.UNIVERSAL
            )
            + "\n"
        )


class Universal(Conllu):
    """Universal Dependencies, for which a model is asked for its function tags."""

    UNIVERSAL = WANTS_FUNCTIONS = True

    def prepare(self, records: Iterator[Record]) -> Iterator[Record]:
        check_rules(self.profile)
        return super().prepare(records)


def _written(sentence: Sentence) -> Iterator[Written]:
    if not sentence.prose:
        yield from (Written(word_of(token), [word_of(token)]) for token in sentence.tokens)
        return

    def piece(start: int, end: int, words: list[str]) -> Written:
        written = sentence.between(start, end)
        following = sentence.between(end, end + 500)[:1]  # in a cell with HTML, tags may come first
        return Written(word_at(written, 0, len(written)), words, not following.strip("\u200b\ufeff").strip())

    def dropped(start: int, end: int) -> Iterator[Written]:
        """What lies between tokens, such as a final stop that a grammar lacks."""
        for match in re.finditer(r"[^\s\u200b\ufeff]+", sentence.between(start, end)):
            yield piece(start + match.start(), start + match.end(), [])

    done = sentence.start
    for (start, end), group in groupby(
        zip(sentence.offsets, sentence.tokens, strict=True), lambda pair: pair[0]
    ):
        if start > done + 1 or sentence.between(done, start).strip():
            yield from dropped(done, start)
        yield piece(start, end, [word_of(token) for _, token in group])
        done = end
    yield from dropped(done, sentence.end)
