"""Input past each stated limit must be refused with a message, under a cap on memory and processor time.

python tests/benchmarks/limits.py; run it twice, since the first run also compiles.
"""

import gzip
import os
import resource
import subprocess
import sys
import tempfile
import zipfile

import measure  # noqa: F401

CAPS = {resource.RLIMIT_DATA: 3 << 30, resource.RLIMIT_CPU: 60}


def write(path, *pieces):
    """A gzip file of (text, times) pairs, written bit by bit so that this process stays small."""
    with gzip.open(path, "wt", compresslevel=1) as out:
        for text, times in pieces:
            for done in range(0, times, 10_000):
                out.write(text * min(10_000, times - done))
    return path


def bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("model.json", "w") as member,
    ):
        for _ in range(300):
            member.write(b" " * 2**20)
    return path


def cases():
    loop = write("loop.cfg", ("S -> S S | 'a'\n", 1))
    rules = ["chunk", "--tagged", "a/A", "--rules"]
    yield "A line of 200 million characters", ["convert", write("line", ("aaaa", 50_000_000))]
    yield "A tree nested a million deep", ["convert", write("deep", ("(A ", 10**6), ("a", 1), (")", 10**6))]
    yield "Three million rules", ["check", write("rules", ("S -> 'a' | 'b' | 'c'\n", 10**6))]
    yield "CKY on 100,000 words", ["parse", "-g", loop, "--tokenized", "-i", write("long", ("a ", 100_000))]
    yield (
        "Viterbi on 100,000 words",
        ["parse", "-g", "l1-pcfg", "--tokenized", "-i", write("book", ("book ", 100_000))],
    )
    yield (
        "Earley on 100,000 ambiguous words",
        ["parse", "-g", loop, "-a", "earley", "--tokenized", "-i", "long"],
    )
    yield "An automaton of 2**40 states", [*rules, write("states", ("X -> [A | B]* A [A | B]{40}", 1))]
    yield "A rule of a billion tags", [*rules, write("count", ("X -> [[A{1000}]{1000}]{1000}", 1))]
    yield (
        "A rule nested 100,000 deep",
        [*rules, write("nest", ("X -> ", 1), ("[", 10**5), ("A", 1), ("]", 10**5))],
    )
    yield "A model that unpacks a thousandfold", ["parse", "a", "-m", bomb("bomb.model")]


def cap():
    for kind, most in CAPS.items():
        resource.setrlimit(kind, (most, most))


with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    failures = 0
    for title, arguments in cases():
        command = [sys.executable, "-m", "nlp_parsers", *arguments]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, preexec_fn=cap
        ) as run:
            message = run.stderr.read().decode()
            _, status, usage = os.wait4(run.pid, 0)
        refused = (
            os.waitstatus_to_exitcode(status) in (1, 2)
            and "Traceback" not in message
            and "enough memory" not in message
        )
        failures += not refused
        print(f"{title}: {usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss / 1024:.0f} MB")
        print(f"    {'' if refused else 'NOT REFUSED: '}{message.strip()[-200:]}", flush=True)
sys.exit(failures > 0)
