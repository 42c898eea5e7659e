"""A forward filter over every tempo and phase at once, which hears the network's output for the phase.

The network remembers only a few seconds. The filter adds up its answers, so that a lapse of the network does
not move the beat, while a change that lasts does.
"""

import math
from typing import NamedTuple

import numpy as np

from beatsync.music.arrays import Floats, Floats32
from beatsync.music.values import changed
from beatsync.trackers.compiling import compiled, inner, inner_form_of
from beatsync.trackers.evidence import PERIODS, PERIODS_PER_OCTAVE
from beatsync.trackers.learned.heads import PHASE_STEPS

_ROWS_PER_OCTAVE = 2 * PERIODS_PER_OCTAVE
_ROW_PERIODS: Floats = PERIODS[0] * 2 ** (np.arange(2 * len(PERIODS) - 1) / _ROWS_PER_OCTAVE)
_SAME_TEMPO = 6
"""Rows to each side that hold one opinion: 9%."""
_SAME_BEAT = 0.05
_STATED_ERROR = 0.04
_LONGEST_STEP = 0.4
"""An answer after a long rest counts for no more seconds than this."""
_Grids = tuple[Floats32, Floats32, Floats, Floats32]
_Pair = tuple[float, float]


class Belief(NamedTuple):
    phase: float
    """How far into its beat the music is, from 0 to 1."""
    period: float
    probability: float
    """The filter's own, for about this tempo and phase."""
    agreement: float
    """The probability that the network's latest answer gives to about this phase."""


class FilterParameters(NamedTuple):
    """Each for one second."""

    phase: float
    """The power to which the probabilities of the phase are taken: one answer mostly repeats the last."""
    period: float
    wander: float
    """The share of a tempo's probability that goes to the next faster one, and to the next slower."""
    leap: float
    """The probability of another tempo and phase altogether."""


class PulseFilter:
    def __init__(self, period: float | None = None) -> None:
        # A spare row on each side saves a case at the ends of the range.
        self._probabilities = np.zeros((len(_ROW_PERIODS) + 2, PHASE_STEPS), np.float32)
        self._work = np.zeros((len(_ROW_PERIODS) + 2, PHASE_STEPS), np.float32)
        self._totals = np.zeros(len(_ROW_PERIODS))
        self._circle = np.zeros(3 * PHASE_STEPS, np.float32)
        self._allowed, self._rows = (0.0, 0.0), (0, 0)
        self.expect(period)

    def copy(self) -> "PulseFilter":
        return changed(self, _probabilities=self._probabilities.copy())

    def expect(self, period: float | None) -> None:
        """Favour the tempi near one that was stated or counted in."""
        if period is not None:
            odds = np.exp(-0.5 * (np.log(_ROW_PERIODS / period) / _STATED_ERROR) ** 2) + 1e-3
            self._probabilities[1:-1] = (self._probabilities[1:-1] + 1e-9) * odds[:, None]
            self._probabilities /= self._probabilities.sum()

    def hear(
        self,
        elapsed: float,
        phases: Floats32,
        periods: Floats32,
        allowed: tuple[float, float],
        parameters: FilterParameters,
    ) -> Belief:
        """Go on by some seconds, to the network's probabilities of each phase and of `PERIODS`."""
        if allowed != self._allowed:
            self._allow(allowed)
        grids, weight = (
            (self._probabilities, self._work, self._totals, self._circle),
            min(elapsed, _LONGEST_STEP),
        )
        powers = weight * parameters.phase, weight * parameters.period
        changes = min(elapsed * parameters.wander, 1 / 3), elapsed * parameters.leap
        belief = _hear(grids, phases, periods, self._rows, elapsed, powers, changes)
        return Belief._make(map(float, belief))

    def weigh(self, phases: Floats32, periods: Floats32, powers: _Pair) -> None:
        """Take in another opinion of the present, with a power for each of the two."""
        grids = self._probabilities, self._work, self._totals, self._circle
        _hear(grids, phases, periods, self._rows, 0.0, powers, (0.0, 0.0))

    def _allow(self, allowed: tuple[float, float]) -> None:
        first, last = (
            min(max(round(_ROWS_PER_OCTAVE * math.log2(period / PERIODS.item(0))), 0), len(_ROW_PERIODS) - 1)
            for period in allowed
        )
        self._allowed = allowed
        if (first, last + 1) != self._rows:
            self._rows = first, last + 1
            self._probabilities[: first + 1] = self._probabilities[last + 2 :] = 0


@inner
def _turn(before: Floats32, steps: float, circle: Floats32, after: Floats32) -> None:
    """The probabilities of a tempo's phases, so many steps of phase later."""
    for phase in range(PHASE_STEPS):
        circle[phase] = circle[PHASE_STEPS + phase] = before[phase]
    whole = min(int(steps), PHASE_STEPS - 1)
    share, source = np.float32(steps - whole), circle[PHASE_STEPS - whole - 1 :]
    for phase in range(PHASE_STEPS):
        after[phase] = source[phase + 1] + share * (source[phase] - source[phase + 1])


