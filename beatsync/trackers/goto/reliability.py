"""How reliable a hypothesis is, from a grid of what sounded, by (cue, beat, sixteenth)."""

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats
from beatsync.music.metre import Metre
from beatsync.trackers.goto.cues import BANDS, BASS_DRUM, LEVEL, SNARE

_LOWEST_BAND = BANDS.start
_PATTERN_WEIGHT = 5.5


@njit(cache=True)
def reliabilities(grid: Floats, band: int, weights: Floats, patterns: Floats) -> tuple[float, float]:
    """The logarithms of the reliabilities of the agent on the grid's beats and of the one between them.

    An agent gains by onsets on its beats, in its own `band` and in the bass, by beats that are louder
    than the eighth notes between them, and by drums that match a pattern.
    """
    means = coincidence(grid, weights)
    scores = np.empty(2)
    for agent in range(2):
        on, off = means[:, 2 * agent], means[:, 2 - 2 * agent]
        match = match_patterns(grid[BASS_DRUM : SNARE + 1], weights, patterns, 2 * agent).max()
        scores[agent] = (
            1.8 * on[band] + 1.5 * np.log(on[_LOWEST_BAND] + 0.1) + 5 * (on[LEVEL] - off[LEVEL]) + match
        )
    return scores[0], scores[1]


def place_scores(grid: Floats, weights: Floats, patterns: Floats, metre: Metre) -> Floats:
    """The log likelihood of each place in the bar for the beat after the grid.

    Where the drums are hard to tell apart, the balance helps: a strong beat has more bass and less
    of the snare's middle range than a weak one, and fewer bass notes after it.
    """
    bass, middle = np.sqrt(grid[_LOWEST_BAND : _LOWEST_BAND + 2])
    leaning = np.zeros(metre.beats)
    for weight, cue in (1.6, bass[:, 0]), (-2.4, middle[:, 0]), (-2.1, bass[:, 1:].sum(axis=1)):
        means = by_place(np.ascontiguousarray(cue), weights, metre.beats)
        leaning += weight * (means / (means.mean() + 1e-30) - 1)
    strong = [place for place in range(metre.beats) if metre.is_strong(place + 1)]
    balance = sum(np.roll(leaning, place) for place in strong) / len(strong)
    scores: Floats = 0.7 * match_patterns(grid[BASS_DRUM : SNARE + 1], weights, patterns, 0) + balance
    return scores


@njit(cache=True)
def coincidence(grid: Floats, weights: Floats) -> Floats:
    """For each cue, how much falls on each of the four sixteenths; 1 is an even share."""
    means = np.zeros((len(grid), 4))
    for row in range(len(grid)):
        for beat in range(grid.shape[1]):
            for step in range(4):
                means[row, step] += weights[beat] * np.sqrt(grid[row, beat, step])
        means[row] /= means[row].mean() + 1e-30
    return means


@njit(cache=True)
def by_place(values: Floats, weights: Floats, places: int) -> Floats:
    """The mean over the beats that lie 0, 1, 2... beats, and any whole number of bars, before the end."""
    sums, totals = np.zeros(places), np.full(places, 1e-9)
    for beat in range(len(values)):
        place = (len(values) - beat) % places
        sums[place] += weights[beat] * values[beat]
        totals[place] += weights[beat]
    sums /= totals
    return sums


@njit(cache=True)
def match_patterns(drums: Floats, weights: Floats, patterns: Floats, shift: int) -> Floats:
    """The best matching score, as a log likelihood, for each place in the bar of the beat after the grid.

    `drums` holds the rows of bass drum and snare. A `shift` of 2 matches for the agent half a beat earlier.
    """
    beats, places = drums.shape[1], patterns.shape[1]
    heard = np.zeros((2, places * 4))
    for drum in range(2):
        for beat in range(beats):
            for step in range(4):
                cell = (4 * (beat - beats) + step + shift) % (4 * places)
                heard[drum, cell] += weights[beat] * np.sqrt(drums[drum, beat, step])
        heard[drum] /= np.sqrt(np.sum(heard[drum] ** 2)) + 1e-30
    flat = heard.ravel()
    scores = np.full(places, -1.0)
    for pattern in patterns:
        for place in range(places):
            score = 0.0
            for cell in range(len(flat)):
                score += pattern[place, cell] * flat[cell]
            scores[place] = max(scores[place], score)
    scores *= _PATTERN_WEIGHT
    return scores
