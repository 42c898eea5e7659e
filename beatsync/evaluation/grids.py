"""Small operations on rising times that the measures share."""

import numpy as np

from beatsync.music.arrays import Floats, nearest


def midpoints(times: Floats) -> Floats:
    return (times[:-1] + times[1:]) / 2


def distances(candidates: Floats, times: Floats) -> Floats:
    """For each time, how far off the nearest candidate is; infinite if there is none."""
    if not len(candidates):
        return np.full(len(times), np.inf)
    return np.abs(candidates[nearest(candidates, times)] - times)


def at_counts(beats: Floats, counts: Floats) -> Floats:
    """The times of counts from the first beat: 1.5 is midway between the second and the third."""
    return np.interp(counts, np.arange(len(beats)), beats) if len(beats) else beats
