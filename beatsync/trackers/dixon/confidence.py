"""How likely an agent's beats are to be right, judged by their regularity and their salience."""

import numpy as np

from beatsync.music.arrays import Floats

_WEIGHTS = np.array([-1.5, 1.0, 2.0, -1.0])
_BIAS = -3.0


def chance(log_odds: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-log_odds)))


def smoothed(values: Floats, reach: int = 6) -> Floats:
    """The mean of each value and of `reach` on either side."""
    sums = np.concatenate(([0.0], np.cumsum(values)))
    places = np.arange(len(values))
    first, last = np.maximum(places - reach, 0), np.minimum(places + reach + 1, len(values))
    return np.asarray((sums[last] - sums[first]) / (last - first))


def confidence_cues(times: Floats, saliences: Floats) -> Floats:
    """For each of two or more beats: the unevenness around it, its salience, that around it, and the gaps."""
    lengths = np.log(np.diff(times))
    jolts = np.concatenate(([0.0], abs(np.diff(lengths)), [0.0]))
    return np.column_stack(
        (
            np.log(smoothed(jolts) + 0.02),
            np.minimum(saliences, 2),
            smoothed(saliences),
            smoothed(saliences == 0),
        )
    )


def beat_confidence(times: Floats, saliences: Floats) -> Floats:
    return chance(confidence_cues(times, saliences) @ _WEIGHTS + _BIAS)
