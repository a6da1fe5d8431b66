"""What the benchmarks share. Import it first: it holds numerical libraries to one thread."""

import os
import subprocess
import sys
import time
from pathlib import Path

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"


def folder(variable):
    """The corpus folder in NLP_PARSERS_DATA or NLTK_DATA."""
    if variable not in os.environ:
        sys.exit(f"Set {variable} to the folder of corpora; see docs/benchmarks.md.")
    return Path(os.environ[variable].split(os.pathsep)[0])


def cpu_seconds(work, repeat=1):
    """The least processor time of `repeat` calls, and the last call's result."""
    best = float("inf")
    for _ in range(repeat):
        start = time.process_time()
        result = work()
        best = min(best, time.process_time() - start)
    return best, result


def run_process(command, **options):
    """Run a command to its end: its wall seconds, processor seconds and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, **options)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{command} ended with status {process.returncode}")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
