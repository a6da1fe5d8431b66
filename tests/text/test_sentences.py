import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st

from nlp_parsers.errors import InputError
from nlp_parsers.text import lexicon
from nlp_parsers.text.documents import Record
from nlp_parsers.text.splitting import LanguageSplitter
from nlp_parsers.text.tokens import tokenize

MARKED = [
    "It rained. |We left! |Why? |nobody knows",
    "Dr. Smith met Mrs. J. Jones at 5 p.m. on Friday. |It cost $3.50.",
    "She moved to the U.S. |Then she joined the U.S. Navy.",
    'He said, "Go home." |"No," I said. |"Why?" he asked.',
    "“Stop.” |We did (at once). |(It hurt.) |Really?! |Yes.",
    "Wait... what? |Well... |Never mind.",
    "Bring fruit, e.g. The Big Apple, etc. |That is all.",
    "She said, 'Sit.' |The dogs' owner sat.",
    "Ito et al. [12] saw it (cf. Eq. 2; Smith 2001, p. 7). |Lt. Col. Ray did not.",
    "See Docket No. MC2000-1 and Roe v. Wade, 410 U. S. 113. |Id. at 120.",
    "He said no. |I said yes. |We saw modern art. |I liked it.",
    "The mill burned.[2][3] |It was rebuilt.[citation needed] |It stands.12 |Nobody visits.",
    "Steps: 1. Boil the eggs. |2. Peel them. |3.1. Slice them.",
    "Take vitamin C. |Oranges have it. |J. K. Rowling and Michael J. Fox agree.",
    '"Are you sure?" Mrs. Hale whispered. |"Run!" I cried. |"Now?" |The dog barked.',
    '"But I never—" |He stopped. |Alas! he was late.',
    "We live on Elm St. |They live near St. Paul.",
    "the lid broke. |it was approx. two weeks old. |Avoid it! :) |Thanks.",
    "See\xa0Fig.\xa03.\xa0|It is on Elm\xa0St.\xa0|We saw it.",
    "It broke.|The shop sent file.Open to us.",
    "Bring these: 1. a pen, 2. some ink and 3. a lamp. |We need 2. |Go.",
    "We sell 1. pens, 2. ink, or 3. lamps.",
    "He ran the Min. of Educ. & Sci. for the Assocs. of Leeds.",
    "What a day 👍🏽 |We all came :) |The cake 🍰 was good. |I ❤️ You Too",
    "We waited for over an hour... |I was tired. |But... I stayed.",
    "A Day at Sea\n|We sailed at dawn. |It was cold.",
    "Dear Ms. Bell,\n|We thank you for the parcel that you sent to our office in\nLeeds last week.",
    "You will need:\n|- two eggs\n|- some flour\n|Mix them well.",
    "fast delivery\n|the handle came off on day two\n|not worth it",
    "The long report that the board sent on Tuesday went to Maria\nLopez, who read it\ntwice.",
    "easy to fill in\n|the lid broke after a week or two\n|would buy again",
    "Boils a full load of water fast and looks good\n|Lid broke after one week of very careful use\n|Sad",
    "What to look for\n|The best kettles have a filter that can be taken out and washed.",
    "Some Notes from Seven Long Weeks Spent Walking Across Spain\n|Maria met us in Bilbao.",
    "She told her friend\nTom that it was time\nto leave the party.",
    "ROSA VEGA (CONT'D)\nWe leave at noon.",
    "Title\n \n|one more line\n\n|End",
]


def split(text, language="en"):
    return LanguageSplitter(language=language).sentences(Record("", text))


def check(marked, language="en"):
    found = [sentence.text for sentence in split(marked.replace("|", ""), language)]
    assert found == [part.strip() for part in marked.split("|")]


@pytest.mark.parametrize("marked", MARKED)
def test_english(marked):
    check(marked)


