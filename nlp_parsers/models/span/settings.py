"""What can be chosen when training a span parser."""

from dataclasses import dataclass

from nlp_parsers.errors import InputError

LOSSES = ("cross-entropy", "margin")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword options of `SpanParser.train`; docs/training.md explains them."""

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
    encoder_learning_rate: float = 1e-4
    batch_words: int = 1600
    extra_share: float = 0.3

    def __post_init__(self) -> None:
        if self.loss not in LOSSES:
            raise InputError(f"the loss must be {' or '.join(LOSSES)}, not {self.loss!r}")
        for name in ("epochs", "minutes", "layers", "hidden", "learning_rate", "batch_words", "extra_share"):
            value = getattr(self, name)
            if value is not None and not value > 0:
                raise InputError(f"{name} must be above zero, not {value}")
        for name in ("dropout", "recurrent_dropout"):
            if not 0 <= (value := getattr(self, name)) < 1:
                raise InputError(f"{name} must be at least 0 and below 1, not {value}")
        if self.seed < 0 or self.encoder_learning_rate < 0:
            raise InputError("seed and encoder_learning_rate cannot be negative")
