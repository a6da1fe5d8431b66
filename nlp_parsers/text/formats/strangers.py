"""Notice a file that is about to be parsed as plain text, but has some structure of its own."""

import re
import warnings
from collections.abc import Iterator

from nlp_parsers import formats
from nlp_parsers.errors import NLPParsersWarning
from nlp_parsers.text.documents import Record

_SAMPLE = 2_000  # characters
_ENDINGS = {
    "LaTeX": "tex ltx bib",
    "a markup language": "rst adoc asciidoc org wiki textile rmd qmd mdx sgml tei",
    "subtitles or a transcript": "ass ssa sub sbv lrc ttml cha textgrid eaf",
    "mail": "eml mbox mht mhtml",
    "data or settings": "yaml yml toml ini conf properties log po arff ics vcf geojson jsonc json5 sql",
    "a program": "py js ts java c cpp h rs go rb php sh css",
}
# How each kind of file begins.
_OPENINGS = {
    "HTML; add --input-format html to read its prose": r"(?i:<!doctype html|<html[\s>]|<(p|div|h1|body)>\S)",
    "XML": r"<\?xml|<[\w:]+( [^<>]*)?>\s*<[\w:]",
    "JSON; add --input-format json to read its text": r'(\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*"[^"\n]*",',
    "subtitles; add --input-format subtitles to read their speech": r"WEBVTT|\d+\n[\d:,.]+ --> ",
    "CoNLL-U; add --input-format conllu to read its words": r"# (sent_id|newdoc|text =)|1(\t[^\t\n]+){9}",
    "LaTeX": r"(%.*\n)*\\(documentclass|begin|section|chapter)\b",
    "mail": r"((From|To|Subject|Date|Received|Return-Path|MIME-Version|Message-ID): .*\n){3}",
    "data or settings": (
        r"\[[\w .-]+\]\n[\w.-]+ ?=|([\w.-]+ ?= ?\S+\n){3}"  # INI and TOML
        r"|(---\n)?([a-z_][\w-]*: .*\n)*[a-z_][\w-]*:\n +(- |[\w-]+: )"  # YAML
    ),
    "a log": r"(\[?\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d.*\n){3}",
    "Markdown; add --input-format markdown to read its prose": r"#{1,3} \S(?s:.*?)(\]\(\S+\)|\*\*\w|\n```)",
    "a treebank": r"\(\s*(\(\s*)?[A-Z][\w-]*\s*\([A-Z][\w-]*\s|#BOS |#FORMAT ",
    "a table; add --input-format csv to read one column": (
        r"\w+(?P<mark>[,;\t|])\w+((?P=mark)\w+)*\n.+(?P=mark)"
    ),
}
_CODE_CHARACTER = re.compile(r"[{}<>\\|=\t]|(?<=\w)[_:;,/](?=[^\W\d])")


def _kind(sample: str, running: bool) -> str | None:
    for kind, opening in _OPENINGS.items():
        if re.match(opening, sample.lstrip()):
            return kind
    # Tagged tokens and the sentences of a formal language come as lines, and are full of such marks.
    visible = re.sub(r"(?m)https?://\S+|^[\s>]+|[-=_]{4,}", "", sample)
    if running and len(visible) > 60 and len(_CODE_CHARACTER.findall(visible)) > len(visible) / 25:
        return "data or markup"
    return None


def with_warning(records: Iterator[Record], path: str) -> Iterator[Record]:
    """Pass on the records of a plain file, and warn once if its ending or its beginning shows structure."""
    ending = formats.ending_of(path)
    kind = next((kind for kind, endings in _ENDINGS.items() if ending in endings.split()), None)
    sample = ""
    for record in records:
        if len(sample) < _SAMPLE:
            sample += record.text[:_SAMPLE].rstrip("\n") + "\n"
            if kind := kind or _kind(sample, record.running):
                message = f"{record.source} is parsed as plain text, marks and all, but it looks like {kind}"
                warnings.warn(message, NLPParsersWarning, stacklevel=2)
                sample = " " * _SAMPLE
        yield record
