"""The vote on where the bar line lies, among members that agree on the beat."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from beatsync.music.metre import Metre

_MEMORY = 2.0  # seconds
_LOYALTY = 1.2
_HALF_BAR = 0.25  # of a vote goes to the middle of a bar of four too: one and three are easily confused


class BarLine(NamedTuple):
    metre: Metre
    origin: int
    """The number of any downbeat, modulo the beats in a bar."""

    @classmethod
    def through(cls, number: int, position: int, metre: Metre) -> "BarLine":
        return cls(metre, (number - position + 1) % metre.beats)

    def position(self, number: int) -> int:
        return (number - self.origin) % self.metre.beats + 1


class BarVote:
    def __init__(self, metre: Metre) -> None:
        self.line = BarLine(metre, 0)
        self._scores: dict[BarLine, float] = {}

    def count(self, votes: Sequence[tuple[BarLine, float]], elapsed: float) -> None:
        """Add weighted votes to the fading ones before them. The line moves only to a clear leader."""
        kept = math.exp(-max(elapsed, 1e-3) / _MEMORY)
        scores = self._scores = {line: kept * score for line, score in self._scores.items()}
        for line, weight in votes:
            share = (1 - kept) * max(weight, 1e-3)
            scores[line] = scores.get(line, 0.0) + share
            if line.metre.beats == 4:
                middle = BarLine(line.metre, (line.origin + 2) % 4)
                scores[middle] = scores.get(middle, 0.0) + _HALF_BAR * share
        best = max(scores, key=scores.__getitem__, default=self.line)
        if scores.get(best, 0.0) > _LOYALTY * scores.get(self.line, 0.0):
            self.line = best
