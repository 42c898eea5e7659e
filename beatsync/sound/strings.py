"""Struck and plucked strings: the piano, and the bass of the demo's band."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from beatsync.music.arrays import Floats, Samples
from beatsync.sound.synthesis import frequency_of, noise, partials, seconds_of, soften

Voice = Callable[[int, int, float, int], Samples]
"""The sound of a note from its pitch, its velocity, the seconds for which it is held, and the rate."""

_LONGEST_RING = 8.0
_HIGHEST_PARTIAL = 9000.0


def piano(pitch: int, velocity: int, held: float, rate: int) -> Samples:
    """Stiff strings, a little out of tune with each other, under a hammer that hardens with its speed."""
    force = velocity / 127
    fundamental = frequency_of(pitch)
    numbers = np.arange(1, min(max(int(_HIGHEST_PARTIAL / fundamental), 1), 40) + 1)
    stiffness = 1.2e-4 + 2.6e-4 * 2 ** ((pitch - 60) / 8)
    hertz = fundamental * numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))

    hammer = (350 + 1900 * force**2) * (fundamental / 262) ** 0.45
    struck_at = 0.15 + abs(np.sin(np.pi * numbers / 8.2))
    soundboard = hertz**2 / (hertz**2 + 95**2)
    levels = struck_at * soundboard / numbers**0.8 / (1 + (hertz / hammer) ** 2)
    levels /= np.linalg.norm(levels)

    # The strings first move together and lose their energy fast; a quiet, beating aftersound remains.
    sustain = min(3.0 * (262 / fundamental) ** 0.6, 6.0)
    decays = 1 / (1 / sustain + (hertz / 2400) ** 2 + numbers / 40)
    random = np.random.default_rng(pitch)
    phases = np.exp(2j * np.pi * random.random(len(numbers)))
    detuning = 1 + random.uniform(2e-4, 6e-4, len(numbers))
    damper = 0.05 + 0.06 * min(131 / fundamental, 1.0)
    length = min(held + 6 * damper, 6 * sustain, _LONGEST_RING)
    sound = partials(
        np.concatenate((hertz, hertz * detuning, hertz / detuning)),
        np.outer((0.68, 0.22, 0.1), levels * phases).ravel(),
        np.outer((0.2, 1.0, 0.8), decays).ravel(),
        length,
        rate,
    )
    knock = _knock(rate)[: len(sound)]
    sound[: len(knock)] += (0.04 + 0.08 * force) * knock
    return _damped(0.3 * force**1.6 * sound, held, damper, 0.002, rate)


def bass(pitch: int, velocity: int, held: float, rate: int) -> Samples:
    """An electric bass, plucked with a finger."""
    force = velocity / 127
    numbers = np.arange(1, 17)
    hertz = frequency_of(pitch) * numbers * np.sqrt(1 + 4e-5 * numbers**2)
    levels = np.sin(np.pi * numbers * 0.19) / numbers**1.3 / (1 + (hertz / (400 + 700 * force)) ** 2)
    damper = 0.025
    length = min(held + 6 * damper, _LONGEST_RING)
    sound = partials(hertz, levels / np.linalg.norm(levels), 1.6 / numbers**0.8, length, rate)
    return _damped(0.25 * force**1.4 * sound, held, damper, 0.004, rate)


@lru_cache(maxsize=4)
def _knock(rate: int) -> Floats:
    """The thump of the hammer and the key bed."""
    return noise(70, 700, 0.12, rate, seed=0) * np.exp(-seconds_of(0.12, rate) / 0.015)


def _damped(sound: Floats, held: float, damper: float, attack: float, rate: int) -> Samples:
    tail = sound[round(min(held, _LONGEST_RING) * rate) :]
    tail *= np.exp(-np.arange(len(tail)) / (damper * rate))
    return soften(sound, rate, attack, len(sound) / rate / 8).astype(np.float32)
