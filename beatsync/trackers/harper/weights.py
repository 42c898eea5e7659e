"""Section 5.3.2.5: how much one node's energy adds to another's score."""

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats

LEAST_WEIGHT = -0.03
GREATEST_WEIGHT = 0.04
TOLERANCE = 0.03
"""Multiples of two periods count as equal within this many seconds."""


@njit(cache=True)
def weight(period: float, other: float) -> float:
    """Equations 40 and 43: the weight of the node at `other` in the score of the node at `period`."""
    beats = 1
    while beats < 64 and abs(beats * period - max(np.rint(beats * period / other), 1) * other) > TOLERANCE:
        beats += 1
    return LEAST_WEIGHT + (GREATEST_WEIGHT - LEAST_WEIGHT) / beats


@njit(cache=True)
def score_changes(periods: Floats, energies: Floats, own_weight: float) -> Floats:
    """Equation 37, for every node."""
    changes = own_weight * energies
    for node in range(len(periods)):
        for other in range(len(periods)):
            if other != node:
                changes[node] += weight(periods[node], periods[other]) * energies[other]
    return changes
