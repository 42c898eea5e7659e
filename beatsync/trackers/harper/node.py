"""Section 5.3.2: a node, which is one period with its recurrent timing network and its rate controller.

The loop is not stepped a neuron at a time. It takes a whole turn soon after each beat, which gives every
neuron the same input. Neuron 0 is always the beat.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats


@dataclass(frozen=True)
class Tuning:
    """Times are seconds. A memory is the time in which the past fades to 1/e."""

    neuron: float = 0.02
    triangle: float = 0.1
    weak_onset: float = 0.05
    decay: float = -0.5
    floor: float = 1 / 32
    expectancy: float = 0.08
    expectancy_floor: float = 0.02
    proportional: float = 0.28
    derivative: float = 0.65
    pull: float = 0.2
    full_strength: float = 0.4
    accent_memory: float = 6.0
    activation_weight: float = 0.1
    elder_weight: float = 0.2
    loyalty: float = 1.1
    listen_past: float = 0.06


TUNING = Tuning()


class Node:
    def __init__(self, period: float, beat: float) -> None:
        self.period = period
        self.beat = beat
        """The predicted beat that the next turn will judge."""
        self.interval = period
        """The histogram's peak that this node matches, if any; else its own period."""
        self.score = 0.0
        self.energy = 0.0
        self.turns = 0
        self.steadiness = 0.0
        """How closely onsets have met the latest predictions, from 0 to 1."""
        self.contrast = 0.0
        """How much stronger the onsets on the beat have been than those elsewhere in the loop."""
        size = 2 * max(round(period / TUNING.neuron / 2), 2)  # even, so that the off-beat has a neuron
        self.activations = np.full(size, TUNING.floor)
        self._accents = np.zeros(size)
        self._heard = 0.0
        self._expectancy = 0.0
        self._challenger: int | None = None

    @property
    def due(self) -> float:
        """When the onsets round the predicted beat are in."""
        return self.beat + TUNING.listen_past

    @property
    def dominance(self) -> float:
        """How far the beat outweighs the strongest other place in the loop: 1 if it is alone, 0 if level."""
        guard = len(self._accents) // 6 + 1
        beat, other = float(self._accents[0]), float(self._accents[guard : 1 - guard].max())
        return (beat - other) / max(beat, other, 1e-9)

    def turn(self, times: Floats, strengths: Floats, elders: Sequence["Node"] = ()) -> None:
        """Hear the onsets of the period that ends at `due`, and predict the next beat."""
        size = len(self.activations)
        inputs = down_sample(times, strengths, self.beat, self.due, self.period, size, TUNING.triangle)
        circulate(self.activations, inputs, TUNING.weak_onset, TUNING.decay, TUNING.floor)
        self.energy = math.sqrt(self.activations @ self.activations) / size  # equation 35
        kept = math.exp(-self.period / TUNING.accent_memory)
        self._accents = kept * self._accents + inputs
        self._heard = kept * self._heard + 1
        self.turns += 1
        strongest = self._strongest(elders)
        self._steer(times, strengths)
        if strongest:
            self._move_beat(strongest)
        self.contrast = float(self._accents[0] - self._accents.sum() / size) / self._heard

    def _steer(self, times: Floats, strengths: Floats) -> None:
        """Equations 30 to 32. The derivative term sums to a shift of phase, and is applied as one."""
        width = TUNING.expectancy * self.period + TUNING.expectancy_floor
        error, expectancy = _expected_onset(times, strengths, self.beat, width, TUNING.full_strength)
        doubt = 1 - math.sqrt(expectancy * self._expectancy)
        self._expectancy = expectancy
        self.steadiness += (expectancy - self.steadiness) / 6
        self.period -= TUNING.proportional * expectancy * error
        self.period += TUNING.pull * doubt * (self.interval - self.period)
        self.beat += self.period - TUNING.derivative * expectancy * error

    def _strongest(self, elders: Sequence["Node"]) -> int:
        """Equation 21: the neuron that has led for two turns. Slower nodes back the one under their beat."""
        size = len(self.activations)
        claims = self._accents / self._heard + TUNING.activation_weight * self.activations
        claims[0] *= TUNING.loyalty
        for elder in elders:
            under = round((elder.beat - self.beat) / self.period * size)
            for neuron in range(under - 1, under + 2):
                claims[neuron % size] *= 1 + TUNING.elder_weight * elder.steadiness
        leader, previous = int(claims.argmax()), self._challenger
        self._challenger = leader
        if self.turns <= 2:
            return leader
        near = [neuron % size for neuron in (leader - 1, leader, leader + 1)]
        return leader if previous in near and 0 not in near else 0

    def _move_beat(self, neuron: int) -> None:
        size = len(self.activations)
        self.beat += self.period * (neuron / size - (2 * neuron > size))
        self.activations, self._accents = (
            np.concatenate((loop[neuron:], loop[:neuron])) for loop in (self.activations, self._accents)
        )
        self._challenger, self._expectancy = 0, 0.0


@njit(cache=True)
def down_sample(
    times: Floats, strengths: Floats, beat: float, end: float, period: float, size: int, base: float
) -> Floats:
    """Equation 19: the onsets of the period before `end`, each spread over the neurons as a triangle."""
    inputs = np.zeros(size)
    step = period / size
    reach = base / 2 / step
    for index in range(len(times)):
        if end - period <= times[index] < end:
            centre = (times[index] - beat) / step
            for neuron in range(math.ceil(centre - reach), math.floor(centre + reach) + 1):
                inputs[neuron % size] += strengths[index] * (1 - abs(neuron - centre) / reach)
    return inputs


@njit(cache=True)
def circulate(activations: Floats, inputs: Floats, weak: float, decay: float, floor: float) -> None:
    """Equations 20 and 4: an onset makes its neuron grow, and the lack of one makes it fade."""
    for neuron in range(len(activations)):
        level, old = min(inputs[neuron], 1.0), activations[neuron]
        drive = (level - weak) / (1 - weak) if level > weak else (weak - level) / weak * decay
        activations[neuron] = min(max(old + drive * old * (1 - old), floor), 1 - floor)


@njit(cache=True)
def _expected_onset(
    times: Floats, strengths: Floats, beat: float, width: float, full: float
) -> tuple[float, float]:
    """Equations 24 and 30: the error and the expectancy of the onset that most likely is the beat."""
    error = best = 0.0
    for index in range(len(times)):
        expectancy = math.exp(-(((beat - times[index]) / width) ** 2)) * min(strengths[index] / full, 1.0)
        if expectancy > best:
            error, best = beat - times[index], expectancy
    return error, best
