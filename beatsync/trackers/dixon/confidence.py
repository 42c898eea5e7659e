"""How likely an agent's beats are to be right, judged by their regularity and their salience."""

import numpy as np

from beatsync.music.arrays import Floats
from beatsync.trackers.dixon.numerics import chance, smoothed


def beat_confidence(times: Floats, saliences: Floats) -> Floats:
    """For two or more beats, with the salience at each: 0 where no chord fell."""
    jolts = np.concatenate(([0.0], abs(np.diff(np.log(np.diff(times)))), [0.0]))
    unevenness = np.log(smoothed(jolts) + 0.02)
    accent = 0.8 * np.minimum(saliences, 2) - 0.6 * smoothed(saliences)
    gaps = smoothed((saliences == 0).astype(np.float64))
    return chance(accent - 1.1 * unevenness - 2.5 * gaps - 0.9)
