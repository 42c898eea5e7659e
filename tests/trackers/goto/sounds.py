"""Small pieces of sound with known beats, for both of Goto's trackers."""

import numpy as np

from beatsync.trackers.spectrum import RATE

SECOND = np.arange(RATE) / RATE


def mix(sounds, seconds, rate=RATE):
    """Sum (time, sound) pairs."""
    total = np.zeros(round(seconds * rate), np.float32)
    for time, sound in sounds:
        room = total[round(time * rate) :][: len(sound)]
        room += sound[: len(room)]
    return total


def clicks(tempo, seconds, rate=RATE):
    time = np.arange(round(0.03 * rate)) / rate
    click = np.sin(2 * np.pi * 1000 * time) * np.exp(-time / 0.005)
    return mix([(beat, click) for beat in np.arange(0.25, seconds, 60 / tempo)], seconds, rate)


def noise(seconds, slope=0.0, seed=0):
    """White with a slope of 0, pink with 0.5 and brown with 1."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(round(seconds * RATE)))
    sound = np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** slope)
    return (0.1 * sound / sound.std()).astype(np.float32)


def chord(pitches, seconds, partials=6, decay=np.inf):
    time = np.arange(round(seconds * RATE)) / RATE
    waves = (
        np.sin(2 * np.pi * partial * 440 * 2 ** ((pitch - 69) / 12) * time) / partial
        for pitch in pitches
        for partial in range(1, partials + 1)
    )
    return (0.05 * sum(waves) * np.exp(-time / decay)).astype(np.float32)


def bass_drum(frequency=60):
    return 0.6 * np.sin(2 * np.pi * frequency * SECOND) * np.exp(-SECOND / 0.06)


def snare():
    return 3 * noise(1, seed=1) * np.exp(-SECOND / 0.05)


def drums(beats, bar="BSBS"):
    """Bass drum (B) or snare (S) on each beat, and a hi-hat on the beats and between them."""
    kit = {"B": bass_drum(), "S": snare()}
    hat = 0.3 * np.diff(noise(1, seed=2), 3, prepend=[0] * 3) * np.exp(-SECOND / 0.01)
    hits = [(time, kit[bar[n % len(bar)]]) for n, time in enumerate(beats)]
    hits += [(time, hat) for time in (*beats, *(beats[1:] + beats[:-1]) / 2)]
    return mix(hits, beats[-1] + 0.3)


def strummed(beats, beats_per_bar=4):
    """The same chord on every beat of a bar and another in the next, so only harmony shows the bar."""
    harmonies = [(36, 60, 64, 67), (41, 60, 65, 69), (43, 59, 62, 67), (45, 60, 64, 69)]
    sounds = [chord(pitches, 1.5, decay=0.2) for pitches in harmonies]
    return mix([(time, sounds[n // beats_per_bar % 4]) for n, time in enumerate(beats)], beats[-1] + 0.3)
