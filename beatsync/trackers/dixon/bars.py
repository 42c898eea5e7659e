"""The metre and each beat's place in the bar, from the accents on the beats. Not in the paper."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats, Ints
from beatsync.music.constraints import Constraints
from beatsync.music.metre import Metre
from beatsync.trackers.dixon.chords import CHORD_SECONDS, Chords

_COUNT_POINTS = {4: 2.0, 3: 0.0, 2: -1.0}
"""The bar lengths that are found without a hint, each with its head start."""
_SLIP_COST = 8.0
"""The price of a bar of another length, or of a beat that the agents gained or lost."""
_OPENING_POINTS = 1.0
"""Most pieces begin on a downbeat."""
_ACCENT_WEIGHTS = np.array([0.9, 1.1, 0.6, 0.1, 0.9, 1.25, 0.85, 2.2])
"""Log odds of a downbeat for each of `_accent_cues`."""


class Bars(NamedTuple):
    metre: Metre
    positions: Ints
    confidence: float
    """The chance that the last position is right."""


def find_bars(chords: Chords, beats: Floats, constraints: Constraints, from_start: bool = True) -> Bars:
    """`from_start` says that the first of `beats` is the first of the piece."""
    accents = downbeat_odds(chords, beats)
    accents[0] += _OPENING_POINTS * from_start
    stated = constraints.beats_per_bar
    counts = {stated: 0.0} if stated else _COUNT_POINTS
    paths = {count: _place(accents, count) for count in counts}
    endings = {count: paths[count][1] + points for count, points in counts.items()}
    count = max(counts, key=lambda count: endings[count].max())
    odds = np.concatenate(list(endings.values())) - endings[count].max()
    duple, triple = subdivision_fit(chords.times, beats)
    # A kit that divides the beat in three is nearly always swinging in 4/4.
    compound = triple > duple + 0.15 and not chords.has_kit
    metre = constraints.settle_metre(Metre(count, Fraction(3, 2)) if compound else Metre(count))
    return Bars(metre, paths[count][0], float(1 / np.exp(odds / 2).sum()))


def downbeat_odds(chords: Chords, beats: Floats) -> Floats:
    """For each beat, the log odds that it is a downbeat, against those of the average beat."""
    cues = _accent_cues(
        chords.times, chords.durations, chords.pitches, chords.velocities, chords.classes, chords.kicks, beats
    )
    odds = cues @ _ACCENT_WEIGHTS
    return np.asarray(odds - odds.mean())


@njit(cache=True)
def _accent_cues(
    times: Floats,
    durations: Floats,
    pitches: Floats,
    velocities: Floats,
    classes: Ints,
    kicks: Floats,
    beats: Floats,
) -> Floats:
    """For each beat: whether a chord is on it; that chord's length, loudness and depth against the chords
    around; whether it is their lowest; the change of harmony over one and two beats; and the kit's accent."""
    edges = np.searchsorted(times, np.append(beats - CHORD_SECONDS, beats[-1] + CHORD_SECONDS))
    count = len(beats)
    harmony = np.zeros((count + 4, 12))
    for beat in range(count):
        for chord in range(edges[beat], edges[beat + 1]):
            for pitch_class in range(12):
                if classes[chord] >> pitch_class & 1:
                    harmony[beat + 2, pitch_class] += durations[chord] + 0.1
    cues = np.zeros((count, 8))
    for beat in range(count):
        cues[beat, 5] = _change(harmony[beat + 1], harmony[beat + 2])
        cues[beat, 6] = _change(harmony[beat] + harmony[beat + 1], harmony[beat + 2] + harmony[beat + 3])
        chord = edges[beat]
        if chord == len(times) or times[chord] > beats[beat] + CHORD_SECONDS:
            continue
        around = slice(edges[max(beat - 2, 0)], max(edges[min(beat + 2, count)], chord + 1))
        cues[beat, 0] = 1.0
        if classes[chord]:
            cues[beat, 1] = np.log((durations[chord] + 0.05) / (durations[around].mean() + 0.05))
            cues[beat, 2] = np.log(velocities[chord] / velocities[around].mean())
            cues[beat, 3] = (pitches[around].mean() - pitches[chord]) / 12
            cues[beat, 4] = pitches[chord] == pitches[around].min()
        cues[beat, 7] = np.tanh(kicks[chord] / 100)
    return cues


@njit(cache=True)
def _change(before: Floats, after: Floats) -> float:
    size = np.sqrt((before * before).sum() * (after * after).sum())
    return float(0.5 - (before * after).sum() / size) if size else 0.0


@njit(cache=True)
def _place(accents: Floats, count: int) -> tuple[Ints, Floats]:
    """The places that put the accents on downbeats with the fewest slips, and each last place's points."""
    points = np.zeros(count)
    came_from = np.empty((len(accents), count), np.int64)
    for beat in range(len(accents)):
        before = points.copy()
        best = np.argmax(before)
        for place in range(count):
            points[place], came_from[beat, place] = before[place - 1], (place - 1) % count
            if before[best] - _SLIP_COST > points[place]:
                points[place], came_from[beat, place] = before[best] - _SLIP_COST, best
        points[0] += accents[beat]
        if count == 4:
            points[2] += 0.3 * accents[beat]
    positions = np.empty(len(accents), np.int64)
    place = int(np.argmax(points))
    for beat in range(len(accents) - 1, -1, -1):
        positions[beat] = place + 1
        place = came_from[beat, place]
    return positions, points


@njit(cache=True)
def subdivision_fit(times: Floats, beats: Floats) -> tuple[float, float]:
    """How well the chords between the beats lie on quarters of the beat and on thirds, from -1 to 1."""
    duple = triple = 0.0
    count = 0.1 * len(beats) + 1
    for time in times:
        after = np.searchsorted(beats, time)
        if after == 0 or after == len(beats):
            continue
        phase = (time - beats[after - 1]) / (beats[after] - beats[after - 1])
        if 0.15 < phase < 0.85:
            duple += np.cos(8 * np.pi * phase)
            triple += np.cos(6 * np.pi * phase)
            count += 1
    return duple / count, triple / count
