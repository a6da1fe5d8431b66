"""Reading trees against NLTK's corpus reader, and how reading and scoring grow with ten times the trees.

python tests/benchmarks/treebank_files.py
"""

import io
import sys
import tempfile
from contextlib import redirect_stderr
from itertools import islice
from pathlib import Path

from measure import cpu_seconds, folder, run_process

TRAIN = folder("NLP_PARSERS_DATA") / "masc/train.mrg"

with tempfile.TemporaryDirectory() as scratch:
    with open(TRAIN, encoding="utf-8") as lines:
        text = "".join(islice(lines, 0, None, 3))
    small, large = Path(scratch, "small.mrg"), Path(scratch, "large.mrg")
    for path, copies in (small, 1), (large, 10):
        with open(path, "w", encoding="utf-8") as out:
            out.writelines([text] * copies)
    # Before any large import: a child's peak memory starts at this process's.
    scoring = [
        run_process([sys.executable, "-m", "nlp_parsers", "score", path, path]) for path in (small, large)
    ]

    import nltk
    from nltk.corpus.reader import BracketParseCorpusReader

    from nlp_parsers import read_trees

    def seconds(trees):
        return cpu_seconds(lambda: sum(1 for _ in trees()), repeat=3)[0]

    nltk.data.path.append(str(TRAIN.parent))
    with redirect_stderr(io.StringIO()):  # NLTK complains of the trees that it cannot read
        theirs = seconds(BracketParseCorpusReader(str(TRAIN.parent), [TRAIN.name]).parsed_sents)
    ours, once, tenfold = (seconds(lambda path=path: read_trees(path)) for path in (TRAIN, small, large))

(_, short, least), (_, long, most) = scoring
print(f"Reading MASC train: {ours:.2f} s; NLTK {theirs:.2f} s; ratio {theirs / ours:.1f}")
print(f"Ten times the trees: reading takes {tenfold / once:.1f} times as long")
print(f"Scoring takes {long / short:.1f} times as long, in {most:.0f} MB against {least:.0f} MB")
