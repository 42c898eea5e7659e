"""Section 5.1.4: the bands' rises joined into one stream of onsets, under a gain control."""

import math
from bisect import insort
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from beatsync.music.arrays import Samples
from beatsync.trackers.harper.bands import BANDS, EDGES, LATENCY, BandDetector, Rise


@dataclass(frozen=True)
class Joining:
    """Times are seconds."""

    apart: float = 0.05
    band_weights: tuple[float, ...] = (1.2, 1.8, 0.8, 0.4, 0.6, 0.8, 0.9, 1.4)
    gain_memory: float = 5.0
    leakage: float = 0.003
    """The share of all bands' power that each band's gain allows for, so that an empty band stays quiet."""
    gain: float = 0.25
    clear: float = 20.0
    clear_count: int = 3


JOINING = Joining()
_ROOT_WIDTHS = [math.sqrt(EDGES[band + 1] - EDGES[band]) for band in range(BANDS)]


class Onset(NamedTuple):
    time: float
    strength: float
    """About 0.5 for a usual beat, however loud the input is."""
    bass: float
    """The part of the strength that lies under 110 Hz."""
    clarity: float
    """How far the rise exceeds the flutter that steady noise has in the same bands."""


class OnsetDetector:
    """All of section 5.1, from samples to onsets."""

    def __init__(self) -> None:
        self._bands = BandDetector()
        self._joiner = OnsetJoiner()

    @property
    def heard(self) -> float:
        return self._bands.heard

    @property
    def settled(self) -> float:
        """Every onset before this time has been returned."""
        return self.heard - LATENCY - JOINING.apart

    def push(self, samples: Samples) -> list[Onset]:
        rises = self._bands.push(samples)
        return self._joiner.hear(rises, self.heard - LATENCY)


class OnsetJoiner:
    def __init__(self) -> None:
        self._waiting: list[Rise] = []
        self._weighed: list[Onset] = []
        self._judged = 0
        self._power = [0.0] * BANDS
        self._listened = 0.5
        self._latest = -math.inf

    def hear(self, rises: list[Rise], complete_until: float) -> list[Onset]:
        """The onsets up to `JOINING.apart` before `complete_until`, by when every rise must have come."""
        for rise in rises:
            insort(self._waiting, rise)
        ready = [rise for rise in self._waiting if rise.time < complete_until]
        del self._waiting[: len(ready)]
        weighed = self._weighed
        weighed += map(self._weigh, ready)
        onsets = []
        while self._judged < len(weighed) and weighed[self._judged].time < complete_until - JOINING.apart:
            candidate = weighed[self._judged]
            while weighed[0].time < candidate.time - JOINING.apart:
                del weighed[0]
                self._judged -= 1
            self._judged += 1
            if onset := _joined(candidate, weighed):
                onsets.append(onset)
        return onsets

    def _weigh(self, rise: Rise) -> Onset:
        """Divide a rise by the root mean square of its band's recent ones."""
        kept = math.exp((self._latest - rise.time) / JOINING.gain_memory)
        self._latest = rise.time
        if kept:
            self._listened = kept * self._listened + (1 - kept) * JOINING.gain_memory
        self._power = [kept * power for power in self._power]
        self._power[rise.band] += rise.height**2
        usual = math.sqrt((self._power[rise.band] + JOINING.leakage * sum(self._power)) / self._listened)
        strength = JOINING.gain * JOINING.band_weights[rise.band] * rise.height / usual
        clarity = math.log(rise.top / (rise.top - rise.height)) * _ROOT_WIDTHS[rise.band]
        return Onset(rise.time, strength, strength * (rise.band == 0), clarity)


def _joined(candidate: Onset, around: list[Onset]) -> Onset | None:
    """All the rises near the candidate as one onset, unless one of them is stronger than it."""
    near = []
    for other in around:
        if other.time > candidate.time + JOINING.apart:
            break
        if (other.strength, other.time) > (candidate.strength, candidate.time):
            return None
        near.append(other)
    _, strengths, bass, clarities = zip(*near, strict=True)
    return Onset(candidate.time, sum(strengths), sum(bass), max(clarities))


def are_attacks(onsets: Iterable[Onset]) -> bool:
    """Whether some of these are notes or hits, and not the flutter of noise or of a held chord."""
    return sum(onset.clarity > JOINING.clear for onset in onsets) >= JOINING.clear_count
