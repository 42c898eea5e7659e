"""Predicting beats by autocorrelation and cross-correlation of the onsets in seven bands."""

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats
from beatsync.trackers.goto.tempo import LONGEST_LAG, blurred


@njit(cache=True)
def autocorrelation(vectors: Floats, focus: Floats, memory: float) -> Floats:
    """For each lag, the summed products of onset-time vectors so far apart, with the old ones faded."""
    correlation = np.zeros(LONGEST_LAG)
    for band, onsets in enumerate(vectors):
        for late in np.flatnonzero(onsets):
            weight = focus[band] * onsets[late] * np.exp((late - len(onsets)) / memory)
            for lag in range(min(LONGEST_LAG, int(late) + 1)):
                correlation[lag] += weight * onsets[late - lag]
    return blurred(correlation)


@njit(cache=True)
def prediction_field(vectors: Floats, focus: Floats, period: float, memory: float, reach: int) -> Floats:
    """Cross-correlate the onsets with a steady pulse that ends 0 to `reach` frames before they do."""
    total = np.zeros(vectors.shape[1])
    for band, onsets in enumerate(vectors):
        total += focus[band] * onsets
    field = np.zeros(reach)
    for beat in range(int((len(total) - reach - 2) / period)):
        back, part = int(beat * period), beat * period % 1
        weight = np.exp(-beat * period / memory)
        for age in range(reach):
            frame = len(total) - 1 - age - back
            field[age] += weight * ((1 - part) * total[frame] + part * total[frame - 1])
    return blurred(field)
