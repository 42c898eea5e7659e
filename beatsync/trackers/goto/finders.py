"""Onset-time finders, and the strategies that set them apart (1994 Table 1; 1995 section 4.1)."""

from typing import NamedTuple

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats, Floats32
from beatsync.trackers.goto.cues import BANDS, WHOLE
from beatsync.trackers.spectrum import FRAME

_FADE = float(np.exp(-FRAME / 3))
_BASELINE = FRAME / 1.0


class Strategy(NamedTuple):
    sensitivity: int
    """The size of the smoothing kernel, in frames."""
    band: int
    """The row of the cues that is heard."""
    alternate: bool = False
    """Whether intervals are taken between alternate onsets, not successive ones."""


SENSITIVITIES = range(11, 27, 2)
STRATEGIES = (
    *(Strategy(sensitivity, WHOLE) for sensitivity in SENSITIVITIES),
    Strategy(13, WHOLE, alternate=True),
    Strategy(19, WHOLE, alternate=True),
    *(Strategy(15, band) for band in BANDS),
)


@njit(cache=True)
def find_onsets(degree: Floats32, sensitivity: int) -> tuple[Floats, Floats]:
    """The peaks of D(t) after smoothing, as fractional indices, and their reliabilities."""
    half = sensitivity // 2
    smooth = _running_mean(_running_mean(degree.astype(np.float64), half + 1), half + 1)  # a triangle
    times, reliabilities = np.empty(len(degree) // 2), np.empty(len(degree) // 2)
    count, recent_peak = 0, 0.0
    baseline = smooth[: round(1 / _BASELINE)].mean()
    for t in range(2 * half + 1, len(degree) - 1):
        recent_peak *= _FADE
        baseline += _BASELINE * (smooth[t] - baseline)
        height = smooth[t] - 0.7 * baseline
        if height > 0 and smooth[t - 1] < smooth[t] >= smooth[t + 1]:
            time = _sharpest(degree, t - half, half // 2 + 1)
            if time > 0 and (count == 0 or time > times[count - 1] + 1):
                recent_peak = max(recent_peak, height)
                times[count], reliabilities[count] = time, height / recent_peak
                count += 1
    return times[:count], reliabilities[:count]


@njit(cache=True)
def _running_mean(curve: Floats, size: int) -> Floats:
    total = np.cumsum(curve)
    mean = total / size
    for t in range(size, len(curve)):
        mean[t] = (total[t] - total[t - size]) / size
    return mean


@njit(cache=True)
def _sharpest(degree: Floats32, centre: int, reach: int) -> float:
    """Smoothing blurs the time, so take it from the highest unsmoothed peak nearby; 0 if there is none."""
    peak = centre - reach + int(np.argmax(degree[centre - reach : centre + reach + 1]))
    before, at, after = degree[peak - 1], degree[peak], degree[peak + 1]
    return peak + float((after - before) / (before + at + after)) if at > 0 else 0.0
