"""How likely an agent's beats are to be right, judged by their regularity and their salience."""

import numpy as np

from beatsync.music.arrays import Floats
from beatsync.trackers.dixon.numerics import chance, smoothed

_RECENT_BEATS = 8
_PULSE = 0.7


def beat_confidence(times: Floats, saliences: Floats) -> Floats:
    """For two or more beats, with the salience at each: 0 where no chord fell."""
    jolts = np.concatenate(([0.0], abs(np.diff(np.log(np.diff(times)))), [0.0]))
    unevenness = np.log(smoothed(jolts) + 0.02)
    accent = 0.8 * np.minimum(saliences, 2) - 0.6 * smoothed(saliences)
    gaps = smoothed((saliences == 0).astype(np.float64))
    return chance(accent - 1.1 * unevenness - 2.5 * gaps - 0.9)


def forecast_confidence(times: Floats, saliences: Floats, agreement: float, level_share: float) -> float:
    """Live, from the best agent's beats so far, the share of the agents that expect its next beat, and the
    share of the votes for its metrical level."""
    odds = 0.17 * np.log(agreement / (1.001 - agreement)) + 1.8 * level_share - 2 / len(times) - 0.8
    # Agents can agree on notes that have no pulse at all, but their beats are then uneven.
    recent = beat_confidence(times, saliences)[-_RECENT_BEATS:].mean() if len(times) > 1 else 0.0
    return float(chance(odds) * min(recent / _PULSE, 1.0) ** 2)
