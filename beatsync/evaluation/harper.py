"""The measures of Harper, "Real-time Beat Prediction in Digital Music" (2004), section 6.1.3."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from beatsync.evaluation.grids import at_counts, distances
from beatsync.evaluation.standard import cemgil
from beatsync.music.arrays import Floats

WINDOW = 0.08
START_UP = 8.0


@dataclass(frozen=True)
class Matches:
    """Counts of beats, and the distance in seconds of each actual beat that was matched."""

    actual: int
    predicted: int
    mispredicted: int
    errors: tuple[float, ...]

    @property
    def match_rate(self) -> float:
        """Equation 48."""
        return len(self.errors) / max(self.actual, 1)

    @property
    def misprediction_rate(self) -> float:
        """Equation 49."""
        return self.mispredicted / max(self.predicted, 1)

    @property
    def error(self) -> float | None:
        return float(np.mean(self.errors)) if self.errors else None

    @property
    def error_deviation(self) -> float | None:
        return float(np.std(self.errors)) if self.errors else None


def harper_measure(reference: Floats, estimate: Floats, skip: float = START_UP) -> Matches:
    """Matches within 80 ms after `skip` seconds, at the best of the reference's level, double and half."""
    doubled = at_counts(reference, np.arange(2 * len(reference) - 1) / 2)
    levels = (reference, doubled, reference[::2], reference[1::2])
    actual = max(levels, key=lambda level: round(cemgil(level, estimate, skip), 3))
    # Partners are sought before the start too, so that a pair astride it is no error.
    misses = distances(estimate, actual[actual >= skip])
    strays = distances(actual, estimate[estimate >= skip])
    return Matches(
        len(misses), len(strays), int((strays >= WINDOW).sum()), tuple(misses[misses < WINDOW].tolist())
    )


def pooled(songs: Iterable[Matches]) -> Matches:
    """All songs as one, in which every beat weighs the same (section 6.2.4)."""
    songs = list(songs)
    return Matches(
        sum(song.actual for song in songs),
        sum(song.predicted for song in songs),
        sum(song.mispredicted for song in songs),
        tuple(error for song in songs for error in song.errors),
    )
