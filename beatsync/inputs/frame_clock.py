"""The map between a sound card's frames and the computer's seconds."""

import math

_WINDOW = 0.5
_SETTLING = 5.0
_JUMP = 0.004


class FrameClock:
    """Learns the time of frame 0 from the moments at which callbacks run.

    A callback can be late but never early, so the earliest recent one tells the truth. The estimate glides
    toward it, which follows the card's drift without jitter, and jumps when frames have been lost.
    """

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self.reset()

    def reset(self) -> None:
        self._origin = self._earliest = self._earliest_before = math.inf
        self._window_end = self._last = self._since = -math.inf

    def observe(self, frame: int, time: float) -> None:
        """`frame` was due at `time` or before."""
        if time >= self._window_end:
            self._earliest_before, self._earliest = self._earliest, math.inf
            self._window_end = time + _WINDOW
        self._earliest = min(self._earliest, time - frame / self._rate)
        truth = min(self._earliest, self._earliest_before)
        if abs(truth - self._origin) > _JUMP:
            self._origin, self._since = truth, time
        else:
            settling = min((time - self._since) / 4, _SETTLING)  # a young estimate is quick to learn
            if time > self._last and settling > 0:
                self._origin += (truth - self._origin) * min((time - self._last) / settling, 1)
        self._last = time

    def time_of(self, frame: int) -> float:
        return self._origin + frame / self._rate
