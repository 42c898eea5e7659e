"""One song on stage, from waiting for it to its end: what holds with a song file and without one."""

import math
from abc import ABC, abstractmethod

from beatsync.config.controls import Control
from beatsync.core import tuning
from beatsync.core.beat_count import BeatCount, CountedBeat
from beatsync.core.count_in import Count
from beatsync.core.level import factor_between
from beatsync.core.notices import NoBeatYet, Notice, Nudged, Remark
from beatsync.core.phase_lock import FollowParameters, follow_parameters
from beatsync.core.sections import SECTION_STEPS
from beatsync.core.standing import Standing
from beatsync.core.states import (
    Counting,
    Fermata,
    PerformanceState,
    Playing,
    Starting,
    Stopped,
    Unanswered,
)
from beatsync.core.status import SoundedBeat
from beatsync.core.trust import CountTrust, Guidance
from beatsync.music.forecast import Forecast


class Performance(Standing, ABC):
    def step(self, now: float, forecast: Forecast | None, count_possible: bool) -> list[SoundedBeat]:
        """Returns the beats that are now certain, which may lie up to the output lead ahead.

        Nothing comes in by itself while the playing may possibly be a count.
        """
        self._now, self._count_possible = now, count_possible
        if (told := self._guidance.forecast) is not None and now > told.next_beat:
            self._guidance.forecast = None
        if self.count is None:
            if forecast is None:
                return []
            self.count = BeatCount(now, forecast, self._lead)
        count, monitor = self.count, self._monitor
        self._silence.update(now, monitor, count.period, count.timeline.metre.beats)
        if (playing := self.playing) and playing.unanswered:
            self._mind_answer(now, count, playing, playing.unanswered)
        self._mind_silence(now, count)
        if self.playing:
            self.played_period = count.level
        if self._silence.quiet < tuning.STILL_PLAYING_BEATS:
            self._period_heard = count.period
        if self.holding or monitor.lost:
            forecast = None
        elif self._silence.quiet > tuning.ECHO_ONLY_BEATS and not monitor.exact:
            forecast = None
            if self.playing and self._followed and not self._guidance.forecast:
                line = count.steady.line_to(count.coming)  # the echo has dragged the period since
                count.period = line.period if line else self._period_heard or count.period
        elif forecast is not None and self._nudge:
            forecast = forecast.moved(self._nudge)
        return [self._report(beat, count) for beat in self._follow(now, count, forecast)]

    def tell(self, now: float, forecast: Forecast) -> None:
        """Follow the user's own word until its `next_beat`. A position of 0 leaves the bar as it is."""
        self._guidance.forecast, self._guidance.on_the_beat = forecast, math.inf
        if self.count is None:
            self.count = BeatCount(now, forecast, self._lead)
        elif self.position.run is None and not (
            isinstance(self.state, Counting) and self.count.is_on(forecast)
        ):
            self.count.leap_to(now, forecast)
        elif factor_between(forecast.period, self.count.period) > math.exp(0.1):
            self.count.set_period(now, forecast.period)

    def is_counted_back(self, count_in: Count) -> bool:
        """Whether a count belongs to the running song: ours, or the drummer's in a groove or a rest."""
        playing, count = self.playing, self.count
        if playing is None or count is None or (playing.unanswered and not playing.counted_aloud):
            return self.holding
        if not count_in.alone and self.trust >= tuning.UNSURE and not playing.counted_aloud:
            return True  # such as a loud backbeat
        beat = count.timeline.beat_at(count_in.first)
        in_time = abs(beat - round(beat)) * count.period < tuning.COUNTED_BACK_SECONDS
        in_time &= any(
            abs(count_in.period / count.period / beats - 1) < tuning.SAME_TEMPO_COUNT_SHARE
            for beats in tuning.FILL_BEATS
        )
        on_the_bar = count.timeline.position_of(round(beat)) == 1 or not self._monitor.exact
        return self.holding or (in_time and on_the_bar)

    def expect(self, now: float, count_in: Count, downbeat: Forecast | None) -> None:
        """Fall silent under a count, and take up its tempo. If it ends here, it leads to `downbeat`."""
        if self.playing and self.count is not None:
            self._rest(now, self.count)
        before = self.state.before if isinstance(self.state, Counting) else self.state
        metre = downbeat.metre if downbeat else self.settings.stated_metre
        self.give_up_count()
        # It stands for a beat longer, since the next click may be late.
        self.tell(now, Forecast(count_in.next_click + count_in.period, count_in.period, 0, metre, 1.0))
        assert self.count is not None
        standby = None
        if downbeat is not None and (place := self._place_after_count()) is not None:
            number = self.count.number_at(downbeat.next_beat)
            self.count.set_bar(metre, number)
            standby = self.position.run_at(number, place)
        self.state = Counting(before, self.count.number_at(count_in.next_click), standby)

    def give_up_count(self) -> None:
        if isinstance(self.state, Counting):
            self.state, self._guidance = self.state.before, Guidance()

    def start_after(self, now: float, count_in: Count, downbeat: Forecast) -> None:
        """Come in on the downbeat that ends a count, and take that back if nobody plays."""
        beats = (1 + self.settings.intro) * downbeat.metre.beats + self._beats_alone - tuning.UNANSWERED_BEATS
        since = count_in.clicks[-1].time + self._monitor.stroke_seconds
        unanswered = Unanswered(since, downbeat.next_beat + beats * downbeat.period)
        self._start_on(now, downbeat, Starting(downbeat.next_beat, 0, unanswered))

    def start(self, now: float, period: float | None = None) -> Notice | None:
        """Come in on the next downbeat, sure or not. If nobody is playing, set out at a known tempo."""
        if self.playing:
            return None
        self.give_up_count()
        metre, leads = self.settings.stated_metre, self.settings.start == "lead" and period is None
        period = period or (
            None if self._followed and self._silence.gap < metre.beats else self._opening_period
        )
        if period is None:
            self.state = Starting()
            return Remark.LEAD_NEEDS_TEMPO if leads and not self._followed else None
        aloud = metre.beats * (self.settings.count_in_bars or (1 if metre.beats > 2 else 2)) if leads else 0
        time = now + (tuning.LEAD_IN_SECONDS + aloud * period if leads else period)
        self._start_on(now, Forecast(time, period, 1, metre, 1.0, 1.0), Starting(time, aloud))
        return None

    def stop(self, now: float) -> None:
        self._halt(now, Stopped(), self.count.timeline.beat_at(now) if self.count else 0)

    def hold(self, holding: bool) -> None:
        self._guidance.holding = holding

    def correct(self, now: float, control: Control) -> Notice | None:
        """Work a control that corrects the beat, the bar or the place."""
        count = self.count
        if control in (Control.BAR_BACK, Control.BAR_FORWARD):
            return self._move(now, 1 if control is Control.BAR_FORWARD else -1)
        if control in SECTION_STEPS:
            return self._turn_to_section(now, SECTION_STEPS[control])
        if count is None:
            return NoBeatYet(control)
        if control is Control.ONE:
            self._make_downbeat(now, count)
            return Remark.DOWNBEAT_SET
        if control in (Control.DOUBLE, Control.HALF):
            return self._change_level(now, count, 2 if control is Control.DOUBLE else 0.5)
        if control is Control.HOLD:
            if not self.holding and (self._pausing or not self.playing):
                return Remark.NOTHING_TO_HOLD  # the band would stay silent, and deaf to the player's return
            self.hold(not self.holding)
            if self.holding:
                count.set_period(now, count.clock.period)
            return Remark.HOLDING if self.holding else Remark.FOLLOWING
        nudge = tuning.NUDGE_SECONDS if control is Control.LATER else -tuning.NUDGE_SECONDS
        self._nudge += nudge
        count.shift(nudge)
        return Nudged(self._nudge)

    def choose_section(self, now: float, index: int) -> Notice:
        return Remark.NO_SUCH_SECTION

    def locate_follower(self, now: float) -> None:
        """Tell a new follower where the last one was."""

    @abstractmethod
    def tap(self, now: float, beat: float, period: float) -> None:
        """Follow tapped beats, the last at the time `beat`."""

    @abstractmethod
    def _mind_silence(self, now: float, count: BeatCount) -> None: ...

    @abstractmethod
    def _follow(self, now: float, count: BeatCount, forecast: Forecast | None) -> list[CountedBeat]: ...

    @abstractmethod
    def _place_after_count(self) -> float | None:
        """Where in the song a count leads. None if it gives only the tempo."""

    @abstractmethod
    def _count_in(self, now: float, downbeat: Forecast, beats: int) -> bool:
        """Follow a count until so many beats after its downbeat. False if it gave only the tempo."""

    @abstractmethod
    def _rest(self, now: float, count: BeatCount) -> None:
        """Stop the receivers, because the player is silent."""

    @abstractmethod
    def _move(self, now: float, bars: int) -> Notice | None: ...

    @abstractmethod
    def _make_downbeat(self, now: float, count: BeatCount) -> None: ...

    @abstractmethod
    def _change_level(self, now: float, count: BeatCount, factor: float) -> Notice: ...

    def _turn_to_section(self, now: float, step: int) -> Notice | None:
        return Remark.NO_SUCH_SECTION

    def _start_on(self, now: float, downbeat: Forecast, starting: Starting) -> None:
        beats = max(0, math.ceil((now + tuning.START_NOTICE_SECONDS - downbeat.next_beat) / downbeat.period))
        self.state = starting if self._count_in(now, downbeat, beats) else Starting()
        self._silence.forgive(
            downbeat.next_beat + self.settings.intro * downbeat.metre.beats * downbeat.period
        )

    def _mind_answer(self, now: float, count: BeatCount, playing: Playing, wait: Unanswered) -> None:
        monitor = self._monitor
        if (
            monitor.stroke.time > wait.since
            or monitor.last_sound > wait.since + 2 * count.period
            or monitor.lost
        ):
            playing.unanswered = None
        elif now > wait.until:
            self._rest(now, count)
            self.requests.append(Remark.NOBODY_PLAYED)

    @property
    def _beats_alone(self) -> float:
        """For how long the song has nothing for the player."""
        return 0.0

    @property
    def _opening_period(self) -> float | None:
        return self.settings.constraints().period

    def _parameters(self, now: float) -> FollowParameters:
        settings, guidance = self.settings, self._guidance
        return follow_parameters(
            settings.follow == "tight" and now >= self._monitor.flooded_until,
            settings.response or 0.0,
            settings.tempo_range,
            running=self.position.run is not None and not guidance.forecast,
            playing=self.playing is not None,
            on_the_beat=guidance.on_the_beat,
            slack=tuning.SLACK_SECONDS if self._monitor.exact else tuning.SOUND_SLACK_SECONDS,
        )

    def _halt(self, now: float, state: PerformanceState, beat: float) -> None:
        """Stop the receivers in the bar of that beat."""
        if isinstance(self.state, Fermata) and self.count is not None:
            self.count.resume(now)
        self.give_up_count()
        self.position.stop(beat)
        self.state, self._trust, self._guidance = state, CountTrust(), Guidance()
