"""Choosing the inter-beat interval, from how often each interval occurs and from what the user has said."""

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats
from beatsync.music.constraints import Constraints
from beatsync.trackers.spectrum import FRAME

LONGEST_LAG = 345
"""Four seconds, in frames."""
PERIODS: Floats = 0.2 / FRAME * 1.01 ** np.arange(274, dtype=np.float64)
"""The inter-beat intervals that are tried: 300 BPM down to 20."""
_UNHINTED_TEMPI = (46.0, 215.0)
_HINT_OCTAVES = 0.2
_HINT_REACH = 0.45  # octaves; less than half, so that only one metrical level fits
_HINT_FOLLOWING = 0.1


class TempoPrior:
    """How welcome each of `PERIODS` is. A hint narrows it to one metrical level, which moves with the player."""

    def __init__(self, usual_tempo: float, octaves: float, constraints: Constraints) -> None:
        self._hinted = constraints.tempo is not None
        slowest, fastest = constraints.tempo_range
        self.shortest, self.longest = 60 / fastest / FRAME, 60 / slowest / FRAME
        self._centre = 60 / (constraints.tempo or min(max(usual_tempo, slowest), fastest)) / FRAME
        self._octaves = _HINT_OCTAVES if self._hinted else octaves
        self._allowed = (self.shortest / 1.006 < PERIODS) & (self.longest * 1.006 > PERIODS)
        tempi = 60 / FRAME / PERIODS
        usual = self._allowed & (tempi > _UNHINTED_TEMPI[0]) & (tempi < _UNHINTED_TEMPI[1])
        if not self._hinted and slowest < _UNHINTED_TEMPI[0] * 2 and fastest > _UNHINTED_TEMPI[1] / 2:
            self._allowed = usual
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
        weights: Floats = allowed * np.exp(-0.5 * (octaves / self._octaves) ** 2)
        return weights


@njit(cache=True)
def period_support(histogram: Floats, relatives: Floats) -> Floats:
    """How often each of `PERIODS` occurs in a histogram with a bin for each frame.

    A row of `relatives` holds a multiple of the period that counts for it, and that multiple's weight.
    """
    support = np.zeros(len(PERIODS))
    for index, period in enumerate(PERIODS):
        for multiple, weight in relatives:
            lag = period * multiple
            if lag < len(histogram) - 1:
                low, part = int(lag), lag - int(lag)
                support[index] += weight * ((1 - part) * histogram[low] + part * histogram[low + 1])
    return support


@njit(cache=True)
def best_period(support: Floats, prior: Floats, present: float, loyalty: float) -> float:
    """The best supported period, or 0 if there is none. One near `present` counts `loyalty` times."""
    best, best_score = 0.0, 0.0
    for index in range(1, len(PERIODS) - 1):
        before, at, after = support[index - 1], support[index], support[index + 1]
        if before < at >= after:
            score = at * prior[index] * (loyalty if abs(PERIODS[index] - present) < 0.05 * present else 1.0)
            if score > best_score:
                best, best_score = (
                    PERIODS[index] * 1.01 ** (0.5 * (after - before) / (2 * at - before - after)),
                    score,
                )
    return best
