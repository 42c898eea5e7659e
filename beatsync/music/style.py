"""What the drums and the bass play."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

from beatsync.music.metre import Metre


class Degree(IntEnum):
    """A step of a bass line, which the chord turns into a note."""

    REST = 0
    BASS = 1
    THIRD = 3
    FIFTH = 5
    SEVENTH = 7
    OCTAVE = 8
    APPROACH = 9


class Level(IntEnum):
    QUIET = 0
    MIDDLE = 1
    FULL = 2


class Hit(NamedTuple):
    offset: float
    """The share of the beat that has passed."""
    pitch: int
    """A General MIDI drum, or in a bass line a `Degree` or a note."""
    accent: float
    """How hard, from 0 to 1."""

    def velocity(self, loudness: float) -> int:
        return max(1, min(127, round(127 * loudness * self.accent)))


@dataclass(frozen=True)
class Pattern:
    """The hits of each beat, in order, for one or more bars of a metre."""

    metre: Metre
    beats: tuple[tuple[Hit, ...], ...]


@dataclass(frozen=True)
class Style:
    """Patterns for some metres, among them at least one that divides the beat in two and one in three."""

    name: str
    patterns: tuple[Pattern, ...]
    arrangement: "Arrangement | None" = None
    """With none it is a loop, which is played as it is written."""

    def __hash__(self) -> int:
        return hash(self.name)  # hashing every hit would cost more than playing it

    def __reduce__(self) -> tuple[Callable[[bytes], "Style"], tuple[bytes]]:
        """It goes to the outputs with every plan, so it is pickled and unpickled only once."""
        return _unpickled, (self._pickled,)

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps((self.name, self.patterns, self.arrangement))

    def hits(self, metre: Metre, beat: int) -> tuple[Hit, ...]:
        """The hits of a beat, counted from 0 at any downbeat.

        A metre with no pattern of its own borrows the downbeat, a strong and a weak beat from another.
        """
        alike = [pattern for pattern in self.patterns if pattern.metre.division == metre.division]
        for pattern in alike:
            if pattern.metre.beats == metre.beats:
                return pattern.beats[beat % len(pattern.beats)]
        lender, position = alike[0], beat % metre.beats + 1
        if not metre.is_strong(position):
            return lender.beats[1 % len(lender.beats)]
        return lender.beats[2 if position > 1 and lender.metre.is_strong(3) else 0]


@lru_cache(64)
def _unpickled(pickled: bytes) -> Style:
    return Style(*pickle.loads(pickled))


class Suits(NamedTuple):
    """The playing for which a style is chosen by itself."""

    metres: tuple[Metre, ...]
    tempi: tuple[float, float]
    swing: float
    density: float
    """Chords and single notes a beat."""


@dataclass(frozen=True, eq=False)
class Arrangement:
    grooves: tuple[Style, ...]
    """One for each `Level`."""
    bass_lines: tuple[Style, ...]
    """Likewise."""
    fills: tuple[Pattern, ...]
    """Each leads to a bar line."""
    crash: tuple[Hit, ...]
    ending: tuple[Hit, ...]
    phrase_bars: int
    bass_program: int
    suits: Suits | None
