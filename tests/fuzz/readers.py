"""Fuzz one of our readers with atheris. Only our own errors may come out.

pip install atheris; python tests/fuzz/readers.py READER -max_total_time=60
Make a test of each finding; the input is saved as crash-* in the current folder.
"""

import io
import json
import os
import sys
import tempfile
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import atheris

os.environ["NUMBA_DISABLE_JIT"] = "1"  # numba cannot compile a kernel that atheris has instrumented

with atheris.instrument_imports(include=["nlp_parsers"], exclude=["nlp_parsers.jit"]):
    from nlp_parsers import chunking, grammar, treebank
    from nlp_parsers.errors import NLPParsersError
    from nlp_parsers.formats import READ
    from nlp_parsers.models.loading import load_model
    from nlp_parsers.storage.files import bundled_grammars
    from nlp_parsers.text.formats.reading import read_records

TREES = """( (S (NP-SBJ (DT The) (NN cup-LRB-s-RRB-)) (VP (VBD fell) (NP (-NONE- *-1))) (. .)))
(TOP (S (NP We/PRP) (VP (VBD saw) (NP (DT a) (NN cup)))))
"""
TREE = treebank.formats.brackets.parse_brackets(TREES)[0]
CHUNKS = "-DOCSTART- X O\n\nThe DT B-NP\ncup NN I-NP\nfell VBD B-VP\n. . O\n\nWe\tPRP\tB-NP"
TAGGED = [("The", "DT"), ("cup", "NN"), ("fell", "VBD"), (".", ".")]


def bundled(*patterns):
    return [path.read_bytes() for pattern in patterns for path in sorted(bundled_grammars().rglob(pattern))]


def read_grammar(path):
    loaded = grammar.load_grammar(path)
    again = grammar.grammar_from_string(grammar.grammar_to_string(loaded))
    assert (again.start(), again.productions()) == (loaded.start(), loaded.productions())


def tree_seeds(path):
    path.write_text(TREES)
    trees = list(treebank.read_trees(path))
    for form in ("brackets", "indented", "jsonl", "conllu"):
        treebank.write_trees(trees, path, format=form)
        yield path.read_bytes()
    yield from (TREES.encode(), TREES.encode("utf-16"), b"# title\n[S [NP [Pro I]] [VP [V go]]]\n")


def model_seeds(path):
    import nlp_parsers

    path.write_text(TREES * 3)
    trees = list(treebank.read_trees(path))
    path.write_text(CHUNKS)
    chunks = list(chunking.read_conll(path))
    models = [kind.train(trees) for kind in (nlp_parsers.PCFGParser, nlp_parsers.CollinsParser)]
    models += [
        kind.train(chunks) for kind in (chunking.CRFChunker, chunking.WindowChunker, chunking.BrillChunker)
    ]
    for model in models:
        yield model.to_bytes()
        with zipfile.ZipFile(io.BytesIO(model.to_bytes())) as archive:
            members = [part for name in archive.namelist() for part in (name.encode(), archive.read(name))]
        yield b"<>".join([b"", *members])


def read_model(path):
    """Checksums would stop almost every change, so some inputs are members to be zipped first."""
    if (data := path.read_bytes()).startswith(b"<>"):
        parts = data.split(b"<>")[1:]
        with zipfile.ZipFile(path, "w") as archive:
            for name, member in zip(parts[::2], parts[1::2], strict=False):
                archive.writestr(zipfile.ZipInfo(name[:99].decode("latin-1")), member)
    model = load_model(path)
    list(model.parse(TAGGED))


READERS = {
    "grammar": (read_grammar, lambda _: [*bundled("*cfg"), "S → 'a' | ε [1e-05] # x\n | “b”".encode()]),
    "rules": (
        lambda path: chunking.load_rules(path).parse(TAGGED),
        lambda _: [b"NP -> (DT) JJ{0,2} NN.* | 'it'\n", b"NP: {<DT>?<NN.*>+}\n }<VB>{", *bundled("t*.chunk")],
    ),
    "trees": (lambda path: [treebank.normalize(tree) for tree in treebank.read_trees(path)], tree_seeds),
    "patterns": (
        lambda path: [each.findall(TREE) for each in treebank.TreePattern.load(path).values()],
        lambda _: [b"a := NP=x <... { DT ; /(.)/#1%v } ?$ ~x\n@ M S; @M <+(VP) @a", *bundled("*.patterns")],
    ),
    "conll": (
        lambda path: list(chunking.chunked_sentences(path)),
        lambda _: [CHUNKS.encode(), b"[NP The/DT cup/NN] [VP fell/VBD] ./.\n"],
    ),
    "records": (
        lambda path: [list(read_records(str(path), form)) for form in READ],
        lambda _: [json.dumps({"id": 1, "tokens": ["a", {"b": 1}], "tags": ["X"]}).encode(), b'"Text."\n'],
    ),
    "model": (read_model, model_seeds),
}

if len(sys.argv) < 2 or sys.argv[1] not in READERS:
    sys.exit(f"Name a reader: {', '.join(READERS)}")
read, seeds = READERS[sys.argv.pop(1)]
warnings.simplefilter("ignore")
with tempfile.TemporaryDirectory() as scratch:
    sample, corpus = Path(scratch, "sample"), Path(scratch, "corpus")
    corpus.mkdir()
    for number, seed in enumerate(seeds(sample)):
        (corpus / str(number)).write_bytes(seed)

    def one_input(data):
        sample.write_bytes(data)
        with suppress(NLPParsersError):
            read(sample)

    atheris.Setup([*sys.argv, "-timeout=60", str(corpus)], one_input)
    atheris.Fuzz()
