"""One network with its optimiser and its running average: learn from a batch, or predict."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import nn

from nlp_parsers.models.span.bracketing import Bracketing, Chain, bare
from nlp_parsers.models.span.functions import describe_phrases
from nlp_parsers.models.span.inputs import encode, span_count, span_index
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.subwords import Subwords
from nlp_parsers.models.span.training import losses
from nlp_parsers.models.span.training.adapters import adapted_layers, input_ranges, smoothing
from nlp_parsers.models.span.training.examples import Example
from nlp_parsers.models.span.training.frozen import FrozenProduct
from nlp_parsers.models.span.training.network import Network
from nlp_parsers.models.span.training.optimizer import Optimizer
from nlp_parsers.models.span.vocabulary import RESERVED, Vocabulary
from nlp_parsers.treebank.nodes import function_of

_FUNCTION_WEIGHT = 0.5


def _device() -> torch.device:
    if torch.cuda.is_available():
        return torch.device("cuda")
    return torch.device("mps" if torch.backends.mps.is_available() else "cpu")


def _has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    return device.type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()


class Learner:
    def __init__(
        self, vocabulary: Vocabulary, settings: Settings, pretrained: Any, subwords: Subwords | None
    ) -> None:
        self.vocabulary = vocabulary
        self.settings = settings
        self.subwords = subwords
        self.device = _device()
        self._bfloat16 = _has_bfloat16(self.device)
        self.network = Network(vocabulary, settings, pretrained).to(self.device).train()
        self._trained = {
            name: weight for name, weight in self.network.named_parameters() if weight.requires_grad
        }
        self.average = self._copy(self.network).eval().requires_grad_(False)
        self._kept: dict[str, torch.Tensor] = {}
        self.keep_average()
        self._chains = {chain: number for number, chain in enumerate(vocabulary.chains)}
        self._tags = {tag: number for number, tag in enumerate(vocabulary.tags)}
        self._functions = {function: number for number, function in enumerate(vocabulary.functions)}
        self._teachers_labels = np.zeros(0, np.int64)
        self._optimizer = Optimizer(self.network, settings, self._bfloat16)

    def _copy(self, network: Network) -> Network:
        """A copy that shares the frozen weights."""
        frozen = [weight for name, weight in network.named_parameters() if name not in self._trained]
        return copy.deepcopy(network, {id(weight): weight for weight in frozen})

    def _weights(self, network: Network) -> dict[str, torch.Tensor]:
        return {name: value for name, value in network.state_dict().items() if name in self._trained}

    def speed_up_frozen_layers(self, sentences: Sequence[Sequence[str]]) -> None:
        """Narrow the frozen weights: on a CPU to 8 bits, with scales that suit these sentences."""
        layers, means = adapted_layers(self.network), adapted_layers(self.average)
        if layers and self.device.type == "cpu":
            inputs = encode(sentences, self.vocabulary, self.subwords)
            for name, ranges in input_ranges(self.average, lambda: self.score(inputs)).items():
                layer = layers[name]
                layer.product = means[name].product = FrozenProduct(
                    layer.weight, layer.bias, smoothing(ranges)
                )
        elif self._bfloat16:
            for layer in layers.values():
                layer.weight = nn.Parameter(layer.weight.bfloat16(), requires_grad=False)

    def hide_rare_words(self, sentences: Sequence[Bracketing]) -> None:
        """Set word dropout from the training data: the rarer a word, the more often it is hidden."""
        words = Counter(word for sentence in sentences for word in sentence.words)
        hide = self.network.word_vectors.hide
        counts = np.bincount(self.vocabulary.features(words)[:, 0], list(words.values()), len(hide))
        hide[RESERVED:] = torch.from_numpy(0.05 + 1 / (1.5 + counts[RESERVED:])).to(hide)

    def follow(self, chains: Sequence[Chain]) -> None:
        """Take the labels of a teacher, by whose numbers its odds go. One that we lack counts as none."""
        self._teachers_labels = np.array([self._chains.get(chain, 0) for chain in chains], np.int64)

    def start_from(self, vectors: np.ndarray) -> None:
        """Take these vectors for the vocabulary's forms. They do not decay, or rare words would lose them."""
        for network in (self.network, self.average):
            network.word_vectors.forms.weight.data[RESERVED:, : vectors.shape[1]] = torch.from_numpy(vectors)
        self._optimizer.stop_decay(self.network.word_vectors.forms.weight)

    def _tensors(self, inputs: Mapping[str, np.ndarray]) -> dict[str, torch.Tensor]:
        return {name: torch.from_numpy(array).to(self.device) for name, array in inputs.items()}

    def _targets(self, examples: Sequence[Example]) -> dict[str, np.ndarray]:
        """Each span's and word's right label, and the entries of a table of the probabilities to learn."""
        labels = np.zeros(sum(span_count(len(sentence.words)) for sentence, _ in examples), np.int64)
        weights = np.ones(len(labels), np.float32)
        rows, columns, odds = [np.arange(len(labels))], [labels], [weights]
        first = 0
        for (words, _, chains), given in examples:
            if given is None or self.settings.loss == "margin":
                for (start, end), chain in chains.items():
                    label = self._chains.get(bare(chain), losses.IGNORED)
                    labels[first + span_index(start, end, len(words))] = label
            else:
                rows.append(given["span"].astype(np.int64) + first)
                columns.append(self._teachers_labels[given["label"]])
                odds.append(given["probability"].astype(np.float32))
                np.subtract.at(weights, rows[-1], odds[-1])
            first += span_count(len(words))
        tags = [self._tags.get(tag, losses.IGNORED) for sentence, _ in examples for tag in sentence.tags]
        table: dict[str, list[Any]] = {"rows": rows, "labels": columns, "odds": odds}
        return {name: np.concatenate(parts) for name, parts in table.items()} | {
            "tags": np.array(tags, np.int64)
        }

    def _loss(self, examples: Sequence[Example]) -> torch.Tensor:
        sentences = [example.sentence for example in examples]
        inputs = encode([sentence.words for sentence in sentences], self.vocabulary, self.subwords)
        gold = self._tensors(self._targets(examples))
        with torch.autocast(self.device.type, torch.bfloat16, enabled=self._bfloat16):
            span_scores, tag_scores, states = self.network(self._tensors(inputs))
        if self.settings.loss == "margin":
            span_loss = losses.margin(span_scores, gold["labels"], inputs["lengths"] - 2)
        else:
            span_loss = losses.soft_cross_entropy(span_scores, gold["rows"], gold["labels"], gold["odds"])
        loss = span_loss + losses.cross_entropy(tag_scores, gold["tags"])
        return loss + _FUNCTION_WEIGHT * self._function_loss(sentences, states.float())

    def _function_loss(self, sentences: Sequence[Bracketing], states: torch.Tensor) -> torch.Tensor | float:
        if self.network.functions is None:
            return 0.0
        trees = [(sentence.tags, sentence.spans()) for sentence in sentences]
        marks = [function_of(label) for _, spans in trees for *_, chain in spans for label in chain]
        gold = np.array([self._functions.get(mark, losses.IGNORED) for mark in marks], np.int64)
        inputs = self._tensors(describe_phrases(trees, self.vocabulary.symbols) | {"gold": gold})
        return losses.cross_entropy(self.network.functions(inputs | {"word_states": states}), inputs["gold"])

    def learn(self, batches: Sequence[Sequence[Example]], pace: float, recency: float) -> float:
        """Take one step at `pace` times the peak learning rate, and return the loss per word.

        The running average moves `recency` of the way to the new weights.
        """
        words = sum(len(sentence.words) for batch in batches for sentence, _ in batch)
        total = 0.0
        for batch in batches:
            loss = self._loss(batch) / words
            loss.backward()
            total += loss.item()
        torch.nn.utils.clip_grad_norm_(self._trained.values(), 1.0)
        self._optimizer.step(pace)
        with torch.no_grad():
            for mean, weight in zip(self.average.parameters(), self.network.parameters(), strict=True):
                if weight.requires_grad:
                    mean.lerp_(weight, recency)
        return total

    def score(self, inputs: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        """The averaged network's span and tag scores."""
        with torch.no_grad():
            spans, tags, _ = self.average(self._tensors(inputs))
        return [spans.cpu().numpy(), tags.cpu().numpy()]

    def keep_average(self) -> None:
        """Remember the running average as the weights to export."""
        self._kept = {name: value.to("cpu", copy=True) for name, value in self._weights(self.average).items()}

    def kept_network(self) -> Network:
        """A network on the CPU with the remembered weights."""
        network = self._copy(self.average) if self.device.type == "cpu" else copy.deepcopy(self.average).cpu()
        network.load_state_dict(self._kept, strict=False)
        for layer in adapted_layers(network).values():
            layer.product = None
        return network

    def state(self) -> dict[str, np.ndarray]:
        """All that a later process needs to go on from here."""
        tensors = {f"network/{name}": value for name, value in self._weights(self.network).items()}
        tensors |= {f"average/{name}": value for name, value in self._weights(self.average).items()}
        tensors |= {f"kept/{name}": value for name, value in self._kept.items()}
        tensors |= {f"optimizer/{name}": value for name, value in self._optimizer.state().items()}
        return {name: tensor.cpu().numpy() for name, tensor in tensors.items()}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        def part(prefix: str) -> dict[str, torch.Tensor]:
            return {
                k.removeprefix(prefix): torch.from_numpy(v) for k, v in state.items() if k.startswith(prefix)
            }

        self.network.load_state_dict(part("network/"), strict=False)
        self.average.load_state_dict(part("average/"), strict=False)
        self._kept = part("kept/")
        self._optimizer.restore(part("optimizer/"))
