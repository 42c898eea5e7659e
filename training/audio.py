"""The audio network's shape and its examples."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from beatsync.music.arrays import Floats, Floats32
from beatsync.trackers.evidence import PERIODS_PER_OCTAVE
from beatsync.trackers.learned import heads, sound_features
from beatsync.trackers.learned.sound_features import DELAY, FRAME, FRAMES_A_STEP, PITCHES, SAMPLE_RATE
from beatsync.trackers.learned.sound_hindsight import HINDSIGHT_WIDTH, describe_changes
from training import arrangements
from training.hints import draw_hints
from training.recordings import HOP, SPARE_SEMITONES, Recording, recordings
from training.shapes import Shape
from training.targets import Targets, pulse_targets

SHARES = {
    "audio/gtzan": 0.49,
    "audio/spcup": 0.05,
    "room": 0.06,
    "solo": 0.135,
    "band": 0.13,
    "exercises": 0.105,
    "synthetic": 0.03,
}
STEPS = 18000
BATCH_SHAPES = ((24, 450), (12, 900))
SHAPES = (
    Shape(sound_features.WIDTH, 112, (1, 2, 4, 8), (False,), heads.WIDTH_WITHOUT_WAIT, dropout=0.09),
    Shape(
        112 + HINDSIGHT_WIDTH, 96, (), (True, False), FRAMES_A_STEP * heads.WIDTH_WITHOUT_WAIT, dropout=0.09
    ),
)
"""Of the live stack, and of the one with hindsight."""
LOSS_WEIGHTS = {"beat": 4.0, "downbeat": 0.6, "compound": 0.15, "place": 0.55, "phase": 0.6}
_BAND_PLACES = np.linspace(-1, 1, len(PITCHES), dtype=np.float32)


def _rebarred(take: Recording, random: Generator) -> Recording:
    """Real recordings are nearly all in 4/4, so some are cut into other bars."""
    luck = random.random()
    if take.positions.max() != 4 or luck > 0.15:
        return take
    if luck > 0.1:
        return arrangements.with_other_bars(take, random)
    return arrangements.in_odd_metre(take, random, random.choice([3, 3, 5, 7]))


def _source_times(random: Generator, length: int, seconds: float, varied: bool) -> Floats:
    """Where in the recording each frame ends: at another speed, and at times drifting or leaping."""
    speed, frames = np.full(length, np.exp(random.normal(0, 0.11 * varied))), np.arange(length)
    if varied and random.random() < 0.55:
        turns = frames * FRAME / random.uniform(6, 40) + random.random()
        speed *= 1 + random.uniform(0, 0.07) * np.sin(2 * np.pi * turns)
    if varied and random.random() < 0.04:
        ramp = ((frames - random.uniform(0.3, 0.8) * length) / random.choice([1, 400])).clip(0, 1)
        speed *= np.exp((ramp - 0.5) * random.uniform(-0.4, 0.45))
    times = np.cumsum(speed * FRAME)
    return times + random.uniform(0, max(seconds - times[-1], 0))


def _rebalanced(bands: Floats32, random: Generator) -> Floats32:
    """Another balance between the drums and the held notes, which a median over time tells apart."""
    reach = random.integers(3, 7)
    around = np.pad(bands, ((reach, reach), (0, 0)), "edge")
    before, after = around[: len(bands)], around[2 * reach :]
    held = np.minimum(bands, np.maximum(before, after))
    return held + np.float32(random.choice([0.05, 0.3, 2.5])) * (bands - held)


def _recoloured(bands: Floats32, random: Generator) -> Floats32:
    """Another room, microphone and level."""
    ripple = sum(random.normal(0, 0.5 / n) * np.cos(1.6 * n * (_BAND_PLACES + 1)) for n in range(1, 6))
    gains = np.exp(ripple).astype(np.float32)
    if random.random() < 0.2:
        gains /= 1 + np.exp(-14 * (_BAND_PLACES - random.uniform(-1, -0.3)))
    if random.random() < 0.2:
        gains /= 1 + np.exp(14 * (_BAND_PLACES - random.uniform(0.5, 1)))
    if random.random() < 0.4:
        first = random.integers(len(PITCHES))
        gains[first : first + random.integers(5, 25)] *= random.uniform(0, 0.3)
    power = (bands * gains) ** 2
    if random.random() < 0.25:
        decay = 10 ** (-6 * FRAME / random.uniform(0.3, 1.5))
        echo = lfilter([0, 1 - decay], [1, -decay], power, axis=0).astype(np.float32)
        power += random.uniform(0.1, 1.5) * echo * _flutter(random, power.shape)
    if random.random() < 0.5:
        hiss = power.mean() * 10 ** random.uniform(-5, -1.2) * np.exp(random.normal(0, 2) * _BAND_PLACES)
        power += hiss.astype(np.float32) * _flutter(random, power.shape)
    return np.sqrt(power) * np.float32(10 ** random.uniform(-1.5, 0.2))


def _flutter(random: Generator, shape: tuple[int, ...]) -> Floats32:
    """The power of noise from frame to frame, which is steadier in the wide, high bands."""
    depth = np.minimum(0.5 - 0.45 * _BAND_PLACES, 0.7)
    return 1 + depth * (random.standard_exponential(shape, np.float32) - 1)


def example(set_name: str, split: str, random: Generator, length: int) -> Targets:
    """Rows and targets for `length` frames."""
    found, varied = recordings(set_name, split), split != "held"
    take = found[random.integers(len(found))]
    if varied and set_name in ("audio/gtzan", "room"):
        take = _rebarred(take, random)
    source = _source_times(random, length, len(take.bands) * HOP / SAMPLE_RATE, varied)
    lowest = random.integers(2 * SPARE_SEMITONES + 1) if varied else SPARE_SEMITONES
    frames = np.rint(source * SAMPLE_RATE / HOP).astype(int).clip(1, len(take.bands)) - 1
    bands = take.bands[frames, lowest : lowest + len(PITCHES)].astype(np.float32) / 100
    if varied and set_name in ("audio/gtzan", "audio/spcup") and random.random() < 0.2:
        bands = _rebalanced(bands, random)
    silence = random.integers(1, 120) if varied and random.random() < 0.2 else 0
    bands[:silence] = 0
    if varied and random.random() < 0.15:  # a break, which the count must go through
        first = random.integers(length // 2, length)
        bands[first : first + random.integers(20, 100)] *= random.uniform(0, 0.1) ** 2
    times = source - DELAY
    take, hints = draw_hints(take, times, random, other_levels=varied)
    slowness = FRAME / np.gradient(source)
    renewal = FRAME / random.choice([4, 10, 1000])  # a tempo that was given trails the playing
    hints[:, 0] *= slowness[0] + lfilter([renewal], [1, renewal - 1], slowness - slowness[0])
    bands = _recoloured(bands, random) if varied else bands
    rows = sound_features.Describer().rows(bands, hints[::FRAMES_A_STEP].copy())

    present = np.searchsorted(take.beats, times + 0.05) - 1
    targets = pulse_targets(times, take.beats, take.positions, present, take.compound)
    targets["period"] += PERIODS_PER_OCTAVE * np.log2(slowness)
    distance = abs(times - take.beats[present.clip(0, len(take.beats) - 1)])
    targets["beat"] = np.clip(2 - distance / 0.022, 0, 1) + 0 * targets["period"]
    targets["downbeat"][distance > 0.1] = np.nan
    if not take.has_pulse:
        targets["beat"][:] = 0
        targets["phase"] = random.uniform(0, heads.PHASE_STEPS, length)
    for values in targets.values():
        values[:silence] = np.nan
    targets["beat"][:silence] = 0
    targets["phase"][:silence] = random.uniform(0, heads.PHASE_STEPS, silence)
    return targets | {"rows": rows, "hindsight": describe_changes(sound_features.loudness_of(rows))}
