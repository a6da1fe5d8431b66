"""Where a component's parser or chunker comes from, in a form that is saved with the pipeline."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

from nltk import ParserI

from nlp_parsers.errors import ModelFileError
from nlp_parsers.grammar.notation.writer import stored_text
from nlp_parsers.models.loading import BUNDLED
from nlp_parsers.opening import Choice, Text
from nlp_parsers.storage.modelfile import Contents, ModelFile

KIND = "spacy-component"
VERSION = 1


class Source(NamedTuple):
    """A "model" file's bytes, the text of a "grammar" or of "rules", or the name of a "bundled" model."""

    kind: str
    data: bytes

    @classmethod
    def open(cls, kind: str, setting: str, options: Choice) -> tuple[Self, ParserI]:
        """The source that a setting names, and its parser or chunker. A grammar or rules may be text."""
        given = Text(setting) if any(sign in setting for sign in ("->", "→", "\n", "{")) else setting
        if kind == "grammar":
            parser = replace(options, grammar=given).open().parser
            return cls(kind, stored_text(parser.grammar()).encode()), parser
        if kind == "rules":
            opened = replace(options, rules=given).open()
            return cls(kind, str(opened.rules).encode()), opened.parser
        model = replace(options, model=setting).open().parser
        if setting in BUNDLED:
            return cls("bundled", setting.encode()), model
        return cls(kind, Path(setting).read_bytes()), model

    def build(self, options: Choice) -> ParserI:
        if self.kind == "model":
            return replace(options, model=self.data).open().parser
        text = self.data.decode(errors="replace")
        if self.kind == "bundled":
            return replace(options, model=text).open().parser
        if self.kind == "rules":
            return replace(options, rules=Text(text)).open().parser
        notation = None if text.startswith("# notation:") else "nltk"
        return replace(options, grammar=Text(text), notation=notation).open().parser

    def to_bytes(self, setting: tuple[str, str]) -> bytes:
        """The setting is saved too, to tell on loading whether the user has overridden it."""
        meta = {"source": self.kind, "setting": setting}
        return ModelFile(KIND, VERSION, Contents(meta, blobs={"data": self.data})).to_bytes()

    @classmethod
    def from_file(cls, file: ModelFile) -> Self:
        if file.kind == KIND and file.version > VERSION:
            raise ModelFileError("it was written by a newer nlp_parsers; upgrade to open it", file.source)
        kind = file.contents.meta.get("source")
        data = file.contents.blobs.get("data")
        if file.kind != KIND or kind not in ("model", "grammar", "rules", "bundled") or data is None:
            raise ModelFileError("this is not a saved spaCy component of nlp_parsers", file.source)
        return cls(kind, data)
