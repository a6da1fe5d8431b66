"""Rewrite and extend an ONNX graph with 8-bit arithmetic.

Every scale is fixed here and none depends on the batch, so a sentence gets the same tree in any company.
"""

from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from nlp_parsers.models.span.eight_bits import quantized

OPSET = 17
_RUNTIME = "com.microsoft"  # the domain of onnxruntime's own operators
_SATURATED = 30.0
_LARGE_TABLE = 100_000  # numbers


def _quantized(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The integers, and a scale and a zero point for each column."""
    integers, scale = quantized(weights)
    return integers, scale, np.zeros(scale.shape, np.int8)


class Graph:
    """A graph under construction. Its methods take values' names or constants, and return a name."""

    def __init__(self, model: onnx.ModelProto) -> None:
        self._model = model
        self._nodes = list(model.graph.node)
        self._constants = {array.name: numpy_helper.to_array(array) for array in model.graph.initializer}
        self._borrowed: list[TensorProto] = []
        self._names = (f"added{number}" for number in count())

    @classmethod
    def product(cls, weights: np.ndarray) -> bytes:
        """A whole graph, which multiplies its input `bytes`, with zero at 128, by the weights."""
        inputs = [helper.make_tensor_value_info("bytes", TensorProto.UINT8, [None, len(weights)])]
        versions = {"ir_version": 8, "opset_imports": [helper.make_opsetid("", OPSET)]}
        graph = cls(helper.make_model(helper.make_graph([], "product", inputs, []), **versions))
        return graph.finish(
            [], {"product": graph.linear("bytes", 1, 128, weights, np.zeros_like(weights[0]))}
        )

    def add(self, operator: str, *arguments: object, output: str | None = None, **attributes: object) -> str:
        names = [argument if isinstance(argument, str) else next(self._names) for argument in arguments]
        for name, argument in zip(names, arguments, strict=True):
            if not isinstance(argument, str):
                self._constants[name] = np.asarray(argument)
        output = output or next(self._names)
        self._nodes.append(helper.make_node(operator, names, [output], **attributes))
        return output

    def to_bytes(self, values: str, step: float) -> str:
        """Round to multiples of `step`, with zero at 128."""
        return self.add("QuantizeLinear", values, np.float32(step), np.uint8(128))

    def linear(self, data: str, step: float, zero: int, weights: np.ndarray, bias: np.ndarray) -> str:
        """A linear layer from bytes to floats."""
        integers, scale, zeros = _quantized(weights)
        arguments = (data, integers, np.float32(step), scale, np.uint8(zero), zeros, bias.astype(np.float32))
        return self.add("MatMulIntegerToFloat", *arguments, domain=_RUNTIME)

    def bounded_linear(self, values: str, bound: float, weights: np.ndarray, bias: np.ndarray) -> str:
        """A linear layer on floats that lie within ±bound."""
        return self.linear(self.to_bytes(values, bound / 127), bound / 127, 128, weights, bias)

    def positive_sum(self, first: str, first_zero: int, second: str, second_zero: int) -> str:
        """The sum of two arrays of bytes with the given zero points, held between 0 and 255."""
        one = np.float32(1)
        terms = (first, one, np.uint8(first_zero), second, one, np.uint8(second_zero))
        return self.add("QLinearAdd", *terms, one, np.uint8(0), domain=_RUNTIME)

    def weights(self) -> dict[str, np.ndarray]:
        return {name: array for name, array in self._constants.items() if array.dtype == np.float32}

    def _leave_out(self, name: str, kind: int, shape: Sequence[int]) -> None:
        """Declare a weight that is handed to onnxruntime beside the graph."""
        self._constants.pop(name, None)
        tensor = TensorProto(name=name, data_type=kind, dims=shape, data_location=TensorProto.EXTERNAL)
        tensor.external_data.add(key="location", value="borrowed")
        self._borrowed.append(tensor)

    def borrow_table(self, name: str) -> bool:
        """Leave out a table, and expect it in float16. False if it is not only looked up in."""
        if any(node.op_type != "Gather" for node in self._nodes if name in node.input):
            return False
        self._leave_out(name, TensorProto.FLOAT16, self._constants[name].shape)
        nodes, self._nodes = self._nodes, []
        for node in nodes:
            if name in node.input:
                self.add("Cast", self.add("Gather", *node.input), to=TensorProto.FLOAT, output=node.output[0])
            else:
                self._nodes.append(node)
        return True

    def take_rows_of(self, name: str) -> bool:
        """Drop a table, and expect its rows for `pieces` as an input. False if it has other uses."""
        readers = [node for node in self._nodes if name in node.input]
        if [(node.op_type, node.input[-1]) for node in readers] != [("Gather", "pieces")]:
            return False
        shape = ["pieces0", "pieces1", self._constants.pop(name).shape[1]]
        self._model.graph.input.append(
            helper.make_tensor_value_info("piece_vectors", TensorProto.FLOAT16, shape)
        )
        readers[0].CopyFrom(
            helper.make_node("Cast", ["piece_vectors"], readers[0].output, to=TensorProto.FLOAT)
        )
        return True

    def quantize_tables(self) -> None:
        """Hold large tables of vectors as bytes, with a step for each column."""
        nodes, self._nodes = self._nodes, []
        for node in nodes:
            name = node.input[0] if node.op_type == "Gather" else ""
            table = self._constants.get(name)
            if table is None or table.size < _LARGE_TABLE or not name.startswith("network.word_vectors."):
                self._nodes.append(node)
                continue
            steps = np.maximum(np.abs(table).max(0), 1e-6) / 127
            self._constants[f"{name}/bytes"] = np.round(table / steps).astype(np.int8)
            self._constants[f"{name}/steps"] = steps
            rows = self.add("Cast", self.add("Gather", f"{name}/bytes", node.input[1]), to=TensorProto.FLOAT)
            self.add("Mul", rows, f"{name}/steps", output=node.output[0])

    def borrow_linear(self, name: str, smoothing: np.ndarray, low: float, high: float) -> None:
        """Leave out a layer's weights, and expect them in 8 bits. The range is of its smoothed inputs."""
        shape = self._constants[name].shape
        self._leave_out(name, TensorProto.INT8, shape)
        self._leave_out(f"{name}/scale", TensorProto.FLOAT, shape[1:])
        step = np.float32((max(high, 0) - min(low, 0)) / 255)
        zero = np.uint8(round(-min(low, 0) / step))
        nodes, self._nodes = self._nodes, []
        for node in nodes:
            if name not in node.input:
                self._nodes.append(node)
                continue
            data = f"{node.input[0]}/bytes"
            if not any(
                data in earlier.output for earlier in self._nodes
            ):  # queries, keys and values share it
                self.add("QuantizeLinear", self.add("Mul", node.input[0], smoothing), step, zero, output=data)
            arguments = [data, name, step, f"{name}/scale", zero, np.zeros(shape[1], np.int8)]
            output = node.output[0]
            readers = [later for later in nodes if output in later.input]
            if [later.op_type for later in readers] == ["Add"] and readers[0].input[0] in self._constants:
                arguments.append(readers[0].input[0])  # the bias
                readers[0].op_type = "Identity"
                del readers[0].input[0]
            self.add("MatMulIntegerToFloat", *arguments, output=output, domain=_RUNTIME)

    def quantize_lstms(self) -> None:
        nodes, self._nodes = self._nodes, []
        depth = 0
        for node in nodes:
            if node.op_type == "LSTM":
                # Word vectors and LSTM outputs lie within ±1, and a layer reads the sum of those below it.
                self._add_lstm(node, bound=max(1, depth))
                depth += 1
            else:
                self._nodes.append(node)

    def _add_lstm(self, node: onnx.NodeProto, bound: float) -> None:
        """onnxruntime scales an 8-bit LSTM's inputs and states by the extremes that it finds in the batch.

        Two more input columns, at ±bound, fix the extremes of the inputs. Two more units with all gates open
        reach ±tanh(t) at step t, which no unit can pass, and so fix those of the states. Nothing reads them.
        """

        def widened(weights: np.ndarray) -> np.ndarray:
            gates = np.pad(weights.reshape(2, 4, hidden, -1), ((0, 0), (0, 0), (0, 2), (0, 2)))
            return gates.reshape(2, 4 * (hidden + 2), -1).transpose(0, 2, 1)

        input_weights, state_weights, bias = (self._constants[name] for name in node.input[1:4])
        hidden = state_weights.shape[2]
        inputs, *input_scales = _quantized(widened(input_weights))
        states, *state_scales = _quantized(widened(state_weights))
        bias = np.pad(bias.reshape(2, 8, hidden), ((0, 0), (0, 0), (0, 2)))
        bias[:, :4, hidden:] = _SATURATED
        bias[:, 3, -1] = -_SATURATED  # ONNX puts the cell's input fourth
        shape = self.add("Concat", self.add("Shape", node.input[0], end=2), [2], axis=0)
        extremes = self.add("Expand", np.array([bound, -bound], np.float32), shape)
        values = self.add("Concat", node.input[0], extremes, axis=2)
        arguments = [values, inputs, states, bias.reshape(2, -1), node.input[4], "", "", ""]
        arguments += [*input_scales, *state_scales]
        wide = self.add(
            "DynamicQuantizeLSTM",
            *arguments,
            domain=_RUNTIME,
            direction="bidirectional",
            hidden_size=hidden + 2,
        )
        self.add("Slice", wide, [0], [hidden], [3], output=node.output[0])

    def finish(self, more_inputs: Sequence[str], outputs: Mapping[str, str]) -> bytes:
        """The file's bytes. `more_inputs` are lists of indices, and `outputs` replace the old ones."""
        for name, value in outputs.items():
            self.add("Identity", value, output=name)
        used = {name for node in self._nodes for name in node.input}
        casts = []
        stored = list(self._borrowed)
        for name, array in self._constants.items():
            if name not in used:
                continue
            # Large weights are stored as float16. onnxruntime widens them again once, on loading.
            if array.dtype == np.float32 and array.size > 10_000 and np.abs(array).max() < 60_000:
                casts.append(helper.make_node("Cast", [f"{name}/half"], [name], to=TensorProto.FLOAT))
                name, array = f"{name}/half", array.astype(np.float16)
            stored.append(numpy_helper.from_array(array, name))
        graph = self._model.graph
        declare = helper.make_tensor_value_info
        inputs = [*graph.input, *(declare(name, TensorProto.INT64, [name]) for name in more_inputs)]
        results = [declare(name, TensorProto.FLOAT, [name, None]) for name in outputs]
        graph.CopyFrom(helper.make_graph(casts + self._nodes, graph.name, inputs, results, stored))
        self._model.opset_import.append(helper.make_opsetid(_RUNTIME, 1))
        return bytes(self._model.SerializeToString())
