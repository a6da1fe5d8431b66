"""What a change of import gains on ATIS, for each chart parser; and the time to load the large grammars.

Usage: drop_in.py [CLASS ...]. NLTK's classes take about five minutes in all.
"""

from measure import cpu_seconds, folder  # isort: skip

import sys

import nltk

import nlp_parsers

NAMES = [
    "LeftCornerChartParser",
    "ChartParser",
    "BottomUpChartParser",
    "EarleyChartParser",
    "TopDownChartParser",
]
GRAMMARS = folder("NLTK_DATA") / "grammars/large_grammars"


def read(name):
    return (GRAMMARS / name).read_text("latin-1")


def run(kind, sentences):
    """The seconds up to each sentence's first tree, and up to its last. Making the parser counts in both."""
    grammar = nltk.CFG.fromstring(read("atis.cfg"))
    first, parser = cpu_seconds(lambda: kind(grammar, max_time=None))
    rest = 0
    for tokens, expected in sentences:
        seconds, (trees, tree) = cpu_seconds(lambda: (trees := parser.parse(tokens), next(trees, None)))  # noqa: B023
        first += seconds
        seconds, count = cpu_seconds(lambda: sum(1 for _ in trees))  # noqa: B023
        rest += seconds
        assert count + (tree is not None) == expected
    return first, first + rest


def main():
    for name in "atis.cfg", "commandtalk.cfg":
        ours, _ = cpu_seconds(lambda name=name: nlp_parsers.load_grammar(GRAMMARS / name), 3)
        theirs, _ = cpu_seconds(lambda name=name: nltk.CFG.fromstring(read(name)), 3)
        print(f"Load {name}: {ours:.2f} s, NLTK {theirs:.2f} s, {theirs / ours:.1f} times")
    words = {
        word for rule in nlp_parsers.load_grammar(GRAMMARS / "atis.cfg").productions() for word in rule.rhs()
    }
    sentences = nltk.parse.util.extract_test_sentences(read("atis_sentences.txt"))
    sentences = [(tokens, count) for tokens, count in sentences if words.issuperset(tokens)]
    print(f"{len(sentences)} covered sentences, {sum(count for _, count in sentences):,} trees")
    run(nlp_parsers.ChartParser, sentences[:5])  # loads the compiled code
    for name in sys.argv[1:] or NAMES:
        ours, theirs = (run(getattr(module, name), sentences) for module in (nlp_parsers, nltk))
        for work, fast, slow in zip(["first tree", "all trees"], ours, theirs, strict=True):
            print(f"{name}, {work}: {fast:.2f} s, NLTK {slow:.1f} s, {slow / fast:.1f} times", flush=True)


if __name__ == "__main__":
    main()
