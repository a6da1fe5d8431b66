"""The whole `parse` command on L1, first with an empty numba cache and then warm, against `import nltk`.

python tests/benchmarks/start_up.py
"""

import os
import subprocess
import sys
import tempfile

import measure

COMMAND = [
    sys.executable,
    "-m",
    "nlp_parsers",
    "parse",
    "--grammar",
    "l1",
    "Book the flight through Houston.",
]


def seconds(command, **options):
    return measure.run_process(command, **options)[1]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        options = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "stderr": subprocess.DEVNULL}
        first = seconds(COMMAND, **options)
        pairs = [
            (seconds([sys.executable, "-c", "import nltk"]), seconds(COMMAND, **options)) for _ in range(7)
        ]
    baseline, later = map(min, zip(*pairs, strict=True))
    print(f"import nltk: {baseline:.2f} s")
    print(f"First run:   {first:.2f} s, {first / baseline:.1f} times")
    print(f"Later runs:  {later:.2f} s, {later / baseline:.1f} times")
