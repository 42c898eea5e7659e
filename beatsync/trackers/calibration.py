"""Turning signs of a good beat into a confidence that means what it says."""

import numpy as np
from numpy.typing import ArrayLike

from beatsync.music.arrays import Floats


def log_odds(signs: ArrayLike) -> Floats:
    """Of values from 0 to 1, softened so that neither end is infinite."""
    values = np.asarray(signs, dtype=np.float64)
    return np.log((values + 0.02) / (1.02 - values))


def calibrated(weights: tuple[float, ...], signs: ArrayLike) -> Floats:
    """A logistic model: a bias, then a weight for the log-odds of each sign along the last axis."""
    confidence: Floats = 1 / (1 + np.exp(-weights[0] - log_odds(signs) @ weights[1:]))
    return confidence
