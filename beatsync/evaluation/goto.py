"""The measure of Goto and Muraoka, "Issues in Evaluating Beat Tracking Systems" (1997), sections 3 and 4.2.

The paper calls the reference "correct times" and the estimate "examined times". All are rising seconds.
"""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Literal

import numpy as np

from beatsync.evaluation.grids import at_counts, midpoints
from beatsync.music.arrays import Floats, nearest
from beatsync.music.beats import Beats

ERROR_LIMIT = 0.35
MEAN_LIMIT = DEVIATION_LIMIT = 0.2

Tempo = Literal["same", "half", "double"]
_LOWEST_RUNG: dict[Tempo, int] = {"same": 1, "double": 0, "half": 2}


@dataclass(frozen=True)
class Measurement:
    """One level's measurement set. With no correctly tracked period, its figures are None.

    `start` and `end` are seconds after the first reference beat. Errors are shares of half an interval.
    """

    start: float | None = None
    end: float | None = None
    to_end: bool = False
    mean: float | None = None
    deviation: float | None = None
    maximum: float | None = None
    tempo: Tempo = "same"
    off_phase: bool = False

    @property
    def duration(self) -> float:
        return 0.0 if self.start is None or self.end is None else self.end - self.start


@dataclass(frozen=True)
class Levels:
    """Q, H and M. A level that the reference does not mark is None."""

    quarter: Measurement
    half: Measurement | None
    bar: Measurement | None


@dataclass(frozen=True)
class _Rung:
    """The correct times of one rhythmic level, in both phases."""

    on: Floats
    off: Floats
    marked: bool = True


def basic_measure(correct: Floats, examined: Floats, origin: float | None = None) -> Measurement:
    """The longest correctly tracked period and the errors in it, counted from `origin` or the first beat."""
    if len(correct) < 2 or len(examined) < 2:
        return Measurement()
    partners = nearest(examined, correct)
    offsets = examined[partners] - correct
    halves = np.pad(np.diff(correct), 1, mode="edge") / 2
    errors = abs(offsets) / np.where(offsets >= 0, halves[1:], halves[:-1])  # equations 3 and 4
    good = errors < ERROR_LIMIT
    linked = good[:-1] & good[1:] & (np.diff(partners) == 1)  # and no unpaired examined time between
    runs = np.flatnonzero(np.diff(linked, prepend=False, append=False)).reshape(-1, 2)
    if not len(runs):
        return Measurement()
    first, last = runs[np.argmax(correct[runs[:, 1]] - correct[runs[:, 0]])]
    errors = errors[first : last + 1]
    origin = correct[0] if origin is None else origin
    return Measurement(
        start=float(correct[first] - origin),
        end=float(correct[last] - origin),
        to_end=bool(last == len(correct) - 1),
        mean=float(errors.mean()),
        deviation=float(errors.std()),
        maximum=float(errors.max()),
    )


def advanced_measure(reference: Beats, estimate: Beats) -> Levels:
    """The basic measure at three levels, under the tempo error and phase errors that fit best."""
    ladder = _ladder(reference)

    def measure(examined: Floats, tempo: Tempo, steps_up: int) -> Measurement:
        rung = ladder[_LOWEST_RUNG[tempo] + steps_up]
        origin = float(reference.times[0]) if len(reference) else 0.0
        on, off = (basic_measure(correct, examined, origin) for correct in (rung.on, rung.off))
        if off.duration > on.duration:
            return replace(off, tempo=tempo, off_phase=rung.marked)
        return replace(on, tempo=tempo)

    quarter = max((measure(estimate.times, tempo, 0) for tempo in _LOWEST_RUNG), key=lambda m: m.duration)
    half = measure(estimate.times[_strong(estimate).astype(int)], quarter.tempo, 1)
    bar = measure(estimate.downbeats, quarter.tempo, 2)
    return Levels(quarter, half if ladder[2].marked else None, bar if ladder[3].marked else None)


def is_correct(measurement: Measurement | None, lock_within: float = 45.0) -> bool:
    """The verdict of section 4.2: locked in time, held to the end, accurate, in the right tempo and phase."""
    match measurement:
        case Measurement(float(start), _, True, float(mean), float(deviation), _, "same", False):
            return start < lock_within and mean < MEAN_LIMIT and deviation < DEVIATION_LIMIT
    return False


def _strong(beats: Beats) -> Floats:
    """The counts of the beats that begin half notes."""
    strong = (metre.is_strong(place) for metre, place in zip(beats.metres, beats.positions, strict=True))
    return np.fromiter(compress(range(len(beats)), strong), float)


def _ladder(reference: Beats) -> list[_Rung]:
    """Eighth notes, quarter notes, half notes, bars and pairs of bars (figure 4)."""

    def rung(counts: Floats, marked: bool = True) -> _Rung:
        return _Rung(
            at_counts(reference.times, counts), at_counts(reference.times, midpoints(counts)), marked
        )

    quarters = np.arange(len(reference), dtype=float)
    bars = quarters[reference.positions == 1]
    duple = len(bars) > 0 and 2 * sum(metre.beats % 2 for metre in reference.metres) < len(reference)
    return [
        rung(np.arange(2 * len(reference) - 1) / 2),
        rung(quarters),
        rung(_strong(reference)) if duple else rung(quarters[::2], marked=False),
        rung(bars, marked=len(bars) > 1),
        rung(bars[::2], marked=False),
    ]
