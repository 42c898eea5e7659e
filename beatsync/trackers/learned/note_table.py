"""Keys and pedal as the tables that the chord features read."""

from collections.abc import Iterable

import numpy as np

from beatsync.music.arrays import Floats
from beatsync.music.notes import DRUM_CHANNEL, MidiEvent, NoteEvent

ONSET, RELEASE, PITCH, VELOCITY, DRUM = range(5)
_LONGEST_NOTE = 60.0
"""Stands in for a release that has not come."""
_ABOVE_THE_KIT = 60
_KEYS_ABOVE = 7
_SHARE_ABOVE = 0.4
"""Channel 10 is a keyboard once so many pitches, and such a share of its notes, lie above a kit's."""


class NoteTable:
    """Grows as events arrive. A key that is still down has its release in the future."""

    def __init__(self, events: Iterable[MidiEvent] = ()) -> None:
        self._rows = np.empty((64, 5))
        self._count = self._forgotten = 0
        self._pedals: list[tuple[float, float]] = []
        self._held: dict[tuple[int, int], int] = {}
        self._high_pitches: set[int] = set()
        self._high_lead = 0.0
        self._kit_channel: int | None = DRUM_CHANNEL
        for event in events:
            self.add(event)

    def __len__(self) -> int:
        return self._count

    def add(self, event: MidiEvent) -> None:
        if isinstance(event, NoteEvent):
            self._add_key(event)
        elif event.down != bool(self._pedals and self._pedals[-1][1]):
            self._pedals.append((event.time, event.down))

    def _add_key(self, key: NoteEvent) -> None:
        sounding = self._held.pop((key.channel, key.pitch), -1) - self._forgotten
        if sounding >= 0:
            self._rows[sounding, RELEASE] = key.time
        if key.velocity > 0:
            if self._count == len(self._rows):
                self._rows = np.concatenate([self._rows, self._rows])
            pitch = min(max(key.pitch, 0), 127)  # compiled code indexes tables with it
            if key.channel == self._kit_channel:
                self._doubt_the_kit(pitch)
            is_drum = key.channel == self._kit_channel
            self._rows[self._count] = key.time, key.time + _LONGEST_NOTE, pitch, key.velocity, is_drum
            self._held[key.channel, key.pitch] = self._forgotten + self._count
            self._count += 1

    def _doubt_the_kit(self, pitch: int) -> None:
        high = pitch >= _ABOVE_THE_KIT
        self._high_lead += high - _SHARE_ABOVE
        if high:
            self._high_pitches.add(pitch)
        if len(self._high_pitches) >= _KEYS_ABOVE and self._high_lead > 0:
            self._kit_channel = None
            self._rows[: self._count, DRUM] = 0

    def forget(self, notes: int) -> None:
        """Drop that many of the oldest notes, and all but the last moves of the pedal."""
        self._rows[: self._count - notes] = self._rows[notes : self._count]
        self._count -= notes
        self._forgotten += notes
        del self._pedals[:-4]

    @property
    def notes(self) -> Floats:
        """Rows of onset, release, pitch, velocity and whether it is a drum, in order of onset."""
        return self._rows[: self._count]

    @property
    def pedals(self) -> Floats:
        """Rows of time and whether the pedal is then down."""
        return np.array(self._pedals, dtype=np.float64).reshape(-1, 2)
