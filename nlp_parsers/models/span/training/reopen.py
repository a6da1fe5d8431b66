"""Read a finished model's weights back into a torch network, so that training can go on from it.

This undoes export.py. A model file holds no other copy of its weights, and rounding them to 8 bits costs
next to nothing.
"""

from collections.abc import Iterator

import numpy as np
import onnx
import torch
from onnx import numpy_helper

from nlp_parsers.errors import InputError
from nlp_parsers.models.span.borrowed import Borrowed
from nlp_parsers.models.span.inputs import WIDTHS, encode
from nlp_parsers.models.span.parser import SpanParser
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.training.adapters import adapted_layers
from nlp_parsers.models.span.training.network import Network
from nlp_parsers.models.span.vocabulary import RESERVED, UNKNOWN, Vocabulary

Weights = dict[str, np.ndarray]

_TORCH_GATES = [0, 2, 3, 1]  # ONNX has input, output, forget, cell; torch has input, forget, cell, output
_NEW_LABEL_BIAS = -4.0  # a label that is new starts as an unlikely one


def continue_from(start: SpanParser, network: Network, vocabulary: Vocabulary) -> None:
    """Give a network the weights of `start`. Its vocabulary is that of `start`, with more at the ends."""
    state = network.state_dict()
    try:
        for name, weights in _weights_of(start, network).items():
            target = state[name].numpy()
            if name == "functions.labels.weight":
                _copy_symbols(weights, start._vocabulary, target, vocabulary)
                continue
            target[: len(weights)] = weights
            if name in ("word_vectors.forms.weight", "word_vectors.characters.weight"):
                target[len(weights) :] = weights[UNKNOWN]
            elif name.endswith("scores.bias"):
                target[len(weights) :] = weights.min() + _NEW_LABEL_BIAS
            else:
                target[len(weights) :] = 0
    except (LookupError, ValueError) as error:
        raise InputError(f"the starting model's network is not one that training knows ({error})") from None
    _check(start, network, vocabulary)


def shape_of(start: SpanParser) -> dict[str, object]:
    """The settings that a model's network fixes."""
    settings = Settings(**start.info["settings"])
    shape: dict[str, object] = {"layers": settings.layers, "hidden": settings.hidden}
    shape |= {"adapter_rank": settings.adapter_rank, "adapter_layers": settings.adapter_layers}
    borrowed = start._runtime.borrowed
    return shape | {"encoder": borrowed.encoder if borrowed else settings.encoder}


