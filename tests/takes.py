"""Small takes and beats made to order, and MIDI files read back by mido."""

import struct

import mido
import numpy as np

from beatsync.music.beats import Beats
from beatsync.music.metre import parse_metre

END = b"\0\xff\x2f\0"


def smf(*tracks, kind=1, division=480):
    """A file from the bytes of its tracks, so that it can be as odd as a test likes."""
    chunks = (b"MTrk" + len(track).to_bytes(4) + track for track in tracks)
    return struct.pack(">4sIHHH", b"MThd", 6, kind, len(tracks), division) + b"".join(chunks)


def played_beats(bars, *, start=1.0, pickup=0, period=0.55, rubato=0.06, seed=0):
    """Beats for bars such as ["4/4", "3/4"] and one last downbeat. `period` is the length of a quarter."""
    metres = [parse_metre(bar) for bar in bars]
    places = [(place, metres[0]) for place in range(metres[0].beats - pickup + 1, metres[0].beats + 1)]
    places += [(place, metre) for metre in metres for place in range(1, metre.beats + 1)] + [(1, metres[-1])]
    lengths = np.array([period * float(metre.beat_quarters) for _, metre in places[:-1]])
    lengths *= 1 + np.random.default_rng(seed).uniform(-rubato, rubato, len(lengths))
    times = start + np.concatenate([[0], np.cumsum(lengths)])
    return Beats.of(times, [place for place, _ in places], metres=[metre for _, metre in places])


def save_messages(path, *tracks, resolution=9600):
    """Write tracks of (second, message) at the default tempo."""
    midi = mido.MidiFile(ticks_per_beat=resolution, charset="utf-8")
    for timed in tracks:
        track, now = midi.add_track(), 0
        for time, message in sorted(timed, key=lambda pair: pair[0]):
            tick = round(time * 2 * resolution)
            track.append(message.copy(time=tick - now))
            now = tick
    midi.save(path)
    return path


def note(time, pitch, length=0.1, velocity=80):
    on, off = (mido.Message(kind, note=pitch, velocity=velocity) for kind in ("note_on", "note_off"))
    return [(time, on), (time + length, off)]


def oom_pah(beats):
    """A plain accompaniment: a long, loud bass on each downbeat, a chord on each beat, a tune between."""
    timed = []
    lengths = np.diff(beats.times, append=2 * beats.times[-1] - beats.times[-2])
    root = 36
    for time, place, length in zip(beats.times, beats.positions, lengths, strict=True):
        if place == 1:
            root = {36: 41, 41: 43, 43: 36}[root]
            timed += note(time, root, 1.8 * length, 105)
        for step in (24, 28, 31):
            timed += note(time, root + step, 0.6 * length, 90 if place == 1 else 72)
        timed += note(time + length / 2, root + 40, 0.2 * length, 45)
    return timed


def save_take(path, beats, **options):
    return save_messages(path, oom_pah(beats), **options)


def timed_messages(path):
    """Every message with its second, by mido's reckoning."""
    now = 0.0
    return [(now := now + message.time, message) for message in mido.MidiFile(path, charset="utf-8")]


def onsets(path, channel=0):
    strikes = (pair for pair in timed_messages(path) if pair[1].type == "note_on" and pair[1].velocity)
    return np.array([time for time, message in strikes if message.channel == channel])


def grid(path):
    """The seconds of beats and bar lines, the signatures and the tempi, from mido's events alone."""
    midi = mido.MidiFile(path)
    ticks = np.cumsum([message.time for message in midi.tracks[0]])
    events = list(zip(ticks.tolist(), midi.tracks[0], strict=True))
    tempi = [(tick, message.tempo) for tick, message in events if message.type == "set_tempo"]
    signatures = [
        (tick, f"{m.numerator}/{m.denominator}") for tick, m in events if m.type == "time_signature"
    ]
    beats, lines = [], []
    for (start, text), (stop, _) in zip(signatures, [*signatures[1:], (ticks[-1] + 1, "")], strict=True):
        metre = parse_metre(text)
        step = int(metre.beat_quarters * midi.ticks_per_beat)
        assert stop > ticks[-1] or (stop - start) % (step * metre.beats) == 0, "the metre changes in mid-bar"
        beats += range(start, stop, step)
        lines += range(start, stop, step * metre.beats)
    knots, lengths = np.array([*tempi, (ticks[-1] + 1, 0)], dtype=float).T
    seconds = np.concatenate([[0], np.cumsum(np.diff(knots) * lengths[:-1])]) / 1e6 / midi.ticks_per_beat
    bpm = [(tick / midi.ticks_per_beat, 6e7 / tempo) for tick, tempo in tempi]
    return np.interp(beats, knots, seconds), np.interp(lines, knots, seconds), [s for _, s in signatures], bpm


def distance(wanted, found):
    """How far the worst of the wanted times lies from the nearest one found."""
    found = np.sort(found)
    after = np.searchsorted(found, wanted).clip(1, len(found) - 1)
    return np.minimum(abs(found[after] - wanted), abs(found[after - 1] - wanted)).max()


def clicks(times, rate, seconds=None):
    """A short noisy thump at each time."""
    sound = np.zeros(round((seconds or times[-1] + 0.5) * rate), np.float32)
    moments = np.arange(round(0.03 * rate)) / rate
    thump = sum(np.sin(2 * np.pi * pitch * moments) for pitch in (90, 700, 1900, 3100)) * np.exp(
        -moments * 150
    )
    for time in times:
        sound[round(time * rate) :][: len(thump)] += 0.2 * thump
    return sound
