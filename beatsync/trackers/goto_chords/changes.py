"""The possibility of a chord change at each beat, found without naming any chord (1997, section 4.1)."""

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats, Floats32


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
            old = strips[max(strip - before, 0) : strip, row].sum()
            new = strips[strip : strip + after, row].sum()
            both, old_size, new_size = both + old * new, old_size + old * old, new_size + new * new
        if old_size * new_size > 0:
            changes[strip] = max(1 - both / np.sqrt(old_size * new_size), 0.0)
    return changes
