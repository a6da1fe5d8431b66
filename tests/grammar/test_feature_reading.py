"""The quick reader of simple categories, with NLTK's reader of all categories as its oracle."""

import random

from nlp_parsers import grammar_from_string
from nlp_parsers.errors import GrammarError
from nlp_parsers.grammar.notation import features

ATOMS = [
    "sg",
    "3",
    "007",
    "-2",
    "?n",
    "None",
    "True",
    "'a b'",
    "<f(x)>",
    "1a",
    "é",
    "(a, b)",
    "[a, b]",
    "(1)[A=b]",
]
SLIPS = ["", " ", "\t", "\xa0", ",", "[", "]", "=", "/", "/NP", "-", "?", "*", "->(1)"]


def random_category(draw, name, depth=0):
    parts = []
    for feature in draw.choices(["A", "NUM", "per_2", "x", "Case", "7"], k=draw.randrange(4)):
        if draw.random() < 0.3:
            parts.append(draw.choice("+-") + feature)
        elif depth < 2 and draw.random() < 0.3:
            parts.append(f"{feature}={random_category(draw, draw.choice(['', 'x_5', '12']), depth + 1)}")
        else:
            parts.append(feature + draw.choice(["=", " = "]) + draw.choice(ATOMS[:7] * 5 + ATOMS))
    return f"{name}[{draw.choice([', ', ',', ' , ']).join(parts)}{draw.choice(['', '', ', ', ' '])}]"


def outcome(text):
    try:
        return [(rule, repr(rule)) for rule in grammar_from_string(text, notation="features").productions()]
    except GrammarError as error:
        return str(error)


def test_grammars_and_errors_are_those_of_nltks_reader(monkeypatch):
    draw = random.Random(0)
    texts = []
    for _ in range(1500):
        text = f"{random_category(draw, 'S')} -> {random_category(draw, 'NP')} 'w'"
        place = draw.randrange(len(text))
        texts.append(
            draw.choice([text, text[:place] + draw.choice(SLIPS) + text[place + draw.randrange(2) :]])
        )
    texts += [f"S{'[A=' * depth}b{']' * depth} -> 'w'" for depth in (20, 21, 22, 500)]
    assert sum(features._simple_category(text, 0) is not None for text in texts) > 500
    found = list(map(outcome, texts))
    assert sum(isinstance(each, str) for each in found) > 300
    monkeypatch.setattr(features, "_simple_category", lambda *_: None)
    assert found == list(map(outcome, texts))
