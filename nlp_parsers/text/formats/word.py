"""The prose of a Word document, as it is shown with all tracked changes accepted.

The XML is read as a stream of start and end tags, so memory does not grow with the document. Tags are known
by their usual prefix, such as "w:p", whether the file is in Transitional or in Strict Open XML.
"""

import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from xml.parsers import expat

from defusedxml import ElementTree

from nlp_parsers.errors import LimitError, NLPParsersWarning
from nlp_parsers.storage.files import source_name
from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats import symbol_fonts
from nlp_parsers.text.formats.columns import Options
from nlp_parsers.text.formats.office import clean, open_package

MAX_DEPTH = 10_000
_MAX_SMALL_PART = 20 << 20  # bytes of the styles, or of a list of parts, which are read whole
_PREFIXES = {
    "http://schemas.openxmlformats.org/wordprocessingml/2006/main": "w",
    "http://purl.oclc.org/ooxml/wordprocessingml/main": "w",
    "http://schemas.openxmlformats.org/officeDocument/2006/math": "m",
    "http://purl.oclc.org/ooxml/officeDocument/math": "m",
    "http://schemas.openxmlformats.org/markup-compatibility/2006": "mc",
}
_CHARACTERS = {"w:tab": "\t", "w:ptab": "\t", "w:br": "\n", "w:cr": "\n", "w:noBreakHyphen": "-"}
_REMOVED = ("w:del", "w:moveFrom")
# The reading above a ruby's base, a paragraph's tab stops, and formatting as it was before a change.
_PASSED_OVER = frozenset([*_REMOVED, "w:rt", "w:tabs", "w:rPrChange", "w:pPrChange"])
_STORIES = frozenset(["w:body", "w:tc", "w:txbxContent", "w:footnote", "w:endnote"])
_BEFORE_IN_EQUATIONS = {"m:den": "/", "m:sup": "^"}
_OPERANDS = ("m:num", "m:den", "m:sup")  # which need brackets in a line if they hold an operator
_OPERATOR = re.compile(r"(?<=.)[-+−±×·/ ]")
_OFF = ("0", "false", "off")


@lru_cache(maxsize=1024)
def _short(name: str) -> str:
    """The name that expat or ElementTree gives a tag, as in "w:p"."""
    space, _, local = name.lstrip("{").rpartition("}")
    return f"{_PREFIXES.get(space, '')}:{local}"


def _attribute(attributes: dict[str, str], name: str = "val") -> str:
    return next((value for key, value in attributes.items() if key.rpartition("}")[2] == name), "")


@dataclass
class _Story:
    """A flow of paragraphs: the body, a cell, a text box or a note."""

    pieces: list[str] = field(default_factory=list)  # of the paragraph that is being read
    joins_next: bool = False  # its paragraph mark is deleted or hidden, or it is a drop cap
    hidden_style: bool = False


