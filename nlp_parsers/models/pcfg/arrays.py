"""Checks on a model's arrays, made before a kernel indexes with them, and their place in a model file."""

from dataclasses import fields
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from nlp_parsers.storage.modelfile import Contents

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Part = TypeVar("Part", bound="DataclassInstance")


def check_indexes(array: np.ndarray, size: int, shape: tuple[int, ...] | None = None, least: int = 0) -> None:
    if array.dtype.kind != "i" or array.shape != (shape or (array.size,)) or not array.dtype.isnative:
        raise ValueError("an array of numbers has the wrong type or shape")
    if array.size and not least <= array.min() <= array.max() < size:
        raise ValueError("a number is out of range")


def check_offsets(first: np.ndarray, groups: int, rows: int) -> None:
    check_indexes(first, rows + 1, (groups + 1,))
    if first[0] != 0 or first[-1] != rows or np.any(np.diff(first) <= 0):
        raise ValueError("the offsets do not divide the rows")


def check_weights(array: np.ndarray, shape: tuple[int, ...], *, signed: bool = False) -> None:
    if array.dtype not in (np.float32, np.float64) or array.shape != shape or not np.isfinite(array).all():
        raise ValueError("an array of weights has the wrong type, shape or values")
    if not signed and np.any(array < 0):
        raise ValueError("a weight is negative")


def store(part: "DataclassInstance", name: str, contents: Contents) -> None:
    """Put a dataclass's fields in a model's contents."""
    for field in fields(part):
        value = getattr(part, field.name)
        (contents.arrays if isinstance(value, np.ndarray) else contents.meta)[f"{name}.{field.name}"] = value


def restore(kind: type[Part], name: str, contents: Contents) -> Part:
    """The dataclass that `store` put away."""
    stored = contents.meta | contents.arrays
    return kind(*(stored[f"{name}.{field.name}"] for field in fields(kind)))
