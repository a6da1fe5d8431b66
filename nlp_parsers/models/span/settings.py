"""What can be chosen when training a span parser."""

from dataclasses import dataclass

from nlp_parsers.errors import InputError

LOSSES = ("cross-entropy", "margin")
OPTIMIZERS = ("adamw", "muon")
_POSITIVE = (
    "epochs", "minutes", "layers", "hidden", "learning_rate", "batch_words", "extra_share", "adapter_layers",
    "text_ratio",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword options of `SpanParser.train`; docs/training.md explains them.

    A new one goes last, since the first version of checkpoints depends on their order.
    """

    encoder: str | None = None
    language: str | None = None
    loss: str = LOSSES[0]
    epochs: int | None = None
    minutes: float | None = None
    seed: int = 0
    layers: int = 3
    hidden: int = 224
    dropout: float = 0.3
    recurrent_dropout: float = 0.0
    learning_rate: float = 3e-3
    encoder_learning_rate: float | None = None
    batch_words: int = 1600
    extra_share: float = 0.3
    adapter_rank: int = 0
    adapter_layers: int = 8
    text_ratio: float = 4.0
    gold_finish: float = 0.0
    optimizer: str = OPTIMIZERS[0]
    retokenize: bool = False

    def __post_init__(self) -> None:
        if self.encoder_learning_rate is None:
            object.__setattr__(self, "encoder_learning_rate", 8e-4 if self.adapter_rank else 1e-4)
        if self.adapter_rank and not self.encoder:
            raise InputError("adapters need a pretrained encoder to adapt")
        for name, choices in (("loss", LOSSES), ("optimizer", OPTIMIZERS)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"the {name} must be {' or '.join(choices)}, not {value!r}")
        for name in _POSITIVE:
            value = getattr(self, name)
            if value is not None and not value > 0:
                raise InputError(f"{name} must be above zero, not {value}")
        for name in ("dropout", "recurrent_dropout", "gold_finish"):
            if not 0 <= (value := getattr(self, name)) < 1:
                raise InputError(f"{name} must be at least 0 and below 1, not {value}")
        for name in ("seed", "encoder_learning_rate", "adapter_rank"):
            if getattr(self, name) < 0:
                raise InputError(f"{name} cannot be negative")