@inner
def _likeliest_row(totals: Floats, first: int, stop: int) -> int:
    best, most = first, 0.0
    for row in range(first, stop):
        around = 0.0
        for near in range(max(row - 4, first), min(row + 5, stop)):
            around += totals[near] * (5 - abs(near - row))
        if around > most:
            best, most = row, around
    return best


@inner
def _likeliest_phase(probabilities: Floats32, reach: int) -> tuple[float, float]:
    """The middle of the likeliest stretch of phases, in steps, and that stretch's probability."""
    best, most = 0, 0.0
    for phase in range(PHASE_STEPS):
        around = 0.0
        for offset in range(-reach, reach + 1):
            around += probabilities[(phase + offset) % PHASE_STEPS] * (reach + 2 - abs(offset))
        if around > most:
            best, most = phase, around
    total, moment = 1e-30, 0.0
    for offset in range(-reach - 1, reach + 2):
        total += probabilities[(best + offset) % PHASE_STEPS]
        moment += probabilities[(best + offset) % PHASE_STEPS] * offset
    return best + moment / total, total


def _advance(
    grids: _Grids,
    phases: Floats32,
    periods: Floats32,
    rows: tuple[int, int],
    elapsed: float,
    powers: _Pair,
    changes: _Pair,
) -> float:
    """Turn each tempo's phases, weigh them into the work grid, and let them wander. Gives their total."""
    (probabilities, work, totals, _), (first, stop), (wander, leap) = grids, rows, changes
    row = np.arange(first, stop)[:, None]
    share, whole = np.modf(elapsed / _ROW_PERIODS[row] % 1 * PHASE_STEPS)
    sources = np.arange(PHASE_STEPS) - whole.astype(int)
    turned = (1 - share) * probabilities[row + 1, sources] + share * probabilities[
        row + 1, (sources - 1) % PHASE_STEPS
    ]
    heard = (periods[row // 2] + periods[(row + 1) // 2]) / 2 + 1e-3
    after = (turned + leap * heard / PHASE_STEPS) * (PHASE_STEPS * phases + 0.05) ** powers[0]
    after *= heard ** powers[1]
    work[first + 1 : stop + 1], totals[first:stop], total = after, after.sum(axis=1), 1e-30 + after.sum()
    around = np.concatenate([after[:1], after, after[-1:]])
    probabilities[first + 1 : stop + 1] = (after + wander * (around[:-2] + around[2:] - 2 * after)) / total
    return float(total)


@inner_form_of(_advance)
def _advance_in_loops(
    grids: _Grids,
    phases: Floats32,
    periods: Floats32,
    rows: tuple[int, int],
    elapsed: float,
    powers: _Pair,
    changes: _Pair,
) -> float:
    (probabilities, work, totals, circle), (first, stop), (wander, leap) = grids, rows, changes
    odds, total = circle[2 * PHASE_STEPS :], 1e-30
    for phase in range(PHASE_STEPS):
        odds[phase] = (PHASE_STEPS * phases[phase] + 0.05) ** powers[0]
    for row in range(first, stop):
        after, heard = work[row + 1], (periods[row // 2] + periods[(row + 1) // 2]) / 2 + 1e-3
        _turn(probabilities[row + 1], elapsed / _ROW_PERIODS[row] % 1 * PHASE_STEPS, circle, after)
        weight, seed = np.float32(heard ** powers[1]), np.float32(leap * heard / PHASE_STEPS)
        own = np.float32(0)
        for phase in range(PHASE_STEPS):
            after[phase] = (after[phase] + seed) * odds[phase] * weight
            own += after[phase]
        totals[row] = own
        total += totals[row]
    moved, kept = np.float32(wander / total), np.float32((1 - 2 * wander) / total)
    for row in range(first, stop):
        faster, slower = work[max(row, first + 1)], work[min(row + 2, stop)]
        for phase in range(PHASE_STEPS):
            probabilities[row + 1, phase] = kept * work[row + 1, phase] + moved * (
                faster[phase] + slower[phase]
            )
    return total


@compiled(fastmath=True)
def _hear(
    grids: _Grids,
    phases: Floats32,
    periods: Floats32,
    rows: tuple[int, int],
    elapsed: float,
    powers: _Pair,
    changes: _Pair,
) -> tuple[float, float, float, float]:
    (_, work, totals, circle), (first, stop) = grids, rows
    total = _advance(grids, phases, periods, rows, elapsed, powers, changes)
    best, period, near = _likeliest_row(totals, first, stop), 0.0, 1e-30
    for phase in range(PHASE_STEPS):
        circle[phase] = 0
    for row in range(max(best - _SAME_TEMPO, first), min(best + _SAME_TEMPO + 1, stop)):
        period, near = period + totals[row] * _ROW_PERIODS[row], near + totals[row]
        for phase in range(PHASE_STEPS):
            circle[phase] += work[row + 1, phase]
    period /= near
    place, probability = _likeliest_phase(circle, max(int(_SAME_BEAT / period * PHASE_STEPS), 1))
    agreement, reach = 0.0, min(0.07 / period, 0.2) * PHASE_STEPS
    for phase in range(math.ceil(place - reach), math.floor(place + reach) + 1):
        agreement += phases[phase % PHASE_STEPS]
    return place / PHASE_STEPS % 1, period, probability / total, agreement
