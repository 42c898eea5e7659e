"""The clock's timeline, and how it bends toward the player."""

import math
from dataclasses import replace

from beatsync.music.constraints import SLOWEST_TEMPO
from beatsync.music.timeline import Timeline

_JITTER = 0.02
"""Errors up to this many seconds may be the tracker's own, so only the least gain applies to them."""
_ADRIFT = 0.12
"""An error of this many seconds gets the whole gain, however gentle the response."""


class Flywheel:
    """A phase-locked loop that only ever changes the tempo, so that the timeline never jumps.

    At a response of 1 it aims to land on the very next beat. Near 0 it takes a small share of each error.
    """

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.period = timeline.period
        """The length of a beat, without what is added to catch up."""
        self.last_interval = timeline.period
        self._aim = math.floor(timeline.beat) + 1
        self._left = timeline.time_of(self._aim - 1)
        self._next_period = timeline.period

    def steer(
        self, at: float, player: Timeline, response: float, bend: float, periods: tuple[float, float]
    ) -> None:
        """From `at` on, head for the player's pulse, at most a factor of `bend` from its tempo."""
        beat = self.timeline.beat_at(at)
        fresh = self._pass_beats(beat)
        remaining = self._aim - beat
        # A correction squeezed into the end of a beat would be a jerk.
        if not fresh and remaining < 0.1 + 0.7 * (1 - response):
            return
        error = player.time_of(self._aim) - (self._left + self.period)
        least = 0.12 + 0.88 * response**2
        gain = least + (1 - least) * min(1.0, max(0.0, abs(error) - _JITTER) / _ADRIFT)
        self._next_period = _clip(
            self.period + least * (player.period - self.period) + 0.25 * gain * (1 - gain) * error,
            player.period / 1.25,
            player.period * 1.25,
        )
        wanted = (self._left + self.period + gain * error - at) / remaining
        period = _clip(_clip(wanted, self._next_period / bend, self._next_period * bend), *periods)
        if abs(period - self.timeline.period) > 1e-6:
            self.timeline = self.timeline.bent(at, period)

    def crawl(self, at: float) -> None:
        """Go as slowly as receivers can follow."""
        self._pass_beats(self.timeline.beat_at(at))
        if self.timeline.tempo != SLOWEST_TEMPO:
            self.timeline = self.timeline.bent(at, 60 / SLOWEST_TEMPO)

    def restart(self, at: float, period: float, skip: float = 0.0) -> None:
        """Take up a tempo at once, and forget the last. Only stopped receivers can bear a `skip` of beats."""
        self.timeline = replace(self.timeline, time=at, beat=self.timeline.beat_at(at) + skip, period=period)
        self.period = self._next_period = self.last_interval = period
        self._aim = math.floor(self.timeline.beat + 1e-6) + 1
        self._left = self.timeline.time_of(self._aim - 1)

    @property
    def next_beat_time(self) -> float:
        return self.timeline.time_of(self._aim)

    def _pass_beats(self, beat: float) -> bool:
        aim = math.floor(beat + 1e-6) + 1
        if aim <= self._aim:
            return False
        left = self.timeline.time_of(aim - 1)
        self.last_interval = (left - self._left) / (aim - self._aim)
        self._aim, self._left, self.period = aim, left, self._next_period
        return True


def _clip(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
