"""Pick a corpus's files out of a checkout of its repository, and lay them out by split."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from nlp_parsers.errors import InputError
from nlp_parsers.storage.files import read_lines, write_binary

_FOLDER = Path(__file__).parent
_DIGITS = 16


def rows(name: str) -> Iterator[list[str]]:
    """The rows of the manifest of a corpus, or of "texts"."""
    return (line.rstrip("\n").split("\t") for line in read_lines(_FOLDER / f"{name}.tsv") if line[0] != "#")


def gather(corpus: str, checkout: Path, output: Path) -> None:
    """Copy each file of a manifest to `output`. It is known by its contents, wherever the checkout has it."""
    wanted = {row[0]: row[1] for row in rows(corpus)}
    endings = {Path(place).suffix for place in wanted}
    candidates = (path for path in checkout.rglob("*") if path.suffix in endings and path.is_file())
    found = {hashlib.sha256(path.read_bytes()).hexdigest()[:_DIGITS]: path for path in candidates}
    if missing := [place for place, digest in wanted.items() if digest not in found]:
        cause = f"{len(missing)} of {corpus}'s files are missing or changed, such as {Path(missing[0]).name}"
        raise InputError(f"{cause}; check out the commit that manifests/{corpus}.tsv names", checkout)
    for place, digest in wanted.items():
        (output / place).parent.mkdir(parents=True, exist_ok=True)
        with write_binary(output / place) as stream:
            stream.write(found[digest].read_bytes())
