"""What a live input delivers. Times are seconds of `time.perf_counter`."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from beatsync.music.arrays import Samples


class MidiMessage(NamedTuple):
    time: float
    data: bytes


class Block(NamedTuple):
    """Mono sound, from `time` on."""

    time: float
    samples: "Samples"
    sample_rate: float
    peaks: tuple[float, ...]
    """Of each channel in the mix, before its gain."""
    overflow: bool = False
    """Whether sound was lost before this block."""


class Channel(NamedTuple):
    """An input of an audio interface, counted from 1, and its gain in decibels."""

    number: int
    gain: float = 0.0


Heard = MidiMessage | Block
