"""A performance with no song file: its level, its bars and its place are found by listening and counting."""

import math
from dataclasses import replace

from beatsync.config.settings import Settings
from beatsync.core import tuning
from beatsync.core.beat_count import FOR_EVER, BeatCount, CountedBeat
from beatsync.core.chords import ChordWatch
from beatsync.core.commands import RenewFollower
from beatsync.core.downbeat import BarKeeper
from beatsync.core.free_count import FreeCount
from beatsync.core.level import Opening, change_level, factor_between, in_range
from beatsync.core.monitors import InputMonitor
from beatsync.core.notices import Notice, OutOfRange, Remark
from beatsync.core.pauses import after_fermata, holds_at_bar_line, returns_in_time, returns_off_the_beat
from beatsync.core.performance import Performance
from beatsync.core.position import Position
from beatsync.core.states import (
    BrokenOff,
    Ended,
    Fermata,
    Overdue,
    PerformanceState,
    Playing,
    Resting,
    Starting,
    Waiting,
)
from beatsync.core.tempo_change import TempoChange
from beatsync.music.bars import BarMap
from beatsync.music.constraints import Constraints
from beatsync.music.forecast import Forecast
from beatsync.music.metre import Metre
from beatsync.music.plan import Cue
from beatsync.music.song import Song
from beatsync.music.timeline import Timeline


