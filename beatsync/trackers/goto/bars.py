"""Keeping the place in the bar through beats whose type is unclear."""

import numpy as np

from beatsync.music.arrays import Floats

_MEMORY = 0.8
_LOYALTY = 0.25  # by how much another place must lead


class BarCounter:
    """Counts on from beat to beat, and moves the bar line only when the evidence has lasted."""

    def __init__(self, beats_per_bar: int) -> None:
        self._scores = np.zeros(beats_per_bar)
        self.position = 1
        """The place in the bar of the present beat."""
        self.confidence = 1 / beats_per_bar

    @property
    def chances(self) -> Floats:
        odds: Floats = np.exp(self._scores - self._scores.max())
        return odds / odds.sum()

    def count(self, beats: int) -> None:
        """Move on by some beats."""
        self._scores = np.roll(self._scores, beats)
        self.position = (self.position - 1 + beats) % len(self._scores) + 1

    def weigh(self, scores: Floats) -> None:
        """Add a log likelihood for each place of the present beat."""
        self._scores = _MEMORY * self._scores + (1 - _MEMORY) * scores
        if self._scores.max() > self._scores[self.position - 1] + _LOYALTY:
            self.position = int(self._scores.argmax()) + 1
        self.confidence = float(self.chances[self.position - 1])
