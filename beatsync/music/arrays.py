"""The kinds of array that pass between the parts, and finding a time in one."""

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Samples = NDArray[np.float32]
"""Sound, with full scale at 1. Mono unless a function says otherwise."""


def nearest(candidates: Floats, times: Floats) -> Ints:
    """For each time, the index of the nearest of some rising candidates. There must be at least one."""
    return np.searchsorted((candidates[1:] + candidates[:-1]) / 2, times).astype(np.int64)
