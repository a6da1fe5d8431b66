"""The workbench's JSON routes."""

import io
import re
import zipfile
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


def test_prose_among_brackets_is_kept_in_its_place(ask):
    text = (
        "# notes\r\nWe left (early).\r\nwsj_01.mrg\r\n(S (NP I)\r\nran)\r\n\r\n"
        "(They did.) Stop.\n(S (VP Go))\nIt rained."
    )
    sentences = ask(text=text)[1]["sentences"]
    assert [each["tokens"][0] for each in sentences] == ["We", "I", "(", "Stop", "Go", "It"]
    assert text[sentences[-1]["start"] :] == "It rained."
    assert ask(text="We left.\n(S (NP a) (VP b))\nThen this.\n(S (NP b)")[1]["line"] == 4


def test_epsilon_is_the_empty_sentence_unless_it_is_a_word(ask):
    for grammar, tokens in [("S -> 'a' S | ", []), ("S -> 'ε'", ["ε"])]:
        (sentence,) = ask(grammar=grammar, text="ε")[1]["sentences"]
        assert (sentence["tokens"], sentence["count"]) == (tokens, 1)


def test_a_corrected_tree_still_matches_function_tags(ask):
    (sentence,) = ask(path="/api/split", text="We left.")[1]["sentences"]
    tree = "(TOP (S (NP (PRP We)) (VP (VBD left)) (. .)))"
    sentence["correction"] = {"tree": tree, "pins": [], "tags": [], "rank": 0, "own": False}
    (drawn,) = ask(path="/api/draw", sentences=[sentence], pattern="NP-SBJ", html=True)[1]["sentences"]
    assert (drawn["brackets"], drawn["matches"]) == (tree, [{"start": 0, "end": 1, "label": "NP-SBJ"}])
    assert drawn["html"].count("node marked") == 1


def test_only_a_program_is_refused_function_tags_that_a_model_lacks(ask):
    fields = {"text": "owls eat", "model": "crf.model", "function_tags": True}
    assert ask(**fields)[0] == 400
    assert ask(path="/api/split", **fields)[1]["has_function_tags"] is False


def test_advice_on_foreign_text_names_no_option(ask):
    (warning,) = ask(text="Le chat dort dans la cuisine et il ronfle.")[1]["warnings"]
    assert "does not look like English" in warning
    assert "--" not in warning


def test_an_opened_document_gives_its_prose(ask):
    word = io.BytesIO()
    with zipfile.ZipFile(word, "w") as archive:
        body = "<p><r><t>Owls hoot.</t></r></p><p><r><t>Mice hide.</t></r></p>"
        space = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
        archive.writestr("word/document.xml", f'<document xmlns="{space}"><body>{body}</body></document>')
    files = {
        "a.docx": word.getvalue(),
        "a.html": "<p>Owls <b>hoot</b>.<p>Mice hide.",
        "a.md": "# Owls *hoot*.\nMice hide.",
    }
    for name, data in files.items():
        assert ask(data, f"/api/decode?name={name}")[1]["text"] == "Owls hoot.\n\nMice hide.\n\n"
    status, body = ask("no zip", "/api/decode?name=b.docx")
    assert (status, body["error"][:7], "--" in body["error"]) == (400, "b.docx:", False)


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
