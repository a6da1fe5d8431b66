"""One network with its optimiser and its running average: learn from a batch, or predict."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch

from nlp_parsers.models.span import losses
from nlp_parsers.models.span.bracketing import Bracketing
from nlp_parsers.models.span.inputs import encode, span_count, span_index
from nlp_parsers.models.span.network import Network
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.subwords import Subwords
from nlp_parsers.models.span.vocabulary import RESERVED, Vocabulary

_WEIGHT_DECAY = 0.1
_EMBEDDING_SPEEDUP = 3  # a row of an embedding table is seldom in the batch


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
        self.average = copy.deepcopy(self.network).eval().requires_grad_(False)
        self._kept: dict[str, torch.Tensor] = {}
        self.keep_average()
        self._chains = {chain: number for number, chain in enumerate(vocabulary.chains)}
        self._tags = {tag: number for number, tag in enumerate(vocabulary.tags)}
        self._optimizer = self._make_optimizer()

    def _make_optimizer(self) -> torch.optim.Optimizer:
        rate = self.settings.learning_rate
        peaks = {
            "pretrained.": self.settings.encoder_learning_rate,
            "word_vectors.forms.": rate * _EMBEDDING_SPEEDUP,
            "word_vectors.affixes.": rate * _EMBEDDING_SPEEDUP,
        }
        groups: dict[float, list[torch.Tensor]] = {}
        for name, weight in self.network.named_parameters():
            peak = next((peak for prefix, peak in peaks.items() if name.startswith(prefix)), rate)
            groups.setdefault(peak, []).append(weight)
        return torch.optim.AdamW(
            [{"params": weights, "peak": peak} for peak, weights in groups.items()],
            betas=(0.9, 0.98),
            weight_decay=_WEIGHT_DECAY,
            fused=True,
        )

    def hide_rare_words(self, sentences: Sequence[Bracketing]) -> None:
        """Set word dropout from the training data: the rarer a word, the more often it is hidden."""
        words = Counter(word for sentence in sentences for word in sentence.words)
        hide = self.network.word_vectors.hide
        counts = np.bincount(self.vocabulary.features(words)[:, 0], list(words.values()), len(hide))
        hide[RESERVED:] = torch.from_numpy(0.05 + 1 / (1.5 + counts[RESERVED:])).to(hide)

    def _tensors(self, inputs: Mapping[str, np.ndarray]) -> dict[str, torch.Tensor]:
        return {name: torch.from_numpy(array).to(self.device) for name, array in inputs.items()}

    def _loss(self, sentences: Sequence[Bracketing]) -> torch.Tensor:
        inputs = encode([sentence.words for sentence in sentences], self.vocabulary, self.subwords)
        labels = np.zeros(len(inputs["starts"]), np.int64)
        first = 0
        for words, _, chains in sentences:
            for (start, end), chain in chains.items():
                labels[first + span_index(start, end, len(words))] = self._chains.get(chain, losses.IGNORED)
            first += span_count(len(words))
        tags = [self._tags.get(tag, losses.IGNORED) for sentence in sentences for tag in sentence.tags]
        gold = self._tensors({"labels": labels, "tags": np.array(tags, np.int64)})
        with torch.autocast(self.device.type, torch.bfloat16, enabled=self._bfloat16):
            span_scores, tag_scores = self.network(self._tensors(inputs))
        if self.settings.loss == "margin":
            span_loss = losses.margin(span_scores, gold["labels"], inputs["lengths"] - 2)
        else:
            span_loss = losses.cross_entropy(span_scores, gold["labels"])
        return span_loss + losses.cross_entropy(tag_scores, gold["tags"])

    def learn(self, batches: Sequence[Sequence[Bracketing]], pace: float, recency: float) -> float:
        """Take one step at `pace` times the peak learning rate, and return the loss per word.

        The running average moves `recency` of the way to the new weights.
        """
        words = sum(len(sentence.words) for batch in batches for sentence in batch)
        total = 0.0
        for batch in batches:
            loss = self._loss(batch) / words
            loss.backward()
            total += loss.item()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0)
        for group in self._optimizer.param_groups:
            group["lr"] = group["peak"] * pace
        self._optimizer.step()
        self._optimizer.zero_grad()
        with torch.no_grad():
            for mean, weight in zip(self.average.parameters(), self.network.parameters(), strict=True):
                if weight.requires_grad:
                    mean.lerp_(weight, recency)
        return total

    def score(self, inputs: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The averaged network's span and tag scores."""
        with torch.no_grad():
            spans, tags = self.average(self._tensors(inputs))
        return spans.cpu().numpy(), tags.cpu().numpy()

    def keep_average(self) -> None:
        """Remember the running average as the weights to export."""
        self._kept = {name: value.to("cpu", copy=True) for name, value in self.average.state_dict().items()}

    def kept_network(self) -> Network:
        """A network on the CPU with the remembered weights."""
        network = copy.deepcopy(self.average).cpu()
        network.load_state_dict(self._kept)
        return network

    def state(self) -> dict[str, np.ndarray]:
        """All that a later process needs to go on from here."""
        tensors = {f"network/{name}": value for name, value in self.network.state_dict().items()}
        tensors |= {f"average/{name}": value for name, value in self.average.state_dict().items()}
        tensors |= {f"kept/{name}": value for name, value in self._kept.items()}
        for index, slots in self._optimizer.state_dict()["state"].items():
            tensors |= {f"optimizer/{index}/{slot}": value for slot, value in slots.items()}
        return {name: tensor.cpu().numpy() for name, tensor in tensors.items()}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        def part(prefix: str) -> dict[str, torch.Tensor]:
            return {
                k.removeprefix(prefix): torch.from_numpy(v) for k, v in state.items() if k.startswith(prefix)
            }

        self.network.load_state_dict(part("network/"))
        self.average.load_state_dict(part("average/"))
        self._kept = part("kept/")
        slots: dict[int, dict[str, torch.Tensor]] = {}
        for name, value in part("optimizer/").items():
            index, slot = name.split("/")
            slots.setdefault(int(index), {})[slot] = value
        self._optimizer.load_state_dict(self._optimizer.state_dict() | {"state": slots})