@pytest.mark.parametrize(
    ("language", "marked"),
    [
        ("de", "Wir sahen z.B. Berlin am 3. Mai. |Es regnete."),
        ("es", "¿Qué tal? |¡Muy bien! |El Sr. Ruiz llegó."),
        ("es", "Dijo: «Ven. Ya es tarde». |Compró pan, etc. |Luego, ¿qué hizo? nada, dijo J. Ruiz."),
        ("fr", "« Viens ! » dit-il. |M. Roy (cf. p. 4. Merci) part. |Voilà."),
        ("id", "Saya makan nasi. |Dia minum teh."),
        ("zh", "我们走了。|他来了！|好"),
        ("hi", "वह घर गया। |हम आए।"),
    ],
)
def test_other_languages(language, marked):
    check(marked, language)


def test_spacy_splits_at_the_same_places_and_keeps_its_tokens():
    nlp = spacy.blank("en")
    nlp.add_pipe("phrase_chunker")
    for marked in MARKED:
        text = marked.replace("|", "")
        doc = nlp(text)
        assert [sentence.text.strip() for sentence in doc.sents] == [
            part.strip() for part in marked.split("|")
        ]
        assert [token.text for token in doc] == [token.text for token in nlp.make_doc(text)]


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("My id was wed to it", "My id was wed to it"),
        ("I'd go, can't I", "I 'd go , ca n't I"),
        ("in autumn.[12] A mill[3], too", "in autumn . [ 12 ] A mill [ 3 ] , too"),
        ("Ito et al., approx. ten (No. 4)", "Ito et al. , approx. ten ( No. 4 )"),
        ("they con-\n  sidered a long-\nterm plan", "they considered a long - term plan"),
        ("an inter-\nnational, un-\nzorbable one", "an international , unzorbable one"),
        ("I don´t, we can`t", "I do n´t , we ca n`t"),
        ("us👨‍👩‍👧‍👦and 👍🏽👍🏽 🇫🇷🇯🇵 ❤️!", "us 👨‍👩‍👧‍👦 and 👍🏽 👍🏽 🇫🇷 🇯🇵 ❤️ !"),
        ("an e-mail's non-stop?! ***** 555-0123", "an e-mail 's non-stop ?! ***** 555-0123"),
        ("I wanna go,I'm 1990-1995", "I wan na go , I 'm 1990 - 1995"),
        ("see http://a.org/b[1] now", "see http://a.org/b[1 ] now"),
    ],
)
def test_tokens(text, tokens):
    assert tokenize(text) == tokens.split()


PIECES = st.sampled_from(
    [*".!?\"“”()[]-,:… \n\n\t\xa0'", "The", "dis", "cussed", "Dr", "No", "4", "B", "al", "é", "。"]
)


@given(st.lists(PIECES, max_size=40).map("".join), st.sampled_from(["en", "de"]))
def test_tokens_are_in_order_and_nothing_is_lost(text, language):
    done = 0
    for sentence in split(text, language):
        for token, (start, end) in zip(sentence.tokens, sentence.offsets, strict=True):
            assert max(done, sentence.start) <= start < end <= sentence.end
            assert not text[done:start].strip()
            assert token in (text[start:end], "".join(text[start:end].replace("-", "").split()))
            done = end
    assert not text[done:].strip()


def test_counting_a_lexicon():
    text = "The cats met Bill today. The bill came today. They saw Bill and the bill, approx. ten. "
    words, starters = lexicon.count([text * 3])
    assert ("bill" in words, "approx" in words) == (True, False)
    assert ("the" in starters, "bill" in starters) == (True, False)


@pytest.mark.parametrize("language", ["en", "de"])
def test_a_long_run_of_marks_is_one_token(language):
    assert tokenize("Ja " + "!" * 10_000 + " so", language) == ["Ja", "!" * 10_000, "so"]


def test_unknown_language():
    with pytest.raises(InputError, match="no tokenizer for 'qq'"):
        tokenize("text", "qq")
