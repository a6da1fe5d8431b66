"""Marking grammars, and charts for handouts."""

import csv
import re
from xml.etree import ElementTree

import nltk
import pytest
from openpyxl import load_workbook

from nlp_parsers import grammar_to_string, load_grammar, to_cnf


@pytest.fixture
def homework(tmp_path):
    files = {
        "ann.cfg": "S -> 'a' S 'b' | ",
        "bo.cfg": "S -> 'a' S | S 'b' | 'a'",
        "cy.cfg": "S -> 'a",
        "di.fcfg": "S -> A[N=?n] A[N=?n]\nA[N=1] -> 'a' | 'b'",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "tests.txt").write_text("# balanced\r\na b\r\naabb\r\n\r\n* a a b\r\nε\r\n*c\r\n", "utf-16")
    return tmp_path


def test_each_grammar_gets_a_row(cli, homework):
    for _ in range(2):  # the second time, the table is in the folder
        run = cli("check", homework, "--sentences", homework / "tests.txt", "-o", homework / "marks.csv")
        assert run.status == 1
    heading, *rows = csv.reader((homework / "marks.csv").read_text("utf-8-sig").splitlines())
    assert heading == ["grammar", "right", "total", "wrong"]
    assert [row[1:3] for row in rows] == [["5", "5"], ["3", "5"], ["0", "5"], ["3", "5"]]
    assert (rows[1][3], rows[3][3]) == ("* a a b; ε", "aabb; ε")
    assert rows[2][3].startswith("error: line 1")


def test_a_workbook_of_marks(cli, homework):
    run = cli(
        "check", homework / "a*.cfg", "--sentences", homework / "tests.txt", "-o", homework / "marks.xlsx"
    )
    assert run.status == 0
    assert list(load_workbook(homework / "marks.xlsx").active.values)[1][1:3] == (5, 5)


def test_one_bad_grammar_stops_no_other(cli, homework):
    run = cli("check", homework / "cy.cfg", homework / "ann.cfg")
    assert (run.status, "cy.cfg, line 1" in run.err, "ann.cfg: 2 rules" in run.out) == (2, True, True)


@pytest.mark.parametrize("name", ["l1", "arithmetic", "ann.cfg"])
def test_normal_form_and_equivalence(cli, homework, monkeypatch, name):
    monkeypatch.chdir(homework)
    (homework / "normal.cfg").write_text(grammar_to_string(to_cnf(load_grammar(name))))
    assert cli("check", name, "--cnf").status == 1
    run = cli("check", "normal.cfg", "--cnf", "--compare", name, "--max-length", 5)
    assert (run.status, "is in Chomsky" in run.out, "same sentences of up to 5" in run.out) == (0, True, True)
    assert cli("check", name, "--compare", "bo.cfg").status == 1


def test_weights_can_be_scaled_for_marking_and_comparing(cli, homework, monkeypatch):
    monkeypatch.chdir(homework)
    (homework / "ed.cfg").write_text("S -> 'a' S 'b' [3] | [1]")
    for options in (["--sentences", "tests.txt"], ["--compare", "ann.cfg"]):
        run = cli("check", "ed.cfg", *options)
        assert "--scale-weights" in run.out + run.err
        assert cli("check", "ed.cfg", *options, "--scale-weights").status == 0


def test_a_comparison_names_the_grammar_that_has_features(cli, homework):
    run = cli("check", homework / "ann.cfg", "--compare", homework / "di.fcfg")
    assert run.status == 2
    assert "di.fcfg: only context-free grammars" in run.err


@pytest.mark.parametrize(
    ("grammar", "algorithm", "sentence", "columns"),
    [
        ("agreement", "earley", "these dogs bark", 4),
        ("l1", "recursive-descent", "book that flight", 4),
        ("l1", "earley", "book", 5),
    ],
)
def test_a_list_for_paper_is_no_wider_than_the_text(cli, grammar, algorithm, sentence, columns):
    text = cli("parse", "-g", grammar, "-a", algorithm, "--trace", "-f", "latex", sentence).out
    shares = re.findall(r"p\{\\dimexpr([\d.]+)\\linewidth", text)
    assert len(shares) == columns
    assert 0.99 < sum(map(float, shares)) <= 1.0001
    assert re.findall(r"usepackage\{(\w+)", text) == ["longtable", "forest"]


@pytest.mark.parametrize("form", ["brackets", "latex", "svg"])
def test_a_pcfgs_chart_has_its_probabilities(cli, form):
    (best,) = nltk.ViterbiParser(load_grammar("l1-pcfg")).parse(["book", "that", "flight"])
    assert (
        f"S {best.prob():.3g}" in cli("parse", "-g", "l1-pcfg", "--trace", "-f", form, "book that flight").out
    )


@pytest.mark.parametrize("algorithm", ["cky", "earley", "shift-reduce"])
def test_words_stay_text_in_a_handout(cli, tmp_path, algorithm):
    (tmp_path / "g.cfg").write_text("S -> A '<b>&'\nA -> '50%_'")
    command = ["parse", "-g", tmp_path / "g.cfg", "-a", algorithm, "--trace", "--tokenized", "50%_ <b>&"]
    chart, _ = ElementTree.fromstring(cli(*command, "-f", "svg").out)
    assert "<b>&" in " ".join(chart.itertext())
    table = cli(*command, "-f", "latex").out.split("\\begin{forest}")[0]
    assert table.isascii()
    assert (r"50\%\_" in table, re.search(r"<b>|50%", table)) == (True, None)
