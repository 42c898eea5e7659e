"""A performance of a known song: the follower names the place, and the song says what is to come."""

import math
from bisect import bisect_right
from dataclasses import replace

from beatsync.config.presets import Entry
from beatsync.core import tuning
from beatsync.core.beat_count import FOR_EVER, BeatCount, CountedBeat
from beatsync.core.commands import Location
from beatsync.core.monitors import InputMonitor
from beatsync.core.notices import Notice, Remark, SectionChosen
from beatsync.core.performance import Performance
from beatsync.core.position import Position
from beatsync.core.sections import section_bar
from beatsync.core.song_count import follow_song, in_present_tempo
from beatsync.core.states import BrokenOff, Counting, Ended, Playing, Starting, Waiting
from beatsync.music.forecast import Forecast
from beatsync.music.song import Song


class SongPerformance(Performance):
    def __init__(
        self, entry: Entry, song: Song, monitor: InputMonitor, count: BeatCount | None, lead: float
    ) -> None:
        offset = (entry.start_bar - 1) * float(song.bars.metre_of(0).bar_quarters)
        super().__init__(entry.settings, Position(song, 0, offset), monitor, count, lead)
        self._song, self._bars = song, song.bars
        starts = [part.notes[index].start for part in song.parts if part.notes for index in (0, -1)]
        starts += [chord.start for chord in song.chords[:1]]
        self._first_place = min(starts, default=0.0)
        self._last_beat = math.inf if not song.end else self._bars.beat_at(song.end)
        """Nothing is struck after it."""
        if song.parts and not (song.chords and song.chords[-1].start > max(starts, default=0.0)):
            self._last_beat = self._bars.beat_at(max(starts, default=song.end))
        self._origin = 0
        """The timeline's number for the song's first beat."""
        self._heard_up_to = 0.0
        """The song's beat at the player's last sound."""

    def locate_follower(self, now: float) -> None:
        if self.count is not None and self.playing:
            self._locate(self.count.coming - self._origin, self.count.expected, self.count.period)

    def _place_after_count(self) -> float | None:
        """Before a pickup, a count gives only the tempo: players differ on which bar line it leads to."""
        place = max(self.position.place_at(0), self._first_place)
        line = self._bars.start_of(self._bars.bar_at(place))
        is_pickup = place - line > tuning.PICKUP_QUARTERS and self._song.onsets[:1] == [place]
        return None if is_pickup else line

    def _count_in(self, now: float, downbeat: Forecast, beats: int) -> bool:
        if (line := self._place_after_count()) is None:
            self._guidance.forecast, self.location = None, Location(self._first_place, None, downbeat.period)
            return False
        beat = round(self._bars.beat_at(line)) + beats
        metre, place = self._bars.metre_of(self._bars.bar_of(beat)), self._bars.quarters_at(beat)
        told = downbeat.moved(beats * downbeat.period)
        self.tell(now, replace(told, metre=metre, place=place, place_confidence=1.0))
        self.location = Location(line, downbeat.next_beat, downbeat.period)
        return True

    def _rest(self, now: float, count: BeatCount) -> None:
        if self.at_top:
            self._halt(now, Waiting(), -math.inf)
            self.location = Location(max(self.position.place_at(0), self._first_place), None, None)
        else:
            self._halt(now, BrokenOff(), self._origin + self._heard_up_to)

    @property
    def _beats_alone(self) -> float:
        line = self._place_after_count() or 0.0
        entry = next((onset for onset in self._song.onsets if onset >= line), line)
        return self._bars.beat_at(entry) - self._bars.beat_at(line)

    def tap(self, now: float, beat: float, period: float) -> None:
        if self.count is not None and self.playing:
            self._locate(self.count.number_at(beat) - self._origin, beat, period)
        else:
            self.location = Location(self.position.place_at(0), None, period)

    def _mind_silence(self, now: float, count: BeatCount) -> None:
        silence, bar, playing = self._silence, count.timeline.metre.beats, self.playing
        if self.holding or self._guidance.forecast or isinstance(self.state, Waiting | Counting | Starting):
            return
        beat = count.player.beat_at(now) - self._origin
        if silence.gap < tuning.STILL_PLAYING_BEATS and playing:
            self._heard_up_to = min(beat - silence.gap, self._held_beat)
        rest = self._written_rest()
        if playing and count.timeline.beat_at(now + self._lead) - self._origin > self._end:
            self._halt(now, BrokenOff(), count.coming)
        elif playing and self._waits and self._has_broken_off(now, count, rest):
            self._halt(now, BrokenOff(), self._origin + self._heard_up_to)
        finished = self._heard_up_to > self._last_beat - bar and not playing
        bars = tuning.ENDING_BARS if finished else self.settings.stop_after or math.inf
        if silence.began and min(silence.quiet, silence.gap - (0 if finished else rest)) > bar * bars:
            self._halt(now, Ended(), count.coming)

    @property
    def _opening_period(self) -> float | None:
        place = max(self.position.place_at(0), self._first_place)
        quarter = self._song.quarter_seconds_at(place)
        usual = quarter and quarter * float(self._bars.metre_of(self._bars.bar_at(place)).beat_quarters)
        return super()._opening_period or usual

    @property
    def _end(self) -> float:
        """The receivers stop just short of the last bar line, so as to sound nothing after it."""
        return self._bars.beat_at(self._song.end) - tuning.SAME_PLACE_BEATS if self._song.end else math.inf

    @property
    def _waits(self) -> bool:
        """Whether the band waits for a chord that is late: always in a fermata."""
        return self.settings.on_silence == "wait" or self._in_fermata

    @property
    def _in_fermata(self) -> bool:
        here = self._bars.quarters_at(self._heard_up_to)
        return any(abs(here - fermata) < tuning.FERMATA_QUARTERS for fermata in self._song.fermatas)

    @property
    def _held_beat(self) -> float:
        """That of the fermata whose end the follower awaits. A microphone hears its chord go on sounding."""
        followed, onsets = self._followed, self._song.onsets
        if followed is None or followed.place is None or followed.awaited is None:
            return math.inf
        before = min(followed.place, followed.awaited) - tuning.SAME_PLACE_BEATS
        held = max((fermata for fermata in self._song.fermatas if fermata < before), default=None)
        if held is None:
            return math.inf
        ends = bisect_right(onsets, held + tuning.SAME_PLACE_BEATS)
        is_over = ends < bisect_right(onsets, followed.awaited - tuning.SAME_PLACE_BEATS)
        return math.inf if is_over else self._bars.beat_at(held)

    @property
    def _waiting(self) -> bool:
        overdue = self._silence.gap - self._written_rest() > 1 + tuning.GRACE_BEATS
        return self._waits and self._silence.missed and overdue and not self.holding

    @property
    def _entry(self) -> float:
        count, last = self.count, self._origin + self._last_beat
        ended = count and count.coming > last and count.timeline.beat > last + tuning.JUST_SOUNDED_BEATS
        return math.inf if ended else super()._entry

    def _written_rest(self) -> float:
        """The beats from the player's last sound to the next that the song has for them."""
        onsets = self._song.onsets
        index = bisect_right(onsets, self._bars.quarters_at(self._heard_up_to + tuning.SAME_PLACE_BEATS))
        if index == len(onsets):
            return max(0.0, self._end - self._heard_up_to) if onsets else 0.0
        return self._bars.beat_at(onsets[index]) - self._heard_up_to

    def _has_broken_off(self, now: float, count: BeatCount, rest: float) -> bool:
        """Even a crawling clock must be stopped before it is far ahead of the player."""
        ahead = count.timeline.beat_at(now) - self._origin - self._heard_up_to - rest
        late = (min(self._silence.gap - rest, self._silence.quiet)) * count.period
        return self._waiting and (ahead > tuning.FURTHEST_AHEAD_BEATS or late > tuning.BROKEN_OFF_SECONDS)

    def _follow(self, now: float, count: BeatCount, forecast: Forecast | None) -> list[CountedBeat]:
        forecast = forecast and in_present_tempo(self._song, forecast, now)
        forecast = None if self._take_turn(now, count) else self._guidance.forecast or forecast
        if forecast is None or forecast.place is None:
            self._followed = None
            return self._counted(now, count, None, 0)
        beat = round(self._bars.beat_at(forecast.place))
        self._followed = forecast
        if not self.playing:
            if isinstance(state := self.state, Starting) and state.downbeat is not None:
                self._set_out(count, forecast, state, state.downbeat)
            elif self._ready(forecast):
                self._come_in(now, count, forecast, beat)
            else:
                self._origin = count.number_at(forecast.next_beat) - beat
        elif (
            abs(count.timeline.beat_at(now) - self._origin - self._reached(now, forecast)) > tuning.JUMP_BEATS
        ):
            if forecast.place_confidence < tuning.PLACE_KNOWN or beat >= self._end:
                return self._counted(now, count, None, 0)
            self._halt(now, BrokenOff(), count.coming)
            self._come_in(now, count, forecast, beat)
        return self._counted(now, count, forecast, beat)

    def _counted(
        self, now: float, count: BeatCount, forecast: Forecast | None, beat: int
    ) -> list[CountedBeat]:
        awaited = self._origin + self._awaited(forecast) if forecast and self.playing else math.inf
        if forecast and awaited < count.coming + tuning.SAME_PLACE_BEATS and self._in_fermata:
            forecast = replace(forecast, patience=FOR_EVER)
        counted = follow_song(count, now, forecast, self._origin + beat, awaited, self._parameters(now))
        bar = self._bars.bar_of(count.coming - self._origin)
        count.set_bar(self._bars.metre_of(bar), self._origin + self._bars.first_beat_of(bar))
        for each in counted:
            if each.agreement is not None:
                self._trust.weigh(each)
                self.beats_played += self.playing is not None
        return counted

    def _awaited(self, forecast: Forecast) -> float:
        return (
            math.inf if forecast.awaited is None or not self._waits else self._bars.beat_at(forecast.awaited)
        )

    def _reached(self, now: float, forecast: Forecast) -> float:
        """The song's beat at which the player is."""
        beat = self._bars.beat_at(forecast.place or 0.0) + (now - forecast.next_beat) / forecast.period
        return min(beat, self._awaited(forecast))

    def _ready(self, forecast: Forecast) -> bool:
        if isinstance(self.state, Starting):
            return True
        wanted = isinstance(self.state, BrokenOff) or (
            isinstance(self.state, Waiting) and self.settings.start == "auto"
        )
        wanted &= not self._count_possible or (isinstance(self.state, Waiting) and self._is_written(forecast))
        sounding = self._silence.began and self._silence.gap < tuning.STILL_PLAYING_BEATS
        to_come = self._bars.beat_at(forecast.place or 0.0) < self._end
        return wanted and sounding and to_come and forecast.place_confidence >= tuning.PLACE_KNOWN

    def _is_written(self, forecast: Forecast) -> bool:
        """Whether the latest keys are the song's, and so less likely to be a count."""
        place, keys = forecast.place or 0.0, self._monitor.stroke.keys
        notes = (
            note for part in self._song.heard_parts for note in part.notes if -2 <= note.start - place < 0
        )
        return not keys or not {key.pitch for key in keys}.isdisjoint(note.pitch for note in notes)

    def _set_out(self, count: BeatCount, forecast: Forecast, start: Starting, downbeat: float) -> None:
        """After a count, on which the clock already runs."""
        self._origin = count.number_at(forecast.next_beat) - round(self._bars.beat_at(forecast.place or 0.0))
        number = count.number_at(downbeat)
        self.position.run_from(number, self._bars.quarters_at(number - self._origin))
        self.state = Playing(number, start.counted_aloud, start.unanswered)
        self._heard_up_to = number - self._origin - tuning.JUST_SOUNDED_BEATS
        self._trust.value = max(self.trust, tuning.SURE)

    def _come_in(
        self, now: float, count: BeatCount, forecast: Forecast, beat: int, *, late: bool = True
    ) -> None:
        """On any beat. Only Start can be sent for a beat that has just begun: a new place takes a moment."""
        just_begun = now - (forecast.next_beat - forecast.period) < tuning.LATE_START_BEATS * forecast.period
        just_begun &= late and beat > 0 and self._guidance.forecast is None
        self._origin = count.enter(now, forecast, just_begun=just_begun) - beat
        first = beat - just_begun
        if first or self.position.offset:
            wait = (now + self._lead + tuning.LOCATE_SECONDS - forecast.next_beat) / forecast.period
            first = beat if self._guidance.forecast else beat + max(0, math.ceil(wait))
        self.position.run_from(self._origin + first, self._bars.quarters_at(first))
        self.state = Playing(self._origin + beat - just_begun)
        self._heard_up_to = beat - 1 if self._guidance.forecast is None else beat - tuning.JUST_SOUNDED_BEATS
        self._trust.value = max(self.trust, tuning.SURE)

    def _locate(self, beat: int, time: float | None, period: float | None) -> None:
        self.location = Location(self._bars.quarters_at(beat), time, period)

    def _move(self, now: float, bars: int) -> Notice | None:
        count = self.count
        if count is None or not self.playing:
            moved = self.position.move(0, bars)
            self.location = Location(self.position.place_at(0), None, None)
            return None if moved else Remark.AT_FIRST_BAR
        beat = count.coming - self._origin
        bar = self._bars.bar_of(beat) + bars
        if bar < 0:
            return Remark.AT_FIRST_BAR
        position = min(self._bars.position_of(beat), self._bars.metre_of(bar).beats)
        self._go_to(now, count, self._bars.first_beat_of(bar) + position - 1, count.expected)
        return None

    def choose_section(self, now: float, index: int) -> Notice:
        sections = self._song.sections
        if not 0 <= index < len(sections):
            return Remark.NO_SUCH_SECTION
        return replace(
            self._turn_to(now, self._bars.bar_at(sections[index].start)), name=sections[index].name
        )

    def _turn_to_section(self, now: float, step: int) -> Notice | None:
        """Pressed again before the bar line, it goes on from where it was to go."""
        count, bars = self.count, self._bars
        playing = count is not None and self.playing
        here = (
            bars.bar_of(count.coming - 1 - self._origin)
            if count and playing
            else math.floor(self.position.bar_at(0))
        )
        bar = section_bar(self._song, here if self.turn is None else self.turn, step)
        return Remark.NO_SUCH_SECTION if bar is None else self._turn_to(now, bar)

    def _turn_to(self, now: float, bar: int) -> SectionChosen:
        if self.count is not None and self.playing:
            self.turn = bar
        else:
            self._move(now, bar - math.floor(self.position.bar_at(0)))
        return SectionChosen(self._song.section_at(self._bars.start_of(bar)), bar + 1)

    def _take_turn(self, now: float, count: BeatCount) -> bool:
        """As late as still lets the receivers be there on the bar line."""
        if self.turn is None or not self.playing:
            self.turn = None
            return False
        line = self._bars.first_beat_of(self._bars.bar_of(count.coming - 1 - self._origin) + 1)
        time = count.player.time_of(self._origin + line)
        if time - now > self._lead + tuning.LOCATE_SECONDS + tuning.TURN_NOTICE_SECONDS:
            return False
        beat, self.turn = self._bars.first_beat_of(self.turn), None
        self._go_to(now, count, beat, time)
        return True

    def _make_downbeat(self, now: float, count: BeatCount) -> None:
        beat = count.player.beat_at(now) - self._origin
        bar = self._bars.bar_of(beat + self._bars.metre_of(self._bars.bar_of(beat)).beats / 2)
        if self.playing:
            self._go_to(now, count, self._bars.first_beat_of(max(bar, 0)) + 1, now + count.period)

    def _go_to(self, now: float, count: BeatCount, beat: int, time: float) -> None:
        """The user says that a beat of the song falls at a time."""
        self._locate(beat, time, count.period)
        metre, place = self._bars.metre_of(self._bars.bar_of(beat)), self._bars.quarters_at(beat)
        forecast = Forecast(time, count.period, self._bars.position_of(beat), metre, 1.0, place=place)
        if abs(count.player.beat_at(time) - self._origin - beat) > tuning.ADRIFT_BEATS:
            self._halt(now, BrokenOff(), count.coming)
            self._come_in(now, count, forecast, beat, late=False)

    def _change_level(self, now: float, count: BeatCount, factor: float) -> Notice:
        return Remark.SONG_SETS_LEVEL
