"""What the screen and the logs are told."""

from dataclasses import dataclass
from enum import StrEnum

from beatsync.music.metre import Metre


class State(StrEnum):
    LISTENING = "listening"
    COUNTING = "counting"
    LOCKED = "locked"
    COASTING = "coasting"
    HOLDING = "holding"
    STOPPED = "stopped"


@dataclass(frozen=True)
class SoundedBeat:
    time: float
    number: int
    """The beat's number on the timeline."""
    position: int
    metre: Metre
    tempo: float
    confidence: float
    audible: bool
    """Whether the drums played it."""


@dataclass(frozen=True)
class Status:
    level: float
    """The input's level, from 0 to 1."""
    tempo: float | None
    """The tempo of the clock's last beat."""
    position: int
    """The place in the bar of the last beat; 0 before the first."""
    metre: Metre | None
    bar: int
    """The receivers' bar, from 1."""
    state: State
    confidence: float
    song: str
    next_song: str
    style: str
    notice: str
