"""Run the parsing examples that come with NLTK, with our classes in the place of its own."""

import doctest
import types
from pathlib import Path

import nltk
from nltk.parse import chart, earleychart, pchart

from nlp_parsers import parsers

OURS = {name: getattr(parsers, name) for name in parsers.__all__ if name.endswith("Parser")}


def test_only_the_listed_differences(monkeypatch):
    for module in nltk.parse, pchart:
        for name in OURS.keys() & vars(module).keys():
            monkeypatch.setattr(module, name, OURS[name])
    for module in chart, earleychart:
        demo = types.FunctionType(module.demo.__code__, vars(module) | OURS, argdefs=module.demo.__defaults__)
        monkeypatch.setattr(module, "demo", demo)
    text = (Path(nltk.__file__).parent / "test/parse.doctest").read_text("utf-8")
    sections = text.split("Unit tests for ")
    # Left out: feature grammars, which we do not parse, and what needs corpora; test_agenda.py has ATIS.
    text = "".join(section for section in sections if not section.startswith(("LARGE", "the Feat")))
    test = doctest.DocTestParser().get_doctest(text, {}, "parse", None, 0)
    a, b = (
        next(i for i, e in enumerate(test.examples) if key in e.source)
        for key in ("productions = []", "Jack saw")
    )
    test.examples = [
        e for e in test.examples[:a] + test.examples[b:] if "proc" not in e.source and "p1" not in e.source
    ]
    differences = []

    class Runner(doctest.DocTestRunner):
        def report_failure(self, out, test, example, got):
            differences.append(
                (example.source.split()[3].rstrip(":"), example.want.count("(S"), got.count("(S"))
            )

        def report_unexpected_exception(self, out, test, example, exc_info):
            raise exc_info[1]

    Runner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    # Backtracking and a beam for each span find two trees where NLTK finds none.
    assert differences == [("sr.parse(sentence2)", 0, 2), ("parser.parse(tokens)", 0, 2)]
