"""How time and memory grow at ten times the input, from each format through sentences to JSON Lines.

python tests/benchmarks/documents.py [paragraphs]. No parser runs, since its cost would hide the rest.
"""

import csv
import json
import random
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measure import cpu_seconds

from nlp_parsers.corpus.job import Answer, Job, in_batches, json_line
from nlp_parsers.text.formats.reading import read_records
from nlp_parsers.text.splitting import LanguageSplitter

WORDS = ["the", "old", "mill", "by", "a", "river", "was", "sold", "to", "bakers", "who", "left", "town"]


def write(path, size):
    import docx
    import openpyxl

    draw, form = random.Random(0), path.suffix[1:]
    texts = [" ".join(f"{' '.join(draw.sample(WORDS, 6)).capitalize()}." for _ in "12") for _ in range(size)]
    rows = [("id", "text"), *enumerate(texts)]
    objects = [json.dumps({"id": number, "text": text}) for number, text in rows[1:]]
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    elif form == "docx":
        document = docx.Document()
        last = document.add_paragraph()
        for text in texts:
            last.insert_paragraph_before(text)
        document.save(path)
    elif form in ("csv", "tsv"):
        with open(path, "w", newline="") as stream:
            csv.writer(stream, delimiter="," if form == "csv" else "\t").writerows(rows)
    else:
        blocks = {
            "json": [f"[{','.join(objects)}]"],
            "jsonl": objects,
            "html": map("<p>{}</p>".format, texts),
        }
        blocks["conllu"] = ("".join(map(conllu_row, enumerate(text.split(), 1))) for text in texts)
        path.write_text("\n\n".join(blocks.get(form, texts)))


def conllu_row(word):
    return "\t".join([*map(str, word), *"_" * 8]) + "\n"


def run(path):
    job = Job(LanguageSplitter(), lambda queries: [Answer(query.tokens) for query in queries], json_line)
    return sum(len(job(batch)) for batch in in_batches(read_records(path), 256))


def cost(warm, path):
    run(warm)
    seconds, _ = cpu_seconds(lambda: run(path), repeat=3)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def apart(function, *arguments):
    """In a new process, so that each peak of memory is its own."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


if __name__ == "__main__":
    size = int(sys.argv[1]) if sys.argv[1:] else 4000
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(scratch, "warm.txt"), 10)
        run(Path(scratch, "warm.txt"))
        for form in ("txt", "csv", "tsv", "xlsx", "json", "jsonl", "md", "html", "docx", "conllu"):
            paths = {count: Path(scratch, f"{count}.{form}") for count in (10, size, 10 * size)}
            for count, path in paths.items():
                apart(write, path, count)
            small, large = (apart(cost, paths[10], paths[count]) for count in (size, 10 * size))
            print(
                f"{form}: {large[0] / small[0]:.1f} times the time; {small[1]:.0f} MB, then {large[1]:.0f} MB"
            )
