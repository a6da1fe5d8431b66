import json

import pytest
import spacy
from spacy.tokens import DocBin, Span

from nlp_parsers import TreePattern, complexity, load_model

TEXT = "We sold the car two years ago. She ran five miles that evening, and did not call Bo. It was a mess."


@pytest.fixture(scope="module")
def doc():
    nlp = spacy.blank("en")
    nlp.add_pipe("constituency_parser")
    stored = DocBin(docs=[nlp(TEXT)], store_user_data=True).to_bytes()
    return next(DocBin(store_user_data=True).from_bytes(stored).get_docs(nlp.vocab))


@pytest.mark.parametrize("pattern", ["@direct-objects", "@triples", "NP-SBJ=who $ (VP << NP)"])
def test_a_doc_gives_what_search_gives(cli, doc, pattern):
    rows = list(map(json.loads, cli("search", pattern, TEXT, "-f", "jsonl").out.splitlines()))
    expected = [(row["label"], row["start"], {k: v["text"] for k, v in row["named"].items()}) for row in rows]
    assert expected
    for matches in TreePattern(pattern)(doc), list(TreePattern(pattern).finditer(doc)):
        assert all(isinstance(span, Span) for match in matches for span in (match, *match.named.values()))
        assert [(m.label_, m.start_char, {k: m[k].text for k in m.named}) for m in matches] == expected


def test_function_tags_stay_out_of_sight(doc):
    assert all("-" not in span.label_ for group in doc.spans.values() for span in group)
    assert complexity(doc.sents) == complexity(doc) == complexity(load_model("en").parse_text(TEXT))
