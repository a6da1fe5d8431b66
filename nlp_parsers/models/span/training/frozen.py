"""Multiply by frozen weights in 8 bits, forward and backward.

That is faster than bfloat16 and twice as fast as float32, and most of the time of training adapters
goes into these products. Each row of the input is rounded on a scale of its own.
"""

from functools import cached_property
from typing import Self

import numpy as np
import torch
from torch import Tensor

from nlp_parsers.jit import kernel
from nlp_parsers.models.span.runtime import open_session
from nlp_parsers.models.span.training.quantize import Graph


@kernel(fastmath=True)
def _round_rows(values: np.ndarray, smoothing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bytes with zero at 128, and each row's step."""
    rounded = np.empty(values.shape, np.uint8)
    steps = np.empty((len(values), 1), np.float32)
    row = np.empty(values.shape[1], np.float32)
    bits = row.view(np.int32)  # magnitudes compare as their bits do, and that loop runs in vector lanes
    for number in range(len(values)):
        for column in range(len(row)):
            row[column] = values[number, column] * smoothing[column]
        top = np.int32(1 << 26)
        for column in range(len(row)):
            top = max(top, np.int32(bits[column] & 0x7FFFFFFF))
        steps[number, 0] = np.int32(top).view(np.float32) / np.float32(127)
        factor = np.float32(1) / steps[number, 0]
        for column in range(len(row)):
            rounded[number, column] = np.int32(row[column] * factor + np.float32(128.5))
    return rounded, steps


class _Matrix:
    def __init__(self, weights: Tensor, smoothing: Tensor) -> None:
        self._smoothing = smoothing.numpy()
        self._session = open_session(Graph.product((weights / smoothing[:, None]).numpy()), pooled=False)

    def apply(self, rows: Tensor) -> Tensor:
        rounded, steps = _round_rows(rows.detach().float().contiguous().numpy(), self._smoothing)
        return torch.from_numpy(self._session.run(None, {"bytes": rounded})[0]).mul_(torch.from_numpy(steps))


class FrozenProduct:
    """A linear layer that passes gradients through, and takes none itself."""

    def __init__(self, weight: Tensor, bias: Tensor | None, smoothing: Tensor) -> None:
        self._weight = weight
        self.bias = bias
        self.forward = _Matrix(weight.T, smoothing)

    @cached_property
    def backward(self) -> _Matrix:
        return _Matrix(self._weight, self._weight.abs().amax(1).clamp(min=1e-6).sqrt())

    def __call__(self, rows: Tensor) -> Tensor:
        return _Product.apply(rows, self)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self


class _Product(torch.autograd.Function):
    @staticmethod
    def forward(context: torch.autograd.function.FunctionCtx, rows: Tensor, product: FrozenProduct) -> Tensor:
        context.product = product
        result = product.forward.apply(rows)
        return result if product.bias is None else result.add_(product.bias)

    @staticmethod
    def backward(context: torch.autograd.function.FunctionCtx, gradient: Tensor) -> tuple[Tensor, None]:
        return context.product.backward.apply(gradient), None
