"""Where the receivers are in the song, in quarter notes over a map of bars, and when they start and move."""

import math
from dataclasses import dataclass

from beatsync.core import tuning
from beatsync.music.bars import BarMap
from beatsync.music.metre import Metre
from beatsync.music.plan import Bar, Run
from beatsync.music.song import Song
from beatsync.music.timeline import Timeline


@dataclass(frozen=True)
class _Parked:
    place: float


@dataclass(frozen=True)
class _Counted:
    """The song goes on, though the receivers have not come in yet."""

    beat: int
    """The timeline's beat that lies at `place`."""
    place: float


@dataclass(frozen=True)
class _Running(_Counted):
    run: Run


class _Moving(_Running):
    """The receivers run on, until they can come in at the new place."""


class Position:
    """With no song file the bars grow as they are heard, and all before the first are in its metre."""

    def __init__(self, song: Song, first_bar: int = 0, offset: float = 0.0) -> None:
        """`first_bar` counts from 0. For the receivers, the song begins `offset` quarter notes in."""
        self.bars, self.offset = song.bars, offset
        self._song, self._first_bar = song, first_bar
        self._state: _Parked | _Counted = _Parked(self.bars.start_of(first_bar))
        self._around: tuple[object, tuple[Bar, ...]] = (None, ())

    @property
    def run(self) -> Run | None:
        return self._state.run if isinstance(self._state, _Running) else None

    @property
    def settled(self) -> bool:
        """Whether the receivers run, and stay where they are."""
        return type(self._state) is _Running

    def place_at(self, beat: float) -> float:
        state = self._state
        if isinstance(state, _Parked):
            return state.place
        return self.bars.quarters_at(self.bars.beat_at(state.place) + max(0, beat - state.beat))

    def bar_at(self, beat: float) -> float:
        """From 0, with the share of the bar that has passed."""
        place = self.place_at(beat)
        bar = self.bars.bar_at(place)
        return bar + (place - self.bars.start_of(bar)) / float(self.bars.metre_of(bar).bar_quarters)

    def bars_around(self, beat: int, timeline: Timeline) -> tuple[Bar, ...]:
        """With no song file they hang on the timeline's downbeat, which the receivers may not have yet."""
        state, downbeat = self._state, beat - timeline.position_of(beat) + 1
        if not isinstance(state, _Running):
            return ()
        key = (state, downbeat, timeline.metre, self.bars)
        if key != self._around[0]:
            origin = state.beat - self.bars.beat_at(state.place)
            if self._song.end:
                here = self.bars.bar_of(beat - origin)
                bars = tuple(self._bar(bar, round(origin)) for bar in range(max(here - 1, 0), here + 2))
            else:
                number = self.bars.bar_of(downbeat - origin + (timeline.metre.beats - 1) // 2)
                bars = (Bar(downbeat, timeline.metre, number + 1, self.bars.quarters_at(downbeat - origin)),)
            self._around = key, bars
        return self._around[1]

    def section_at(self, beat: float) -> str:
        return self._song.section_at(self.place_at(beat))

    def agrees_with(self, metre: Metre, downbeat: int) -> bool:
        return not self.settled or (metre == self.metre and self.shift_of(downbeat) == 0)

    @property
    def metre(self) -> Metre:
        """The latest, of a song whose bars grow as they are heard."""
        return self.bars.changes[-1][1]

    def shift_of(self, beat: int) -> int:
        """How many beats after one of the receivers' downbeats a beat of the timeline lies."""
        return self._beats_since(self.bars.changes[-1][0], beat) % self.metre.beats

    def shorten_bar(self, downbeat: int) -> None:
        """End the bar before a beat of the timeline there."""
        first, metre = self.bars.changes[-1]
        bars, beats = divmod(self._beats_since(first, downbeat), metre.beats)
        if bars >= 0:
            short = self.bars.changed(first + bars, Metre(beats, metre.beat_quarters))
            self.bars = short.changed(first + bars + 1, metre)
        else:
            self.move(downbeat)

    def take_bars(self, metre: Metre, downbeat: int, since: int) -> None:
        """Go on in bars that have been heard since a beat. The receivers move only if they must."""
        first, old = self.bars.changes[-1]
        near = round(self.bar_at(since))
        if metre.beat_quarters != old.beat_quarters:
            lines = []
        elif near - self._first_bar < _bars_to_hear(metre):
            lines = [self._first_bar]
        else:
            lines = [bar for step in (0, -1, 1, -2, -3) if (bar := near + step) > first]
        line = next((bar for bar in lines if self._beats_since(bar, downbeat) % metre.beats == 0), None)
        if line is None or (line == self._first_bar and line):
            self.move(downbeat)
        else:
            self.bars = self.bars.changed(line, metre)

    def stop(self, beat: float) -> None:
        """Stop, to come in again at the start of the bar in which `beat` lies."""
        self._state = _Parked(self.bars.start_of(math.floor(self.bar_at(beat) + 0.1)))

    def recount(self, beat: float, factor: float, metre: Metre) -> None:
        """Stop, because the song up to `beat` had `factor` times as many bars, and in another metre."""
        bar = self._scaled(beat, factor)
        self.bars = BarMap.of([metre])
        self._state = _Parked(self.bars.start_of(math.floor(bar + 0.1)))

    def move(self, beat: int, bars: int = 0) -> bool:
        """Come in again on a downbeat, that many bars on from `beat`. False if that is before the first."""
        state, bar = self._state, self.bar_at(beat) + bars
        if bar < 0:
            return False
        place = self._place_of(bar)
        if isinstance(state, _Running):
            self._state = _Moving(max(beat, state.beat), place, state.run)
        else:
            self._state = (
                _Parked(place) if isinstance(state, _Parked) else _Counted(max(beat, state.beat), place)
            )
        return True

    def rescale(self, downbeat: int, renumbered: int, factor: float) -> None:
        """The song up to a downbeat had `factor` times as many bars, and that beat has a new number."""
        if (run := self.run) is not None:
            self._state = _Moving(renumbered, self._place_of(self._scaled(downbeat, factor)), run)

    def take_back(self, at: float, timeline: Timeline) -> Run | None:
        """Drop a run that has not begun if the bar has moved since it was named, and return it."""
        run = self.run
        if run is None or timeline.beat_at(at + tuning.START_NOTICE_SECONDS) >= run.first_beat:
            return None
        if self.agrees_with(timeline.metre, timeline.bar_origin):
            return None
        self._state = _Parked(self._state.place)
        return run

    def come_in(self, at: float, timeline: Timeline, earliest: int) -> None:
        """Name a run on the next downbeat, once that is near."""
        if self.settled:
            return
        beat = timeline.beat_at(at)
        notice = tuning.LOCATE_BEATS if self.run else tuning.START_NOTICE_SECONDS / timeline.period
        downbeat = math.ceil(max(earliest, beat + notice))
        downbeat += (timeline.bar_origin - downbeat) % timeline.metre.beats
        if type(state := self._state) is _Counted and beat < state.beat + tuning.LATE_START_BEATS:
            downbeat = state.beat
        if downbeat - beat <= tuning.NAMING_BEATS:
            bar = round(self.bar_at(downbeat))
            lasted = bar - self._first_bar >= 2 * _bars_to_hear(timeline.metre)
            self.bars = self.bars.changed(bar if lasted else 0, timeline.metre)
            self.run_from(downbeat, self.bars.start_of(bar))

    def count_from(self, downbeat: int, metre: Metre, beats: int | None = None) -> None:
        """While stopped: the song goes on from a downbeat, so many beats in, or else from where it stands."""
        if beats is None:
            bar = round(self.bar_at(downbeat))
            self.bars = self.bars if bar > self._first_bar else BarMap.of([metre])
            beats = self.bars.first_beat_of(bar)
        self._state = _Counted(downbeat, self.bars.quarters_at(beats))

    def song_beat(self, beat: int) -> int:
        return round(self.bars.beat_at(self.place_at(beat)))

    def run_from(self, beat: int, place: float) -> None:
        self._state = _Running(beat, place, self.run_at(beat, place))

    def run_at(self, beat: int, place: float) -> Run:
        return Run(beat, round(4 * (self.offset + place)))

    def _bar(self, bar: int, origin: int) -> Bar:
        start, first_beat = self.bars.start_of(bar), origin + self.bars.first_beat_of(bar)
        return Bar(
            first_beat, self.bars.metre_of(bar), bar + 1, self.offset + start, self._song.section_at(start)
        )

    def _beats_since(self, bar: int, beat: int) -> int:
        state = self._state
        assert isinstance(state, _Counted)
        return round(self.bars.beat_at(state.place)) + beat - state.beat - self.bars.first_beat_of(bar)

    def _scaled(self, beat: float, factor: float) -> float:
        return max(0.0, self._first_bar + (self.bar_at(beat) - self._first_bar) * factor)

    def _place_of(self, bar: float) -> float:
        whole = math.floor(bar)
        return self.bars.start_of(whole) + (bar - whole) * float(self.bars.metre_of(whole).bar_quarters)


def _bars_to_hear(metre: Metre) -> int:
    return tuning.MISHEARD_METRE_BARS if metre.beats < 5 else tuning.MISHEARD_ODD_METRE_BARS
