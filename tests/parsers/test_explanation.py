from brute_force import grammars, short_sentences
from grammar_oracle import language
from hypothesis import given, settings
from nltk import CFG, Nonterminal, Production

from nlp_parsers import CKYParser, grammar_from_string, load_grammar


def explain(sentence, grammar="l1"):
    grammar = grammar_from_string(grammar) if "->" in grammar else load_grammar(grammar)
    return CKYParser(grammar).explain(sentence.split())


def test_names_the_first_token_that_cannot_continue():
    why = explain("book the through Houston")
    assert why.startswith("Token 3, 'through', cannot follow 'book the'. Expected Noun ('book', 'flight',")
    assert (why.position, why.categories) == (2, ["Noun"])
    assert "meal" in why.expected


def test_says_when_another_symbol_spans_the_input():
    why = explain("the flight")
    assert why.spanning == ["NP"]
    assert "ends too soon" in why
    assert "parses as NP, but the start symbol is S" in why


def test_names_unknown_words():
    assert explain("book a quokka").unknown == ["quokka"]


def test_tagged_input_expects_tags():
    why = explain("a/DT b/DT", "S -> DT NN | DT JJ NN")
    assert why == "Token 2, 'b/DT', cannot follow 'a/DT'. Expected NN or JJ."


def test_an_empty_language():
    assert "derives no sentence" in explain("a", "S -> 'a' S")


def prefixes(grammar, max_length):
    """The prefixes of the grammar's sentences, as the language of a grammar made for them."""
    alive, size = set(), -1

    def finishes(symbols):
        return all(symbol in alive or not isinstance(symbol, Nonterminal) for symbol in symbols)

    def cut(symbol):
        return Nonterminal(f"{symbol}...") if isinstance(symbol, Nonterminal) else symbol

    while size < len(alive):
        size = len(alive)
        alive |= {rule.lhs() for rule in grammar.productions() if finishes(rule.rhs())}
    rules = [
        Production(cut(rule.lhs()), [*rule.rhs()[:place], cut(last)])
        for rule in grammar.productions()
        for place, last in enumerate(rule.rhs())
        if finishes(rule.rhs())
    ]
    return language(CFG(cut(grammar.start()), grammar.productions() + rules), max_length) | {()}


@settings(max_examples=60)
@given(grammars())
def test_against_the_enumerated_prefixes(grammar):
    viable, parser = prefixes(grammar, 4), CKYParser(grammar)
    for tokens in short_sentences(grammar):
        why = parser.explain(tokens)
        assert (why is None) == parser.recognize(tokens)
        if why:
            assert why.position == max(n for n in range(len(tokens) + 1) if tuple(tokens[:n]) in viable)
            assert set(why.expected) == {word for word in "ab" if (*tokens[: why.position], word) in viable}
