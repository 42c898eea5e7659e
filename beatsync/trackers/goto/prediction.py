"""What an agent makes of its onsets (1995, "Predicting next beat"). Times are in frames."""

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats
from beatsync.trackers.goto.tempo import LONGEST_LAG, blurred


@njit(cache=True)
def interval_histogram(times: Floats, weights: Floats, alternate: bool, others: float) -> Floats:
    """Intervals between onsets, a bin for each frame. Those outside the strategy count `others`."""
    histogram = np.zeros(LONGEST_LAG)
    for late in range(len(times)):
        for early in range(late - 1, -1, -1):
            interval = times[late] - times[early]
            if interval >= LONGEST_LAG - 1:
                break
            weight = weights[late] * weights[early] * (1.0 if late - early == 1 + alternate else others)
            histogram[int(interval)] += weight * (1 - interval % 1)
            histogram[int(interval) + 1] += weight * (interval % 1)
    return blurred(histogram)


@njit(cache=True)
def best_phase(times: Floats, weights: Floats, period: float, end: float) -> float:
    """The last beat before `end` of the steady pulse that meets the most onsets."""
    best, best_score = 0.0, -1.0
    for anchor in times[-16:]:
        score = 0.0
        for n in range(len(times)):
            miss = ((times[n] - anchor) / period + 0.5) % 1 - 0.5
            score += weights[n] * max(0.0, 1 - abs(miss) / 0.1)
        if score > best_score:
            best, best_score = anchor, score
    return float(end - (end - best) % period)


@njit(cache=True)
def beat_error(times: Floats, reliabilities: Floats, beat: float, reach: float) -> float:
    """How far the beat should move to meet an onset that almost coincides with it."""
    error, best = 0.0, 0.0
    for n in range(len(times)):
        score = reliabilities[n] * (1 - abs(times[n] - beat) / reach)
        if score > best:
            error, best = (times[n] - beat) * min(1.0, 3 * reliabilities[n]), score
    return error
