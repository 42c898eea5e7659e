"""Simple music with known beats, to play into ports."""

import mido
import numpy as np

from beatsync.music.notes import DRUM_CHANNEL, NoteEvent
from beatsync.sound import render

_CHORDS = [(36, 60, 64, 67), (41, 60, 65, 69), (43, 59, 62, 67), (36, 60, 64, 67)]


def beat_times(count, tempo, last_tempo=None):
    periods = 60 / np.linspace(tempo, last_tempo or tempo, count)
    return 0.2 + np.cumsum(periods) - periods[0]


def piano(beats):
    """A chord on each beat, with a long bass note on each downbeat."""
    events = []
    for count, time in enumerate(beats):
        bass, *upper = _CHORDS[count // 4 % 4]
        notes = [(pitch, 70, 0.25) for pitch in upper] + [(bass, 105, 1.2)] * (count % 4 == 0)
        for pitch, velocity, length in notes:
            events += [NoteEvent(time, pitch, velocity), NoteEvent(time + length, pitch, 0)]
    return sorted(events)


def band(beats, rate):
    """The sound of the piano over a rock beat."""
    hits = [NoteEvent(time, (36, 38)[count % 2], 115, DRUM_CHANNEL) for count, time in enumerate(beats)]
    eighths = np.interp(np.arange(2 * len(beats) - 1) / 2, np.arange(len(beats)), beats)
    hits += [NoteEvent(time, 42, 60, DRUM_CHANNEL) for time in eighths]
    return render(sorted(hits + piano(beats)), rate)


def messages(events):
    return [
        (float(event.time), bytes((0x90 | event.channel, event.pitch, event.velocity))) for event in events
    ]


def save_midi(path, events):
    file, last = mido.MidiFile(), 0
    track = file.add_track()
    for seconds, data in messages(events):
        tick = round(seconds * 2 * file.ticks_per_beat)
        track.append(mido.Message.from_bytes(data, time=tick - last))
        last = tick
    file.save(path)
    return path
