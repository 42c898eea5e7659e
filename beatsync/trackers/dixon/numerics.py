"""Two small sums that the tracker's parts share."""

import numpy as np

from beatsync.music.arrays import Floats


def chance(log_odds: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-log_odds)))


def smoothed(values: Floats, reach: int = 6) -> Floats:
    """The mean of each value and of `reach` on either side."""
    sums = np.concatenate(([0.0], np.cumsum(values)))
    places = np.arange(len(values))
    first, last = np.maximum(places - reach, 0), np.minimum(places + reach + 1, len(values))
    return np.asarray((sums[last] - sums[first]) / (last - first))
