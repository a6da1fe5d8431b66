"""The workbench's JSON routes."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from nlp_parsers import load_model
from nlp_parsers.treebank import format_tree

STORED = Path(__file__).parents[1] / "stored/1"
MINE = "S -> NP VP\nNP -> 'owls' | 'mice'\nVP -> 'eat' NP\n"


def test_text_gets_the_models_trees_with_chunks_matches_and_offsets(ask):
    status, body = ask(text="We left.  The flight has arrived.", pattern="@subjects")
    assert status == 200
    second = body["sentences"][1]
    assert second["brackets"] == format_tree(load_model("en", function_tags=True).parse_one(second["tokens"]))
    assert (second["start"], second["offsets"][1]) == (10, [14, 20])
    assert second["matches"] == [{"start": 0, "end": 2, "label": "NP-SBJ"}]
    assert second["chunks"][1] == {"start": 2, "end": 4, "label": "VP"}
    assert ask(text=" ")[1]["sentences"] == []


def test_a_model_from_the_command_line_may_be_a_chunker(ask):
    assert ask(text="owls eat mice", model="crf.model", html=True)[1]["sentences"][0]["chunks"]


def test_a_grammar_gives_counts_reasons_and_findings(ask):
    _, body = ask(grammar="S -> S S | 'w' | Oops\n", text="w w w w\n\nw x", best=2)
    first, second = body["sentences"]
    assert (first["count"], len(first["parses"])) == (5, 2)
    assert (second["start"], second["brackets"]) == (9, None)
    assert "'x'" in second["error"]
    assert (body["findings"][0]["severity"], body["findings"][0]["line"]) == ("error", 1)


def test_each_bundled_grammar_parses_its_example(ask):
    for name, grammar in ask(path="/api/options")[1]["grammars"].items():
        if name != "mine.cfg":
            _, body = ask(
                grammar=grammar, text=re.search("# Try: (.*)", grammar)[1].split(" / ")[0], html=True
            )
            assert body["sentences"][0]["brackets"], name


@pytest.mark.parametrize(
    ("fields", "status", "blamed"),
    [
        ({"text": 3}, 400, "text"),
        ({"text": "a" * 10_001}, 413, "text"),
        ({"text": "a", "best": 0}, 400, "best"),
        ({"text": "a", "colour": "red"}, 400, None),
        ({"text": "a", "pattern": "NP <"}, 400, "pattern"),
        ({"text": "a", "grammar": "S -> 'a"}, 400, "grammar"),
        ({"text": "a", "grammar": "S -> 'a'", "algorithm": "magic"}, 400, "algorithm"),
        ({"text": "a", "model": str(STORED / "span.model")}, 400, "model"),
        ({"text": "a", "grammar": str(STORED.parents[2] / "grammars/l1.cfg")}, 400, "grammar"),
    ],
)
def test_bad_requests_name_their_field_and_open_no_file(ask, fields, status, blamed):
    found, body = ask(**fields)
    assert (found, body["field"]) == (status, blamed)


def test_what_is_no_request(ask):
    assert [ask(body)[0] for body in ("{", "[]", "[" * 100_000)] == [400] * 3
    too_large = {"error": "the request is over the limit of 20,000,000 bytes", "field": None}
    assert ask("{}", headers={"Content-Length": "30000000"}) == ask(" " * 21_000_000) == (413, too_large)
    assert ask(grammar=MINE + "# " + "😀" * 499_000, text="owls eat mice")[0] == 200
    assert ask(path="/../server.py")[0] == ask(path="/server.py")[0] == 404
    assert ask('{"text": "half \\ud800 a pair", "html": true}')[0] == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Origin": "http://example.org"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(ask, headers):
    assert ask(headers=headers, text="a")[0] == ask(path="/", headers=headers)[0] == 403


def test_a_hopeless_grammar_is_stopped_and_stops_nothing_else(ask):
    hopeless = {
        "grammar": "S -> S S | S S S | 'w' | ",
        "text": ("w " * 150 + "\n") * 33,
        "best": 50,
        "html": True,
    }
    with ThreadPoolExecutor() as threads:
        slow = threads.submit(ask, **hopeless)
        assert ask(grammar=MINE, text="owls eat mice")[0] == 200
        status, body = slow.result()
    assert status == 422
    assert "limit of 4 seconds" in body["error"]
    assert ask(grammar=MINE, text="owls eat mice")[0] == 200


def test_a_port_that_is_taken(port, cli):
    run = cli("serve", "--port", port)
    assert run.status == 2
    assert "choose another with --port" in run.err


def test_brackets_are_a_tree_and_an_aside_is_not(ask):
    tree = "(S (NP-SBJ (-NONE- *)) (VP (VB Go)))"
    assert [each["brackets"] for each in ask(text=f"{tree}\n{tree}")[1]["sentences"]] == [tree, tree]
    assert ask(text="(NASA said so)")[1]["sentences"][0]["tokens"][:2] == ["(", "NASA"]
    assert ask(text="(S (NP a)\n(S (NP b)")[1]["field"] == "text"


@pytest.mark.parametrize(
    "fields",
    [
        {"sentences": [3], "edit": {"kind": "step"}},
        {
            "sentences": [{"text": "a", "tokens": [1], "offsets": [[0, 1]], "given": None}],
            "edit": {"kind": "step"},
        },
        {
            "sentences": [{"text": "a", "tokens": ["a"], "offsets": [[0, 1]], "given": "(("}],
            "edit": {"kind": "step"},
        },
        {
            "sentences": [{"text": "a", "tokens": ["a"], "offsets": [[0, 1]], "given": None}],
            "edit": {"kind": "label", "node": "x"},
        },
        {
            "sentences": [{"text": "a", "tokens": ["a"], "offsets": [[0, 1]], "given": None}],
            "edit": {"kind": "label", "node": 99},
        },
        {"sentences": []},
    ],
)
def test_a_malformed_edit_is_refused(ask, fields):
    assert ask(path="/api/edit", **fields)[0] == 400
