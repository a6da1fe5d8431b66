"""What the spaCy component adds to `parse_sents`, and how its time grows with a document's length."""

from itertools import islice

from measure import cpu_seconds, folder

# isort: split
import spacy
from spacy.tokens import Doc

from nlp_parsers import load_model, normalize, read_trees

SENTENCES_IN_A_DOC = 10


def main():
    trees = islice(read_trees(folder("NLP_PARSERS_DATA") / "masc/dev.mrg"), 500)
    sentences = [normalize(tree).leaves() for tree in trees]
    nlp, model = spacy.blank("en"), load_model("en")
    component = nlp.add_pipe("constituency_parser")
    component(nlp.make_doc("Warm up."))
    model.parse_one(["Warm", "up", "."])

    def doc_of(group):
        starts = [at == 0 for words in group for at in range(len(words))]
        return Doc(nlp.vocab, [word for words in group for word in words], sent_starts=starts)

    def timed(make_docs):
        docs = make_docs()
        return cpu_seconds(lambda: list(component.pipe(docs)))[0]

    groups = [sentences[at : at + SENTENCES_IN_A_DOC] for at in range(0, len(sentences), SENTENCES_IN_A_DOC)]
    rounds = [
        (
            cpu_seconds(lambda: [next(parses) for parses in model.parse_sents(sentences)])[0],
            timed(lambda: [doc_of(group) for group in groups]),
        )
        for _ in range(5)
    ]
    alone, in_spacy = map(min, zip(*rounds, strict=True))
    words = sum(map(len, sentences))
    print(f"parse_sents: {words / alone:,.0f} words/s; the component costs {in_spacy / alone - 1:+.0%}")

    # Raw text, so that finding sentences counts too; and then every token's attributes are read.
    text = " ".join(word for words in sentences[:200] for word in words) + "\n\n"

    def annotate_and_read(text):
        return [(token._.chunk_iob, token._.labels) for token in nlp(text)]

    for name, work in [("annotating", nlp), ("annotating and reading", annotate_and_read)]:
        short, long = (cpu_seconds(lambda n=n, work=work: work(text * n), repeat=2)[0] for n in (1, 10))
        print(f"{name}: ten times {len(text.split()):,} words take {long / short:.1f}x the time")


if __name__ == "__main__":
    main()
