import json

import pytest
from nltk import Tree


def phrases(line):
    return {(node.label(), " ".join(node.leaves())) for node in Tree.fromstring(line).subtrees()}


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("She ate [NP the pizza with a fork].", ("NP", "the pizza with a fork")),
        ("She ate the pizza [ADVP with anchovies].", ("ADVP", "with anchovies")),
        ("She [VP ate [NP the pizza]] with anchovies.", ("VP", "ate the pizza")),
        ("I like [NP Who? Me? You] a lot.", ("NP", "Who ? Me ? You")),
        ("He runs [NP Acme Inc].", ("NP", "Acme Inc.")),
        (r"[ I ] cite \[1\].", ("NP", "I")),
    ],
)
def test_marked_phrases_are_kept(cli, text, phrase):
    run = cli("parse", "--bracketed", text)
    assert (run.status, run.err) == (0, "")
    assert phrase in phrases(run.out)


def test_offsets_count_in_the_text_as_typed(cli):
    text = "We left. [NP The old man] the boats."
    second = json.loads(cli("parse", "--bracketed", "-f", "jsonl", text).out.splitlines()[1])
    assert [text[start:end] for start, end in second["offsets"]] == second["tokens"]
    assert [0, 3, ["NP"]] in [[span["start"], span["end"], span["labels"]] for span in second["spans"]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("We [NP left.", "never closed"),
        ("We] left.", "closes nothing"),
        ("We [] go", "no words"),
        ("W[e go]", "inside a word"),
    ],
)
def test_a_faulty_mark_costs_only_its_own_text(cli, text, cause):
    run = cli("parse", "--bracketed", text, "We left.")
    assert (run.status, run.out.splitlines()[0], len(run.out.splitlines())) == (2, "(())", 2)
    assert cause in run.err


def test_an_unknown_label_and_a_grammar(cli):
    assert "no label NPP" in cli("parse", "--bracketed", "[NPP The bus] left.").err
    assert "needs a span model" in cli("parse", "--bracketed", "-g", "l1", "book that flight").err
