"""How `nlp-parsers parse` scales with the English model: two jobs against one, and ten times the input.

python tests/benchmarks/corpus.py [jobs] [memory]; needs two idle cores, and takes about six minutes.
"""

import os
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

from measure import folder, run_process

SENTENCES = 20_000


def corpus(path, size):
    # Read by hand: a child's peak memory starts at this process's, which must stay small.
    with open(folder("NLP_PARSERS_DATA") / "masc/train.mrg", encoding="utf-8") as trees:
        lines = [" ".join(part.rstrip(")") for part in tree.split() if part[0] != "(") for tree in trees]
    with open(path, "w", encoding="utf-8") as out:
        out.writelines(f"{line}\n" for line in islice(cycle(lines), size))
    return path


def parse(path, jobs, cores):
    command = [sys.executable, "-m", "nlp_parsers", "parse", "-i", path, "--input-format", "lines"]
    seconds, _, memory = run_process(
        [*command, "-o", f"{path}.out", "--jobs", jobs], preexec_fn=lambda: os.sched_setaffinity(0, cores)
    )
    return seconds, memory


wanted = sys.argv[1:] or ["jobs", "memory"]
two_cores = sorted(os.sched_getaffinity(0))[:2]
one_core = two_cores[:1]
with tempfile.TemporaryDirectory() as scratch:
    parse(corpus(Path(scratch, "warm"), 10), 1, one_core)
    small = corpus(Path(scratch, "small"), SENTENCES)
    one, memory = parse(small, 1, one_core)
    if "jobs" in wanted:
        two, _ = parse(small, 2, two_cores)
        print(f"{SENTENCES:,} sentences: one job {one:.1f} s, two jobs {two:.1f} s, ratio {one / two:.2f}")
    if "memory" in wanted:
        _, large = parse(corpus(Path(scratch, "large"), 10 * SENTENCES), 1, two_cores)
        print(f"Peak memory {memory:.0f} MB; ten times the input {large:.0f} MB, ratio {large / memory:.2f}")
