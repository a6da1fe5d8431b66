import pytest
from nltk import Nonterminal

from nlp_parsers import grammar_from_string
from nlp_parsers.errors import GrammarError
from nlp_parsers.grammar import check_grammar

pytestmark = pytest.mark.filterwarnings("ignore:.*assumed that")
CLEAN = "S -> N V\nN -> 'owls' | ';'\nV -> 'fly'\n"


@pytest.mark.parametrize(
    "text",
    [
        *(CLEAN.replace("->", arrow) for arrow in ("\uf0e0", "à", "⟹", "==>")),
        *("".join(f"{bullet}{line}\n" for line in CLEAN.splitlines()) for bullet in ("•", "- ", "\uf0b7\t")),
        *(CLEAN.replace("\n", end) for end in (";\n", " ; # so\n", "\u200b\n")),
        CLEAN.replace("|", "│"),
        CLEAN.replace("N V", "N V;"),
        CLEAN.strip().replace("\n", "\v"),
        "✓ " + CLEAN.strip().replace("\n", "\n▸\t"),
    ],
)
def test_text_from_slides(text):
    assert grammar_from_string(text).productions() == grammar_from_string(CLEAN).productions()


@pytest.mark.parametrize(
    ("phrase", "slip"),
    [
        ("a Adj N", "Adj"),
        ("Nomnal N", "Nomnal"),
        ("N np", "np"),
        ("N RC", "RC"),
        ("New York | Ann N | I", None),
    ],
)
def test_a_category_with_no_rule_is_no_word(phrase, slip):
    grammar = grammar_from_string(f"S -> NP flies\nNP -> {phrase} | Nominal\nNominal -> N\nN -> owl | Noun")
    undefined = [each.symbols for each in check_grammar(grammar) if each.kind == "undefined"]
    assert undefined == ([(Nonterminal(slip),)] if slip else [])


def test_a_slip_of_one_letter_beside_a_category_that_nothing_uses():
    grammar = grammar_from_string("S -> Det Nn\nDet -> the\nN -> owl")
    assert grammar.productions()[0].rhs() == (Nonterminal("Det"), Nonterminal("Nn"))


def test_a_cause_comes_before_its_consequences(tmp_path):
    (tmp_path / "g").write_text("S -> A B\nA -> C\nB -> B 'b'\n")
    assert [each.line for each in check_grammar(tmp_path / "g")][:4] == [2, 3, 1, 2]


@pytest.mark.parametrize(
    ("text", "cause"), [("S -> " + "'a'? " * 101, "at most 100"), ("S -> {b |\n*", "closed")]
)
def test_refusals(text, cause):
    with pytest.raises(GrammarError, match=cause):
        grammar_from_string(text)
