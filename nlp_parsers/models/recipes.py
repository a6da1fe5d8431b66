"""What the recipes of the shipped models share."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from nlp_parsers.errors import NLPParsersError

# The settings of `SpanParser.train` for adapters on a pretrained encoder.
ADAPTERS: dict[str, Any] = {
    "adapter_rank": 24,
    "layers": 1,
    "hidden": 256,
    "dropout": 0.2,
    "optimizer": "muon",
    "batch_words": 900,
    "learning_rate": 0.002,
    "encoder_learning_rate": 0.001,
}


@contextmanager
def as_command() -> Iterator[logging.Logger]:
    """Show progress, and end on an error with its message and no traceback."""
    logging.basicConfig(format="%(message)s")
    log = logging.getLogger("nlp_parsers")
    log.setLevel(logging.INFO)
    try:
        yield log
    except (NLPParsersError, OSError) as error:
        sys.exit(str(error))
