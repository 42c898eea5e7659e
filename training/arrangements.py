"""Other music from a performance: other metres, changes of tempo, breaks and pushed chords.

The corpus is nearly all in one metre and one tempo from start to end, and users' music is not.
"""

import numpy as np
from numpy.random import Generator

from beatsync.music.arrays import Floats, Ints
from beatsync.trackers.learned.note_table import DRUM, ONSET, RELEASE, VELOCITY
from training.corpus import EARLY, Labelled
from training.hints import Take, subdivided
from training.performances import Performance


def _in_beats(take: Performance, times: Floats) -> Floats:
    return np.interp(times, take.beats, np.arange(len(take.beats)), left=-1, right=len(take.beats))


def _bars(take: Labelled) -> list[Ints]:
    """The numbers of the beats in each whole bar."""
    return np.split(np.arange(len(take.beats)), np.flatnonzero(take.positions == 1))[1:-1]


def _spliced(take: Take, bars: list[Ints]) -> Take:
    """These bars, each made of the take's numbered beats, one after the other."""
    if len(bars) < 4:
        return take
    positions = np.concatenate([np.arange(1, len(bar) + 1) for bar in [*bars, [0]]])
    return take.of_beats(np.concatenate(bars), positions)


def _resized(bar: Ints, beats: int, keep_the_end: bool) -> Ints:
    """A bar cut short, or drawn out by playing its last beats again."""
    if beats <= len(bar):
        return np.r_[bar[: beats - 1], bar[-1]] if keep_the_end and beats > 2 else bar[:beats]
    again = bar[1:] if len(bar) > 1 else bar
    return np.r_[bar, np.tile(again, beats)[len(bar) - beats :]]


def in_odd_metre(take: Take, random: Generator, beats: int) -> Take:
    """Three, five or seven beats in each bar. Seven are often the eighths of a bar of four, less one."""
    if take.compound:
        return take
    eighths = take.positions.max() == (4 if beats == 7 else 3) and take.period > 0.42
    if eighths and random.random() < 0.6:
        take = subdivided(take)
    keep_the_end = random.random() < 0.4
    return _spliced(take, [_resized(bar, beats, keep_the_end) for bar in _bars(take)])


def with_other_bars(take: Take, random: Generator) -> Take:
    """A passage in another metre, or a single short or long bar here and there."""
    bars = _bars(take)
    if len(bars) < 8:
        return take
    usual = len(bars[len(bars) // 2])
    if random.random() < 0.5:
        first = random.integers(2, min(len(bars) - 3, 12))
        changed, beats = range(first, first + random.integers(4, 13)), 3 if usual != 3 else 4
    else:
        changed = np.cumsum(random.integers(4, 11, len(bars)))
        beats = random.choice([2, 2, 2, 3, 5, 6]) if usual == 4 else usual + random.choice([-1, 1])
    beats = max(beats, 2)
    return _spliced(
        take, [_resized(bar, beats, False) if n in changed else bar for n, bar in enumerate(bars)]
    )


def with_new_tempo(take: Performance, random: Generator) -> Performance:
    """A leap at a bar line, or a long accelerando or ritardando, by up to about three quarters."""
    numbers, downbeats = np.arange(len(take.beats) - 1), np.flatnonzero(take.positions[:80] == 1)
    if len(downbeats) < 5:
        return take
    first = random.choice(downbeats[2:-1])
    beats = 1e-3 if random.random() < 0.55 else random.uniform(8, 64)
    size = random.uniform(0.12, 0.55 if beats < 1 else 0.75)
    faster = random.random() < (0.85 if take.period > 0.65 else 0.5 if take.period > 0.42 else 0.1)
    ramp = ((numbers + 1 - first) / beats).clip(0, 1) - random.uniform(0, 0.5)
    return take.retimed(np.diff(take.beats) * np.exp(ramp * (-size if faster else size)))


def with_break(take: Performance, random: Generator) -> Performance:
    """Silence for a bar or a few, often after a last chord on the downbeat."""
    downbeats = take.beats[take.positions == 1][:20]
    if len(downbeats) < 10:
        return take
    first = random.integers(3, len(downbeats) - 4)
    start, end = downbeats[[first, first + random.choice([1, 1, 2, 2, 4])]] - EARLY * take.period
    start += (random.random() < 0.6) * 2 * EARLY * take.period
    kept = (take.notes[:, ONSET] < start) | (take.notes[:, ONSET] >= end)
    return take.with_notes(take.notes[kept]) if kept.sum() > 16 else take


def pushed(take: Performance, random: Generator) -> Performance:
    """The chords on some beats of each bar come a sixteenth or an eighth early. Drums keep their place."""
    notes, places = take.notes.copy(), _in_beats(take, take.notes[:, ONSET])
    nearest = np.rint(places).astype(int).clip(0, len(take.beats) - 1)
    drums = notes[:, DRUM] > 0
    choices = [[1], [3], [1, 3], [2, 4], [1, 2, 3, 4], [1, 3]] if drums.any() else [[1], [3], [4], [2, 4]]
    chosen = np.isin(take.positions, choices[random.integers(len(choices))])
    chosen &= random.random(len(chosen)) < random.choice([0.6, 1.0])
    moved = chosen[nearest] & (abs(places - nearest) < EARLY) & ~drums
    notes[moved, ONSET] -= (1 / 3 if take.compound else random.choice([0.25, 0.5])) * take.period
    return take.with_notes(notes)


def performed(take: Performance, random: Generator) -> Performance:
    """A score as someone plays it: from even and unaccented, to swaying, accented and loose."""
    numbers = np.arange(len(take.beats) - 1)
    sway = random.uniform(0, 0.08) * np.sin(2 * np.pi * (numbers / random.uniform(8, 40) + random.random()))
    unsteady = random.normal(0, random.choice([0, 0.01, 0.03]), len(numbers))
    take = take.retimed(np.diff(take.beats) * np.exp(sway + unsteady))
    notes, places = take.notes.copy(), _in_beats(take, take.notes[:, ONSET])
    nearest = np.rint(places).astype(int).clip(0, len(take.beats) - 1)
    if random.random() < 0.5:
        notes[:, VELOCITY] = random.uniform(55, 90)
    if random.random() < 0.35:
        stress = (abs(places - nearest) < EARLY) * (1 + (take.positions[nearest] == 1))
        notes[:, VELOCITY] += random.uniform(1, 6) * stress
    notes[:, VELOCITY] += random.normal(0, random.uniform(1, 9), len(notes))
    lengths = (notes[:, RELEASE] - notes[:, ONSET]) * random.uniform(0.75, 1.03)
    notes[:, ONSET] += random.normal(0, random.uniform(0.002, 0.016), len(notes))
    notes[:, RELEASE] = notes[:, ONSET] + lengths
    return take.with_notes(notes)
