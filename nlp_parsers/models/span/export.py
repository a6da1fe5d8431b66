"""Export a trained network to ONNX, with its LSTM layers in 8 bits and other large weights in 16."""

import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper

from nlp_parsers.models.span.network import Network

_OPSET = 17
_LEVELS = 63  # with 127, the sums of 8-bit products overflow on processors without VNNI
_SATURATED = 30.0


class _Positional(torch.nn.Module):
    def __init__(self, network: Network, names: list[str]) -> None:
        super().__init__()
        self.network = network
        self.names = names

    def forward(self, *inputs: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.network(dict(zip(self.names, inputs, strict=True)))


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


def export(network: Network, example: Mapping[str, np.ndarray], *, compact: bool = True) -> bytes:
    """The ONNX graph of a network on the CPU, traced on one batch."""
    outputs = ["span_scores", "tag_scores"]
    axes = {name: {axis: f"{name}{axis}" for axis in range(array.ndim)} for name, array in example.items()}
    # Only the tracing exporter turns packed sequences into ONNX's sequence lengths. It warns of much
    # that does not apply, so training checks the result against the network instead.
    with tempfile.TemporaryDirectory() as folder, _silence():
        path = str(Path(folder, "network.onnx"))
        torch.onnx.export(
            _Positional(network, list(example)).eval(),
            tuple(map(torch.from_numpy, example.values())),
            path,
            input_names=list(example),
            output_names=outputs,
            dynamic_axes=axes | {name: {0: name} for name in outputs},
            opset_version=_OPSET,
            dynamo=False,
        )
        model = onnx.load(path)
    for node in model.graph.node:
        node.doc_string = ""  # source paths of the training machine
    if compact:
        _quantize_lstms(model.graph)
        model.opset_import.append(helper.make_opsetid("com.microsoft", 1))
        _halve_weights(model.graph)
    return bytes(model.SerializeToString())


def _quantize_lstms(graph: onnx.GraphProto) -> None:
    nodes = []
    depth = 0
    for node in graph.node:
        if node.op_type == "LSTM":
            # Word vectors and LSTM outputs lie within ±1, and a later layer reads the sum of those below it.
            nodes += _quantized_lstm(graph, node, bound=max(1, depth))
            depth += 1
        else:
            nodes.append(node)
    used = {name for node in nodes for name in node.input}
    _replace(graph, nodes, [weights for weights in graph.initializer if weights.name in used])


def _quantized_lstm(graph: onnx.GraphProto, node: onnx.NodeProto, bound: float) -> list[onnx.NodeProto]:
    """An 8-bit LSTM whose result for a sentence does not depend on the rest of the batch.

    onnxruntime scales inputs and states by the extremes that it finds in the batch. Two more input columns,
    at ±bound, fix the extremes of the inputs. Two more units with all gates open reach ±tanh(t) at step t,
    which no unit can pass, and so fix those of the states. Nothing reads either pair.
    """

    def constant(name: str, value: np.ndarray) -> str:
        graph.initializer.append(numpy_helper.from_array(value, f"{node.name}/{name}"))
        return f"{node.name}/{name}"

    def quantized(name: str, weights: np.ndarray) -> list[str]:
        gates = np.pad(weights.reshape(2, 4, hidden, -1), ((0, 0), (0, 0), (0, 2), (0, 2)))
        columns = gates.reshape(2, 4 * (hidden + 2), -1).transpose(0, 2, 1)
        scale = np.maximum(np.abs(columns).max(1), 1e-6) / _LEVELS
        return [
            constant(name, np.round(columns / scale[:, None]).astype(np.int8)),
            constant(f"{name}_scale", scale.astype(np.float32)),
            constant(f"{name}_zero", np.zeros(scale.shape, np.int8)),
        ]

    stored = {weights.name: weights for weights in graph.initializer}
    input_weights, state_weights, bias = (numpy_helper.to_array(stored[name]) for name in node.input[1:4])
    hidden = state_weights.shape[2]
    inputs, *input_scales = quantized("input_weights", input_weights)
    states, *state_scales = quantized("state_weights", state_weights)
    bias = np.pad(bias.reshape(2, 8, hidden), ((0, 0), (0, 0), (0, 2)))
    bias[:, :4, hidden:] = _SATURATED
    bias[:, 3, -1] = -_SATURATED  # ONNX puts the cell's input fourth
    one_more = constant("one_more", np.array([0, 0, 0, 0, 0, 1]))
    high, both, wide = (f"{node.name}/{name}" for name in ("high", "both", "wide"))
    cut = [constant(name, np.array([value])) for name, value in (("from", 0), ("to", hidden), ("axis", 3))]
    arguments = [both, inputs, states, constant("bias", bias.reshape(2, -1)), node.input[4], "", "", ""]
    return [
        helper.make_node("Pad", [node.input[0], one_more, constant("max", np.array(bound, "f"))], [high]),
        helper.make_node("Pad", [high, one_more, constant("min", np.array(-bound, "f"))], [both]),
        helper.make_node(
            "DynamicQuantizeLSTM",
            [*arguments, *input_scales, *state_scales],
            [wide],
            domain="com.microsoft",
            direction="bidirectional",
            hidden_size=hidden + 2,
        ),
        helper.make_node("Slice", [wide, *cut], [node.output[0]]),
    ]


def _halve_weights(graph: onnx.GraphProto) -> None:
    """Store large weights as float16. onnxruntime widens them again once, on loading."""
    casts, stored = [], []
    for weights in graph.initializer:
        array = numpy_helper.to_array(weights)
        if array.dtype == np.float32 and array.size > 10_000 and np.abs(array).max() < 60_000:
            half = f"{weights.name}/half"
            casts.append(helper.make_node("Cast", [half], [weights.name], to=onnx.TensorProto.FLOAT))
            stored.append(numpy_helper.from_array(array.astype(np.float16), half))
        else:
            stored.append(weights)
    _replace(graph, [*casts, *graph.node], stored)


def _replace(graph: onnx.GraphProto, nodes: list[onnx.NodeProto], weights: list[onnx.TensorProto]) -> None:
    graph.CopyFrom(helper.make_graph(nodes, graph.name, graph.input, graph.output, weights))
