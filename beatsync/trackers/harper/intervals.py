"""Section 5.2: the fading histogram of inter-onset intervals, and its dominant peaks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from beatsync.trackers.harper.bands import FRAME
from beatsync.trackers.harper.onsets import Onset


@dataclass(frozen=True)
class Collection:
    """Times are seconds."""

    shortest: float = 0.18
    longest: float = 1.3
    spread: float = 0.011
    half_life: float = 3.0
    mixing: float = 0.85


COLLECTION = Collection()


class IntervalHistogram:
    def __init__(self) -> None:
        self._first_bin = round(COLLECTION.shortest / FRAME)
        self._intervals = np.arange(self._first_bin, COLLECTION.longest / FRAME) * FRAME
        self._counts = np.zeros(len(self._intervals))
        self._updated = -np.inf

    def add(self, onset: Onset, earlier: Sequence[Onset]) -> None:
        """Equations 11 and 12, with each interval weighed by the strengths at its ends."""
        pairs = [
            (onset.time - other.time, onset.strength * other.strength)
            for other in earlier
            if COLLECTION.shortest < onset.time - other.time < COLLECTION.longest
        ]
        if pairs:
            intervals, weights = np.array(pairs).T
            self._counts *= 0.5 ** ((onset.time - self._updated) / COLLECTION.half_life)
            self._updated = onset.time
            distances = np.abs(self._intervals - intervals[:, None]) / COLLECTION.spread
            self._counts += weights @ np.exp(-0.5 * np.minimum(distances, 8) ** 2)

    def peaks(self) -> list[float]:
        """The dominant intervals, in seconds (equations 13 to 16)."""
        counts = self._counts
        threshold = COLLECTION.mixing * counts.mean() + (1 - COLLECTION.mixing) * counts.max()
        middle = counts[2:-2]
        before, after = np.maximum(counts[:-4], counts[1:-3]), np.maximum(counts[3:-1], counts[4:])
        peaks = []
        for k in (np.flatnonzero((middle >= threshold) & (middle > before) & (middle >= after)) + 2).tolist():
            left, top, right = counts[k - 1 : k + 2].tolist()
            peaks.append((self._first_bin + k - 0.5 - (top - left) / (right - 2 * top + left)) * FRAME)
        return peaks
