import io
import json

import pytest
from openpyxl import load_workbook

from nlp_parsers import read_trees
from nlp_parsers.cli.main import _Terminal
from nlp_parsers.corpus.writers import tables

CHUNK = ["chunk", "--rules", "english", "--tagged"]


def rows_of(path):
    return [list(sheet.values) for sheet in load_workbook(path)]


def test_a_workbook_keeps_text_as_text(cli, tmp_path):
    assert (
        cli(*CHUNK, "-o", tmp_path / "x.xlsx", "=1+1/NN left/VBD", "#N/A/NN", "a\x1bb/NN", "007/NN").status
        == 0
    )
    ((heading, *rows),) = rows_of(tmp_path / "x.xlsx")
    assert heading == ("source", "id", "sentence", "label", "text", "start", "end")
    assert rows[0] == ("text 1", 1, 1, "NP", "=1+1", 0, 4)
    assert [row[4] for row in rows[2:]] == ["#N/A", "a\\x1bb", "007"]
    assert {cell.data_type for cell in load_workbook(tmp_path / "x.xlsx").active["E"]} == {"s"}
    assert [path.name for path in tmp_path.iterdir()] == ["x.xlsx"]


def test_a_workbook_of_matches_or_counts_may_lie_among_the_input(cli, tmp_path):
    (tmp_path / "a.mrg").write_text("(S (NP (NN tea)) (VP (VBZ helps)))")
    output = tmp_path / "out.xlsx"
    assert cli("search", "NP", tmp_path, "-o", output).status == 0
    assert rows_of(output)[0][1][4:6] == ("NP", "tea")
    assert cli("search", "NP", tmp_path, "--count", "-o", output).status == 0
    assert rows_of(output) == [[("words", "sentences", "NP"), (2, 1, 1)]]
    assert "cannot be a workbook" in cli("parse", "Tea helps.", "-o", output).err


def test_rows_past_a_sheets_end_go_to_the_next(monkeypatch):
    monkeypatch.setattr(tables, "_SHEET_ROWS", 2)
    assert rows_of(io.BytesIO(tables.workbook(["n"], [[1], [2], [3]]))) == [
        [("n",), (1,), (2,)],
        [("n",), (3,)],
    ]


def test_csv_on_a_terminal():
    terminal = _Terminal(io.BytesIO(), "utf-8", newline="\n", write_through=True)
    terminal.write("a,b\r\nc\rd\r\n")
    assert terminal.buffer.getvalue() == b"a,b\nc\\rd\n"


@pytest.mark.parametrize(
    ("command", "good"), [([*CHUNK, "-i"], "tea/NN"), (["search", "NN"], "(NP (NN tea))")]
)
def test_a_bad_file_does_not_stop_a_folder(cli, tmp_path, command, good):
    (folder := tmp_path / "in").mkdir()
    for name, text in {
        "a.txt": good,
        "b.docx": "no zip",
        "c.txt.gz": "\x1f\x8b cut short",
        "d.txt": good,
    }.items():
        (folder / name).write_text(text, "latin-1")
    run = cli(*command, folder, "-o", tmp_path / "out")
    assert run.status == 2
    assert (
        run.err.splitlines()[-1] == f"2 files could not be read in full: {folder}/b.docx, {folder}/c.txt.gz"
    )
    assert "--resume" not in run.err
    assert (tmp_path / "out").read_text().count("tea") == 2


def test_an_output_outlives_a_run_that_reads_nothing(cli, tmp_path):
    for name in ("a.docx", "b.docx", "out"):
        (tmp_path / name).write_text("kept")
    assert "none of the files" in cli(*CHUNK, "-i", tmp_path / "*.docx", "-o", tmp_path / "out").err
    run = cli(*CHUNK, "-i", tmp_path / "a.docx", "-i", tmp_path / "out", "-o", tmp_path / "out")
    assert "both the input and the output" in run.err
    assert (tmp_path / "out").read_text() == "kept"


@pytest.mark.parametrize("form", ["conllu", "ud"])
def test_conllu_holds_no_control_character(cli, tmp_path, form):
    (tmp_path / "in.jsonl").write_text(
        json.dumps({"id": "a\x1b", "tokens": ["We", "saw", "\x1b[2J", "\x9b"]})
    )
    assert cli("parse", "-i", tmp_path / "in.jsonl", "-f", form, "-o", tmp_path / "out").status == 0
    assert "".join((tmp_path / "out").read_text("utf-8").split()).isprintable()
    assert next(read_trees(tmp_path / "out")).leaves() == ["We", "saw", "\x1b[2J", "\x9b"]


def test_convert_goes_on_after_a_bad_file(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    for name, text in {"a": "(S (NN tea))", "b": "(S (NP (NN", "c": "(S (NN jam))"}.items():
        (folder / name).write_text(text)
    done = cli("convert", folder)
    assert (done.status, done.out) == (2, "(S (NN tea))\n(S (NN jam))\n")
    assert done.err.endswith(f"could not be read in full: {folder / 'b'}\n")
    assert cli("convert", folder / "b", folder / "b", "-o", tmp_path / "out").status == 2
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "command", [["convert"], ["generate", "l1"], ["chunk", "--tagged", "tea/NN", "-f", "csv"]], ids=str
)
def test_text_is_never_given_a_workbooks_name(cli, tmp_path, command):
    done = cli(*command, "-o", tmp_path / "out.xlsx", stdin="(S (NN tea))")
    assert (done.status, list(tmp_path.iterdir())) == (2, [])
    assert "cannot be a workbook" in done.err
