"""Fit the learned trackers' confidence on the held-out pieces: `python -m training.calibrate [midi|audio]`.

Writes the result beside each network's weights.
"""

import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from beatsync.config.settings import Settings
from beatsync.music.arrays import Floats
from beatsync.music.beats import Beats
from beatsync.music.constraints import Constraints
from beatsync.runtime.replay import replay_audio, replay_midi
from beatsync.trackers import learned
from beatsync.trackers.learned.network import load_calibration
from beatsync.trackers.learned.note_table import ONSET
from beatsync.trackers.learned.sound_features import SAMPLE_RATE
from beatsync.trackers.learned.takes import AudioAnalysis, MidiAnalysis
from beatsync.trackers.probability import Calibration, log_odds
from training import arrangements, midi, rendering
from training.corpus import items

Trial = tuple[Callable[[], Beats], Floats]
"""A way to get beats, and the true ones."""
_TAKES_A_SET = {
    "midi/asap": 24,
    "midi/mozart": 6,
    "midi/pop": 14,
    "midi/drums": 12,
    "midi/bands": 8,
    "midi/lieder": 14,
    "midi/hymns": 4,
}
_SECONDS = 60


def midi_trials(live: bool) -> Iterator[Trial]:
    random = np.random.default_rng(0)
    for name, count in _TAKES_A_SET.items():
        takes, chances = midi.takes(name, "held")
        for n in range(count):
            take = takes[random.choice(len(takes), p=chances)]
            if name in midi.WRITTEN:
                take = arrangements.performed(take, random)
            take = rendering.excerpt(take, random.uniform(0, max(take.beats[-1] - _SECONDS, 0)), _SECONDS)
            tempo, truth = float(np.clip(60 / take.period, 20, 300)) if n % 2 else None, take.beats
            if n % 12 == 0:  # keys struck at random have no beats
                notes = take.notes[::3].copy()
                notes[:, :2] += random.uniform(0, 3, (len(notes), 1))
                take, truth = take.with_notes(notes), notes[-1:, ONSET] + 9
            events = take.events()
            if live:
                yield (lambda e=events, t=tempo: replay_midi(e, Settings(tempo=t)).beats), truth
            else:
                yield (lambda e=events, t=tempo: MidiAnalysis(e)(Constraints(t))), truth


def audio_trials(live: bool) -> Iterator[Trial]:
    random = np.random.default_rng(0)
    for n, item in enumerate([*items("audio/gtzan", "held"), *items("audio/spcup", "held")]):
        samples, truth = soundfile.read(item.path, dtype="float32")[0], item.reference()[0]
        if n % 15 == 0:  # nor has music that is cut up and shuffled
            pieces = np.split(samples, np.sort(random.integers(len(samples), size=150)))
            samples, truth = np.concatenate([pieces[k] for k in random.permutation(151)]), np.array([99.0])
        if live:
            yield (lambda s=samples: replay_audio([s], SAMPLE_RATE).beats), truth
        else:
            yield (lambda s=samples: AudioAnalysis([s])(Constraints())), truth


def fit(calibration: Calibration, trials: Iterator[Trial]) -> tuple[float, ...]:
    """Each take counts alike. A beat's signs are found again by the confidence that they gave."""
    signs_of, signs, right, shares = {}, [], [], []

    def record(confidence: Floats, given: ArrayLike) -> None:
        signs_of.update(zip(np.atleast_1d(confidence).tolist(), np.atleast_2d(given), strict=True))

    # The session acts on the confidence, so the result would otherwise depend on the last one stored.
    calibration.weights = 0.0, *[0.35] * (len(calibration.weights) - 1)
    calibration.on_confidence = record
    for track, truth in trials:
        beats = track()
        known = [n for n in np.flatnonzero(beats.times < truth[-1]) if beats.confidence[n] in signs_of]
        signs += [signs_of[beats.confidence[n]] for n in known]
        right += [abs(truth - beats.times[n]).min() <= 0.07 for n in known]
        shares += [1 / len(known) for _ in known]
    calibration.on_confidence = None
    signed = np.column_stack([np.ones(len(signs)), log_odds(signs)]) * np.where(right, 1, -1)[:, None]

    def loss(weights: Floats) -> float:
        return (
            np.average(np.logaddexp(0, -signed @ weights), weights=shares) + 1e-3 * weights[1:] @ weights[1:]
        )

    rising = [(None, None)] + [(0, None)] * (signed.shape[1] - 1)
    return tuple(minimize(loss, np.zeros(signed.shape[1]), bounds=rising).x.round(2).tolist())


def calibrate(name: str) -> None:
    trials = {"midi": midi_trials, "audio": audio_trials}[name]
    fitted = {
        stack: fit(load_calibration(name, stack), trials(stack == "live")) for stack in ("live", "whole")
    }
    path = Path(learned.__file__).parent / "weights" / f"{name}-calibration.json"
    path.write_text(json.dumps(fitted) + "\n", encoding="utf-8")
    print(path, fitted, flush=True)


if __name__ == "__main__":
    for network in sys.argv[1:] or ("midi", "audio"):
        calibrate(network)
