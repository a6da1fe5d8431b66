"""Update a network's weights: all by AdamW, or its inner matrices by Muon (Jordan and others, 2024)."""

from collections.abc import Mapping

import torch
from torch import Tensor

from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.training.network import Network

_WEIGHT_DECAY = 0.1
_EMBEDDING_SPEEDUP = 3  # a row of an embedding table is seldom in the batch
_MUON_SPEEDUP = 2.5
_MOMENTUM = 0.9
_STEP_SIZE = 0.2  # the root mean square of a step of Muon at a rate of one, which is about AdamW's
_POLYNOMIAL = (3.4445, -4.7750, 2.0315)  # odd powers; five rounds take 0.002 to 1 near to one
_INNER = ("layers.", "left.", "right.", "tag_hidden.", "word_vectors.mix.", "word_vectors.convolution.")


def orthogonalize(matrices: Tensor) -> Tensor:
    """Each matrix of a stack with the same singular vectors, and its singular values near to one."""
    if matrices.shape[1] > matrices.shape[2]:
        return orthogonalize(matrices.mT).mT
    matrices = matrices / matrices.norm(dim=(1, 2), keepdim=True).clamp(min=1e-12)
    first, third, fifth = _POLYNOMIAL
    for _ in range(5):
        square = matrices @ matrices.mT
        factor = torch.baddbmm(square, square, square, beta=third, alpha=fifth)
        matrices = torch.baddbmm(matrices, factor, matrices, beta=first)
    return matrices


class Optimizer:
    """Torch has a Muon too, but always in bfloat16, which is very slow on a processor without it."""

    def __init__(self, network: Network, settings: Settings, bfloat16: bool) -> None:
        rate = self._rate = settings.learning_rate
        self._precision = torch.bfloat16 if bfloat16 else torch.float32
        self._matrices: dict[str, Tensor] = {}
        peaks = {
            "pretrained.": settings.encoder_learning_rate or 0.0,
            "word_vectors.forms.": rate * _EMBEDDING_SPEEDUP,
            "word_vectors.affixes.": rate * _EMBEDDING_SPEEDUP,
        }
        given_tags = network.word_vectors.given_tags.weight
        groups: dict[float, list[Tensor]] = {}
        for name, weight in network.named_parameters():
            if settings.optimizer == "muon" and weight.ndim == 2 and name.startswith(_INNER):
                self._matrices[name] = weight
            elif weight is not given_tags:
                peak = next((peak for prefix, peak in peaks.items() if name.startswith(prefix)), rate)
                groups.setdefault(peak, []).append(weight)
        # A checkpoint numbers the weights in order, and older ones lack this table, so it comes last.
        in_order = [*groups.items(), (rate * _EMBEDDING_SPEEDUP, [given_tags])]
        self._momenta = {name: torch.zeros_like(weight) for name, weight in self._matrices.items()}
        self._adam = torch.optim.AdamW(
            [{"params": weights, "peak": peak} for peak, weights in in_order],
            betas=(0.9, 0.98),
            weight_decay=_WEIGHT_DECAY,
            fused=True,
        )

    def stop_decay(self, table: Tensor) -> None:
        """Let this table keep its values, as will the others that learn at its rate."""
        for group in self._adam.param_groups:
            if any(weight is table for weight in group["params"]):
                group["weight_decay"] = 0.0

    @torch.no_grad()
    def step(self, pace: float) -> None:
        """Follow the gradients at `pace` times the peak rates, and clear them."""
        for group in self._adam.param_groups:
            group["lr"] = group["peak"] * pace
        self._adam.step()
        self._adam.zero_grad()
        rate = self._rate * _MUON_SPEEDUP * pace
        for name, weight in self._matrices.items():
            if weight.grad is None:
                continue
            ahead = weight.grad.lerp_(self._momenta[name].lerp_(weight.grad, 1 - _MOMENTUM), _MOMENTUM)
            gates = ahead.reshape(4 if ".lstm." in name else 1, -1, weight.shape[1])
            change = orthogonalize(gates.to(self._precision)).reshape_as(weight)
            weight.mul_(1 - rate * _WEIGHT_DECAY)
            weight.sub_(change, alpha=rate * _STEP_SIZE * max(gates.shape[1:]) ** 0.5)
            weight.grad = None

    def state(self) -> dict[str, Tensor]:
        state = {f"momentum/{name}": value for name, value in self._momenta.items()}
        for index, slots in self._adam.state_dict()["state"].items():
            state |= {f"{index}/{slot}": value for slot, value in slots.items()}
        return state

    def restore(self, state: Mapping[str, Tensor]) -> None:
        slots: dict[int, dict[str, Tensor]] = {}
        for key, value in state.items():
            owner, name = key.split("/")
            if owner == "momentum":
                self._momenta[name].copy_(value)
            else:
                slots.setdefault(int(owner), {})[name] = value
        self._adam.load_state_dict(self._adam.state_dict() | {"state": slots})
