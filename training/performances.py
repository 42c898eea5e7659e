"""A MIDI performance with its beats, and the ways in which other players would have played it.

Training draws these changes at random, and the benchmark applies them one by one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from beatsync.inputs.midi_file import read_midi
from beatsync.music.arrays import Floats, Ints
from beatsync.music.notes import DRUM_CHANNEL, MidiEvent, NoteEvent, PedalEvent
from beatsync.trackers.learned.chord_features import chord_starts
from beatsync.trackers.learned.note_table import DRUM, ONSET, PITCH, RELEASE, VELOCITY, NoteTable
from training.corpus import EARLY, Item, Labelled


@dataclass(frozen=True)
class Performance(Labelled):
    notes: Floats
    pedals: Floats

    @classmethod
    def load(cls, item: Item) -> "Performance":
        table = NoteTable(read_midi(item.path).events)
        return cls(*item.reference(), item.compound, table.notes, table.pedals)

    def events(self) -> list[MidiEvent]:
        events: list[MidiEvent] = [PedalEvent(time, bool(down)) for time, down in self.pedals.tolist()]
        for onset, release, pitch, velocity, drum in self.notes.tolist():
            channel = DRUM_CHANNEL if drum else 0
            events.append(NoteEvent(onset, int(pitch), int(velocity), channel))
            events.append(NoteEvent(min(release, onset + 10), int(pitch), 0, channel))
        return sorted(events, key=lambda event: (event.time, event[2] > 0))

    def with_notes(self, notes: Floats) -> "Performance":
        notes = notes[np.argsort(notes[:, ONSET], kind="stable")]
        notes[:, ONSET] = np.maximum(notes[:, ONSET], 0)
        notes[:, RELEASE] = np.maximum(notes[:, RELEASE], notes[:, ONSET] + 0.005)
        notes[:, PITCH] = notes[:, PITCH].clip(0, 127)
        notes[:, VELOCITY] = notes[:, VELOCITY].round().clip(1, 127)
        return replace(self, notes=notes)

    def with_column(self, column: int, values: Floats | float) -> "Performance":
        notes = self.notes.copy()
        notes[:, column] = values
        return self.with_notes(notes)

    def of_beats(self, chosen: Ints, positions: Ints) -> "Performance":
        beats = np.cumsum(np.r_[0.5, np.diff(self.beats)[chosen]])

        def moved(rows: Floats, columns: int) -> Floats:
            edges = np.searchsorted(rows[:, 0], self.beats - EARLY * self.period)
            counts = edges[chosen + 1] - edges[chosen]
            rows = rows[np.repeat(edges[chosen + 1] - counts.cumsum(), counts) + np.arange(counts.sum())]
            rows[:, :columns] += np.repeat(beats[:-1] - self.beats[chosen], counts)[:, None]
            return rows[np.argsort(rows[:, 0], kind="stable")]

        notes = moved(self.notes, 2)
        if len(notes) < 16:
            return self
        return Performance(beats, positions, self.compound, notes, moved(self.pedals, 1)).with_notes(notes)

    def warped(self, warp: Callable[[Floats], Floats]) -> "Performance":
        notes, pedals = self.notes.copy(), self.pedals.copy()
        notes[:, :2], pedals[:, 0] = warp(notes[:, :2]), warp(pedals[:, 0])
        return replace(self, pedals=pedals, beats=warp(self.beats)).with_notes(notes)

    def retimed(self, intervals: Floats) -> "Performance":
        """The same playing with these intervals between its beats."""
        margin = np.array([100.0])
        old = np.r_[self.beats[:1] - margin * self.period, self.beats, self.beats[-1:] + margin * self.period]
        new = np.cumsum(np.r_[0, margin * np.median(intervals), intervals, margin * np.median(intervals)])
        new += 0.5 - np.interp(min(self.notes[0, ONSET], self.beats[0]), old, new)
        return self.warped(lambda times: np.interp(times, old, new))


def at_speed(take: Performance, speed: float) -> Performance:
    return take.warped(lambda times: times / speed)


def speed_of_drift(times: Floats, random: Generator, depth: float = 0.05) -> Floats:
    """A band without a click: a swell of `depth` over 30 to 60 s, and two fifths of it over 8 to 16 s."""
    slow, quick = (
        np.sin(2 * np.pi * (times / random.uniform(*span) + random.random())) for span in ((30, 60), (8, 16))
    )
    return 1 + depth * (slow + 0.4 * quick)


def drifting(take: Performance, random: Generator, depth: float = 0.05) -> Performance:
    return take.retimed(np.diff(take.beats) / speed_of_drift(take.beats[1:], random, depth))


def fixed_velocity(take: Performance, random: Generator) -> Performance:
    return take.with_column(VELOCITY, random.choice([64, 80, 100, 127]))


def without_pedal(take: Performance, random: Generator) -> Performance:
    return replace(take, pedals=take.pedals[:0])


def transposed(take: Performance, random: Generator) -> Performance:
    steps = random.choice([-7, -6, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6, 7])
    return take.with_column(PITCH, take.notes[:, PITCH] + steps * (1 - take.notes[:, DRUM]))


def on_another_channel(take: Performance, random: Generator) -> Performance:
    """The only change of channel that can matter: a kit off channel 10, or a keyboard on it."""
    return take.with_column(DRUM, 1 - take.notes[:, DRUM])


def general_midi(take: Performance, random: Generator) -> Performance:
    numbers = np.arange(128)
    numbers[[22, 26, 58]] = 42, 46, 43
    pitches = take.notes[:, PITCH]
    return take.with_column(PITCH, np.where(take.notes[:, DRUM], numbers[pitches.astype(int)], pitches))


def on_other_drums(take: Performance, random: Generator) -> Performance:
    """Time kept on another cymbal, and perhaps one piece of the kit left out."""
    numbers = np.arange(128)
    numbers[[22, 42]], numbers[[51, 59]] = random.choice([42, 42, 51, 46, 43]), random.choice([51, 42, 53])
    take = take.with_column(PITCH, numbers[take.notes[:, PITCH].astype(int)])
    kept = take.notes[:, PITCH] != random.choice([44, 44, 42, 51, 0])
    return take.with_notes(take.notes[kept]) if kept.mean() > 0.4 else take


def syncopated(take: Performance, random: Generator) -> Performance:
    """A few beats played late by a half or a quarter, which a listener counts through."""
    notes, first = take.notes.copy(), take.notes[0, ONSET]
    start = random.uniform(first + 6 * take.period, max(take.notes[-1, ONSET], first + 7 * take.period))
    end, shift = start + random.integers(3, 12) * take.period, random.choice([0.5, 0.5, 0.25]) * take.period
    kept = (notes[:, ONSET] < end - shift) | (notes[:, ONSET] >= end)
    notes[(notes[:, ONSET] >= start) & (notes[:, ONSET] < end), :2] += shift
    return take.with_notes(notes[kept])


def in_threes(take: Performance, unit: int) -> Performance:
    """Four-four with the last quarter of every `unit` beats cut out: 3/4 from 4, 6/8 from 2 and 12/8 from 1.

    The corpus has next to no songs in these metres. Any other take comes back as it is.
    """
    numbers = np.arange(len(take.beats))
    if take.compound or len(numbers) < 12 or ((take.positions - take.positions[0] - numbers) % 4).any():
        return take
    starts = numbers[(take.positions - 1) % unit == 0]
    early = 0.08 * take.period  # a note just before a cut belongs to what follows it
    cuts = np.interp(starts[1:, None] + np.array([-unit / 4, 0]), numbers, take.beats) - early
    edges = np.r_[-1e4, cuts.ravel(), 1e6]
    lengths = np.diff(edges) * (np.arange(len(edges) - 1) % 2 == 0)
    onsets = take.notes[:, ONSET]
    inside = (onsets > take.beats[starts[0]] - early) & (onsets < cuts[-1, 0])
    notes = take.notes[inside & (np.searchsorted(edges, onsets) % 2 == 1)]
    if len(notes) < 16:
        return take
    kept = (
        numbers[starts[0] : starts[-1]][take.positions[starts[0] : starts[-1]] != 4] if unit == 4 else starts
    )
    positions = (take.positions[kept] + 1) // 2 if unit == 2 else take.positions[kept]
    cut = Performance(take.beats[kept], positions, unit < 4, notes, take.pedals)
    return cut.warped(lambda times: np.interp(times, edges, edges[0] + np.cumsum(np.r_[0, lengths])))


def sloppy(take: Performance, random: Generator, spread: float = 0.015) -> Performance:
    """Every note off by `spread` seconds (one deviation), and one in fifty a wrong key."""
    notes = take.notes.copy()
    notes[:, :2] += random.normal(0, spread, (len(notes), 1))
    notes[:, PITCH] += (random.random(len(notes)) < 0.02) * random.choice([-2, -1, 1, 2], len(notes))
    return take.with_notes(notes)


def quantised(take: Performance, random: Generator) -> Performance:
    """One steady tempo, with notes on sixteenths or triplets, or finer where the beat is slow."""
    take = take.retimed(np.full(len(take.beats) - 1, take.period))
    fineness = 2 ** max(round(np.log2(take.period / 0.4)), 0)
    grids = (6,) if take.compound else (4, 3)
    notes = take.notes.copy()
    places = (notes[:, :2] - take.beats[0]) / take.period * fineness
    near, *others = (np.round(places * grid) / grid for grid in grids)
    for other in others:
        near = np.where(3 * abs(other - places) < abs(near - places), other, near)
    notes[:, :2] = take.beats[0] + near / fineness * take.period
    return take.with_notes(notes)


def ballad(take: Performance, random: Generator, amount: float = 1.0, slow: bool = True) -> Performance:
    """An amateur at 50 to 75 BPM: 10% of rubato a phrase, hesitations, rolled chords, 30 ms of sloppiness."""
    count = len(take.beats) - 1
    phrase = np.arange(count) / random.choice([8, 16]) + random.random()
    period = 60 / random.uniform(50, 75) if slow else take.period
    intervals = period * (1 + 0.1 * amount * np.cos(2 * np.pi * phrase))
    intervals += (random.random(count) < 0.03 * amount) * random.uniform(0.1, 0.4, count) * period
    take = take.retimed(intervals)
    notes, starts = take.notes.copy(), chord_starts(take.notes[:, ONSET].copy())
    for n in np.flatnonzero((np.diff(starts) >= 3) & (random.random(len(starts) - 1) < 0.25 * amount)):
        chord = notes[starts[n] : starts[n + 1]]
        chord[np.argsort(chord[:, PITCH]), ONSET] += np.linspace(0, random.uniform(0.04, 0.12), len(chord))
    return sloppy(take.with_notes(notes), random, 0.03 * amount)


def melody_alone(take: Performance, random: Generator) -> Performance:
    """The top note of each chord, unless it is low or lies well under a note that still sounds."""
    kept, last = [], None
    starts = chord_starts(take.notes[:, ONSET].copy())
    floor = np.percentile(take.notes[:, PITCH], 50)
    for chord in np.split(take.notes, starts[1:-1]):
        top = chord[chord[:, PITCH].argmax()]
        covered = last is not None and last[RELEASE] > top[ONSET] + 0.08 and last[PITCH] > top[PITCH] + 2
        if top[PITCH] >= floor and not covered:
            kept.append(last := top)
    return take.with_notes(np.array(kept))


def block_chords(take: Performance, random: Generator) -> Performance:
    """The harmony struck on every beat or on every other one, with its bass on the strong beats."""
    step = 1 if take.positions.max() != 4 or random.random() < 0.7 else 2
    onsets, notes = take.notes[:, ONSET], []
    for n in range(len(take.beats) - step):
        start, end, position = take.beats[n], take.beats[n + step], take.positions[n]
        if step == 2 and position % 2 == 0:
            continue
        if position % 2 or not notes:
            low, high = np.searchsorted(onsets, [start - 0.05, start + 1.9 * take.period])
            pitches = take.notes[low:high, PITCH].astype(int)
        if not len(pitches):
            continue
        classes = np.argsort(-np.bincount(pitches % 12, minlength=12), kind="stable")[: min(3, len(pitches))]
        keys = [*(55 + (classes - 55) % 12), *[36 + pitches.min() % 12] * (position % 2)]
        loudness = random.normal(70 + 5 * (position == 1), 6)
        notes += [
            (start + random.normal(0, 0.008), end - 0.1 * (end - start), key, loudness, 0) for key in keys
        ]
    return take.with_notes(np.array(notes, dtype=np.float64)) if notes else take
