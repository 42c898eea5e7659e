"""Plain pieces made up by rule, as learners and songwriters play them, in any metre.

The corpus has concert music and full arrangements, and next to nothing as bare as an Alberti bass, a riff or
a metronome.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from training.performances import Performance

Note = tuple[float, float, int, float, bool]
"""The start and the length in beats, the pitch, the velocity and whether it is a drum."""
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10))
_KICK, _SNARE, _CRASH = 36, 38, 49
# The groups of beats in a bar, the beat's division, the range of tempi, and how common it is.
_METRES = (
    ((2, 2), 2, (62, 168), 0.34),
    ((3,), 2, (72, 190), 0.18),
    ((2,), 2, (70, 140), 0.03),
    ((2,), 3, (46, 125), 0.11),
    ((3,), 3, (50, 120), 0.02),
    ((2, 2), 3, (50, 125), 0.07),
    ((3, 2), 2, (85, 190), 0.08),
    ((2, 3), 2, (85, 190), 0.02),
    ((3, 2), 1, (170, 280), 0.02),
    ((4, 3), 2, (95, 190), 0.04),
    ((2, 2, 3), 1, (170, 290), 0.065),
    ((3, 2, 2), 1, (170, 290), 0.025),
)


@dataclass(frozen=True)
class _Bar:
    groups: tuple[int, ...]
    division: int
    """1 where the beat is an eighth, and seldom divided."""

    @property
    def beats(self) -> int:
        return sum(self.groups)

    @property
    def stresses(self) -> list[int]:
        return np.cumsum([0, *self.groups[:-1]]).tolist()


Figure = list[tuple[float, float, tuple[int, ...]]]
"""A bar of a part: starts and lengths in beats, each with steps of the scale above the chord's root."""


def _held(starts: list[float], bar: _Bar, steps: list[tuple[int, ...]]) -> Figure:
    return list(zip(starts, np.diff([*starts, bar.beats]).tolist(), steps, strict=False))


def _blocks(bar: _Bar, random: Generator) -> Figure:
    starts = [[0], bar.stresses, list(range(bar.beats))][random.integers(3)]
    return _held(starts, bar, [(-7, 0, 2, 4)] + [(0, 2, 4)] * bar.beats)


def _pulsing(bar: _Bar, random: Generator) -> Figure:
    """A chord on each beat over a held bass, which sounds much like the eighths of a ballad half as fast."""
    chord = [(0, 2, 4), (2, 4, 7), (4, 7, 9), (7, 9, 11), (7, 9, 11)][random.integers(5)]
    bass = [(-7,), (-7,), (-14, -7), (-7, 0)][random.integers(4)]
    held = bar.beats * random.choice([1, 1, 0.6])
    return [(0, held, bass), *((beat, 1, chord) for beat in range(bar.beats))]


def _bass_and_chords(bar: _Bar, random: Generator) -> Figure:
    parts = bar.division if bar.division == 3 or (bar.beats == 2 and random.random() < 0.7) else 1
    basses = range(bar.beats) if parts > 1 else bar.stresses
    second = (-7,) if random.random() < 0.4 else (-10,)
    starts = [n / parts for n in range(bar.beats * parts)]
    return _held(starts, bar, [(-7,) if at == 0 else second if at in basses else (0, 2, 4) for at in starts])


def _broken(bar: _Bar, random: Generator) -> Figure:
    """An Alberti bass or an arpeggio, which starts again with each bar or each group of beats."""
    parts = int(random.choice([1, 2, 2, 2, 4])) if bar.division == 2 else bar.division
    shapes = [(0, 4, 2, 4), (0, 2, 4, 7), (-7, -3, 0, 2, 4, 2, 0, -3), (-7, 0, 4, 0), (0, 2, 4, 2)]
    if bar.division == 3:
        shapes = [(0, 2, 4), (-7, -3, 0, 2, 0, -3), (0, 4, 7), (0, 2, 4, 7, 4, 2)]
    elif bar.beats == 3:
        shapes = [(0, 4, 2, 4, 2, 4), (-7, -3, 0, 2, 0, -3), (0, 2, 4, 7, 4, 2)]
    shape = shapes[random.integers(len(shapes))]
    groups = bar.groups if random.random() < 0.6 else (bar.beats,)
    steps = [(shape[n % len(shape)],) for group in groups for n in range(group * parts)]
    return _held([n / parts for n in range(len(steps))], bar, steps)


