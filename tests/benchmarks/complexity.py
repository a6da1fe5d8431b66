"""How well the measures of `measure` from a model's trees agree with those from MASC's own, by document.

python tests/benchmarks/complexity.py [MODEL]    by default en

The documents are those of the dev and test sets. It prints Pearson's r for each column.
"""

import statistics
import sys
import tarfile
import tempfile
from pathlib import Path

from measure import folder

from nlp_parsers import complexity, load_model, normalize, read_trees

model = load_model(sys.argv[1] if len(sys.argv) > 1 else "en")
rows = []
with (
    tempfile.TemporaryDirectory() as scratch,
    tarfile.open(folder("NLP_PARSERS_DATA") / "sources/masc.tar.xz") as archive,
):
    for member in archive:
        if member.name.endswith(".mrg") and {"dev", "test"} & set(Path(member.name).parts):
            path = Path(scratch, "document.mrg")
            path.write_bytes(archive.extractfile(member).read())
            gold = list(filter(None, map(normalize, read_trees(path, skip_malformed=True))))
            parsed = [next(trees) for trees in model.parse_sents(tree.leaves() for tree in gold)]
            rows.append((complexity(gold), complexity(parsed)))
print(f"{len(rows)} documents")
for column in rows[0][0]:
    right, found = ([row[column] for row in side] for side in zip(*rows, strict=True))
    means = f"mean {statistics.mean(found):.2f} for {statistics.mean(right):.2f}"
    print(f"{column}: r = {statistics.correlation(right, found):.2f}, {means}")
