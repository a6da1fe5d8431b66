"""Run every benchmark and every reader of the fuzzer for a moment, to see that they still work.

python tests/benchmarks/briefly.py [NAME ...]. The benchmarks get the first lines of each corpus, so many
run to their end. One that is still at work after the time limit is stopped, and passes.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path

from measure import folder

HERE = Path(__file__).resolve().parent
FUZZER = HERE.parent / "fuzz/readers.py"
SECONDS = 20
ARGUMENTS = {"documents": ["10"], "features": ["1"], "corpus": ["jobs"], "span_accuracy": ["en", "data"]}
# How many lines are kept of the files that these patterns match.
DATA_LINES = {"masc/*.mrg": 60, "craft/*.mrg": 60, "icon/*.txt": 60}
NLTK_LINES = {"corpora/conll2000/t*.txt": 2000, "grammars/large_grammars/atis_sentences.txt": 20}


def miniature(source, target, lines, copy):
    shutil.copytree(source, target, copy_function=copy)
    for pattern, count in lines.items():
        for path in target.glob(pattern):
            with open(path, "rb") as whole:
                opening = b"".join(islice(whole, count))
            path.unlink()
            path.write_bytes(opening)
    return str(target)


def commands():
    for script in sorted(HERE.glob("*.py")):
        if script.stem not in ("briefly", "measure"):
            yield script.stem, [script, *ARGUMENTS.get(script.stem, [])]
    readers = subprocess.run([sys.executable, FUZZER], capture_output=True, text=True).stderr
    if not (named := re.search("Name a reader: (.*)", readers)):
        sys.exit(f"The fuzzer does not start:\n{readers}")
    for reader in named[1].split(", "):
        yield f"fuzz {reader}", [FUZZER, reader, "-runs=50", "-seed=1"]


def works(name, arguments, variables, scratch):
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "errors": "replace"}
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, env=variables, cwd=scratch, start_new_session=True, **output) as process:
        try:
            printed = process.communicate(timeout=SECONDS)[0]
            outcome = "FAILED" if process.returncode else "finished"
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)  # with the commands that it has started
            printed = process.communicate()[0]
            outcome = "FAILED" if "Traceback" in printed else "still at work"
    print(f"{name}: {outcome}" + f"\n{printed[-3000:]}" * (outcome == "FAILED"), flush=True)
    return outcome != "FAILED"


with tempfile.TemporaryDirectory() as scratch:
    variables = os.environ | {
        "TMPDIR": scratch,
        "NLP_PARSERS_DATA": miniature(
            folder("NLP_PARSERS_DATA").resolve(), Path(scratch, "data"), DATA_LINES, os.symlink
        ),
        # NLTK refuses a link that leads out of its folder.
        "NLTK_DATA": miniature(folder("NLTK_DATA"), Path(scratch, "nltk"), NLTK_LINES, shutil.copyfile),
    }
    wanted = [each for each in commands() if not sys.argv[1:] or each[0].split()[0] in sys.argv[1:]]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda each: works(*each, variables, scratch), wanted))
sys.exit(not all(results))
