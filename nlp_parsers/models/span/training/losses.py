"""The training losses over span scores, summed over a batch."""

import numpy as np
import torch
from torch import Tensor

from nlp_parsers.models.span.decode import cky
from nlp_parsers.models.span.training.targets import IGNORED


def cross_entropy(scores: Tensor, gold: Tensor) -> Tensor:
    """Each span, or each word, as a classification of its own."""
    return torch.nn.functional.cross_entropy(scores.float(), gold, ignore_index=IGNORED, reduction="sum")


def soft_cross_entropy(scores: Tensor, rows: Tensor, labels: Tensor, odds: Tensor) -> Tensor:
    """Cross-entropy against probabilities. Entry k gives row rows[k] the label labels[k] with odds[k]."""
    picked = (
        scores.float().log_softmax(1).flatten().index_select(0, rows * scores.shape[1] + labels.clamp(min=0))
    )
    return -(picked * odds * (labels != IGNORED)).sum()


def margin(scores: Tensor, gold: Tensor, lengths: np.ndarray) -> Tensor:
    """The hinge loss of Stern, Andreas and Klein (2017).

    The gold tree must beat every other tree by the number of spans on which they differ. CKY finds the
    worst offender once each wrong label has been given one point.
    """
    gold = gold.clamp(min=0)[:, None]
    raised = scores.float() + torch.ones_like(scores, dtype=torch.float).scatter_(1, gold, 0.0)
    worst = torch.from_numpy(cky(raised.detach().cpu().numpy(), lengths, False)).to(gold.device)
    return (raised.gather(1, worst[:, None]) - raised.gather(1, gold)).sum()