class FreePerformance(Performance):
    def __init__(
        self, settings: Settings, first_bar: int, monitor: InputMonitor, count: BeatCount | None, lead: float
    ) -> None:
        super().__init__(
            settings, Position(Song(bars=BarMap.of([settings.stated_metre])), first_bar), monitor, count, lead
        )
        self._free_count = FreeCount()
        self._bar = BarKeeper(stated=False)
        self._opening: Opening | None = None
        self._chords = ChordWatch()
        self._tempo_change = TempoChange()
        self._unheard: list[float] = []
        self._last_played = 0.0

    def tap(self, now: float, beat: float, period: float) -> None:
        metre = self.count.timeline.metre if self.count else self.settings.stated_metre
        self.tell(now, Forecast(beat + tuning.TAPS_OUTLAST_BEATS * period, period, 0, metre, 1.0))
        self._keep_level(period)
        self.requests.append(RenewFollower())

    def _keep_level(self, period: float) -> None:
        """Tell the tracker the song's tempo, so that it keeps to that metrical level."""
        slowest, fastest = self.settings.tempo_range
        counted = self.count.timeline.metre if self.count and self._bar.stated else Metre()
        stated = None if counted == Metre() else counted  # musicians count four before any metre
        tempo = min(max(60 / period, slowest), fastest)
        self.constraints = Constraints(tempo, self.settings.meter or stated, (slowest, fastest))
        self._opening = None

    def _keep_count(self, count: BeatCount) -> None:
        """Tell it a stated downbeat too, so that it can notice a beat that is gained or lost."""
        self._keep_level(count.period)
        if self._bar.stated:
            player = replace(count.player, period=self.constraints.period or count.period)
            self._bar.origin = count.coming - player.position_of(count.coming) + 1
            self.constraints = replace(self.constraints, downbeats_at=(player.time_of(self._bar.origin),))

    def _mind_silence(self, now: float, count: BeatCount) -> None:
        silence, bar = self._silence, count.timeline.metre.beats
        if not silence.missed:
            self._last_played = count.player.beat_at(now) - silence.gap
        if (stroke := self._monitor.stroke).time > max([self._chords.last, *self._unheard[-1:]]):
            self._tempo_change.hear(stroke)
            self._unheard.append(stroke.time)
        # While strokes may be a count they mean nothing yet.
        overdue = self.playing.overdue if self.playing else None
        paused = isinstance(self.state, Resting) or (
            overdue and not after_fermata(now, overdue, self._chords)
        )
        while self._unheard and not (paused and self._count_possible):
            if isinstance(self.state, Resting):
                self._end_rest(now, count, self.state, self._unheard[0])
            self._hear_chord(now, count, self._unheard.pop(0))
        if (playing := self.playing) is not None and playing.unanswered is None:
            self._mind_pause(now, count, playing)
        over = silence.began and silence.quiet > bar * (self.settings.stop_after or math.inf)
        if over and not (self.holding or self._guidance.forecast or isinstance(self.state, Starting)):
            self._halt(now, Ended(), count.coming)

    def _hear_chord(self, now: float, count: BeatCount, time: float) -> None:
        playing, pulse = self.playing, None
        if (
            not self._bar.stated
            and time - self._chords.last > (count.timeline.metre.beats + 0.5) * count.level
        ):
            self._bar = BarKeeper(stated=False)  # it may be a second try, which begins on any beat
        if playing is not None and (overdue := playing.overdue) is not None:
            late = overdue.count.beat_at(time) - overdue.beat
            if late < tuning.JUST_SOUNDED_BEATS:
                count.sound_again(now)
            elif (pulse := after_fermata(time, overdue, self._chords)) is not None:
                self._go_on(now, count, pulse, tuning.GUIDED_BEATS)
                # The tracker may still count from before the hold.
                self._guidance.on_the_beat = max(self._guidance.on_the_beat, tuning.QUICK_DOUBT_BEATS)
                if pulse.position_of(round(pulse.beat)) != 1:
                    self._bar.stumble(count.coming - count.renumbered)
            elif isinstance(self.state, Fermata) and late < count.timeline.metre.beats + 1:
                count.meet(now, overdue.count)
            elif isinstance(self.state, Fermata):
                count.resume(now)
                self._bar, self._guidance.on_the_beat = BarKeeper(stated=False), 0.0
            if late >= tuning.JUST_SOUNDED_BEATS:
                playing.entry = max(
                    playing.entry, math.ceil(count.player.beat_at(time) - tuning.ON_THE_CHORD_BEATS)
                )
            self.state, playing.overdue = playing, None
        self._chords.hear(time, count.player, after_fermata=pulse is not None)

    def _go_on(self, now: float, count: BeatCount, pulse: Timeline, beats: int) -> None:
        """Take up a pulse, and keep to it for some beats, while the tracker finds it."""
        count.meet(now, pulse)
        until = pulse.time_of(math.floor(pulse.beat_at(now)) + beats)
        self._guidance.forecast = Forecast(until, pulse.period, 0, pulse.metre, 1.0)
        self._bar, self._trust.value = BarKeeper(stated=self._bar.stated), max(self.trust, tuning.SURE)
        self._keep_count(count)

    def _mind_pause(self, now: float, count: BeatCount, playing: Playing) -> None:
        silence, state = self._silence, self.state
        if not self._waits:
            if isinstance(state, Fermata):
                count.resume(now)
            self.state, playing.overdue = playing, None
            return
        self._mind_overdue(count, playing)
        if (overdue := playing.overdue) is None:
            return
        if held := self._monitor.is_held(now):
            overdue.held_until = now
        if isinstance(state, Fermata):
            if count.timeline.beat_at(now) - count.timeline.beat > 1 or silence.quiet > 2:
                self._rest(now, count)
        elif self._waiting and silence.quiet > count.timeline.metre.beats + 0.6:
            self._rest(now, count)
        elif (self._waiting and held) or holds_at_bar_line(now, overdue, self._chords):
            self.state = Fermata(playing)

    def _mind_overdue(self, count: BeatCount, playing: Playing) -> None:
        if playing.overdue is None and (self._waiting or count.last_played > self._silence_beyond(count)):
            playing.overdue = Overdue(count.coming - 1, replace(count.player, period=count.level))

    def _rest(self, now: float, count: BeatCount) -> None:
        playing = self.playing
        assert playing is not None
        pulse = playing.overdue.count if playing.overdue else count.player
        shift = self.position.song_beat(count.coming) - count.coming
        pulse = replace(pulse, beat=pulse.beat + shift, bar_origin=pulse.bar_origin + shift)
        if playing.unanswered is not None:
            self._halt(now, Resting(pulse, playing.unanswered.since, Waiting()), -math.inf)
            self.constraints = self.settings.constraints()
            return
        rest = Resting(pulse, self._chords.last, BrokenOff()) if self.position.settled else BrokenOff()
        self._halt(now, rest, self._last_played)
        if self._opening is not None and self.beats_played >= tuning.SHORTEST_SONG_BEATS:
            self._keep_level(count.level)

    def _end_rest(self, now: float, count: BeatCount, rest: Resting, time: float) -> None:
        pulse = rest.count
        if not returns_in_time(time, rest):
            self.state = rest.otherwise
            return
        beat = math.ceil(pulse.beat_at(now))
        self.tell(now, Forecast(pulse.time_of(beat + 1), pulse.period, 0, pulse.metre, 1.0))
        if returns_off_the_beat(time, rest):
            self._guidance.on_the_beat = tuning.QUICK_DOUBT_BEATS
        downbeat = beat - pulse.position_of(beat) + 1
        number = count.number_at(pulse.time_of(downbeat))
        count.set_bar(pulse.metre, number)
        self.position.count_from(number, pulse.metre, downbeat)
        self.state, self._bar = Playing(count.coming), BarKeeper(stated=self.settings.start != "auto")
        self._trust.value = max(self.trust, tuning.SURE)
        self._keep_count(count)

    def _silence_beyond(self, count: BeatCount) -> float:
        return self._chords.silence_beyond(count.period) if self._waits else math.inf

    @property
    def _waits(self) -> bool:
        return self.settings.on_silence == "wait" and not (self.holding or self._monitor.lost)

    @property
    def _entry(self) -> float:
        playing, count = self.playing, self.count
        if playing and count and (overdue := playing.overdue) is not None:
            waited = overdue.count.beat_at(self._now) - overdue.beat
            if waited > tuning.JUST_SOUNDED_BEATS:
                return math.inf
        return super()._entry

    def _cues(self, count: BeatCount) -> tuple[Cue, ...]:
        """The parts do not play alone a beat that the player would be expected to strike."""
        if (playing := self.playing) is None or not count.tight or playing.unanswered:
            return count.cues
        beyond = self._silence_beyond(count)
        first = count.coming - (count.last_played > beyond) if count.expected > beyond else math.inf
        return tuple(Cue(cue.beat, cue.time + FOR_EVER) if cue.beat >= first else cue for cue in count.cues)

    def _follow(self, now: float, count: BeatCount, forecast: Forecast | None) -> list[CountedBeat]:
        forecast = self._guidance.forecast or self._mind_level(now, count, forecast)
        self._followed = None if self._silence.missed else forecast
        if isinstance(self.state, Fermata):
            count.crawl(now)
            return count.settle(now)
        counted = self._free_count.follow(count, now, forecast, self._parameters(now))
        renumbered = count.renumbered
        if counted and self.playing and not self.playing.unanswered:
            self._mind_overdue(count, self.playing)
        if forecast is not None:
            self._mind_bar(count, forecast, new_beat=bool(counted))
        gentle = (self.settings.response or 0) < tuning.QUICK_RESPONSE_SHARE
        if counted and gentle and self.position.settled and not self.holding:
            self._mind_tempo(now, count)
        for beat in counted:
            if beat.agreement is not None and self._followed:
                self._weigh(now, beat)
        self._come_in(now, count, forecast)
        return [beat._replace(number=beat.number + count.renumbered - renumbered) for beat in counted]

    def _mind_tempo(self, now: float, count: BeatCount) -> None:
        pulse = self._tempo_change.recount(count.player, self._followed)
        if pulse is not None and in_range(self.settings, pulse.period):
            self._go_on(now, count, pulse, tuning.TAPS_OUTLAST_BEATS)
            self.requests.append(RenewFollower())

    def _mind_level(self, now: float, count: BeatCount, forecast: Forecast | None) -> Forecast | None:
        """In the opening, take back a wrong level by stopping and coming in again. Returns what to follow."""
        opening = self._opening
        if opening is None or forecast is None or not self.playing:
            return forecast
        opening.hear(now, forecast, count.level)
        if opening.mistaken:
            bars = count.level * count.timeline.metre.beats / (forecast.period * forecast.metre.beats)
            self.position.recount(count.coming, bars, forecast.metre)
            self._halt(now, BrokenOff(), count.coming)
            count.leap_to(now, forecast)
            opening.start_over()
        elif opening.over:
            self._keep_level(count.level)
        elif (
            tuning.ANOTHER_LEVEL_FACTOR
            < factor_between(forecast.period, count.level)
            < tuning.LEVEL_HOP_FACTOR
        ):
            return None  # two against three has no beats in common to go on with
        return forecast

    def _mind_bar(self, count: BeatCount, forecast: Forecast, *, new_beat: bool) -> None:
        guidance, quick = self._guidance, (self.settings.response or 0) > tuning.QUICK_RESPONSE_SHARE
        if (
            new_beat
            and quick
            and guidance.on_the_beat
            and not (self._free_count.doubting or guidance.forecast)
        ):
            # From here on a quick follower may itself slip by half a beat, unless the playing is even.
            guidance.on_the_beat = tuning.QUICK_DOUBT_BEATS if count.steady.unbroken else 0.0
        self._bar.follow(count, self.position, forecast, self._free_count.heard_downbeat, new_beat=new_beat)

    def _weigh(self, now: float, beat: CountedBeat) -> None:
        self._trust.weigh(beat)
        if (playing := self.playing) is None:
            return
        self.beats_played += playing.unanswered is None
        playing.accompanied = self.trust >= (tuning.LOST if playing.accompanied else tuning.SURE)
        if self.trust < tuning.NO_PULSE and self._guidance.forecast is None:
            self._guidance.on_the_beat = 0.0
        counted_in = self.settings.start != "auto"
        lost = self.trust < (tuning.NO_PULSE if counted_in else tuning.LOST)
        playing.lost_beats = playing.lost_beats + 1 if lost else 0
        if counted_in and playing.lost_beats >= 2 * tuning.LOST_BEATS:
            self._halt(now, Ended(), beat.number)  # applause is no silence, but it has no pulse
        elif not counted_in and playing.lost_beats >= tuning.LOST_BEATS:
            self._halt(now, BrokenOff(), beat.number)
            if self.settings.tempo is None:  # the level may be what is wrong
                self.constraints, self._opening = self.settings.constraints(), None

    def _come_in(self, now: float, count: BeatCount, forecast: Forecast | None) -> None:
        state = self.state
        if forecast is not None and self._ready(forecast):
            self.state = playing = Playing(count.coming if isinstance(state, BrokenOff) else math.inf)
            self._trust.value = max(self.trust, tuning.SURE)
            if isinstance(state, Starting) and state.downbeat is not None:
                playing.entry = downbeat = count.number_at(state.downbeat)
                playing.counted_aloud, playing.unanswered = state.counted_aloud, state.unanswered
                count.set_bar(forecast.metre, downbeat)
                self.position.count_from(downbeat, forecast.metre)
                self._chords, self._unheard = ChordWatch(), []
            if self._guidance.forecast is not None:
                self._keep_count(count)
            elif self.constraints.tempo is None:
                self._opening = self._opening or Opening(now)
        if self.playing is None:
            return
        dropped = self.position.take_back(now + self._lead, count.timeline)
        if dropped is not None and self.playing.entry == dropped.first_beat:
            self.playing.entry = math.inf
        self.position.come_in(now + self._lead, count.timeline, count.coming)
        if self.position.run is not None and self.playing.entry == math.inf:
            self.playing.entry = self.position.run.first_beat

    def _ready(self, forecast: Forecast) -> bool:
        match self.state:
            case Starting():
                return True
            case BrokenOff():
                wait = 1
            case Waiting() if self.settings.start == "auto":
                wait = 1 if forecast.bar_confidence >= tuning.BAR_KNOWN else tuning.BAR_WAIT_BEATS
            case _:
                return False
        sure = self._trust.sure_beats >= wait and forecast.confidence >= tuning.SURE
        return sure and not (self._silence.missed or self._count_possible)

    def _halt(self, now: float, state: PerformanceState, beat: float) -> None:
        super()._halt(now, state, beat)
        self._bar, self._tempo_change = BarKeeper(stated=False), TempoChange()

    def _place_after_count(self) -> float:
        return self.position.place_at(0)

    def _count_in(self, now: float, downbeat: Forecast, beats: int) -> bool:
        self.tell(now, replace(downbeat, next_beat=downbeat.next_beat + beats * downbeat.period, position=0))
        self._bar = BarKeeper(stated=True)
        return True

    def _move(self, now: float, bars: int) -> Notice | None:
        beat = self.count.last_sounded(now) if self.count else 0
        return None if self.position.move(beat, bars) else Remark.AT_FIRST_BAR

    def _make_downbeat(self, now: float, count: BeatCount) -> None:
        beat, metre = count.player.beat_at(now), count.timeline.metre
        number = round(beat)
        if abs(beat - number) > tuning.PRESS_ON_BEAT_BEATS:
            count.shift((beat - number) * count.period)
            self.tell(now, Forecast(now + count.period, count.period, 0, metre, 1.0))
        self._bar = BarKeeper(stated=True)
        count.set_bar(metre, number)
        self._keep_count(count)
        if not self.position.agrees_with(metre, number):
            self.position.move(number)

    def _change_level(self, now: float, count: BeatCount, factor: float) -> Notice:
        period = count.period / factor
        if not in_range(self.settings, period):
            return OutOfRange(60 / period)
        change_level(now, count, self.position, factor)
        self._keep_count(count)
        return Remark.DOUBLE_TIME if factor > 1 else Remark.HALF_TIME
