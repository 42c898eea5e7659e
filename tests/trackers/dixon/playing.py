"""Simulated players whose beats are known."""

import numpy as np

from beatsync.music.notes import DRUM_CHANNEL, NoteEvent

_HARMONIES = ((36, 64, 67), (41, 65, 69), (43, 62, 71), (45, 60, 64))


def beat_times(tempo, count=64, sway=0.0):
    lengths = 60 / tempo * (1 + sway * np.sin(2 * np.pi * np.arange(count) / 16))
    return 1 + np.concatenate(([0], np.cumsum(lengths[:-1])))


def note(time, pitch, velocity=80, length=0.1, channel=0):
    return [NoteEvent(time, pitch, velocity, channel), NoteEvent(time + length, pitch, 0, channel)]


def pianist(beats, bar=4, division=2, pickup=0):
    """A bass note for each bar, a chord on each beat, and light notes between."""
    events = []
    for index, (time, length) in enumerate(zip(beats, np.gradient(beats), strict=True)):
        number, place = divmod(index - pickup, bar)
        bass, *upper = _HARMONIES[number % 4]
        if place == 0:
            events += note(time, bass, 90, 0.9 * bar * length)
        for voice, pitch in enumerate(upper, 1):
            events += note(time + 0.004 * voice, pitch, 70, 0.8 * length)
        for step in range(1, division):
            events += note(time + step * length / division, upper[0] + 12, 50, 0.1)
    return sorted(events)


def drummer(beats, pad_seconds=0.1):
    events = []
    for index, (time, length) in enumerate(zip(beats, np.gradient(beats), strict=True)):
        for at, pitch in ((time, 38 if index % 2 else 36), (time, 42), (time + length / 2, 42)):
            events += note(at, pitch, 90, pad_seconds, DRUM_CHANNEL)
    return sorted(events)


def doodler(seed=0, count=200):
    random = np.random.default_rng(seed)
    times = np.cumsum(random.exponential(0.2, count))
    notes = (note(time, *random.integers(40, 90, 2).tolist(), random.uniform(0.05, 0.5)) for time in times)
    return sorted(event for pair in notes for event in pair)


def share_found(truth, found, within=0.03):
    return np.mean(abs(np.asarray(truth)[:, None] - found).min(axis=1) < within)
