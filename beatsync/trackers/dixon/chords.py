"""Notes gathered into chords: the musical events of section 3 of the paper."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from beatsync.music.arrays import Floats, Ints
from beatsync.music.notes import DRUM_CHANNEL, MidiEvent, NoteEvent

CHORD_SECONDS = 0.07
"""Notes that begin within this of a chord's first note are heard as one event."""
LONGEST_SECONDS = 1.0
"""No note counts as longer, so a chord's salience is final this long after it."""

_DOWNBEAT_DRUMS = frozenset((35, 36, 49, 52, 55, 57))  # bass drums and crashes
_BACKBEAT_DRUMS = frozenset((37, 38, 39, 40, 44))  # snares, clap and hi-hat pedal

# A pad's note has no meaningful length or pitch, so each drum adds seconds by its weight in the kit.
_DRUM_SECONDS = {
    **dict.fromkeys(_DOWNBEAT_DRUMS, 1.2),
    **dict.fromkeys((37, 38, 39, 40), 0.5),  # snares
    **dict.fromkeys((51, 59), 0.35),  # rides
    **dict.fromkeys((22, 42, 44), 0.05),  # closed hi-hats
}
_OTHER_DRUM_SECONDS = 0.12
_DRUM_PITCH = 60


@dataclass(slots=True)
class Chord:
    time: float
    """When its first note began."""
    lag: float = 0.0
    """The sum of its notes' delays after `time`, each weighted by velocity."""
    duration: float = 0.0
    """The longest of its notes that have ended."""
    pitch: int = 127
    velocity: int = 0
    size: int = 0
    held: int = 0
    """How many of its keys are still down."""
    classes: int = 0
    """One bit for each pitch class."""
    drums: int = 0
    kick: int = 0
    """How much the kit marks a downbeat: bass drum and crash, less the snare."""


@dataclass(frozen=True)
class Chords:
    """One entry a chord: the longest duration, the lowest pitch and the summed velocity of its notes."""

    times: Floats
    durations: Floats
    pitches: Floats
    velocities: Floats
    sizes: Floats
    classes: Ints
    drums: Floats
    kicks: Floats

    @classmethod
    def of(cls, chords: Sequence[Chord], now: float) -> "Chords":
        """The chords as known at `now`. A note that is still held counts as long as it has lasted."""
        rows = [
            (
                chord.time + chord.lag / chord.velocity,
                max(chord.duration, now - chord.time) if chord.held else chord.duration,
                chord.pitch,
                chord.velocity,
                chord.size,
                chord.classes,
                chord.drums,
                chord.kick,
            )
            for chord in chords
        ]
        columns = np.array(rows, dtype=np.float64).reshape(-1, 8).T.copy()
        times, durations, pitches, velocities, sizes, classes, drums, kicks = columns
        durations = np.minimum(durations, LONGEST_SECONDS)
        return cls(times, durations, pitches, velocities, sizes, classes.astype(np.int64), drums, kicks)

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, part: slice) -> "Chords":
        return Chords(*(column[part] for column in vars(self).values()))

    @property
    def has_kit(self) -> bool:
        """Whether a drummer keeps the time: a drum sounds in most chords."""
        return bool(2 * np.count_nonzero(self.drums) > len(self))


class ChordGatherer:
    """Builds `chords` from key presses, and lengthens them as the keys come up."""

    def __init__(self) -> None:
        self.chords: list[Chord] = []
        self._down: dict[tuple[int, int], tuple[float, Chord]] = {}

    def hear(self, note: NoteEvent) -> None:
        key = (note.channel, note.pitch)
        if key in self._down:
            began, chord = self._down.pop(key)
            chord.held -= 1
            chord.duration = max(chord.duration, note.time - began)
        if not note.velocity:
            return
        if not self.chords or note.time - self.chords[-1].time > CHORD_SECONDS:
            self.chords.append(Chord(note.time))
        chord = self.chords[-1]
        chord.lag += (note.time - chord.time) * note.velocity
        chord.velocity += note.velocity
        chord.size += 1
        if note.channel == DRUM_CHANNEL:
            _add_drum(chord, note)
        else:
            chord.pitch = min(chord.pitch, note.pitch)
            chord.classes |= 1 << note.pitch % 12
            chord.held += 1
            self._down[key] = (note.time, chord)


def gather_chords(events: Iterable[MidiEvent]) -> Chords:
    gatherer = ChordGatherer()
    for event in events:
        if isinstance(event, NoteEvent):
            gatherer.hear(event)
    return Chords.of(gatherer.chords, np.inf)


def _add_drum(chord: Chord, note: NoteEvent) -> None:
    chord.drums += 1
    chord.pitch = min(chord.pitch, _DRUM_PITCH)
    chord.duration += _DRUM_SECONDS.get(note.pitch, _OTHER_DRUM_SECONDS) * note.velocity / 127
    if note.pitch in _DOWNBEAT_DRUMS:
        chord.kick += note.velocity
    elif note.pitch in _BACKBEAT_DRUMS:
        chord.kick -= note.velocity
