"""From points that pair a place in quarter notes with a second, to steps of tempo."""

import math
from itertools import pairwise

import numpy as np

from beatsync.music.arrays import Floats
from beatsync.tempomap.tempo_map import LONGEST_QUARTER, SHORTEST_QUARTER, Tempo, in_range

Point = tuple[float, float]

MOST_DRIFT = 0.0003
"""How far, in seconds, whole microseconds may carry the map away from its points."""
_DRIFT_SPAN = 512
_SLOWEST = 0xFFFFFF
_BEAM = 24


def on_whole_quarters(points: list[Point]) -> list[Point]:
    """Replace each corner between two quarters by corners on both, on a line that still passes through it.

    Some importers move a change of tempo to the nearest quarter. A corner stays where there is no room.
    """
    corners = points[:1]
    for (quarter, time), (next_quarter, next_time) in pairwise(points[1:]):
        last_quarter, last_time = corners[-1]
        low, high = float(math.floor(quarter)), float(math.ceil(quarter))
        if low == high or last_quarter > low or next_quarter < high:
            corners.append((quarter, time))
            continue
        # The lengths of the quarter around the corner that leave a tempo in range on each side.
        least, most = SHORTEST_QUARTER, LONGEST_QUARTER
        for seconds, inner, outer in (
            (time - last_time, quarter - low, low - last_quarter),
            (next_time - time, high - quarter, next_quarter - high),
        ):
            least = max(least, (seconds - outer * LONGEST_QUARTER) / inner)
            most = min(most, (seconds - outer * SHORTEST_QUARTER) / inner)
        if least > most + 1e-9:
            corners.append((quarter, time))
            continue
        length = min(max((next_time - last_time) / (next_quarter - last_quarter), least), most)
        around = [(low, time - (quarter - low) * length), (high, time + (high - quarter) * length)]
        corners += [corner for corner in around if last_quarter < corner[0] < next_quarter]
    return corners + points[-1:]


def only_whole_quarters(corners: list[Point]) -> list[Point]:
    """Cut the corners that are left between quarters, at the price of missing those beats a little."""
    quarters, times = np.array(corners).T
    whole = np.union1d(np.floor(quarters), np.ceil(quarters))
    return list(zip(whole.tolist(), np.interp(whole, quarters, times).tolist(), strict=True))


def fewest_corners(corners: list[Point], beats: Floats, tolerance: float, levels: int) -> list[Point]:
    """The line with the fewest corners that is within `tolerance` of the given one at the quarters `beats`.

    It is a breadth-first search over the given corners, each at an odd number of `levels` of earliness or
    lateness. Only the corners that reach furthest are followed, which keeps long takes quick.
    """
    places, seconds = np.array(corners).T
    quarters = np.union1d(places, beats)
    times = np.interp(quarters, places, seconds)
    room = np.where(np.isin(quarters, beats), tolerance + 1e-9, np.inf)
    shifts = np.array(sorted(np.linspace(-tolerance, tolerance, levels), key=abs) if levels > 1 else [0.0])
    is_corner = np.isin(quarters, places)
    unreached = np.repeat(is_corner[:, None], levels, axis=1)
    origins: dict[tuple[int, int], tuple[int, int]] = {}
    frontier, last = {0: [0]}, len(quarters) - 1
    while last not in frontier:
        reached: dict[int, list[int]] = {}
        for index in sorted(frontier, reverse=True)[:_BEAM]:
            sources = sorted(frontier[index])
            starts = times[index] + shifts[sources][:, None]
            least, most = _slopes_in_sight(quarters, times, room, index, starts)
            ahead = slice(index + 1, index + 1 + least.shape[1])
            spans = (quarters[ahead] - quarters[index])[:, None]
            slopes = (times[ahead, None] + shifts - starts[:, :, None]) / spans
            allowed = (slopes >= SHORTEST_QUARTER) & (slopes <= LONGEST_QUARTER)
            allowed &= (slopes >= least[:, :, None]) & (slopes <= most[:, :, None])
            # The given line's own next step is always open, even if its tempo is out of range.
            allowed[np.arange(len(sources)), np.argmax(is_corner[ahead]), sources] = True
            allowed &= unreached[ahead]
            source = allowed.argmax(axis=0)
            for step, level in np.argwhere(allowed.any(axis=0)).tolist():
                origins[index + 1 + step, level] = (index, sources[source[step, level]])
                unreached[index + 1 + step, level] = False
                reached.setdefault(index + 1 + step, []).append(level)
        frontier = reached
    path = [(last, min(frontier[last]))]
    while path[-1] in origins:
        path.append(origins[path[-1]])
    return [(float(quarters[index]), float(times[index] + shifts[level])) for index, level in reversed(path)]


def _slopes_in_sight(
    quarters: Floats, times: Floats, room: Floats, index: int, starts: Floats
) -> tuple[Floats, Floats]:
    """For each start and each later point, the least and the most slope that pass all points so far."""
    width = 8
    while True:
        ahead = slice(index + 1, index + 1 + width)
        spans, rises = quarters[ahead] - quarters[index], times[ahead] - starts
        least = np.maximum.accumulate((rises - room[ahead]) / spans, axis=1)
        most = np.minimum.accumulate((rises + room[ahead]) / spans, axis=1)
        if ahead.stop >= len(quarters) or (least[:, -1] > most[:, -1]).all():
            return least, most
        width *= 4


def tempo_steps(corners: list[Point]) -> tuple[Tempo, ...]:
    """Each tempo aims at the next corner from where the rounded ones before it have really led."""
    tempi: list[Tempo] = []
    now = 0.0
    for (start, start_time), (end, end_time) in pairwise(corners):
        length = (end_time - now) / (end - start)
        stops = [end]
        if abs(round(length, 6) - length) * (end - start) > MOST_DRIFT:
            stops[:0] = range(int(start) + _DRIFT_SPAN, math.ceil(end) - 8, _DRIFT_SPAN)
        for here, stop in pairwise([start, *stops]):
            slope = (end_time - start_time) / (end - start)
            length = (start_time + (stop - start) * slope - now) / (stop - here)
            if in_range(slope):
                length = min(max(length, SHORTEST_QUARTER), LONGEST_QUARTER)
            microseconds = min(max(round(length * 1e6), 1), _SLOWEST)
            if not tempi or tempi[-1].microseconds != microseconds:
                tempi.append(Tempo(float(here), microseconds))
            now += (stop - here) * microseconds / 1e6
    return tuple(tempi)
