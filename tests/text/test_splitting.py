import pytest

from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats.reading import read_records
from nlp_parsers.text.splitting import LexiconSplitter


@pytest.mark.parametrize("unit", ["Mrs. Lee reads quickly. ", "no stops here\n", "word ", "x"])
def test_an_endless_paragraph_is_cut_without_loss(tmp_path, unit):
    text = unit * (100_000 // len(unit))
    (tmp_path / "in").write_text(text)
    pieces = [record.text for record in read_records(str(tmp_path / "in"), "text")]
    assert "".join(pieces).strip() == text.strip()
    assert max(map(len, pieces)) <= 20_000
    assert all(piece.startswith(unit) for piece in pieces if piece.strip())


@pytest.mark.parametrize(
    ("terminals", "text", "expected"),
    [
        ("she does n't do", "She doesn’t.", "she does n't"),
        ("John 's dog .", "John's dog.", "John 's dog ."),
        ("can't go", "Can't go!?", "can't go"),
        ("Bill bill", "Bill bill", "Bill bill"),
        ("qué tal", "¿Qué tal?", "qué tal"),
        ("x <= ( )", "(x<=x)", "( x <= x )"),
        ("a", "a quokka", "a quokka"),
    ],
)
def test_tokens_follow_the_grammar(terminals, text, expected):
    (sentence,) = LexiconSplitter(terminals.split()).sentences(Record("", text))
    assert (sentence.tokens, sentence.text) == (expected.split(), text)


def test_the_english_tokenizer_is_spacys():
    import spacy

    from nlp_parsers.text.tokens import tokenize

    text = "Dr. O'Neil can't (e.g., gonna) pay $4.50/km :-) at https://example.org/a-b, well-known--or 5pm..."
    assert tokenize(text) == [t.text for t in spacy.blank("en")(text)]
