"""Open a saved model of any kind."""

import os
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from nlp_parsers.errors import InputError, ModelFileError
from nlp_parsers.languages import DEFAULT, Language, load_profile, profiles_folder
from nlp_parsers.models.base import TrainedParser
from nlp_parsers.storage.files import StrPath
from nlp_parsers.storage.modelfile import ModelFile

Model = TypeVar("Model")

# The English models lie beside their recipe. Each other lies in its language's folder, named by its code.
_BUNDLED_FILES = [*Path(__file__).parent.glob("*/*.model"), *profiles_folder().glob("*/*.model")]
BUNDLED = {
    path.stem: path
    for path in sorted(_BUNDLED_FILES, key=lambda path: (not path.stem.startswith(DEFAULT), path.stem))
}

_CLASSES = {
    "span": ("models.span", "SpanParser"),
    "span-chunker": ("models.span", "SpanChunker"),
    "pcfg": ("models.pcfg", "PCFGParser"),
    "collins": ("models.collins", "CollinsParser"),
    "window": ("chunking", "WindowChunker"),
    "brill": ("chunking", "BrillChunker"),
    "crf": ("chunking", "CRFChunker"),
}


def load_model(name_or_path: StrPath = DEFAULT, *, function_tags: bool = False) -> Any:
    """A bundled parser, such as "en", "en-roberta" or "es", or the parser or chunker that `save` wrote.

    With `function_tags`, phrases get labels such as NP-SBJ. Each bundled parser but "en" downloads its
    encoder, once.
    """
    path = BUNDLED.get(name_or_path, name_or_path) if isinstance(name_or_path, str) else name_or_path
    if not os.path.exists(path):
        raise ModelFileError(f"there is no such model file; {model_advice()}", path)
    model = _build(ModelFile.read(path))
    return with_function_tags(model) if function_tags else model


def model_advice() -> str:
    return (
        f"the bundled models are {', '.join(BUNDLED)}, and `nlp-parsers train span` makes one from a treebank"
    )


def default_model(language: Language | None) -> str:
    """The name of a language's bundled model, or of the English one if it has none."""
    code = load_profile(language).code
    return code if code in BUNDLED else DEFAULT


@cache
def shared_model(name: str) -> Any:
    """One copy of a bundled parser, for all that use it. To change its settings, take a `variant`."""
    return load_model(name)


def variant(model: Model) -> Model:
    """A model with settings of its own, which shares this one's weights."""
    twin = object.__new__(type(model))
    vars(twin).update(vars(model))
    return twin


def has_function_tags(model: object) -> bool:
    return isinstance(model, TrainedParser) and model.has_function_tags


def with_function_tags(model: Any) -> Any:
    """A parser that shares this one's network, and gives function tags."""
    if not has_function_tags(model):
        raise InputError("only a span parser trained on trees with function tags can give them")
    tagging = variant(model)
    tagging.function_tags = True
    return tagging


def model_from_bytes(data: bytes) -> Any:
    """The model whose `to_bytes` gave `data`."""
    return _build(ModelFile.from_bytes(data))


def _build(file: ModelFile) -> Any:
    if file.kind not in _CLASSES:
        raise ModelFileError(f"a {file.kind!r} file is not a model that this version can open", file.source)
    module, name = _CLASSES[file.kind]
    return getattr(import_module(f"nlp_parsers.{module}"), name)._from_file(file)
