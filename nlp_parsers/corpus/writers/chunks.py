"""Write each sentence's chunks."""

from collections.abc import Iterator
from dataclasses import dataclass

from nltk import Tree

from nlp_parsers import chunking
from nlp_parsers.chunking.spans import Nested
from nlp_parsers.corpus.job import Answer, Writer, json_line
from nlp_parsers.corpus.writers.tables import Row, TableWriter
from nlp_parsers.text.documents import Sentence, word_of


@dataclass
class ChunkWriter(Writer):
    form: str
    scheme: str
    nested: Nested

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        tree = answer.trees[0] if answer.trees else Tree("S", [])
        if self.form == "jsonl":
            return json_line(
                answer,
                sentence,
                tags=[tag for _, tag in tree.leaves()],
                chunks=chunking.chunks_to_spans(tree, nested="all"),
                iob=chunking.chunks_to_tags(tree, scheme=self.scheme, nested=self.nested),
            )
        if self.form == "conll":
            # Blank lines run together, so a sentence that failed needs a token to hold its place.
            kept = tree if answer.trees else Tree("S", [("_", "_")])
            return chunking.chunks_to_conll(kept, scheme=self.scheme, nested=self.nested)
        return chunking.chunks_to_brackets(tree) + "\n"


class ChunkTable(TableWriter):
    """A row for each chunk."""

    def heading(self) -> Row:
        return "source", "id", "sentence", "label", "text", "start", "end"

    def rows(self, answer: Answer, sentence: Sentence) -> Iterator[Row]:
        record = sentence.record
        place = record.source, record.index if record.id is None else record.id, sentence.number
        for first, last, label in chunking.chunks_to_spans(answer.tree or Tree("S", []), nested="all"):
            start = sentence.offsets[first][0]
            end = sentence.offsets[last - 1][1]
            words = map(word_of, sentence.tokens[first:last])
            yield (
                *place,
                label,
                sentence.between(start, end) if sentence.prose else " ".join(words),
                start,
                end,
            )
