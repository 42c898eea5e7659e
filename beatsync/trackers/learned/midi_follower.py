"""Following MIDI live: a chord is judged at its first note, and again with each note that joins it."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from beatsync.music.arrays import Floats32
from beatsync.music.constraints import Constraints
from beatsync.music.forecast import Forecast
from beatsync.music.notes import MidiEvent, NoteEvent
from beatsync.trackers.decoder.repetition import odd_length
from beatsync.trackers.learned.bars import NetworkBars
from beatsync.trackers.learned.chord_features import (
    CHORD_SPREAD,
    CONTEXT,
    HABITS_WIDTH,
    describe_chord,
    sounds_of,
)
from beatsync.trackers.learned.chord_judge import Judgement
from beatsync.trackers.learned.level import Level, hint_row
from beatsync.trackers.learned.network import load_network
from beatsync.trackers.learned.note_table import DRUM, ONSET, NoteTable
from beatsync.trackers.learned.pulse_filter import PulseFilter
from beatsync.trackers.learned.recall import Recall

_FIRST_FORECAST = 3
"""Chords before there is any pulse to speak of."""
_REVIEW_CHORDS, _REVIEW_BEATS = 256, 3
"""So many chords are searched for a bar that returns, once in so many beats."""


class MidiFollower:
    def __init__(self, constraints: Constraints) -> None:
        self._network = load_network("midi").live
        self._table = NoteTable()
        self._chords = 0
        self._chord_time = -math.inf
        self._before = self._first = self._judged_notes = 0
        self._counts: deque[float] = deque(maxlen=_REVIEW_CHORDS)
        self._sounds: deque[Floats32] = deque(maxlen=_REVIEW_CHORDS)
        self._recall: Recall | None = None
        self._settled = self._latest = (
            self._network.blank(),
            np.zeros(HABITS_WIDTH, np.float32),
            Judgement(Level.of(constraints), NetworkBars.of(constraints), PulseFilter(constraints.period)),
        )

    def push(self, events: Sequence[MidiEvent], now: float) -> None:
        for event in events:
            if (
                isinstance(event, NoteEvent)
                and event.velocity
                and event.time - self._chord_time > CHORD_SPREAD
            ):
                self._close_chord()
                self._chord_time = event.time
                self._chords += 1
            self._table.add(event)
        self._judge()
        if now - self._chord_time > CHORD_SPREAD:  # so that the next key need not wait for it
            self._close_chord()

    def forecast(self) -> Forecast | None:
        return self._latest[2].forecast if self._chords >= _FIRST_FORECAST else None

    def constrain(self, constraints: Constraints) -> None:
        self._settled, self._latest = (
            (state, habits, judgement.under(constraints))
            for state, habits, judgement in (self._settled, self._latest)
        )
        if self._latest[2].bars.counted_in is None:
            self._recall = None

    def _close_chord(self) -> None:
        if self._first == len(self._table):
            return
        self._judge()
        self._review_bars()
        self._recall_bars()
        self._settled = self._latest
        stale = min(int(self._table.notes[:, ONSET].searchsorted(self._chord_time - CONTEXT)), self._first)
        self._table.forget(stale)
        self._before, self._first = self._first - stale, len(self._table)
        self._judged_notes = self._first

    def _review_bars(self) -> None:
        state, habits, judgement = self._latest
        if len(self._counts) > 1 and self._counts[-1] // _REVIEW_BEATS > self._counts[-2] // _REVIEW_BEATS:
            length = odd_length(np.array(self._counts), np.array(self._sounds), judgement.bars.repeating)
            self._latest = state, habits, replace(judgement, bars=judgement.bars.repeating_at(length))

    def _recall_bars(self) -> None:
        state, habits, judgement = self._latest
        bars = judgement.bars
        if bars.counted_in is None:
            self._recall = None
            return
        self._recall = self._recall or Recall(math.floor(judgement.count), len(self._sounds[-1]))
        if (evidence := self._recall.hear(judgement.count, self._sounds[-1], bars.counter)) is not None:
            bars = replace(bars, counted_in=bars.counted_in._replace(recalled=evidence))
            self._latest = state, habits, replace(judgement, bars=bars)

    def _judge(self) -> None:
        table = self._table
        if self._judged_notes == len(table):
            return
        if self._judged_notes > self._first:  # the chord is judged again
            self._counts.pop()
            self._sounds.pop()
        self._judged_notes = len(table)
        state, habits, judgement = self._settled
        habits, hint = habits.copy(), hint_row(judgement.level.period, judgement.bars.told)
        row = describe_chord(table.notes, self._before, self._first, len(table), table.pedals, hint, habits)
        summary, state = self._network.hear(row[None], state)
        answer, kit = self._network.answer(summary)[0], bool(table.notes[-1, DRUM])
        self._latest = state, habits, judgement.after(self._chord_time, answer, kit)
        self._counts.append(self._latest[2].count)
        self._sounds.append(sounds_of(row[None])[0])
