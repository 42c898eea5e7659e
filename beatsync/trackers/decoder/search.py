"""An exact search over Dixon's hypotheses, a beat's time and the interval before it, on a grid of frames."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from beatsync.music.arrays import Flags, Floats, Floats32, Ints
from beatsync.trackers.compiling import inner

_NEVER = -1e30
_OPENS = 255
"""In place of the interval before: this beat is the first."""
_ROUNDING = 0.012
"""A step of one frame may be no more than rounding, so it costs at most this log ratio."""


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
    The intervals rise by one frame.
    """
    frames, count, ring = len(reward), len(intervals), intervals[-1] + 1
    steps = np.diff(np.log(intervals))
    came_from = np.full((frames, count), _OPENS, np.uint8)
    score, frame, interval = _search(
        (reward, exact, pinned, np.searchsorted(places, np.arange(frames) - 0.5)),
        (places, np.ascontiguousarray(rates), np.ascontiguousarray(phases)),
        (intervals, rate_columns.astype(np.uint32)),
        (stiffness * np.minimum(steps, _ROUNDING), stiffness * steps, float(leap)),
        (np.full((ring, count), _NEVER), np.zeros((ring, count)), np.zeros((4, count))),
        np.zeros(count, np.uint32),
        came_from,
    )
    path = [frame]
    while score > _NEVER / 2 and interval != _OPENS:
        path.append(path[-1] - int(intervals[interval]))
        interval = came_from[path[-1], interval]
    return np.array(path[::-1], np.int64)


@njit(cache=True, error_model="numpy")
def _search(
    by_frame: tuple[Floats, Floats, Flags, Ints],
    by_moment: tuple[Floats, Floats32, Floats32],
    by_interval: tuple[Ints, NDArray[np.uint32]],
    costs: tuple[Floats, Floats, float],
    tables: tuple[Floats, Floats, Floats],
    columns: NDArray[np.uint32],
    came_from: NDArray[np.uint8],
) -> tuple[float, int, int]:
    """Fill `came_from`, and give the best path's score, its last frame and its last interval."""
    reward, exact, pinned, moments_before = by_frame
    places, rates, phases = by_moment
    intervals, rate_columns = by_interval
    leaving, earned, scratch = tables
    arrived, in_phase, starts, lengths = scratch[0], scratch[1], scratch[2], scratch[3]
    frames, count, ring = len(reward), len(intervals), len(leaving)
    shortest, longest = intervals[0], ring - 1
    last_pin, end_score, end_frame, end_interval = -1, _NEVER, 0, 0
    for frame in range(frames):
        row, stop = frame % ring, moments_before[frame]
        inside = longest <= frame < frames - longest
        best, so_far, before = leaving[row], earned[row], earned[row - 1]
        rate = rates[stop - 1 if stop else 0]
        for n in range(count):
            so_far[n] = before[n] + inside * rate[rate_columns[n]]
            best[n] = reward[frame] if frame <= longest else _NEVER
        if frame > longest:
            for n in range(count):
                starts[n] = exact[np.uint64(frame - shortest - n)]
                lengths[n] = exact[frame] - starts[n]
                in_phase[n] = 0
            spanning = count  # the intervals from this one on hold the moment
            for moment in range(moments_before[frame - longest], stop if phases.shape[1] else 0):
                while spanning and moments_before[frame - intervals[spanning - 1]] <= moment:
                    spanning -= 1
                _add_phase(places[moment], phases[moment], spanning, starts, lengths, columns, in_phase)
            top, most = 0, -np.inf
            for n in range(count):
                interval = shortest + n
                origin = np.uint64(row - interval + (ring if interval > row else 0))
                score = leaving[origin, n]
                if frame - interval < last_pin or score < _NEVER / 2:
                    score = _NEVER
                else:
                    score = score + reward[frame] + so_far[n] - earned[origin, n] + in_phase[n]
                arrived[n] = score
                if score > most:
                    top, most = n, score
            if frame < frames - longest - 1:
                _best_forerunners(arrived, top, costs, best, came_from[frame])
            elif most > end_score:
                end_score, end_frame, end_interval = most, frame, top
        if pinned[frame]:
            last_pin = frame
    return end_score, end_frame, end_interval


@inner
def _add_phase(
    place: float,
    scores: Floats32,
    first: int,
    starts: Floats,
    lengths: Floats,
    columns: NDArray[np.uint32],
    totals: Floats,
) -> None:
    """Score one moment in each interval from `first` on. Apart, the first loop runs on vector units."""
    steps = len(scores)
    for offset in range(len(starts) - first):
        n = np.uint64(first + offset)
        step = np.int32((place - starts[n]) / lengths[n] * steps + 0.5)
        columns[n] = step if 0 < step < steps else 0
    for offset in range(len(starts) - first):
        n = np.uint64(first + offset)
        totals[n] += scores[columns[n]]


@inner
def _best_forerunners(
    arrived: Floats, top: int, costs: tuple[Floats, Floats, float], best: Floats, choice: NDArray[np.uint8]
) -> None:
    """For each next interval, the best one to come from. The cost is linear, so two sweeps find it."""
    near, far, leap = costs
    last, by_leap = len(arrived) - 1, arrived[top] - leap
    score, source = by_leap, top
    for n in range(last + 1):
        swept, swept_source = score - far[n - 1] if n else by_leap, source
        score, source = by_leap, top
        if n and arrived[n - 1] - near[n - 1] > score:
            score, source = arrived[n - 1] - near[n - 1], n - 1
        if arrived[n] > score:
            score, source = arrived[n], n
        if n < last and arrived[n + 1] - near[n] > score:
            score, source = arrived[n + 1] - near[n], n + 1
        if swept > score:
            score, source = swept, swept_source
        best[n], choice[n] = score, source
    for back in range(last):
        below = np.uint64(last - 1 - back)
        score -= far[below]
        if score > best[below]:
            best[below], choice[below] = score, source
        else:
            score, source = best[below], choice[below]
