"""One network with its optimiser and its running average: learn from a batch, or predict."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import nn

from nlp_parsers.models.span.bracketing import Bracketing
from nlp_parsers.models.span.functions import describe_phrases
from nlp_parsers.models.span.inputs import encode
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.subwords import Subwords
from nlp_parsers.models.span.training import losses
from nlp_parsers.models.span.training.adapters import adapted_layers, input_ranges, smoothing
from nlp_parsers.models.span.training.examples import Example
from nlp_parsers.models.span.training.frozen import FrozenProduct
from nlp_parsers.models.span.training.network import Network
from nlp_parsers.models.span.training.optimizer import Optimizer
from nlp_parsers.models.span.training.targets import Targets
from nlp_parsers.models.span.vocabulary import RESERVED, Vocabulary

_FUNCTION_WEIGHT = 0.5
_TAGGED_SHARE = 0.12  # of sentences


def _device() -> torch.device:
    if torch.cuda.is_available():
        return torch.device("cuda")
    return torch.device("mps" if torch.backends.mps.is_available() else "cpu")


def _has_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    return device.type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()


def _some_tags(sentence: Bracketing) -> list[str | None]:
    """Now and then some of a sentence's tags, so that the network learns to heed those that a user gives."""
    chance, share, *draws = torch.rand(len(sentence.tags) + 2).tolist()
    if chance > _TAGGED_SHARE:
        return []
    return [tag if draw < 1.3 * share else None for tag, draw in zip(sentence.tags, draws, strict=True)]


class Learner:
    """`network` has its starting weights, and `targets` numbers labels by its vocabulary."""

    def __init__(
        self,
        network: Network,
        vocabulary: Vocabulary,
        targets: Targets,
        settings: Settings,
        subwords: Subwords | None,
    ) -> None:
        self.vocabulary = vocabulary
        self.targets = targets
        self.settings = settings
        self.subwords = subwords
        self.device = _device()
        self._bfloat16 = _has_bfloat16(self.device)
        self.network = network.to(self.device).train()
        self._trained = {
            name: weight for name, weight in self.network.named_parameters() if weight.requires_grad
        }
        self.average = self._copy(self.network).eval().requires_grad_(False)
        self._kept: dict[str, torch.Tensor] = {}
        self.keep_average()
        self._optimizer = Optimizer(self.network, settings, self._bfloat16)
        # A batch has few of the words, so the gradients of their tables stay sparse until a step sums them.
        self._tables = (self.network.word_vectors.forms, self.network.word_vectors.affixes)
        for table in self._tables:
            table.sparse = self.device.type == "cpu"

    def _copy(self, network: Network) -> Network:
        """A copy that shares the frozen weights."""
        frozen = [weight for name, weight in network.named_parameters() if name not in self._trained]
        return copy.deepcopy(network, {id(weight): weight for weight in frozen})

    def _weights(self, network: Network) -> dict[str, torch.Tensor]:
        return {name: value for name, value in network.state_dict().items() if name in self._trained}

    def speed_up_frozen_layers(self, sentences: Sequence[Sequence[str]]) -> None:
        """Narrow the frozen weights: on a CPU to 8 bits, with scales that suit these sentences."""
        layers = adapted_layers(self.network)
        means = adapted_layers(self.average)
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

    def hide_rare_words(self, sentences: Sequence[Bracketing], known: int = 0) -> None:
        """Set word dropout from the training data: the rarer a word, the more often it is hidden.

        The first `known` forms were learned in an earlier run, and count as common.
        """
        words = Counter(word for sentence in sentences for word in sentence.words)
        hide = self.network.word_vectors.hide
        counts = np.bincount(self.vocabulary.features(words)[:, 0], list(words.values()), len(hide))
        counts[RESERVED : RESERVED + known] = np.inf
        hide[RESERVED:] = torch.from_numpy(0.05 + 1 / (1.5 + counts[RESERVED:])).to(hide)

    def start_from(self, vectors: np.ndarray) -> None:
        """Take these vectors for the vocabulary's last forms."""
        for network in (self.network, self.average):
            table = network.word_vectors.forms.weight.data
            table[len(table) - len(vectors) :, : vectors.shape[1]] = torch.from_numpy(vectors)

    def keep_word_vectors(self) -> None:
        """Let the vectors of words not decay, or those of rare words would be lost."""
        self._optimizer.stop_decay(self.network.word_vectors.forms.weight)

    def _tensors(self, inputs: Mapping[str, np.ndarray]) -> dict[str, torch.Tensor]:
        return {name: torch.from_numpy(array).to(self.device) for name, array in inputs.items()}

    def _loss(self, examples: Sequence[Example]) -> torch.Tensor:
        sentences = [example.sentence for example in examples]
        words = [sentence.words for sentence in sentences]
        inputs = encode(words, self.vocabulary, self.subwords, list(map(_some_tags, sentences)))
        with torch.autocast(self.device.type, torch.bfloat16, enabled=self._bfloat16):
            span_scores, tag_scores, states = self.network(self._tensors(inputs))
        is_margin = self.settings.loss == "margin"
        spans = self._tensors(self.targets.spans(examples, soft=not is_margin)._asdict())
        if is_margin:
            loss = losses.margin(span_scores, spans["labels"], inputs["lengths"] - 2)
        else:
            loss = losses.soft_cross_entropy(span_scores, **spans)
        loss += losses.soft_cross_entropy(tag_scores, **self._tensors(self.targets.tags(examples)._asdict()))
        return loss + _FUNCTION_WEIGHT * self._function_loss(examples, states.float())

    def _function_loss(self, examples: Sequence[Example], states: torch.Tensor) -> torch.Tensor | float:
        if self.network.functions is None:
            return 0.0
        trees = [(example.sentence.tags, example.sentence.spans()) for example in examples]
        phrases = describe_phrases(trees, self.vocabulary.symbols)
        inputs = self._tensors(phrases | {"gold": self.targets.functions(examples)})
        return losses.cross_entropy(self.network.functions(inputs | {"word_states": states}), inputs["gold"])

    def learn(self, batches: Sequence[Sequence[Example]], pace: float, recency: float) -> float:
        """Take one step at `pace` times the peak learning rate, and return the loss per word.

        The running average moves `recency` of the way to the new weights.
        """
        words = sum(len(example.sentence.words) for batch in batches for example in batch)
        total = 0.0
        for batch in batches:
            loss = self._loss(batch) / words
            loss.backward()
            total += loss.item()
        for table in self._tables:
            table.weight.grad = table.weight.grad.to_dense()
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

    def return_to_kept(self) -> None:
        """Make the remembered weights the running average again."""
        self.average.load_state_dict(self._kept, strict=False)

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
        self._kept |= part("kept/")
        self._optimizer.restore(part("optimizer/"))
