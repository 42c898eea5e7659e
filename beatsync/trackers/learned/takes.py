"""Whole takes, heard with hindsight. Pins only decode again; new hints make the network listen anew."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatsync.music.arrays import Flags, Floats, Floats32, Samples
from beatsync.music.beats import Beats
from beatsync.music.blocks import in_blocks
from beatsync.music.constraints import Constraints, Passage
from beatsync.music.notes import MidiEvent
from beatsync.trackers.decoder import decode
from beatsync.trackers.decoder.levels import halved_passages, regrouped
from beatsync.trackers.decoder.pulse import WEIGHTS, Weights
from beatsync.trackers.decoder.repetition import ODD_LENGTHS
from beatsync.trackers.evidence import Evidence
from beatsync.trackers.learned import sound_features
from beatsync.trackers.learned.chord_features import (
    HABITS_WIDTH,
    chord_starts,
    describe_chords,
    sounds_of,
)
from beatsync.trackers.learned.chord_hindsight import describe_hindsight
from beatsync.trackers.learned.level import hint_row
from beatsync.trackers.learned.network import Stack, load_calibration, load_network
from beatsync.trackers.learned.note_table import DRUM, ONSET, NoteTable
from beatsync.trackers.learned.outputs import evidence_of
from beatsync.trackers.learned.sound_hindsight import with_changes
from beatsync.trackers.learned.sound_moments import evidence_of_frames

_WINDOW, _MARGIN = 3000, 300
"""Rows that the stack with hindsight hears at a time, and how many more it hears on each side."""
_WINDOW_FRAMES = _WINDOW * sound_features.FRAMES_A_STEP
_LEVEL_BEATS = 48
"""The level at a beat is the median tempo of this many beats on each side."""
_QUIETEST_BEAT = 0.003
"""As a share of the loudest frame: 50 dB down."""
_ABOVE_THE_HISS, _BELOW_THE_MUSIC = 1.6, 0.25
_LONGEST_COUNTED = 3.0
"""Seconds of silence through which the network's count holds."""
_FEWEST_BEATS = 4
_MAYBE_A_BEAT = 0.15
_PIANO = replace(WEIGHTS, period=0.8, phase=0.7, leap=12.0)
_KIT = replace(_PIANO, period=1.5, phase=0.3, leap=16.0)


_Windows = Iterator[tuple[Floats32, Floats32]]
"""For each window of a take, a table with a row for each moment, and the sounds that begin at each."""


def _with_hindsight(
    stack: Stack, heard: _Windows, told: Callable[[Floats32], Floats32] = np.asarray
) -> _Windows:
    """The answers to each window's rows. No more than three windows are held at a time."""
    rows, sounds = next(heard)
    before = nothing = rows[:0]
    for after, later_sounds in chain(heard, [(nothing, nothing)]):
        summaries, _ = stack.hear(told(np.vstack([before, rows, after[:_MARGIN]])), stack.blank())
        yield stack.answer(summaries[len(before) :][: len(rows)]), sounds
        before, rows, sounds = rows[-_MARGIN:], after, later_sounds


class _Analysis(ABC):
    weights: Weights
    hears_twice = False
    """Whether to hear the take again, told the level that was decoded. For MIDI that steadies the bars."""

    def __init__(self) -> None:
        self._heard: tuple[Constraints, Evidence, tuple[Passage, ...]] | None = None

    def __call__(self, constraints: Constraints) -> Beats:
        # A recording takes too long to hear again for each corrected passage.
        unpinned = replace(constraints, beats_at=(), downbeats_at=(), no_beats_at=())
        stated = unpinned if self.hears_twice else constraints.hints
        if self._heard is None or self._heard[0] != stated:
            self._heard = None
            evidence = self.evidence(partial(_hints, stated, None))
            first = decode(evidence, stated, self.weights)
            relevelled = regrouped(first, stated) or halved_passages(first.times, evidence, stated)
            again = len(first) > 1 and (self.hears_twice or relevelled or _in_odd_bars(first).mean() > 0.5)
            if again:
                del evidence  # a long take's is most of the memory
                evidence = self.evidence(partial(_hints, _with(relevelled, stated), first))
            self._heard = stated, evidence, relevelled
            if not again and constraints == stated:
                return first
        _, evidence, relevelled = self._heard
        return decode(evidence, _with(relevelled, constraints), self.weights)

    @property
    def last_evidence(self) -> Evidence | None:
        """What the last call's beats were decoded from."""
        return self._heard[1] if self._heard else None

    @abstractmethod
    def evidence(self, hints: Callable[[Floats], Floats]) -> Evidence:
        """`hints` gives a row for each of some times."""


def _with(found: tuple[Passage, ...], constraints: Constraints) -> Constraints:
    """The user's passages come last, and so overrule those that were found."""
    return replace(constraints, passages=(*found, *constraints.passages))


def _in_odd_bars(beats: Beats) -> Flags:
    return np.array([metre.beats in ODD_LENGTHS for metre in beats.metres])


def _hints(stated: Constraints, found: Beats | None, times: Floats) -> Floats:
    hints = np.tile(hint_row(stated.period, stated.metre), (len(times), 1))
    if found is not None:
        starts, lengths = found.times[:-1], np.diff(found.times)
        free = np.ones(len(starts), dtype=bool)  # a passage's own tempo says nothing of the level around it
        for passage in stated.passages:
            if passage.tempo is not None:
                free &= (starts < passage.start) | (starts >= passage.end)
        if free.any():
            around = np.pad(lengths[free], _LEVEL_BEATS, mode="reflect")
            levels = np.median(sliding_window_view(around, 2 * _LEVEL_BEATS + 1), axis=1)
            hints[:, 0] = np.interp(times, starts[free], levels)
        if stated.metre is None and (odd := _in_odd_bars(found)).mean() > 0.5:
            hints[:, 1] = np.bincount([metre.beats for metre in found.metres], odd).argmax()
    for passage in stated.passages:
        told = hint_row(passage.tempo and 60 / passage.tempo, passage.metre)
        columns = np.array([passage.tempo is not None, *[passage.metre is not None] * 2])
        hints[np.ix_((times >= passage.start) & (times < passage.end), columns)] = told[columns]
    return hints


