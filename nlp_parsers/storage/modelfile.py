"""The container of every saved model: a zip file of JSON, arrays and plain bytes, never pickles.

`model.json` holds the container's version, the model's kind and that kind's version, and its settings.
`arrays/NAME.npy` are NumPy arrays and `blobs/NAME` are bytes. The zip's checksums catch damage.
"""

import io
import json
import math
import os
import zipfile
import zlib
from dataclasses import dataclass, field
from typing import IO, Any, ClassVar, Self

import numpy as np

from nlp_parsers.errors import ModelFileError, NLPParsersError
from nlp_parsers.storage import guard
from nlp_parsers.storage.files import StrPath, check_unpacked, write_binary
from nlp_parsers.storage.pickling import Portable

FORMAT = "nlp-parsers-model"
CONTAINER_VERSION = 1
MAX_UNPACKED_BYTES = 4 << 30
_NEWER = "it was written by a newer nlp_parsers; upgrade to open it"
_BAD_DATA = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)


@dataclass
class Contents:
    """What a model stores."""

    meta: dict[str, Any]
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    blobs: dict[str, bytes] = field(default_factory=dict)


@dataclass
class ModelFile:
    """An opened model file."""

    kind: str
    version: int
    contents: Contents
    source: str = "model data"

    def to_bytes(self, *, compress: bool = True) -> bytes:
        """The file's bytes, which are the same for the same contents."""
        header = {"format": FORMAT, "container": CONTAINER_VERSION, "kind": self.kind}
        header |= {"version": self.version, "meta": self.contents.meta}
        members = {"model.json": json.dumps(header).encode()}
        for name, array in self.contents.arrays.items():
            buffer = io.BytesIO()
            np.lib.format.write_array(buffer, np.asarray(array, order="C"), (1, 0), allow_pickle=False)
            members[f"arrays/{name}.npy"] = buffer.getvalue()
        members |= {f"blobs/{name}": blob for name, blob in self.contents.blobs.items()}
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, data in members.items():
                archive.writestr(
                    zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
                )
        return packed.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        return cls._unpack(io.BytesIO(data), cls.source)

    @classmethod
    def read(cls, path: StrPath) -> Self:
        guard.check_input(os.fspath(path), os.fspath(path))
        try:
            with open(path, "rb") as stream:
                return cls._unpack(stream, os.fspath(path))
        except OSError as error:
            raise ModelFileError(f"cannot be read: {error.strerror}", path) from None

    @classmethod
    def _unpack(cls, stream: IO[bytes], source: str) -> Self:
        foreign = ModelFileError("this is not an nlp_parsers model file", source)
        if stream.read(2) != b"PK":
            raise foreign
        try:
            with zipfile.ZipFile(stream) as archive:
                if "model.json" not in archive.namelist():
                    raise foreign
                check_unpacked(archive, source, MAX_UNPACKED_BYTES, 64 << 20)
                header = json.loads(archive.read("model.json"))
                if not isinstance(header, dict) or header.get("format") != FORMAT:
                    raise foreign
                if header["container"] > CONTAINER_VERSION:
                    raise ModelFileError(_NEWER, source)
                contents = Contents(dict(header["meta"]))
                for member in archive.namelist():
                    folder, _, name = member.partition("/")
                    if folder == "arrays":
                        contents.arrays[name.removesuffix(".npy")] = _array(archive.read(member))
                    elif folder == "blobs":
                        contents.blobs[name] = archive.read(member)
                return cls(str(header["kind"]), int(header["version"]), contents, source)
        except NLPParsersError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, *_BAD_DATA) as error:
            raise ModelFileError(f"the model file is damaged or cut short ({error})", source) from None


def _array(data: bytes) -> np.ndarray:
    # np.load would allocate whatever size the header claims before finding that the data is short.
    stream = io.BytesIO(data)
    np.lib.format.read_magic(stream)
    try:
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    except Exception as error:  # NumPy lets the errors of Python's tokenizer through
        raise ValueError("an array's header cannot be read") from error
    if dtype.hasobject or math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise ValueError("an array does not match its header")
    return np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape).copy()


class StoredModel(Portable):
    """Saving and loading for a model class, which supplies `_contents` and `_from_contents`.

    Raise `FORMAT_VERSION` when the contents change, and keep `_from_contents` reading every older version.
    It should raise ValueError for contents that do not fit together.
    """

    KIND: ClassVar[str]
    FORMAT_VERSION: ClassVar[int] = 1
    _MAKER = "from_bytes"

    def _contents(self) -> Contents:
        raise NotImplementedError

    @classmethod
    def _from_contents(cls, contents: Contents, version: int) -> Self:
        raise NotImplementedError

    def _stored(self) -> Contents:
        """The contents, with what a family of models adds to those of each."""
        return self._contents()

    def to_bytes(self) -> bytes:
        """The bytes that `save` writes."""
        return ModelFile(self.KIND, self.FORMAT_VERSION, self._stored()).to_bytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The model whose `to_bytes` gave `data`."""
        return cls._from_file(ModelFile.from_bytes(data))

    def _arguments(self) -> dict[str, object]:
        return {"data": ModelFile(self.KIND, self.FORMAT_VERSION, self._stored()).to_bytes(compress=False)}

    def save(self, path: StrPath) -> None:
        """Write the model to one file, which `load_model` opens."""
        with write_binary(path) as stream:
            stream.write(self.to_bytes())

    @classmethod
    def load(cls, path: StrPath) -> Self:
        """Open a saved model of this class."""
        return cls._from_file(ModelFile.read(path))

    @classmethod
    def _from_file(cls, file: ModelFile) -> Self:
        if file.kind != cls.KIND:
            raise ModelFileError(f"this is a {file.kind!r} model, not a {cls.KIND!r} one", file.source)
        if file.version > cls.FORMAT_VERSION:
            raise ModelFileError(_NEWER, file.source)
        try:
            return cls._from_contents(file.contents, file.version)
        except _BAD_DATA as error:
            raise ModelFileError(f"the model file is damaged ({error!r})", file.source) from None
