import pytest
from hypothesis import given
from hypothesis import strategies as st

from nlp_parsers import grammar_from_string
from nlp_parsers.grammar import check_grammar
from nlp_parsers.grammar.analysis import components, reachable


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("S -> 'a' | B", {"undefined": ["B"]}),
        ("%start T\nS -> 'a'", {"undefined": ["T"]}),
        ("S -> 'a'\nB -> 'b'", {"unreachable": ["B"]}),
        ("S -> 'a' | B\nB -> 'b' B", {"unproductive": ["B"]}),
        ("S -> 'a' | B\nB -> S", {"cycle": ["S", "B"], "left-recursion": ["S", "B"]}),
        ("S -> E S 'a' | 'a'\nE ->", {"left-recursion": ["S"], "nullable": ["E"]}),
        ("S -> E S E | 'a'\nE ->", {"cycle": ["S"], "left-recursion": ["S"], "nullable": ["E"]}),
        ("S -> 'a' | 'a'", {"duplicate": ["S"]}),
        ("S -> 'a' S | ''", {"slip": ["S"]}),
        ("S -> 'Los Angeles'", {"slip": ["S"]}),
        ("S -> 'a' 'S' | 'b'", {"slip": ["S"]}),
        ("S -> 'a' [1] | 'b'", {"slip": ["S"]}),
        ("S -> the '|'\nthe -> 'the'", {}),
    ],
)
def test_findings(text, expected):
    findings = check_grammar(grammar_from_string(text))
    assert {finding.kind: [str(symbol) for symbol in finding.symbols] for finding in findings} == expected


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("S -> 'dog' | cat", "in quotes: 'cat'"),
        ("S -> Nominl 'a'\nNominal -> 'b'", "did you mean Nominal?"),
        ("S -> 'a' | epsilon", "write ε"),
    ],
)
def test_hints(text, hint):
    assert any(hint in finding.message for finding in check_grammar(grammar_from_string(text)))


def test_command_reads_a_file_that_would_not_load(cli, tmp_path):
    path = tmp_path / "g.pcfg"
    path.write_text("S -> A [1]\n\nA -> 'a' [0.5] | 'b' [0.2]\n")
    status, out, _ = cli("check", path)
    assert status == 1
    assert out.startswith(f"{path}, line 3: error: the weights of A sum to 0.7, not 1 [weights]\n")
    assert cli("check", "l1").status == 0
    assert cli("check", "-", stdin="S -> 'a").status == 2


@given(st.dictionaries(st.integers(0, 6), st.lists(st.integers(0, 6), max_size=3)))
def test_components_agree_with_reachability(graph):
    number = {node: index for index, component in enumerate(components(graph)) for node in component}
    assert set(number) == set(reachable(graph, graph))
    for node in number:
        for other in reachable([node], graph):
            assert number[other] <= number[node]
            assert (number[other] == number[node]) == (node in reachable([other], graph))
