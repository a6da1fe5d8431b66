import json
import os
import signal
import subprocess
import sys
import time
from itertools import count, islice
from pathlib import Path

import nltk
import pytest

from nlp_parsers import CKYParser, RuleChunker, load_grammar, parse_corpus
from nlp_parsers.corpus.workers import run_in_order
from nlp_parsers.errors import InputError, NLPParsersWarning

SENTENCES = [["book", "the", "flight", *["to", "Houston"] * (number % 4)] for number in range(300)]
TEXT = "".join(
    f"Flight {number} has arrived. It was {'very ' * (number % 5)}late.\n\n" for number in range(60)
)


class Doubler:
    """Dies on 13 always, and on 5 the first time."""

    def __init__(self, marker):
        self.marker = marker

    def __call__(self, items):
        if 5 in items and not self.marker.exists():
            self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        if 13 in items:
            os.kill(os.getpid(), signal.SIGKILL)
        return [2 * item + 0 // (item - 7) for item in items]

    def failed(self, item, reason):
        return reason[:15]


def test_killed_workers_and_errors_cost_only_the_item_to_blame(tmp_path):
    batches = [list(range(first, first + 4)) for first in range(0, 40, 4)]
    results = [
        result for _, part in run_in_order(Doubler(tmp_path / "m"), batches, jobs=2) for result in part
    ]
    assert results == [{7: "ZeroDivisionErr", 13: "the worker died"}.get(n, 2 * n) for n in range(40)]


@pytest.mark.parametrize("jobs", [1, 2])
def test_parse_corpus(jobs):
    parser = CKYParser(load_grammar("l1"))
    with pytest.warns(NLPParsersWarning, match="sentence 2 has no tree: .*quokka"):
        trees = list(parse_corpus(parser, [["the"], ["quokka"], *SENTENCES], jobs=jobs))
    assert trees == [None, None, *map(parser.parse_one, SENTENCES)]


def test_chunkers_and_nltk_parsers_on_endless_input():
    endless = ([(str(number), "NN")] for number in count())
    trees = islice(parse_corpus(RuleChunker("NP -> NN"), endless, jobs=2), 500)
    assert [tree[0][0][0] for tree in trees] == list(map(str, range(500)))
    theirs = nltk.ChartParser(nltk.CFG.fromstring("S -> 'a'"))
    assert list(parse_corpus(theirs, [["a"]], jobs=2)) == [nltk.Tree("S", ["a"])]
    with pytest.raises(InputError, match="at least 1"):
        list(parse_corpus(theirs, [], jobs=0))


@pytest.mark.parametrize("command", ["parse", "chunk"])
def test_output_is_the_same_for_any_number_of_jobs(cli, command):
    alone = cli(command, "-f", "jsonl", "--batch-size", 7, stdin=TEXT)
    assert len(alone.out.splitlines()) == 120
    assert cli(command, "-f", "jsonl", "--batch-size", 7, "--jobs", 3, stdin=TEXT) == alone


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    dask = str(Path(sys.executable).with_name("dask"))
    where = ["--host", "127.0.0.1", "--scheduler-file", tmp_path / "s.json"]
    where += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = [subprocess.Popen([dask, "scheduler", "--port", "0", *where])]
    processes += [subprocess.Popen([dask, "worker", "--nthreads", "1", "--no-nanny", *where]) for _ in "12"]
    try:
        deadline = time.monotonic() + 120
        while not (tmp_path / "s.json").exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        address = json.loads((tmp_path / "s.json").read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_real_cluster(cli, cluster):
    address, client, workers = cluster
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert cli("parse", "--batch-size", 9, "--scheduler", address, stdin=TEXT) == cli("parse", stdin=TEXT)
    assert client.run(lambda dask_worker: list(dask_worker.plugins)) == plugins

    parser = CKYParser(load_grammar("l1"))
    trees = parse_corpus(parser, SENTENCES * 10, scheduler=address)
    first = next(trees)
    workers[0].kill()
    assert [first, *trees] == list(map(parser.parse_one, SENTENCES)) * 10
