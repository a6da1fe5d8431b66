"""Export a trained network to ONNX: trace the encoder, and add the classifiers in 8 bits."""

import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import onnx
import torch

from nlp_parsers.models.span.borrowed import Borrowed
from nlp_parsers.models.span.functions import describe_phrases
from nlp_parsers.models.span.training.adapters import adapted_layers, input_ranges
from nlp_parsers.models.span.training.borrowing import borrow
from nlp_parsers.models.span.training.network import Network
from nlp_parsers.models.span.training.quantize import OPSET, Graph

_OUTPUTS = ["span_scores", "tag_scores", "word_states"]
_HEADROOM = 1.15  # for values beyond those of the example


def export(
    network: Network, examples: Sequence[Mapping[str, np.ndarray]], encoder: str | None = None
) -> tuple[bytes, Borrowed | None]:
    """The 8-bit graph of a network on the CPU, and what it leaves in the files of a frozen `encoder`.

    `examples` are batches of typical sentences, longest first. They set the ranges of the 8-bit values.
    """
    found: list[torch.Tensor] = []
    ranges = input_ranges(network, lambda: found.extend(network.encode(_tensors(one))[0] for one in examples))
    posts = torch.cat(found)
    inputs = _tensors(examples[0])
    del inputs["starts"], inputs["ends"], inputs["widths"]
    graph = Graph(_trace(_Positional(network, "encode", list(inputs)), inputs, ["posts", "states"]))
    borrowed = borrow(graph, encoder, adapted_layers(network), ranges) if encoder and network.frozen else None
    graph.quantize_lstms()
    graph.quantize_tables()
    bound = len(network.layers)
    hidden = graph.add("Relu", graph.bounded_linear("states", bound, *_arrays(network.tag_hidden)))
    tags = graph.add("Gemm", hidden, *_arrays(network.tag_scores))
    spans = _span_classifier(graph, network, posts.numpy(), bound)
    outputs = dict(zip(_OUTPUTS, (spans, tags, "states"), strict=True))
    return graph.finish(["starts", "ends", "widths"], outputs), borrowed


def export_functions(network: Network) -> bytes | None:
    """The graph of the function tags' classifier, if there is one."""
    if network.functions is None:
        return None
    example = describe_phrases([(["", "", ""], [(0, 3, ("",)), (0, 2, ("",))])], {})
    inputs = _tensors(example) | {"word_states": torch.zeros(3, network.functions.narrow.in_features)}
    traced = _trace(_Positional(network.functions, "forward", list(inputs)), inputs, ["scores"])
    return Graph(traced).finish([], {"function_scores": "scores"})


def _tensors(arrays: Mapping[str, np.ndarray]) -> dict[str, torch.Tensor]:
    return {name: torch.from_numpy(array) for name, array in arrays.items()}


def _arrays(layer: torch.nn.Linear) -> tuple[np.ndarray, np.ndarray]:
    weights = layer.weight.detach().numpy().T
    return weights, np.zeros_like(weights[0]) if layer.bias is None else layer.bias.detach().numpy()


def _span_classifier(graph: Graph, network: Network, posts: np.ndarray, bound: float) -> str:
    """W ReLU(left + right + width) on bytes, because the vectors of all spans are too much for the cache.

    Each unit is shifted so that width is at most zero and left and right have the same maximum M. Values
    below -M then make no difference, and both sums may saturate at zero, which is the ReLU.
    """
    left, bias = _arrays(network.left)
    right, _ = _arrays(network.right)
    widths = network.widths.weight.detach().numpy()
    bias = bias + widths.max(0)
    widths = widths - widths.max(0)
    left_top = (posts @ left + bias).max(0)
    right_top = (posts @ right).max(0)
    shift = (left_top - right_top) / 2
    step = np.maximum(left_top - shift, 0.1) * _HEADROOM / 127
    starts = graph.bounded_linear("posts", bound, left / step, (bias - shift) / step)
    ends = graph.bounded_linear("posts", bound, right / step, shift / step)
    starts = graph.add("Gather", graph.to_bytes(starts, 1), "starts")
    ends = graph.add("Gather", graph.to_bytes(ends, 1), "ends")
    widths = graph.add("Gather", np.round(widths / step + 255).clip(0).astype(np.uint8), "widths")
    hidden = graph.positive_sum(graph.positive_sum(starts, 128, ends, 128), 0, widths, 255)
    weights, bias = _arrays(network.span_scores)
    return graph.linear(hidden, 1, 0, weights * step[:, None], bias)


class _Positional(torch.nn.Module):
    def __init__(self, network: torch.nn.Module, method: str, names: list[str]) -> None:
        super().__init__()
        self.network = network
        self.method = method
        self.names = names

    def forward(self, *inputs: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return getattr(self.network, self.method)(dict(zip(self.names, inputs, strict=True)))


def _trace(module: _Positional, inputs: Mapping[str, torch.Tensor], outputs: list[str]) -> onnx.ModelProto:
    axes = {name: {axis: f"{name}{axis}" for axis in range(array.ndim)} for name, array in inputs.items()}
    # Only the tracing exporter turns packed sequences into ONNX's sequence lengths. It warns of much
    # that does not apply, so training checks the result against the network instead.
    with tempfile.TemporaryDirectory() as folder, _silence():
        path = str(Path(folder, "network.onnx"))
        torch.onnx.export(
            module.eval(),
            tuple(inputs.values()),
            path,
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes=axes | {name: {0: f"{name}0"} for name in outputs},
            opset_version=OPSET,
            dynamo=False,
        )
        model = onnx.load(path)
    for node in model.graph.node:
        node.doc_string = ""  # source paths of the training machine
    return model


@contextmanager
def _silence() -> Iterator[None]:
    """Hide Python's warnings, and those that torch's C++ writes straight to standard error."""
    with open(os.devnull, "wb") as nowhere, open(os.dup(2), "wb") as kept, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(kept.fileno(), 2)
