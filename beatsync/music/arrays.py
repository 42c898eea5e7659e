"""The kinds of array that pass between the parts, and two things that all do with them."""

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Samples = NDArray[np.float32]
"""Sound, with full scale at 1. Mono unless a function says otherwise."""
_LOUDEST = 2.0**32
"""Some programs write floats at the scale of 32-bit integers."""


def playable(samples: Samples) -> Samples:
    """With silence for what is no number or absurdly large, which would stay in every filter for good."""
    if samples.size and not -_LOUDEST <= samples.min() <= samples.max() <= _LOUDEST:
        return np.where(abs(samples) <= _LOUDEST, samples, np.float32(0))
    return samples


def nearest(candidates: Floats, times: Floats) -> Ints:
    """For each time, the index of the nearest of some rising candidates. There must be at least one."""
    return np.searchsorted((candidates[1:] + candidates[:-1]) / 2, times).astype(np.int64)