def _syncopation(bar: _Bar, random: Generator) -> list[float]:
    """Starts at dotted and plain distances, as in 3 + 3 + 2."""
    parts = int(random.choice([2, 4])) if bar.division == 2 else bar.division
    gaps = random.choice([1, 2, 3, 4], 32, p=[0.1, 0.3, 0.5, 0.1])
    if random.random() < 0.4:
        gaps = np.resize([[3, 3, 2], [3, 3, 3, 3, 2, 2], [3, 3, 3, 3, 4], [3, 1]][random.integers(4)], 32)
    starts = np.cumsum([0, *gaps]) / parts
    return starts[starts < bar.beats].tolist()


def _strummed(bar: _Bar, random: Generator) -> Figure:
    return _held(_syncopation(bar, random), bar, [(-7, 0, 2, 4)] + [(0, 2, 4)] * 32)


def _riff(bar: _Bar, random: Generator) -> Figure:
    steps = [-7, *random.choice([-7, -7, -5, -4, -3, -1, 0], 32).tolist()]
    fifths = random.random() < 0.4
    return _held(_syncopation(bar, random), bar, [(step, step + 4)[: 1 + fifths] for step in steps])


_FIGURES: tuple[Callable[[_Bar, Generator], Figure], ...] = (
    _blocks, _pulsing, _pulsing, _pulsing, _bass_and_chords, _broken, _broken, _strummed, _riff,
)  # fmt: skip


def _tune_rhythm(bar: _Bar, random: Generator, busy: float) -> list[float]:
    ways = {1: [[0]], 2: [[0, 0.5], [0, 0.5], [0, 0.75], [0.5]], 3: [[0, 2 / 3], [0, 1 / 3, 2 / 3]]}
    starts = []
    for beat in range(bar.beats):
        if random.random() < busy:
            starts += [beat + at for at in ways[bar.division][random.integers(len(ways[bar.division]))]]
        elif beat == 0 or random.random() < (0.85 if beat in bar.stresses else 0.6):
            starts.append(beat)
    return starts


def _groove(bar: _Bar, random: Generator) -> list[Note]:
    parts, cymbal = bar.division if random.random() < 0.8 else 1, int(random.choice([42, 42, 51]))
    hits = [(n / parts, cymbal, 60 + 15 * (n % parts == 0)) for n in range(bar.beats * parts)]
    if bar.division == 1:
        kicks, snares = bar.stresses[::2], bar.stresses[1::2]
    else:
        kicks = bar.stresses
        snares = [beat for beat in range(bar.beats) if beat not in kicks and random.random() < 0.85]
    if random.random() < 0.4:
        kicks = [*kicks, random.integers(bar.beats) + 1 - 1 / max(bar.division, 1)]
    if random.random() < 0.15:
        hits = []
    hits += [(at, _KICK, 100 if at == 0 else 92) for at in kicks] + [(at, _SNARE, 96) for at in snares]
    return [(at, 0.1, piece, loudness, True) for at, piece, loudness in set(hits)]


