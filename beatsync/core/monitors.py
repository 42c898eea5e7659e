"""What the session hears besides the beat: how loud the player is, silence, held notes and strokes."""

import math
from abc import ABC, abstractmethod
from collections import deque

from beatsync.core import tuning
from beatsync.core.strokes import Key, Stroke
from beatsync.music.notes import DRUM_CHANNEL, MidiEvent, NoteEvent, PedalEvent


class InputMonitor(ABC):
    exact = False
    """Whether the input holds the player alone, with no echo of what we send."""
    stroke_seconds: float
    """How long it takes to hear a stroke whole."""
    count_patience: float
    """For how many seconds a start waits to hear whether the count goes on."""

    def __init__(self) -> None:
        self.last_sound = -math.inf
        """When the player last struck a key, or was last above the silence level."""
        self.stroke = Stroke(-math.inf)
        """The latest."""
        self.loudness = 0.75
        """How hard a drummer would play along, from 0 to 1."""
        self.lost = False
        """Whether the input is gone, so that silence means nothing."""
        self.flooded_until = -math.inf
        """Until when keys count as coming so thickly that none marks a beat."""
        self._strokes: deque[Stroke] = deque(maxlen=64)

    def take_strokes(self, now: float) -> list[Stroke]:
        """Those that are complete."""
        strokes = []
        while self._strokes and self._strokes[0].time + self.stroke_seconds <= now:
            strokes.append(self._strokes.popleft())
        return strokes

    @abstractmethod
    def is_held(self, now: float) -> bool:
        """Whether the last chord still sounds."""

    @abstractmethod
    def level(self, now: float) -> float:
        """For a meter, from 0 to 1."""

    def _begin(self, stroke: Stroke) -> None:
        self.stroke = stroke
        self._strokes.append(stroke)


class MidiMonitor(InputMonitor):
    exact = True
    stroke_seconds = tuning.CHORD_SECONDS
    count_patience = tuning.KEY_COUNT_PATIENCE_SECONDS

    def __init__(self) -> None:
        super().__init__()
        self._keys: dict[tuple[int, int], float] = {}  # by channel and pitch, since when they are down
        self._pedals: set[int] = set()
        self._velocity = 0
        self._busy_until = -math.inf

    def hear(self, event: MidiEvent) -> bool:
        """False for more notes than anyone plays, as from a MIDI loop: a tracker could not keep up."""
        if isinstance(event, PedalEvent):
            (self._pedals.add if event.down else self._pedals.discard)(event.channel)
        elif not event.velocity:
            self._keys.pop((event.channel, event.pitch), None)
            if Key.of(event) in self.stroke.keys:
                self.stroke.seconds = min(self.stroke.seconds, event.time - self.stroke.time)
        elif self._busy_until > event.time + tuning.FLOOD_BURST_SECONDS:
            self.flooded_until = event.time + tuning.FLOOD_AFTERMATH_SECONDS
            return False
        else:
            self._strike(event)
        return True

    def releases(
        self,
        time: float,
        channel: int | None = None,
        kinds: tuple[type[MidiEvent], ...] = (NoteEvent, PedalEvent),
    ) -> list[MidiEvent]:
        """The events that would let go of what is down, on one channel or on all."""
        events: list[MidiEvent] = [NoteEvent(time, pitch, 0, each) for each, pitch in self._keys]
        events += [PedalEvent(time, False, each) for each in self._pedals]
        return [event for event in events if channel in (None, event.channel) and isinstance(event, kinds)]

    def is_held(self, now: float) -> bool:
        """A note-off or a pedal's release may get lost, so nothing is held for ever."""
        if self._pedals and now - self.last_sound < tuning.LONGEST_PEDAL_SECONDS:
            return True
        return any(now - since < tuning.LONGEST_KEY_SECONDS for since in self._keys.values())

    def level(self, now: float) -> float:
        return self._velocity / 127 * math.exp(-max(0.0, now - self.last_sound) / 0.3)

    def _strike(self, event: NoteEvent) -> None:
        self._busy_until = max(self._busy_until, event.time) + 1 / tuning.MOST_NOTES_A_SECOND
        if event.time - self.stroke.time > tuning.CHORD_SECONDS:
            if self._velocity:
                wanted = min(1.0, 0.25 + self._velocity / 140)
                # Rise faster than fall, so that soft notes between accents do not thin the drums.
                self.loudness += (0.3 if wanted > self.loudness else 0.1) * (wanted - self.loudness)
            self._velocity = 0
            self._begin(Stroke(event.time))
        if event.channel == DRUM_CHANNEL:
            self.stroke.seconds = 0.0
        else:
            self._keys[event.channel, event.pitch] = event.time
        self.stroke.keys |= {Key.of(event)}
        self._velocity = max(self._velocity, event.velocity)
        self.stroke.level = 20 * math.log10(self._velocity / 127)
        self.last_sound = event.time
