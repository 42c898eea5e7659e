"""Tempo hypotheses from clusters of inter-onset intervals: section 2.1 of the paper."""

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats

SHORTEST_INTERVAL = 0.025
LONGEST_INTERVAL = 2.5
DELTA = 0.025
_HIGHEST_MULTIPLE = 8


def cluster_intervals(times: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and the size of each cluster. An interval counts as the product of its chords' weights."""
    means, sizes = _cluster(times, weights)
    return means[sizes > 0], sizes[sizes > 0]


@njit(cache=True)
def _cluster(times: Floats, weights: Floats) -> tuple[Floats, Floats]:
    # A cluster is born at least DELTA from all others, but its mean then moves.
    means = np.empty(8 * round(LONGEST_INTERVAL / DELTA))
    sizes = np.empty(len(means))
    count = 0
    for first in range(len(times)):
        for second in range(first + 1, len(times)):
            interval = times[second] - times[first]
            if interval >= LONGEST_INTERVAL:
                break
            if interval <= SHORTEST_INTERVAL:
                continue
            weight = weights[first] * weights[second]
            nearest, distance = 0, np.inf
            for cluster in range(count):
                if abs(means[cluster] - interval) < distance:
                    nearest, distance = cluster, abs(means[cluster] - interval)
            if distance < DELTA or count == len(means):
                _join(means, sizes, nearest, interval, weight)
            else:
                means[count], sizes[count] = interval, weight
                count += 1
    for cluster in range(count):
        for other in range(cluster):
            if sizes[other] and abs(means[other] - means[cluster]) < DELTA:
                _join(means, sizes, other, means[cluster], sizes[cluster])
                sizes[cluster] = 0
                break
    return means[:count], sizes[:count]


@njit(cache=True)
def _join(means: Floats, sizes: Floats, cluster: int, mean: float, size: float) -> None:
    sizes[cluster] += size
    means[cluster] += (mean - means[cluster]) * size / sizes[cluster]


def rank_intervals(times: Floats, weights: Floats) -> Floats:
    """The clusters' intervals, best first. Clusters that are whole multiples of each other share points."""
    means, sizes = cluster_intervals(times, weights)
    longer, shorter = np.maximum.outer(means, means), np.minimum.outer(means, means)
    multiple = np.rint(longer / shorter)
    related = (abs(longer - multiple * shorter) < DELTA) & (multiple <= _HIGHEST_MULTIPLE)
    points = 2 * sizes + (related / multiple) @ sizes
    return np.asarray(means[np.argsort(-points, kind="stable")])