def _section(bar: _Bar, bars: int, key: list[int], players: set[str], random: Generator) -> list[Note]:
    """`key` is the pitch of each step of the scale, over all octaves."""
    figure, groove = _FIGURES[random.integers(len(_FIGURES))](bar, random), _groove(bar, random)
    roots = np.repeat([0, *random.choice([0, 1, 2, -4, -4, -3, -3, -2, -2], 7)], random.choice([1, 1, 1, 2]))
    roots = roots[: random.choice([4, 8])] * (random.random() > 0.08)
    busy, legato, step = random.uniform(0, 0.6), random.choice([0.3, 0.55, 0.9, 0.95, 1.0]), 39
    rhythms = [_tune_rhythm(bar, random, busy) for _ in range(random.choice([1, 2, 4, 8]))]
    cadence, notes = random.random() < 0.6, []
    for number in range(bars):
        start, root = number * bar.beats, 28 + roots[number % len(roots)]
        if "chords" in players:
            for at, length, steps in figure:
                notes += [(start + at, legato * length, key[root + each], 62, False) for each in steps]
        if "tune" in players:
            starts = [0] if cadence and number % 4 == 3 else rhythms[number % len(rhythms)]
            for at, length, _ in _held(starts, bar, [()] * len(starts)):
                step = min(max(step + random.choice([-2, -1, -1, 0, 1, 1, 2]), 35), 45)
                step += at in bar.stresses and (step - root) % 7 not in (0, 2, 4)
                notes.append((start + at, 0.93 * length, key[step], 78, False))
        if "drums" in players:
            notes += [(start + at, *rest) for at, *rest in groove]
    return notes + [(0, 0.1, _CRASH, 95, True)] * ("drums" in players and random.random() < 0.6)


def _metronome(random: Generator, count: int) -> Performance:
    beats, bar = 0.5 + np.arange(count) * 60 / random.uniform(50, 200), random.choice([2, 3, 4, 4, 4, 5])
    positions = (np.arange(count) % bar + 1) * (random.random() < 0.5)
    drum = random.random() < 0.6
    pitch = random.choice([31, 33, 37, 42, 56, 75, 77]) if drum else random.integers(48, 90)
    pitches = pitch + (positions == 1) * random.choice([0, 1, -1 if drum else 12])
    loudness = random.uniform(60, 100) + (positions == 1) * random.uniform(12, 27)
    notes = np.column_stack([beats, beats + random.uniform(0.02, 0.2), pitches, loudness, [drum] * count])
    return Performance(beats, positions, False, notes, np.empty((0, 2)))


def exercise(random: Generator, least_beats: int) -> Performance:
    """A new piece, exactly in time, which may begin with a pickup."""
    if random.random() < 0.05:
        return _metronome(random, 2 * least_beats)
    groups, division, tempi, _ = _METRES[random.choice(len(_METRES), p=[row[-1] for row in _METRES])]
    bar, tonic, scale = _Bar(groups, division), random.integers(-2, 8), _SCALES[random.integers(2)]
    key = [tonic + 12 * octave + step for octave in range(8) for step in scale]
    bands = ["chords tune", "chords", "chords tune drums", "chords drums", "drums"]
    players = set(random.choice(bands, p=[0.44, 0.22, 0.17, 0.12, 0.05]).split())
    notes, count = [], 0
    while count < least_beats:
        bars = int(random.choice([8, 8, 16]))
        notes += [(count + at, *rest) for at, *rest in _section(bar, bars, key, players, random)]
        count += bars * bar.beats
    if "tune" in players and random.random() < 0.3:
        length = random.choice([1, 1 / division])
        notes += [(-n * length, length, key[39 - n], 72, False) for n in range(1, random.choice([2, 2, 3]))]
    numbers, period = np.arange(-2, count + 1), 60 / np.exp(random.uniform(*np.log(tempi)))
    table = np.array(notes, dtype=np.float64)
    table[:, 1] += table[:, 0]
    table[:, :2] = 0.5 + (table[:, :2] + 2) * period
    beats, positions = 0.5 + (numbers + 2) * period, numbers % bar.beats + 1
    return Performance(beats, positions, division == 3, table, np.empty((0, 2))).with_notes(table)
