"""Low-rank adapters (Hu and others, 2021): a frozen layer W learns only a correction, W + up × down."""

from collections.abc import Callable

import torch
from torch import Tensor, nn

from nlp_parsers.errors import InputError
from nlp_parsers.models.span.training.frozen import FrozenProduct


class Adapted(nn.Module):
    """A frozen linear layer, with an adapter unless its rank is zero."""

    def __init__(self, layer: nn.Linear, rank: int) -> None:
        super().__init__()
        self.weight = layer.weight
        self.bias = layer.bias
        self.rank = rank
        self.product: FrozenProduct | None = None  # a faster way to apply the frozen weights
        if rank:
            self.down = nn.Parameter(nn.Linear(layer.in_features, rank, bias=False).weight.data)
            self.up = nn.Parameter(torch.zeros(layer.out_features, rank))

    def forward(self, values: Tensor) -> Tensor:
        if torch.jit.is_tracing():  # the adapter is added to the weights when the graph is first used
            return nn.functional.linear(values, self.weight, self.bias)
        rows = values.reshape(-1, values.shape[-1])
        result = self.product(rows) if self.product else nn.functional.linear(rows, self.weight, self.bias)
        if self.rank:
            result = torch.addmm(result, rows @ self.down.T, self.up.T)
        return result.view(*values.shape[:-1], -1)


def add_adapters(encoder: nn.Module, rank: int, layers: int) -> None:
    """Freeze an encoder, and give each linear layer in its top `layers` blocks an adapter."""
    encoder.requires_grad_(False)
    stacks = [module for module in encoder.modules() if isinstance(module, nn.ModuleList)]
    blocks: nn.ModuleList = max(
        stacks,
        key=lambda stack: sum(weight.numel() for weight in stack.parameters()),
        default=nn.ModuleList(),
    )
    for height, block in enumerate(blocks):
        for parent in list(block.modules()):
            for name, child in parent.named_children():
                if type(child) is nn.Linear:
                    setattr(parent, name, Adapted(child, rank if height >= len(blocks) - layers else 0))
    if not adapted_layers(encoder):
        raise InputError("this encoder has no blocks of linear layers to adapt; train it whole")


def adapted_layers(network: nn.Module) -> dict[str, Adapted]:
    return {name: module for name, module in network.named_modules() if isinstance(module, Adapted)}


def input_ranges(network: nn.Module, run: Callable[[], object]) -> dict[str, Tensor]:
    """The least and the greatest value in each input column of each frozen layer during `run`."""
    ranges: dict[str, Tensor] = {}

    def watch(name: str) -> Callable[..., None]:
        def note(_: nn.Module, inputs: tuple[Tensor]) -> None:
            rows = inputs[0].flatten(0, -2)
            ranges[name] = torch.stack(torch.cat([rows, ranges.get(name, rows[:1])]).aminmax(dim=0))

        return note

    hooks = [layer.register_forward_pre_hook(watch(name)) for name, layer in adapted_layers(network).items()]
    with torch.no_grad():
        run()
    for hook in hooks:
        hook.remove()
    return ranges


def smoothing(ranges: Tensor) -> Tensor:
    """What to multiply each input column by before rounding; the weights are divided by the same.

    A few columns of a transformer are far larger than the rest, and would leave those few levels. This
    shares the spread evenly between inputs and weights (Xiao and others, 2023).
    """
    sizes = ranges.abs().amax(0)
    return (sizes / sizes.median().clamp(min=1e-6)).clamp(min=0.5).rsqrt()
