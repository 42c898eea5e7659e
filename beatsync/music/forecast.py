"""What a live tracker expects next."""

from dataclasses import dataclass

from beatsync.music.metre import Metre


@dataclass(frozen=True)
class Forecast:
    """The coming beat, in seconds on the clock of the tracker's input.

    Later beats follow at steps of `period`. A tracker need not renew its forecast while it hears
    nothing new, so `next_beat` may have passed. Forecasts may jump; the conductor smooths them.
    """

    next_beat: float
    period: float
    position: int
    """The place of `next_beat` in the bar; 1 is the downbeat."""
    metre: Metre
    confidence: float
    """The chance that `next_beat` is a true beat."""
    bar_confidence: float = 0.0
    """The chance that `position` is right as well."""
    struck: float | None = None
    """When the latest chord began, if it is judged to be the beat before `next_beat`."""
    patience: float = 0.0
    """How long past `next_beat` the player's chord is worth waiting for."""

    @property
    def tempo(self) -> float:
        return 60 / self.period

    @property
    def strong(self) -> bool:
        return self.metre.is_strong(self.position)
