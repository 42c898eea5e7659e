"""An exact search over Dixon's hypotheses, a beat's time and the interval before it, on a grid of frames."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beatsync.music.arrays import Flags, Floats, Floats32, Ints

_NEVER = -1e30
_OPENS = 255
"""In place of the interval before: this beat is the first."""


@njit(cache=True)
def _best_forerunners(
    arrived: Floats, logs: Floats, stiffness: float, leap: float, best: Floats, choice: NDArray[np.uint8]
) -> None:
    """For each next interval, the best one to come from. The cost is linear, so two sweeps find it."""
    top = arrived.argmax()
    for n in range(len(arrived)):
        best[n], choice[n] = arrived[top] - leap, top
        for near in range(max(n - 1, 0), min(n + 2, len(arrived))):
            # A step of one frame may be no more than rounding.
            score = arrived[near] - stiffness * min(abs(logs[n] - logs[near]), 0.012)
            if score > best[n]:
                best[n], choice[n] = score, near
    for n in range(1, len(arrived)):
        score = best[n - 1] - stiffness * (logs[n] - logs[n - 1])
        if score > best[n]:
            best[n], choice[n] = score, choice[n - 1]
    for n in range(len(arrived) - 2, -1, -1):
        score = best[n + 1] - stiffness * (logs[n + 1] - logs[n])
        if score > best[n]:
            best[n], choice[n] = score, choice[n + 1]


@njit(cache=True)
def _phase_score(
    places: Floats, phases: Floats32, first: int, stop: int, start: float, length: float
) -> float:
    total, steps = 0.0, phases.shape[1]
    for moment in range(first, stop):
        total += phases[moment, max(int((places[moment] - start) / length * steps + 0.5), 0) % steps]
    return total


@njit(cache=True)
def best_path(
    reward: Floats,
    exact: Floats,
    pinned: Flags,
    intervals: Ints,
    places: Floats,
    rates: Floats32,
    rate_columns: Ints,
    phases: Floats32,
    stiffness: float,
    leap: float,
) -> Ints:
    """The frames of the best beats, from the first frame to the last. No interval spans a pinned frame.

    A beat earns the `reward` of its frame, and lies at its `exact` place. Each frame earns the `rates`, of
    the moment before it, for the interval that spans it, and each moment (at `places`) its `phases`.
    The first and last `intervals[-1]` frames are margins, in which a path begins and ends.
    """
    frames, count, longest = len(reward), len(intervals), intervals[-1]
    logs = np.array([math.log(interval) for interval in intervals])
    ring = longest + 1
    leaving = np.full((ring, count), _NEVER)
    earned = np.zeros((ring, count))
    came_from = np.full((frames, count), _OPENS, np.uint8)
    moments_before = np.searchsorted(places, np.arange(frames) - 0.5)
    arrived = np.full(count, _NEVER)
    last_pin, end_score, end_frame, end_interval = -1, _NEVER, 0, 0
    for frame in range(frames):
        row, moment = frame % ring, max(moments_before[frame] - 1, 0)
        inside = longest <= frame < frames - longest
        for n in range(count):
            earned[row, n] = earned[(frame - 1) % ring, n] + inside * rates[moment, rate_columns[n]]
        if frame <= longest:
            leaving[row] = reward[frame]
        else:
            for n in range(count):
                start = frame - intervals[n]
                origin = row - intervals[n] + (ring if intervals[n] > row else 0)
                if start < last_pin or leaving[origin, n] < _NEVER / 2:
                    arrived[n] = _NEVER
                    continue
                arrived[n] = leaving[origin, n] + reward[frame] + earned[row, n] - earned[origin, n]
                if phases.shape[1]:
                    first, stop = moments_before[start], moments_before[frame]
                    arrived[n] += _phase_score(
                        places, phases, first, stop, exact[start], exact[frame] - exact[start]
                    )
            if frame >= frames - longest - 1:
                leaving[row] = _NEVER
                if arrived.max() > end_score:
                    end_score, end_frame, end_interval = arrived.max(), frame, int(arrived.argmax())
            else:
                _best_forerunners(arrived, logs, stiffness, leap, leaving[row], came_from[frame])
        if pinned[frame]:
            last_pin = frame
    path = [end_frame]
    while end_score > _NEVER / 2 and end_interval != _OPENS:
        path.append(path[-1] - intervals[end_interval])
        end_interval = int(came_from[path[-1], end_interval])
    return np.array(path[::-1])