class _Reader:
    """Takes expat's events, and collects the `finished` paragraphs."""

    def __init__(self, hidden_styles: set[str], source: str) -> None:
        self.finished: list[str] = []
        self.lost: set[str] = set()  # the kinds of content that could not be read
        self._hidden_styles = hidden_styles
        self._source = source
        self._path: list[str] = []
        self._skip_from = 0  # the depth of the element that is being passed over, if any
        self._stories = [_Story()]
        self._fields: list[bool] = []  # for each open field, whether its result has begun
        self._hidden_run = False
        self._font = ""
        self._written = 0  # pieces of text so far
        self._written_before_choice: list[int] = []
        self._delimiters: list[dict[str, str]] = []  # of the open brackets of an equation
        self._operands: list[int] = []  # for each open one, the place of its first piece

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = _short(name)
        self._path.append(tag)
        if len(self._path) > MAX_DEPTH:
            raise LimitError(f"its XML is nested more than {MAX_DEPTH:,} deep", self._source)
        if self._skip_from:
            return
        if tag in ("w:r", "m:r"):
            self._hidden_run = self._stories[-1].hidden_style
            self._font = ""
        elif tag in _STORIES:
            self._stories.append(_Story())
        elif tag in _PASSED_OVER:
            self._pass_over(tag)
        elif tag in _CHARACTERS:
            self._write(_CHARACTERS[tag])
        elif tag == "w:sym":
            self._write_symbol(_attribute(attributes, "font"), int(_attribute(attributes, "char") or "0", 16))
        elif tag == "w:fldChar":
            self._note_field(_attribute(attributes, "fldCharType"))
        elif tag == "w:showingPlcHdr" and _attribute(attributes) not in _OFF:
            self._skip_from = len(self._path) - 2  # the whole content control
        elif tag == "w:framePr" and _attribute(attributes, "dropCap") in ("drop", "margin"):
            self._stories[-1].joins_next = True
        elif tag in ("w:altChunk", "w:object"):
            self.lost.add("an embedded document or object")
        elif tag == "mc:AlternateContent":
            self._written_before_choice.append(self._written)
        elif tag in ("mc:Choice", "mc:Fallback"):
            # These are copies of one thing for different programs. The first that has text is read.
            if self._written_before_choice and self._written > self._written_before_choice[-1]:
                self._skip_from = len(self._path)
        elif tag.startswith("m:"):
            self._start_in_equation(tag, attributes)
        elif tag in ("w:vanish", "w:rStyle", "w:pStyle", "w:rFonts"):
            self._note_format(tag, attributes)

    def end(self, name: str) -> None:
        depth = len(self._path)
        tag = self._path.pop()
        if self._skip_from:
            if depth == self._skip_from:
                self._skip_from = 0
        elif tag == "w:p":
            story = self._stories[-1]
            if not story.joins_next:
                self._finish_paragraph()
            story.joins_next = story.hidden_style = False
        elif tag in ("w:r", "m:r"):
            self._hidden_run = False
        elif tag in _STORIES:
            self._finish_paragraph()
            self._stories.pop()
        elif tag == "mc:AlternateContent":
            self._written_before_choice.pop()
        elif tag == "m:d":
            self._write(self._delimiters.pop()["m:endChr"])
        elif tag in _OPERANDS:
            self._close_operand()
        elif tag == "m:fName":  # as in "sin x"
            self._write(" ")
        elif tag == "m:oMath" and self._path[-1] == "m:oMathPara":  # one of the lines of a display
            self._write("\n")

    def end_part(self) -> None:
        if not all(self._fields):
            self.lost.add("text within a field that is never closed")

    def text(self, text: str) -> None:
        if self._skip_from or self._path[-1] not in ("w:t", "m:t"):
            return
        if self._font.lower() in symbol_fonts.FONTS:
            for character in text:
                self._write_symbol(self._font, ord(character))
        else:
            self._write(text)

    def _write(self, text: str) -> None:
        if not self._hidden_run and all(self._fields):
            self._stories[-1].pieces.append(text)
            self._written += 1

    def _write_symbol(self, font: str, code: int) -> None:
        character = symbol_fonts.meaning(font, code)
        if character is None:
            self.lost.add(f"a symbol of the font {font!r}")
        self._write(character or "\ufffd")

    def _finish_paragraph(self) -> None:
        pieces = self._stories[-1].pieces
        if (text := "".join(pieces)).strip():
            self.finished.append(text)
        pieces.clear()

    def _is_paragraph_mark(self) -> bool:
        """Whether the latest tag describes the mark at the end of a paragraph."""
        return self._path[-3:-1] == ["w:pPr", "w:rPr"]

    def _pass_over(self, tag: str) -> None:
        self._skip_from = len(self._path)
        if tag in _REMOVED and self._is_paragraph_mark():
            self._stories[-1].joins_next = True
        elif tag in _REMOVED and self._path[-2] == "w:trPr":
            self._skip_from -= 2  # the whole row

    def _note_field(self, kind: str) -> None:
        if kind == "begin":
            self._fields.append(False)
        elif self._fields and kind == "separate":
            self._fields[-1] = True
        elif self._fields:
            self._fields.pop()

    def _note_format(self, tag: str, attributes: dict[str, str]) -> None:
        value = _attribute(attributes)
        if tag == "w:pStyle":
            self._stories[-1].hidden_style = value in self._hidden_styles
        elif self._is_paragraph_mark():
            self._stories[-1].joins_next |= tag == "w:vanish" and value not in _OFF
        elif self._path[-3:-2] not in (["w:r"], ["m:r"]):
            return
        elif tag == "w:rFonts":
            self._font = _attribute(attributes, "ascii")
        elif tag == "w:vanish":
            self._hidden_run = value not in _OFF
        else:
            self._hidden_run |= value in self._hidden_styles

    def _start_in_equation(self, tag: str, attributes: dict[str, str]) -> None:
        """An equation is written in a line, as in "(a+b)^2/c"."""
        if tag in _BEFORE_IN_EQUATIONS:
            self._write(_BEFORE_IN_EQUATIONS[tag])
        if tag in _OPERANDS:
            self._operands.append(len(self._stories[-1].pieces))
        elif tag == "m:e" and self._path[-2] == "m:rad":
            self._write("√")
        elif tag == "m:chr" and self._path[-2] == "m:naryPr":  # a sum or a product
            self._write(_attribute(attributes))
        elif tag == "m:d":
            self._delimiters.append({"m:begChr": "(", "m:sepChr": "|", "m:endChr": ")"})
        elif self._delimiters and tag in self._delimiters[-1]:
            self._delimiters[-1][tag] = _attribute(attributes)
        elif tag == "m:e" and self._path[-2] == "m:d":
            marks = self._delimiters[-1]
            self._write(marks.pop("m:begChr", marks["m:sepChr"]))

    def _close_operand(self) -> None:
        pieces = self._stories[-1].pieces
        first = self._operands.pop()
        operand = "".join(pieces[first:])
        if _OPERATOR.search(operand) and not re.fullmatch(r"\([^()]*\)", operand):
            pieces[first:] = [f"({operand})"]


