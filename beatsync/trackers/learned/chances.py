"""From the networks' scores to chances, and from chances to evidence."""

import math

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats, Floats32
from beatsync.trackers.evidence import METRES, Evidence
from beatsync.trackers.learned import heads

_COUNTS = np.array([[beats == metre.beats for metre in METRES] for beats, _ in heads.BAR_PLACES], np.float32)
_COMPOUND = np.array([metre.division == 3 for metre in METRES])


def softmax(scores: Floats32) -> Floats32:
    odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
    chances: Floats32 = odds / odds.sum(axis=-1, keepdims=True)
    return chances


def sigmoid(scores: Floats32) -> Floats:
    return 0.5 + 0.5 * np.tanh(scores.astype(np.float64) / 2)


def chance(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)


def likeliest(
    scores: Floats32, values: Floats, least: float, most: float, width: float
) -> tuple[float, float]:
    """The likeliest value in a range, as the mean of its neighbourhood, and that neighbourhood's chance.

    `values` rise by equal factors. The neighbourhood reaches `width` to each side, and at least a bin.
    """
    return _likeliest(softmax(scores), values, least, most, width)


@njit(cache=True)
def _likeliest(
    chances: Floats32, values: Floats, least: float, most: float, width: float
) -> tuple[float, float]:
    best, best_chance = (least + most) / 2, 0.0
    for centre in range(len(values)):
        if least <= values[centre] <= most and chances[centre] * 12 > best_chance:
            reach = max(width, 2.1 * (values[1] / values[0] - 1) * values[centre])
            chance, total = 1e-30, 0.0
            for n in range(max(centre - 12, 0), min(centre + 13, len(values))):
                if abs(values[n] - values[centre]) <= reach:
                    chance += chances[n]
                    total += chances[n] * math.log(values[n])
            if chance > best_chance:
                best, best_chance = math.exp(total / chance), chance
    return best, best_chance


def evidence_of(times: Floats, answers: Floats32, suppleness: float) -> Evidence:
    compound = sigmoid(answers[:, heads.COMPOUND, None])
    metres = softmax(answers[:, heads.BAR_PLACE]) @ _COUNTS * np.where(_COMPOUND, compound, 1 - compound)
    return Evidence(
        times,
        sigmoid(answers[:, heads.BEAT]),
        sigmoid(answers[:, heads.DOWNBEAT]),
        softmax(answers[:, heads.PERIOD]),
        metres.astype(np.float32),
        softmax(answers[:, heads.PHASE]),
        suppleness,
    )
