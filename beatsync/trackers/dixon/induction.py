"""Tempo hypotheses from clusters of inter-onset intervals: section 2.1 of the paper."""

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats

SHORTEST_INTERVAL = 0.025
LONGEST_INTERVAL = 2.5
DELTA = 0.025
_HIGHEST_MULTIPLE = 8


@njit(cache=True)
def cluster_intervals(times: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and the size of each cluster, shortest first. An interval counts by its two chords' weights."""
    means = np.empty(0)
    sizes = np.empty(0)
    for first in range(len(times)):
        for second in range(first + 1, len(times)):
            interval = times[second] - times[first]
            if interval >= LONGEST_INTERVAL:
                break
            if interval <= SHORTEST_INTERVAL:
                continue
            weight = weights[first] * weights[second]
            above = np.searchsorted(means, interval)
            nearest = above
            if above == len(means) or (above and interval - means[above - 1] < means[above] - interval):
                nearest = above - 1
            if nearest >= 0 and abs(means[nearest] - interval) < DELTA:
                sizes[nearest] += weight
                means[nearest] += (interval - means[nearest]) * weight / sizes[nearest]
            else:
                means = np.concatenate((means[:above], np.array([interval]), means[above:]))
                sizes = np.concatenate((sizes[:above], np.array([weight]), sizes[above:]))
    count = 0
    for cluster in range(len(means)):
        if count and means[cluster] - means[count - 1] < DELTA:
            sizes[count - 1] += sizes[cluster]
            means[count - 1] += (means[cluster] - means[count - 1]) * sizes[cluster] / sizes[count - 1]
        else:
            means[count], sizes[count] = means[cluster], sizes[cluster]
            count += 1
    return means[:count], sizes[:count]


def rank_intervals(times: Floats, weights: Floats) -> Floats:
    """The clusters' intervals, best first. Clusters that are whole multiples of each other share points."""
    means, sizes = cluster_intervals(times, weights)
    longer, shorter = np.maximum.outer(means, means), np.minimum.outer(means, means)
    multiple = np.rint(longer / shorter)
    related = (abs(longer - multiple * shorter) < DELTA) & (multiple <= _HIGHEST_MULTIPLE)
    points = 2 * sizes + (related / multiple) @ sizes
    return np.asarray(means[np.argsort(-points, kind="stable")])
