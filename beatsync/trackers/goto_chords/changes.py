"""Chord changes, found without naming any chord, and what they say of beats and bars (1997, section 4.1).

A grid holds the onsets by (cue, beat, sixteenth), and `weights` say how much each of its beats still counts.
"""

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats, Floats32
from beatsync.trackers.goto.reliability import by_place, coincidence
from beatsync.trackers.goto_chords.cues import BANDS, WHOLE

_BASS = BANDS.start
_SLIGHT_CHANGE = 0.02


def reliabilities(grid: Floats, strips: Floats, weights: Floats, beats_per_bar: int) -> tuple[float, float]:
    """The logarithms of the reliabilities of the agent on the grid's beats and of the one between them.

    Bass notes fall on beats, eighth notes between them, and chords change at the start of half notes.
    """
    means = coincidence(grid, weights)
    bass, whole = means[_BASS], means[WHOLE]
    changes = chord_changes(strips, 2, 1).reshape(-1, 2)
    usual = weights @ changes.mean(axis=1) / weights.sum() + _SLIGHT_CHANGE
    group = 2 if beats_per_bar % 2 == 0 else beats_per_bar
    on, off = (
        1.5 * bass[2 * agent]
        - 2 * bass[2 - 2 * agent]
        + 2 * whole[2 - 2 * agent]
        + 2.5 * by_place(changes[:, agent], weights, group).max() / usual
        for agent in range(2)
    )
    return on, off


def place_scores(grid: Floats, strips: Floats, weights: Floats, beats_per_bar: int) -> Floats:
    """The log likelihood of each place in the bar for the beat after the grid: bars begin with a change."""
    scores = np.zeros(beats_per_bar)
    for weight, cue, floor in (
        (0.9, chord_changes(strips[:, :12].copy(), 4, 4)[::2], _SLIGHT_CHANGE),
        (0.6, chord_changes(strips, 4, 2)[::2], _SLIGHT_CHANGE),
        (0.6, np.sqrt(grid[_BASS : _BASS + 2, :, 0].sum(axis=0)), 1e-30),
    ):
        means = by_place(cue, weights, beats_per_bar)
        scores += weight * means / (means.mean() + floor)
    return scores


@njit(cache=True)
def eighth_note_strips(pitches: Floats32, beats: Floats) -> Floats:
    """The pitch rows summed over each half of each beat: (strip, row). `beats` are indices into the rows."""
    strips = np.zeros((2 * (len(beats) - 1), len(pitches)))
    for strip in range(len(strips)):
        half = (beats[strip // 2 + 1] - beats[strip // 2]) / 2
        start = beats[strip // 2] + strip % 2 * half
        first, last = max(round(start), 0), min(round(start + half), pitches.shape[1])
        for row in range(len(pitches)):
            for frame in range(first, last, 2):
                strips[strip, row] += pitches[row, frame]
    return strips


@njit(cache=True)
def chord_changes(strips: Floats, before: int, after: int) -> Floats:
    """How unlike the strips from each one on are to those before it, from 0 to 1."""
    changes = np.zeros(len(strips))
    for strip in range(1, len(strips)):
        both = old_size = new_size = 0.0
        for row in range(strips.shape[1]):
            old = new = 0.0
            for other in range(max(strip - before, 0), strip):
                old += strips[other, row]
            for other in range(strip, min(strip + after, len(strips))):
                new += strips[other, row]
            both, old_size, new_size = both + old * new, old_size + old * old, new_size + new * new
        if old_size * new_size > 0:
            changes[strip] = max(1 - both / np.sqrt(old_size * new_size), 0.0)
    return changes