class MidiAnalysis(_Analysis):
    hears_twice = True

    def __init__(self, events: Sequence[MidiEvent]) -> None:
        super().__init__()
        self._table = NoteTable(events)
        self._kit = 2 * self._table.notes[:, DRUM].sum() > len(self._table)
        self.weights = replace(_KIT if self._kit else _PIANO, calibration=load_calibration("midi", "whole"))
        self._starts = chord_starts(self._table.notes[:, ONSET].copy())

    def evidence(self, hints: Callable[[Floats], Floats]) -> Evidence:
        network, suppleness = load_network("midi"), 0.25 if self._kit else 1.0
        times = self._table.notes[self._starts[:-1], ONSET]
        answered = _with_hindsight(network.whole, self._heard_forwards(network.live, hints(times)))
        parts = (
            evidence_of(times[number * _WINDOW :][:_WINDOW], answers, sounds, suppleness)
            for number, (answers, sounds) in enumerate(answered)
        )
        return _joined(parts, len(times))

    def _heard_forwards(self, live: Stack, hints: Floats) -> _Windows:
        notes, pedals = self._table.notes, self._table.pedals
        state, habits = live.blank(), np.zeros(HABITS_WIDTH, np.float32)
        for first in range(0, max(len(hints), 1), _WINDOW):
            starts, before = self._starts[first:][: _WINDOW + 1], self._starts[first - 1] if first else None
            rows = describe_chords(notes, starts, starts[1:], pedals, hints[first:][:_WINDOW], before, habits)
            summaries, state = live.hear(rows, state)
            yield np.hstack([summaries, describe_hindsight(notes, starts)]), sounds_of(rows)


class AudioAnalysis(_Analysis):
    """Keeps only the bands, in windows: what the network makes of them is held for three windows at most."""

    def __init__(self, blocks: Iterable[Samples]) -> None:
        super().__init__()
        self.weights = replace(WEIGHTS, calibration=load_calibration("audio", "whole"))
        self._windows = list(in_blocks(sound_features.bands_of(blocks), _WINDOW_FRAMES))

    def evidence(self, hints: Callable[[Floats], Floats]) -> Evidence:
        network = load_network("audio")
        answered = _with_hindsight(network.whole, self._heard_forwards(network.live, hints), with_changes)
        parts = deque(
            evidence_of_frames(number * _WINDOW_FRAMES, *window) for number, window in enumerate(answered)
        )
        count = sum(len(part.times) for part in parts)
        evidence = _joined((parts.popleft() for _ in range(len(parts))), count)
        return evidence.rows(self._music(evidence))

    def _heard_forwards(self, live: Stack, hints: Callable[[Floats], Floats]) -> _Windows:
        describer, state = sound_features.Describer(), live.blank()
        for number, bands in enumerate(self._windows):
            frames = np.arange(0, len(bands), sound_features.FRAMES_A_STEP, dtype=np.float64)
            rows = describer.rows(bands, hints((number * _WINDOW_FRAMES + frames) * sound_features.FRAME))
            summaries, state = live.hear(rows, state)
            yield np.hstack([summaries, sound_features.loudness_of(rows)]), sound_features.sounds_of(rows)

    def _music(self, evidence: Evidence) -> Flags:
        """From the first likely beat to the last, less long breaks. The network counts on in silence."""
        loudness = np.concatenate([bands.mean(axis=1) for bands in self._windows])
        frames = (
            np.rint((evidence.times + 0.04) / sound_features.FRAME).astype(int).clip(0, len(loudness) - 1)
        )
        audible = loudness[frames] > _noise_level(loudness)
        if np.count_nonzero(audible & (evidence.beat > 0.3)) < _FEWEST_BEATS:
            return np.zeros(len(frames), dtype=bool)
        first, last = evidence.times[audible & (evidence.beat > _MAYBE_A_BEAT)][[0, -1]]
        heard = evidence.times[audible]
        after = heard.searchsorted(evidence.times).clip(1, len(heard) - 1)
        in_a_break = ~audible & (heard[after] - heard[after - 1] > _LONGEST_COUNTED)
        music: Flags = (evidence.times >= first) & (evidence.times <= last) & ~in_a_break
        return music


def _noise_level(loudness: Floats32) -> float:
    """Below this loudness a frame is silence, or the hiss of a recording that is much louder elsewhere."""
    quietest = _QUIETEST_BEAT * float(loudness.max())
    if not (loudness > quietest).any():
        return quietest
    hiss, music = np.percentile(loudness[loudness > quietest], [2, 90])
    return max(quietest, min(_ABOVE_THE_HISS * float(hiss), _BELOW_THE_MUSIC * float(music)))


def _joined(parts: Iterator[Evidence], count: int) -> Evidence:
    """Of `count` moments in all. Each part is let go once it is copied, since evidence is large."""
    first, done = next(parts), 0
    tables = {name: np.empty((count, *each.shape[1:]), each.dtype) for name, each in first.tables().items()}
    for part in chain([first], parts):
        for name, table in part.tables().items():
            tables[name][done : done + len(table)] = table
        done += len(part.times)
    return replace(first, **cast(dict[str, Any], tables))
