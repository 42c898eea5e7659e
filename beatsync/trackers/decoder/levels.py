"""Finding where beats were decoded at half the tempo, above all after a change of tempo.

Music that speeds up from 88 to 140 is also heard as slowing down to 70, which is the nearer tempo. The rhythm
tells them apart: what filled two beats before the change then fills one.
"""

from collections import Counter
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatsync.music.arrays import Floats, Floats32
from beatsync.music.beats import Beats
from beatsync.music.constraints import Constraints, Passage
from beatsync.music.metre import Metre
from beatsync.trackers.decoder.repetition import ODD_LENGTHS, repetition, rhythms_of
from beatsync.trackers.evidence import PERIODS, Evidence

_SIDE_BEATS = 9
_LEAP = 0.1
"""The least log ratio of the tempi on the two sides of a change."""
_STEADY = 0.035
"""The median log ratio of one beat to the next, above which playing is rubato and its rhythm no guide."""
_COMPARED_BEATS = 24
_CLEARLY = 0.95
"""The share of the difference in rhythm that may be left at the other level."""
_ODD_LEAD = 0.08
_FASTEST = 230.0
_SLOW = 75.0
_IN_DOUBT = 0.28
"""The probability at which twice the tempo is preferred to a slow one: halving is the worse fault."""


def halved_passages(beats: Floats, evidence: Evidence, stated: Constraints) -> tuple[Passage, ...]:
    """The stretches to decode again, each with its tempo."""
    if evidence.sounds is None or len(beats) <= 2 * _SIDE_BEATS or any(p.tempo for p in stated.passages):
        return ()
    if stated.tempo is None and _is_in_odd_eighths(beats, evidence.times, evidence.sounds, stated):
        tempo = 120 / _period(beats)
        return (Passage(0.0, tempo=tempo),) if tempo <= stated.tempo_range[1] else ()
    if stated.tempo is None and _is_slow_and_in_doubt(beats, evidence):
        found = [Passage(0.0, tempo=120 / _period(beats))]
    else:
        found = _beside_leaps(beats, evidence.times, evidence.sounds, opening_known=stated.tempo is not None)
    slowest, fastest = stated.tempo_range
    return tuple(part for part in found if part.tempo and slowest <= part.tempo <= min(fastest, _FASTEST))


def regrouped(found: Beats, stated: Constraints) -> tuple[Passage, ...]:
    """The tempo at which bars that were found as 3/4 are the stated 6/8, or the other way round."""
    metre = stated.metre
    if (
        not isinstance(metre, Metre)
        or stated.tempo
        or any(p.tempo for p in stated.passages)
        or len(found) < 2
    ):
        return ()
    [(usual, _)] = Counter(found.metres).most_common(1)
    tempo, (slowest, fastest) = found.tempo * metre.beats / usual.beats, stated.tempo_range
    alike = usual.bar_quarters == metre.bar_quarters and usual.division != metre.division
    return (Passage(0.0, tempo=tempo),) if alike and slowest <= tempo <= fastest else ()


def _is_in_odd_eighths(beats: Floats, times: Floats, sounds: Floats32, stated: Constraints) -> bool:
    """Whether the rhythm returns after two and a half or three and a half beats, as that of 5/8 or 7/8."""
    if stated.beats_per_bar not in (None, *ODD_LENGTHS) or not _is_steady(beats):
        return False
    whole, halves = (
        {length: alike.mean() for length, alike in repetition(grid, times, sounds).items()}
        for grid in (beats, _doubled(beats))
    )
    usual = max(0.0, whole[2], whole[3], halves[2], halves[3])
    return bool(max(halves[length] for length in ODD_LENGTHS) > usual + _ODD_LEAD)


def _is_slow_and_in_doubt(beats: Floats, evidence: Evidence) -> bool:
    period = _period(beats)
    doubled = evidence.periods[:, abs(np.log(2 * PERIODS / period)) < 0.2].sum(axis=1).mean()
    return bool(60 / period < _SLOW and doubled > _IN_DOUBT and _is_steady(beats))


def _beside_leaps(beats: Floats, times: Floats, sounds: Floats32, opening_known: bool) -> list[Passage]:
    """The stretches between leaps of tempo in which the beats are at half the level of those next to them."""
    stretches = [beats[first : last + 1] for first, last in pairwise([0, *_leaps(beats), len(beats) - 1])]
    halved = [False] * len(stretches)
    for n, (before, after) in enumerate(pairwise(stretches)):
        before = _doubled(before) if halved[n] else before
        mostly_after = np.ptp(after) > np.ptp(before)
        before, after = before[-_COMPARED_BEATS:], after[:_COMPARED_BEATS]
        slower = np.log(_period(after) / _period(before))
        if abs(abs(slower) - np.log(2)) < _STEADY and mostly_after == (slower > 0):
            continue  # the tempo is the same, and the slow level is the one mostly heard
        if slower > 0:
            halved[n + 1] = _is_halved(after, before, times, sounds)
        elif n or not opening_known:
            halved[n] = halved[n] or _is_halved(before, after, times, sounds)
    tempi = [120 / _period(stretch[:_SIDE_BEATS]) for stretch in stretches]
    return [
        Passage(float(stretch[0]), float(stretch[-1]) if stretch[-1] < beats[-1] else np.inf, tempo)
        for stretch, tempo, chosen in zip(stretches, tempi, halved, strict=True)
        if chosen
    ]


def _period(beats: Floats) -> float:
    return float(np.median(np.diff(beats)))


def _is_steady(beats: Floats) -> bool:
    return bool(np.median(abs(np.diff(np.log(np.diff(beats))))) < _STEADY)


def _doubled(beats: Floats) -> Floats:
    return np.interp(np.arange(2 * len(beats) - 1) / 2, np.arange(len(beats)), beats)


def _leaps(beats: Floats) -> list[int]:
    """The beats at which the tempo changes at once, and for good."""
    windows = sliding_window_view(np.log(np.diff(beats)), _SIDE_BEATS)
    medians, means = np.median(windows, axis=1), windows.mean(axis=1)
    lasting = abs(medians[_SIDE_BEATS:] - medians[:-_SIDE_BEATS]) > _LEAP
    sizes = abs(means[_SIDE_BEATS:] - means[:-_SIDE_BEATS]) * lasting
    around = sliding_window_view(np.pad(sizes, _SIDE_BEATS), 2 * _SIDE_BEATS + 1)
    return [int(n) + _SIDE_BEATS for n in np.flatnonzero((around.argmax(axis=1) == _SIDE_BEATS) & lasting)]


def _is_halved(slow: Floats, quick: Floats, times: Floats, sounds: Floats32) -> bool:
    if not (_is_steady(slow) and _is_steady(quick)):
        return False

    def pair(beats: Floats) -> Floats:
        """The mean rhythm of two beats, without its loudness."""
        rhythms = rhythms_of(beats, times, sounds)[:-1]
        mean = np.array([rhythms[0::2].mean(axis=0), rhythms[1::2].mean(axis=0)])
        mean /= np.linalg.norm(mean) + 1e-9
        return mean

    usual = pair(quick)
    as_found, doubled = (
        min(np.linalg.norm(usual - rhythm), np.linalg.norm(usual - rhythm[::-1]))
        for rhythm in (pair(slow), pair(_doubled(slow)))
    )
    return bool(doubled < _CLEARLY * as_found)
