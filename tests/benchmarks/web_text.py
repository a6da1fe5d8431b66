"""Sentences, tokens and tags from the running text of the English Web Treebank, beside sentencex.

python tests/benchmarks/web_text.py [dev|test] [MODEL]; needs `pip install sentencex`.
Each paragraph is its annotators' sentences joined by spaces. A sentence or a token is right if it starts
and ends where theirs does, and a tag is right if its token is too.
"""

import gzip
import sys

from measure import folder

from nlp_parsers import load_model
from nlp_parsers.text.documents import Record
from nlp_parsers.text.splitting import LanguageSplitter


def paragraphs(split):
    """Each paragraph's text, its sentences as (start, end), and its tokens as (start, end, tag)."""
    found = []
    with gzip.open(folder("NLP_PARSERS_DATA") / f"ewt/{split}.conllu.gz", "rt", encoding="utf-8") as lines:
        for line in lines:
            columns = line.rstrip("\n").split("\t")
            if line.startswith(("# newpar", "# newdoc")) and not (found and not found[-1][0]):
                found.append(["", [], []])
            elif line.startswith("# text = "):
                at = len(found[-1][0])
                found[-1][0] += line.removeprefix("# text = ").strip() + " "
                found[-1][1].append((at, len(found[-1][0]) - 1))
            elif columns[0].isdigit() and (start := found[-1][0].find(columns[1], at)) >= 0:
                at = start + len(columns[1])
                found[-1][2].append((start, at, columns[4]))
    return found


def peer(text, language="en"):
    import sentencex

    at = 0
    for sentence in filter(None, map(str.strip, sentencex.segment(language, text))):
        at = max(at, text.find(sentence, at))
        yield at, (at := at + len(sentence))


def f1(gold, found):
    gold, found = (
        {(number, *item) for number, items in enumerate(side) for item in items} for side in (gold, found)
    )
    return f"{200 * len(gold & found) / (len(gold) + len(found)):.2f}"


def main(split="dev", model="en"):
    texts, sentences, tokens = zip(*paragraphs(split), strict=True)
    ours = [LanguageSplitter().sentences(Record("", text)) for text in texts]
    analyses = iter(load_model(model).analyze(one.tokens for paragraph in ours for one in paragraph))
    tagged = [
        [
            (*place, tag)
            for one in paragraph
            for place, tag in zip(one.offsets, next(analyses).tags, strict=True)
        ]
        for paragraph in ours
    ]
    print("Sentences:", f1(sentences, [[(one.start, one.end) for one in paragraph] for paragraph in ours]))
    print("Sentences of sentencex:", f1(sentences, map(peer, texts)))
    print("Tokens:", f1(*([[token[:2] for token in own] for own in side] for side in (tokens, tagged))))
    print("Tags:", f1(tokens, tagged))


if __name__ == "__main__":
    main(*sys.argv[1:])
