"""The clock's timeline, and how it bends toward the player."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from beatsync.core import tuning
from beatsync.music.constraints import SLOWEST_TEMPO
from beatsync.music.timeline import Timeline


@dataclass(frozen=True)
class FollowParameters:
    tight: bool
    response: float
    bend: float
    """The factor by which the clock may leave the player's tempo to catch up."""
    periods: tuple[float, float]
    keep_level: bool = False
    doubt: float = 0.0
    """For about how many beats a forecast that contradicts the count is ignored."""
    doubt_off_beat: float = 0.0
    """The same for a forecast on the count's off-beat, which still gives the tempo."""
    slack: float = tuning.SLACK_SECONDS
    """How far a gentle clock may trail the forecasts."""


@lru_cache(64)
def follow_parameters(
    tight: bool,
    response: float,
    tempi: tuple[float, float],
    *,
    running: bool,
    playing: bool,
    on_the_beat: float,
    slack: float,
) -> FollowParameters:
    """The receivers may be `running`, the song `playing`, and `on_the_beat` is the guidance's."""
    periods = 60 / tempi[1], 60 / tempi[0]
    if not running:
        return FollowParameters(tight, 1.0, 2.0, periods, playing)  # nobody hears this clock bend
    doubt, bend = tuning.LONGEST_DOUBT_BEATS * (1 - response) ** 2, 1.1 + 0.4 * response**2
    return FollowParameters(tight, response, bend, periods, playing, doubt, max(on_the_beat, doubt), slack)


class PhaseLockedLoop:
    """It only ever changes the tempo, so that the timeline never jumps.

    At a response of 1 it aims to land on the very next beat. Near 0 it takes a share of each error, and
    changes its tempo in small steps.
    """

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.period = timeline.period
        """The length of a beat, without what is added to catch up."""
        self.last_interval = timeline.period
        self._aim = math.floor(timeline.beat) + 1
        self._left = timeline.time_of(self._aim - 1)
        self._next_period = timeline.period

    def steer(self, at: float, player: Timeline, parameters: FollowParameters) -> None:
        """From `at` on, head for the player's pulse."""
        response, bend, periods = parameters.response, parameters.bend, parameters.periods
        beat = self.timeline.beat_at(at)
        fresh = self._pass_beats(beat)
        remaining = self._aim - beat
        # A correction squeezed into the end of a beat would be a jerk.
        if not fresh and remaining < 0.03 + 0.8 * (1 - response):
            return
        gain = tuning.LEAST_GAIN_SHARE + (1 - tuning.LEAST_GAIN_SHARE) * response**2
        self._next_period = self.period + gain * (player.period - self.period)
        error = player.time_of(self._aim) - (self._left + self._next_period)
        # Looking ahead brakes before the clock swings past, and a quick tempo leaves less room.
        ahead = error + tuning.FORESIGHT_BEATS * (player.period - self.last_interval)
        distance = max(abs(error), abs(ahead)) * max(1.0, 0.45 / self.period)
        adrift = _clip((distance - parameters.slack) / tuning.ADRIFT_SECONDS, 0, 1)
        step = self.last_interval * (
            tuning.LEAST_STEP_SHARE + response**3 + tuning.RESCUE_STEP_SHARE * adrift**2
        )
        interval = self._next_period + (gain + (1 - gain) * adrift / 2) * error
        interval = _clip(interval, self.last_interval - step, self.last_interval + step)
        if abs(error) > tuning.SLIPPED_BEATS * self.period:
            bend = max(bend, tuning.WINNING_BACK_FACTOR)
        wanted = (self._left + interval - at) / remaining
        period = _clip(_clip(wanted, self._next_period / bend, self._next_period * bend), *periods)
        if abs(period - self.timeline.period) > 1e-6:
            self.timeline = self.timeline.bent(at, period)

    def run_at(self, at: float, period: float) -> None:
        """Take a tempo from `at` on, however far from the last."""
        self._next_period = period
        self._pass_beats(self.timeline.beat_at(at))
        if abs(period / self.timeline.period - 1) > 1e-3:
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

    def slip(self, seconds: float) -> None:
        """Be that much later, as receivers are that have stood still for so long."""
        self.timeline, self._left = self.timeline.moved(seconds), self._left + seconds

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