def _small_part(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).file_size > _MAX_SMALL_PART:
        raise ValueError(f"{name} is over {_MAX_SMALL_PART >> 20} MB")
    return archive.read(name)


def _linked_parts(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The parts that a part refers to, by their kind, such as "footnotes". The part "" is the package."""
    folder, name = posixpath.split(part)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    names = set(archive.namelist())
    parts = {}
    for link in ElementTree.fromstring(_small_part(archive, listing)) if listing in names else ():
        target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
        if target in names:
            parts[link.get("Type", "").rpartition("/")[2]] = target
    return parts


def _hidden_styles(styles: bytes) -> set[str]:
    """The ids of the styles that hide their text, themselves or through the style that they are based on."""
    hides: dict[str, bool] = {}
    bases: dict[str, str] = {}
    for style in ElementTree.fromstring(styles):
        name = _attribute(style.attrib, "styleId")
        for element in style.iter():
            if _short(element.tag) == "w:vanish":
                hides[name] = _attribute(element.attrib) not in _OFF
            elif _short(element.tag) == "w:basedOn":
                bases[name] = _attribute(element.attrib)
    for _ in range(20):  # longer chains of styles do not occur, and a loop must end
        hides = {name: hides[base] for name, base in bases.items() if base in hides} | hides
    return {name for name, hidden in hides.items() if hidden and name}


def _refuse_entities(*_: object) -> None:
    raise ValueError("its XML has a document type")


def _paragraphs(archive: zipfile.ZipFile, source: str) -> Iterator[str]:
    body = _linked_parts(archive, "").get("officeDocument", "word/document.xml")
    linked = _linked_parts(archive, body)
    hidden = _hidden_styles(_small_part(archive, linked["styles"])) if "styles" in linked else set()
    if not body.startswith("word/") and "document" not in body:
        raise ValueError(f"its main part is {body}")
    for part in [body, *(linked[kind] for kind in ("footnotes", "endnotes") if kind in linked)]:
        reader = _Reader(hidden, source)
        parser = expat.ParserCreate(namespace_separator="}")
        parser.buffer_text = True
        parser.StartElementHandler = reader.start
        parser.EndElementHandler = reader.end
        parser.CharacterDataHandler = reader.text
        parser.StartDoctypeDeclHandler = _refuse_entities
        with archive.open(part) as stream:
            block = b"start"
            while block:
                block = stream.read(1 << 18)
                parser.Parse(block, not block)
                yield from reader.finished
                reader.finished.clear()
        reader.end_part()
        for kind in sorted(reader.lost):
            warnings.warn(f"{source} has {kind}, which cannot be read", NLPParsersWarning, stacklevel=2)


def read_docx(path: str, options: Options) -> Iterator[Record]:
    """Each paragraph, also in tables and text boxes, and then the notes."""
    source = source_name(path)
    with open_package(path, "a Word document") as stream, zipfile.ZipFile(stream) as archive:
        for number, text in enumerate(_paragraphs(archive, source), 1):
            yield Record(source, clean(text), f"paragraph {number}")