def _check(start: SpanParser, network: Network, vocabulary: Vocabulary) -> None:
    old = start._vocabulary
    sentence = old.forms[:: max(1, len(old.forms) // 8)] or ["."]
    expected = start._runtime(encode([sentence], old, start._subwords))[0]
    inputs = encode([sentence], vocabulary, start._subwords)
    was_training = network.training
    with torch.no_grad():
        found = network.eval()({name: torch.from_numpy(array) for name, array in inputs.items()})[0]
    network.train(was_training)
    if not np.abs(found.numpy()[:, : len(old.chains)] - expected).mean() < 0.2 * expected.std():
        raise InputError("the starting model cannot be rebuilt; its encoder may have changed since training")


def _copy_symbols(old: np.ndarray, known: Vocabulary, new: np.ndarray, vocabulary: Vocabulary) -> None:
    """The function tagger numbers tags and labels in one sorted list, once for each role that they play."""
    places = [*range(RESERVED), *(vocabulary.symbols[symbol] for symbol in known.symbols)]
    by_role = old.reshape(-1, len(places), old.shape[1])
    new.reshape(len(by_role), -1, old.shape[1])[:, places] = by_role


def _weights_of(start: SpanParser, network: Network) -> Weights:
    graph = _Exported(start._runtime.graph)
    weights = graph.traced() | graph.lstms() | graph.classifiers()
    if borrowed := start._runtime.borrowed:
        weights |= _adapters(borrowed, network)
    if start._functions:
        traced = _Exported(start._functions.graph).traced()
        weights |= {f"functions.{name}": array for name, array in traced.items()}
    return weights


def _adapters(borrowed: Borrowed, network: Network) -> Weights:
    weights = {}
    for title in adapted_layers(network):
        ending = f".{title.removeprefix('pretrained.')}.weight"
        for name, (key, _) in borrowed.sources.items():
            if f".{key}".endswith(ending) and f"{name}/up" in borrowed.arrays:
                weights[f"{title}.up"] = borrowed.arrays[f"{name}/up"]
                weights[f"{title}.down"] = borrowed.arrays[f"{name}/down"]
    return weights


class _Exported:
    """A graph's nodes, and its constants as they were before `Graph.finish` packed them."""

    def __init__(self, data: bytes) -> None:
        graph = onnx.load_from_string(data).graph
        self._nodes = list(graph.node)
        held = (tensor for tensor in graph.initializer if not tensor.external_data)
        self._constants = {
            tensor.name.removesuffix("/half"): numpy_helper.to_array(tensor) for tensor in held
        }
        for name in [name.removesuffix("/bytes") for name in self._constants if name.endswith("/bytes")]:
            self._constants[name] = self._constants.pop(f"{name}/bytes") * self._constants.pop(
                f"{name}/steps"
            )
        for node in self._of_type("Identity"):  # tracing stores equal weights once
            if node.input[0] in self._constants:
                self._constants[node.output[0]] = self._constants[node.input[0]]

    def _of_type(self, operator: str) -> list[onnx.NodeProto]:
        return [node for node in self._nodes if node.op_type == operator]

    def _arguments(self, node: onnx.NodeProto, *places: int) -> Iterator[np.ndarray]:
        return (self._constants[node.input[place]].astype(np.float32) for place in places)

    def traced(self) -> Weights:
        """What tracing left in floats. Most keep their names; a matrix that it turned has its node's."""
        named = (name for name in self._constants if name.startswith("network."))
        weights = {name.removeprefix("network."): self._constants[name] for name in named}
        for node in self._of_type("MatMul"):
            if node.input[1] in self._constants:
                layer = ".".join(node.name.split("/")[1:-1])
                weights[f"{layer}.weight"] = self._constants[node.input[1]].T
        return weights

    def lstms(self) -> Weights:
        weights = {}
        for number, node in enumerate(self._of_type("DynamicQuantizeLSTM")):
            inputs, states, bias, input_scales, state_scales = self._arguments(node, 1, 2, 3, 8, 10)
            parts = {
                "weight_ih": (inputs * input_scales[:, None])[:, :-2].transpose(0, 2, 1),
                "weight_hh": (states * state_scales[:, None])[:, :-2].transpose(0, 2, 1),
                "bias_ih": bias.reshape(2, 2, -1)[:, 0],
                "bias_hh": bias.reshape(2, 2, -1)[:, 1],
            }
            for name, both_ways in parts.items():
                for direction, array in zip(("", "_reverse"), both_ways, strict=True):
                    # The last two units of each gate, like the last two inputs, only fix the 8-bit scales.
                    gates = array.reshape(4, -1, *array.shape[1:])[_TORCH_GATES, :-2]
                    weights[f"layers.{number}.lstm.{name}_l0{direction}"] = np.concatenate(gates)
        return weights

    def classifiers(self) -> Weights:
        weights = {}
        layers = ("tag_hidden", "left", "right", "span_scores")
        for layer, node in zip(layers, self._of_type("MatMulIntegerToFloat")[-4:], strict=True):
            integers, scales, weights[f"{layer}.bias"] = self._arguments(node, 1, 3, 6)
            weights[f"{layer}.weight"] = (integers * scales).T
        matrix, weights["tag_scores.bias"] = self._arguments(self._of_type("Gemm")[-1], 1, 2)
        weights["tag_scores.weight"] = matrix.T
        (widths,) = self._arguments(self._of_type("Gather")[-1], 0)
        widths = widths[: WIDTHS + 1] - 255

        # Export divided each hidden unit by its step, which it did not keep. Any scale gives the same
        # scores, and that of the tagger's layer suits the optimizer.
        incoming = np.hstack([weights["left.weight"], weights["right.weight"]])
        step = weights["tag_hidden.weight"].std() / np.maximum(incoming.std(1), 1e-6)
        weights["left.bias"] = (weights["left.bias"] + weights.pop("right.bias") + widths.mean(0)) * step
        weights["widths.weight"] = (widths - widths.mean(0)) * step
        weights["left.weight"] *= step[:, None]
        weights["right.weight"] *= step[:, None]
        weights["span_scores.weight"] /= step
        return weights
