"""MIDI events to sound, a block at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from beatsync.music.arrays import Samples
from beatsync.music.notes import DRUM_CHANNEL, MidiEvent, PedalEvent
from beatsync.sound.kit import HATS, OPEN_HATS, drum_hit
from beatsync.sound.strings import Voice, piano

_KNEE = 0.7
_CEILING = 0.98
_CHOKE_SECONDS = 0.01


@dataclass
class SoundingNote:
    time: float
    pitch: int
    velocity: int
    channel: int
    held: float = np.inf

    def damp(self, time: float) -> None:
        self.held = min(self.held, time - self.time)


def render(
    events: Sequence[MidiEvent], rate: int = 44100, voices: Mapping[int, Voice] | None = None
) -> Samples:
    """The sound of events, from time 0 until the last note has died away.

    Channel 10 is the kit. The others are the piano, unless `voices` gives a channel another instrument.
    """
    return np.concatenate([np.zeros(0, np.float32), *render_blocks(events, rate, voices=voices)])


def render_blocks(
    events: Sequence[MidiEvent],
    rate: int = 44100,
    block: int = 65536,
    voices: Mapping[int, Voice] | None = None,
) -> Iterator[Samples]:
    """The same sound in blocks, all full but the last. Memory does not grow with its length."""
    mix = np.zeros(block, np.float32)  # begins at sample `sent`
    sent = end = 0
    for note in sounding_notes(events):
        start = max(round(note.time * rate), 0)
        while start >= sent + block:
            yield limit(mix[:block])
            mix = _lengthened(mix[block:], block)
            sent += block
        sound = _sound_of(note, rate, voices or {})
        end = max(end, start + len(sound))
        mix = _lengthened(mix, end - sent)
        mix[start - sent : start - sent + len(sound)] += sound
    for start in range(0, end - sent, block):
        yield limit(mix[start : min(start + block, end - sent)])


def limit(samples: Samples) -> Samples:
    """Round off the peaks above 0.7, so that no mix clips. Quieter samples pass unchanged."""
    room = _CEILING - _KNEE
    kept = np.clip(samples, -_KNEE, _KNEE)
    return np.asarray(kept + room * np.tanh((samples - kept) / room), dtype=np.float32)


def _lengthened(mix: Samples, size: int) -> Samples:
    return mix if len(mix) >= size else np.pad(mix, (0, size - len(mix)))


def _sound_of(note: SoundingNote, rate: int, voices: Mapping[int, Voice]) -> Samples:
    if note.channel != DRUM_CHANNEL:
        return voices.get(note.channel, piano)(note.pitch, note.velocity, note.held, rate)
    sound = drum_hit(note.pitch, note.velocity, rate)
    tail = sound[round(min(note.held * rate, len(sound))) :]
    tail *= np.exp(-np.arange(len(tail)) / (_CHOKE_SECONDS * rate))
    return sound


def sounding_notes(events: Sequence[MidiEvent]) -> list[SoundingNote]:
    """Each note with the time until it is damped: by its key, the pedal, a new stroke or a closing hi-hat."""
    notes: list[SoundingNote] = []
    ringing: dict[tuple[int, int], SoundingNote] = {}
    down: set[tuple[int, int]] = set()
    pedals: dict[int, bool] = {}
    for event in sorted(events, key=lambda event: event.time):
        if isinstance(event, PedalEvent):
            pedals[event.channel] = event.down
            damped = (
                [] if event.down else [key for key in ringing if key[0] == event.channel and key not in down]
            )
        elif event.channel == DRUM_CHANNEL:
            damped = [(DRUM_CHANNEL, hat) for hat in OPEN_HATS if event.velocity and event.pitch in HATS]
        else:
            down.discard((event.channel, event.pitch))
            damped = [(event.channel, event.pitch)] if event.velocity or not pedals.get(event.channel) else []
        for key in damped:
            if key in ringing:
                ringing.pop(key).damp(event.time)
        if not isinstance(event, PedalEvent) and event.velocity:
            notes.append(SoundingNote(*event))
            ringing[event.channel, event.pitch] = notes[-1]
            down.add((event.channel, event.pitch))
    return notes
