"""Take an encoder's frozen weights out of a traced graph, and note where `Borrowed` will find them again."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from torch import Tensor

from nlp_parsers.errors import InputError, require
from nlp_parsers.models.span.borrowed import WEIGHTS_FILE, Borrowed, digest_of, read_tensors
from nlp_parsers.models.span.training.adapters import Adapted, smoothing
from nlp_parsers.models.span.training.quantize import Graph

_LARGE = 1_000_000  # a table of this many numbers is kept in float16


def _fingerprint(array: np.ndarray) -> tuple[tuple[int, ...], bytes]:
    """Tracing and loading both rename weights, so they are known by their values."""
    return array.shape, hashlib.sha1(np.ascontiguousarray(array, np.float32).data).digest()


def _weights_file(encoder: str) -> tuple[Path, str | None]:
    """An encoder's file of weights, and the hub's commit unless the encoder is a folder."""
    if os.path.isdir(encoder):
        path, revision = Path(encoder, WEIGHTS_FILE), None
    else:
        found = require("huggingface_hub", "transformers").try_to_load_from_cache(encoder, WEIGHTS_FILE)
        path = Path(found if isinstance(found, str) else "")
        revision = path.parent.name
    if not path.is_file():
        raise InputError(f"adapters need an encoder whose weights are in one file, {WEIGHTS_FILE}", encoder)
    return path, revision


def borrow(
    graph: Graph, encoder: str, layers: Mapping[str, Adapted], ranges: Mapping[str, Tensor]
) -> Borrowed:
    """Rewrite a graph that was traced without its adapters. `ranges` are those of `input_ranges`."""
    path, revision = _weights_file(encoder)
    try:
        keys = {_fingerprint(tensor): key for key, tensor in read_tensors(path)}
    except TypeError:
        raise InputError("adapters need an encoder whose weights have 32 or 16 bits", encoder) from None
    sources: dict[str, tuple[str, str]] = {}
    arrays: dict[str, np.ndarray] = {}
    traced = {_fingerprint(array): name for name, array in graph.weights().items()}
    for title, layer in layers.items():
        weight = layer.weight.detach().numpy()
        key = keys.get(_fingerprint(weight))
        name = traced.pop(_fingerprint(weight.T), None)
        if key is None or name is None:
            raise InputError(f"the layer {title} is not as the encoder's file has it", encoder)
        sources[name] = key, "int8"
        arrays[f"{name}/smoothing"] = factors = smoothing(ranges[title]).numpy()
        if layer.rank:
            arrays[f"{name}/down"] = layer.down.detach().half().numpy()
            arrays[f"{name}/up"] = layer.up.detach().half().numpy()
        smoothed = ranges[title].numpy() * factors
        graph.borrow_linear(name, factors, float(smoothed.min()), float(smoothed.max()))
    table = None
    for fingerprint, name in traced.items():
        if fingerprint not in keys or np.prod(fingerprint[0]) <= _LARGE:
            continue
        if graph.take_rows_of(name):
            table = keys[fingerprint]
        elif graph.borrow_table(name):
            sources[name] = keys[fingerprint], "float16"
    name = encoder if revision else os.path.abspath(encoder)
    return Borrowed(name, revision, digest_of(path), sources, arrays, table, path.stat().st_size)
