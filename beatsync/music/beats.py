"""The beats of a whole take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beatsync.errors import BeatsyncError
from beatsync.music.arrays import Floats, Ints
from beatsync.music.metre import Metre


@dataclass(frozen=True, eq=False)
class Beats:
    """One entry a beat in every field.

    `times` rise, in seconds. `positions` are places in the bar: 1 is the downbeat, 0 unknown.
    `confidence` runs from 0 to 1. `metres` holds the metre of the bar in which each beat lies.
    """

    times: Floats
    positions: Ints
    confidence: Floats
    metres: tuple[Metre, ...]

    @classmethod
    def of(
        cls,
        times: ArrayLike,
        positions: ArrayLike | None = None,
        confidence: ArrayLike | None = None,
        metres: Metre | Sequence[Metre] | None = None,
    ) -> "Beats":
        """Fill in what is left out: unknown positions, full confidence, and quarter-note bars as counted."""
        seconds = np.asarray(times, dtype=np.float64)
        count = len(seconds)
        places = np.asarray(np.zeros(count) if positions is None else positions, dtype=np.int64)
        sureness = np.asarray(np.ones(count) if confidence is None else confidence, dtype=np.float64)
        if not seconds.shape == places.shape == sureness.shape == (count,):
            raise BeatsyncError("beats need one time, and one of whatever else is given, for each beat")
        if metres is None:
            metres = _counted_metres(places)
        return cls(
            seconds, places, sureness, (metres,) * count if isinstance(metres, Metre) else tuple(metres)
        )

    def __len__(self) -> int:
        return len(self.times)

    @property
    def downbeats(self) -> Floats:
        return self.times[np.flatnonzero(self.positions == 1)]

    @property
    def tempo(self) -> float:
        """The median tempo in beats a minute, or 0 with fewer than two beats."""
        return float(60 / np.median(np.diff(self.times))) if len(self) > 1 else 0.0


def _counted_metres(positions: Ints) -> list[Metre]:
    bars = [bar for bar in np.split(positions, np.flatnonzero(positions == 1)) if len(bar)]
    counts = [int(bar.max()) or Metre().beats for bar in bars]
    if len(counts) > 1:
        counts[-1] = max(counts[-2:])  # a take may end in mid-bar
    return [Metre(count) for bar, count in zip(bars, counts, strict=True) for _ in bar]
