"""The loss for answering otherwise than the targets."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from beatsync.trackers.learned import heads


def _mean(losses: Tensor, target: Tensor) -> Tensor:
    known = ~target.isnan()
    return (losses * known).sum() / known.sum().clamp(min=1)


def _binary(logits: Tensor, target: Tensor) -> Tensor:
    return _mean(binary_cross_entropy_with_logits(logits, target.nan_to_num(), reduction="none"), target)


def _choice(scores: Tensor, target: Tensor) -> Tensor:
    return _mean(-scores.log_softmax(-1).gather(-1, target.nan_to_num().long()[..., None])[..., 0], target)


def _scale(scores: Tensor, target: Tensor, circular: bool = False) -> Tensor:
    """Cross-entropy with the target spread over four bins by a cubic B-spline, which keeps its mean."""
    place = target.nan_to_num()[..., None]
    bins = place.floor() + torch.arange(-1, 3)
    distance = (bins - place).abs()
    shares = ((2 - distance) ** 3 - 4 * (1 - distance).clamp(min=0) ** 3) / 6
    bins = bins % scores.shape[-1] if circular else bins.clamp(0, scores.shape[-1] - 1)
    return _mean(-(scores.log_softmax(-1).gather(-1, bins.long()) * shares).sum(-1), target)


def losses(answers: Tensor, targets: dict[str, Tensor]) -> dict[str, Tensor]:
    """Only a stack that foresees the next beat has the heads for it."""
    edges = [part.start for part in (heads.BAR_PLACE, heads.PHASE, heads.PERIOD, heads.WAIT)]
    flags, place, phase, period, wait = answers.split(np.diff([0, *edges, answers.shape[-1]]).tolist(), -1)
    found = {
        "beat": _binary(flags[..., heads.BEAT], targets["beat"]),
        "downbeat": _binary(flags[..., heads.DOWNBEAT], targets["downbeat"]),
        "compound": _binary(flags[..., heads.COMPOUND], targets["compound"]),
        "place": _choice(place, targets["place"]),
        "phase": _scale(phase, targets["phase"], circular=True),
        "period": _scale(period, targets["period"]),
    }
    if wait.numel():
        found["played"] = _binary(flags[..., heads.PLAYED], targets["played"])
        found["wait"] = _scale(wait, targets["wait"])
    return found
