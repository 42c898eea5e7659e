"""The beginnings of sounds, by which a count-in is told from the playing."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from beatsync.core import tuning
from beatsync.music.notes import DRUM_CHANNEL, NoteEvent

_BASS_DRUMS, _SNARES = frozenset((35, 36)), frozenset((37, 38, 39, 40))


class Key(NamedTuple):
    """A side stick and the piano's low C sharp have one number, and are not one sound."""

    pitch: int
    is_drum: bool

    @classmethod
    def of(cls, note: NoteEvent) -> "Key":
        return cls(note.pitch, note.channel == DRUM_CHANNEL)


@dataclass
class Stroke:
    """A chord, a tap or the onset of a sound. It fills in as it is heard. Levels are in dB."""

    time: float
    level: float = 0.0
    background: float = -math.inf
    """The loudest other sound just before it."""
    seconds: float = math.inf
    """How long it rang, once it has ended."""
    keys: frozenset[Key] = frozenset()
    envelope: list[float] = field(default_factory=list)
    """Of a sound: its energy every 10 ms."""
    timbres: list[list[float]] = field(default_factory=list)
    """Likewise through its attack: the share of each band in all of it so far, from the bass up."""
    began_playing: bool = False
    """It has ended a count, whatever it turns out to sound like."""

    @property
    def may_be_click(self) -> bool:
        """Once it is complete."""
        if self.began_playing:
            return False
        return not self.envelope or (
            self.seconds < math.inf and self.background < self.level - tuning.CLICK_SPREAD_DB
        )

    @property
    def registers(self) -> tuple[float, float]:
        """How far it is low, as a bass drum is, and high, as a snare is. Each from 0 to 1."""
        if not self.timbres:
            pitches = {key.pitch for key in self.keys}
            return float(bool(pitches & _BASS_DRUMS)), float(bool(pitches & _SNARES))
        low = 10 ** (self.timbres[-1][0] / 10)
        return low, 1 - low

    def differs_from(self, click: "Stroke") -> bool:
        """Whether what is known so far shows it to be another sound than that whole click."""
        if not self.envelope:
            return not self.keys <= click.keys
        frame = min(len(self.envelope), len(click.envelope)) - 1
        ringing = max(*click.envelope[max(frame - 1, 0) :], max(click.envelope) - tuning.FADED_DB)
        if self.envelope[frame] > ringing + tuning.CLICK_SPREAD_DB:
            return True
        # The first frame may hold only a few samples, which have any timbre but a bass drum's.
        bands, telling = (
            (self.timbres[-1], tuning.TELLING_BAND_DB) if frame else (self.timbres[0][:1], tuning.BASS_DB)
        )
        usual = map(max, zip(*click.timbres[min(frame, 1) :], strict=True))
        loud = frame > 0 or self.envelope[0] > max(click.envelope) - tuning.CLICK_SPREAD_DB
        return loud and any(
            share > max(most + tuning.CLICK_TIMBRE_DB, telling)
            for share, most in zip(bands, usual, strict=False)
        )
