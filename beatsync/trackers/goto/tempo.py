"""Choosing the inter-beat interval, from how often each interval occurs and from what the user has said."""

from functools import cache

import numpy as np
from numba import njit

from beatsync.music.arrays import Flags, Floats
from beatsync.music.constraints import Constraints
from beatsync.music.metre import Metre
from beatsync.trackers.spectrum import FRAME

LONGEST_LAG = 345
"""Four seconds, in frames."""
_STEP = 1.01
PERIODS: Floats = 0.2 / FRAME * _STEP ** np.arange(-2, 276, dtype=np.float64)
"""The inter-beat intervals that are tried: 300 BPM down to 20."""
_UNHINTED_TEMPI = (46.0, 215.0)
_HINT_OCTAVES = 0.2
_HINT_REACH = 0.45  # octaves; less than half, so that only one metrical level fits
_HINT_FOLLOWING = 0.1
_LOYALTY = 1.1


class TempoPrior:
    """How welcome each of `PERIODS` is. A hint narrows it to one level, which moves with the player."""

    def __init__(self, usual_tempo: float, octaves: float, constraints: Constraints) -> None:
        self._hinted = constraints.tempo is not None
        slowest, fastest = constraints.tempo_range
        self.shortest, self.longest = 60 / fastest / FRAME, 60 / slowest / FRAME
        self._centre = 60 / (constraints.tempo or min(max(usual_tempo, slowest), fastest)) / FRAME
        self._octaves = _HINT_OCTAVES if self._hinted else octaves
        if not self._hinted and slowest < usual_tempo < fastest:
            slowest, fastest = max(slowest, _UNHINTED_TEMPI[0]), min(fastest, _UNHINTED_TEMPI[1])
        tempi = 60 / FRAME / PERIODS
        self._allowed: Flags = (tempi > slowest / _STEP) & (tempi < fastest * _STEP)
        self.weights = self._weights()

    def follow(self, period: float) -> None:
        """Hear of one more beat that was surely tracked."""
        if self._hinted:
            self._centre += _HINT_FOLLOWING * (period - self._centre)
            self.weights = self._weights()

    def cost(self, period: float) -> float:
        """Minus the logarithm of a period's weight."""
        return 0.5 * (float(np.log2(period / self._centre)) / self._octaves) ** 2

    def allows(self, period: float) -> bool:
        return bool(self.limit(period) == period and self.weights[np.abs(PERIODS - period).argmin()])

    def limit(self, period: float) -> float:
        return min(max(period, self.shortest), self.longest)

    def _weights(self) -> Floats:
        octaves = np.log2(PERIODS / self._centre)
        allowed = self._allowed & (np.abs(octaves) < _HINT_REACH) if self._hinted else self._allowed
        return np.where(allowed, np.exp(-0.5 * (octaves / self._octaves) ** 2), 0.0)


@cache
def relatives(metre: Metre) -> Floats:
    """Rows of a multiple of the beat whose occurrence supports that beat, and the weight of that support."""
    part, bar = 1 / metre.division, 3 if metre.beats % 3 == 0 else 4
    return np.array([(part / 2, 0.2), (part, 0.5), (1, 1), (2, 1), (bar, 1.2)])


@njit(cache=True)
def best_period(histogram: Floats, multiples: Floats, prior: Floats, lean: float, present: float) -> float:
    """The best supported period in a histogram with a bin for each frame, or 0 if there is none.

    A `lean` above 0 favours long periods, and a period near the `present` one is slightly favoured too.
    """
    support = np.zeros(len(PERIODS))
    for index, period in enumerate(PERIODS):
        for row in range(len(multiples)):
            lag = period * multiples[row, 0]
            if lag < len(histogram) - 1:
                low, part = int(lag), lag - int(lag)
                count = (1 - part) * histogram[low] + part * histogram[low + 1]
                support[index] += multiples[row, 1] * count
    best, best_score = 0.0, 0.0
    for index in range(1, len(PERIODS) - 1):
        period, before, at, after = PERIODS[index], support[index - 1], support[index], support[index + 1]
        if before < at >= after:
            favour = _LOYALTY if abs(period - present) < 0.05 * present else 1.0
            score = at * prior[index] * period**lean * favour
            if score > best_score:
                vertex = 0.5 * (after - before) / (2 * at - before - after)
                best, best_score = period * _STEP**vertex, score
    return best


@njit(cache=True)
def blurred(curve: Floats) -> Floats:
    """Spread each bin over a frame or two, in place, as no player is more exact."""
    for _ in range(3):
        before = curve[0]
        for n in range(1, len(curve) - 1):
            before, curve[n] = curve[n], 0.25 * before + 0.5 * curve[n] + 0.25 * curve[n + 1]
    return curve
