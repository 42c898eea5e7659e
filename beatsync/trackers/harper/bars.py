"""A guess at the bar, which the thesis does not seek: the downbeat is where the bass usually strikes."""

from collections.abc import Sequence

from beatsync.music.metre import Metre
from beatsync.trackers.harper.onsets import Onset

_MEMORY = 0.97
_LOYALTY = 1.25
_REACH = 0.06


class BarCounter:
    def __init__(self, metre: Metre) -> None:
        self.metre = metre
        self._bass = [0.0] * metre.beats
        """For each place in the bar, from the downbeat on."""
        self._place = self._counted = 0
        self._next_beat: float | None = None

    @property
    def position(self) -> int:
        return self._place + 1

    @property
    def confidence(self) -> float:
        """The downbeat's share of the bass, drawn toward an even share."""
        total = sum(self._bass)
        return ((self._bass[0] / total if total else 0.0) + 1 / self.metre.beats) / 2

    def count(self, next_beat: float, period: float, onsets: Sequence[Onset]) -> None:
        """Count on to the beat at `next_beat`."""
        size = self.metre.beats
        if self._next_beat is None:  # players tend to begin on a downbeat
            self._place = round((next_beat - onsets[0].time) / period) % size
        elif passed := round((next_beat - self._next_beat) / period):
            self._place = (self._place + passed) % size
            self._bass = [_MEMORY * bass for bass in self._bass]
            heard_out = next_beat - 2 * period
            near = (onset.bass for onset in onsets if abs(onset.time - heard_out) < _REACH)
            self._bass[(self._place - 2) % size] += sum(near)
            self._counted += 1
            self._move_downbeat()
        self._next_beat = next_beat

    def _move_downbeat(self) -> None:
        bass, size = self._bass, self.metre.beats
        best = max(range(size), key=bass.__getitem__)
        if bass[best] > _LOYALTY * bass[0] + sum(bass) / (4 * size) and self._counted > size:
            self._bass = bass[best:] + bass[:best]
            self._place = (self._place - best) % size
