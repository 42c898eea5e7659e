"""The sound that the audio network learns from, kept as bands at three times its frame rate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import soundfile
from numpy.random import Generator
from numpy.typing import NDArray

from beatsync.music.arrays import Ints, Samples
from beatsync.trackers.learned import sound_features
from beatsync.trackers.learned.note_table import DRUM, ONSET
from training import arrangements, midi, rendering
from training import performances as play
from training.corpus import Labelled, items, kept, parts_of
from training.performances import Performance

HOP = sound_features.HOP // 3
SPARE_SEMITONES = 4
_PITCHES = range(
    sound_features.PITCHES.start - SPARE_SEMITONES, sound_features.PITCHES.stop + SPARE_SEMITONES
)
_SECONDS = 24
_BEFORE_THE_BEAT = 0.005
_SOLO_SHARES = {
    "midi/mozart": 0.16,
    "midi/asap": 0.14,
    "midi/pop": 0.28,
    "midi/lieder": 0.2,
    "midi/hymns": 0.08,
    "midi/folk": 0.14,
}
_LATE_LABELS = {"audio/gtzan": 0.008}
"""How long after the onsets a set's labels lie. Drums that follow a band must land with it."""


@dataclass(frozen=True)
class Recording(Labelled):
    bands: NDArray[np.float16]
    has_pulse: bool = True

    def of_beats(self, chosen: Ints, positions: Ints) -> "Recording":
        """The cuts lie just before the beats, where the next attack hides them."""
        rate = sound_features.SAMPLE_RATE / HOP
        cuts = np.rint((self.beats - _BEFORE_THE_BEAT) * rate).astype(int).clip(0, len(self.bands))
        pieces = [self.bands[cuts[beat] : cuts[beat + 1]] for beat in chosen]
        beats = np.cumsum([0, *map(len, pieces)]) / rate + _BEFORE_THE_BEAT
        return Recording(beats, positions, self.compound, np.concatenate(pieces))


def _bands(samples: Samples) -> NDArray[np.float16]:
    parts = sound_features.bands_of([100 * samples / abs(samples).max()], HOP, _PITCHES)
    return np.concatenate(list(parts))[: len(samples) // HOP].astype(np.float16)


def _recorded(set_name: str, split: str, random: Generator) -> Iterator[Recording]:
    for item in items(set_name, split):
        samples = soundfile.read(item.path, dtype="float32")[0]
        beats, positions = item.reference()
        clean = Recording(beats - _LATE_LABELS.get(set_name, 0), positions, None, _bands(samples))
        yield clean
        if split == "fit" and random.random() < 0.2:
            spoil = rendering.clipped if random.random() < 0.5 else rendering.in_a_poor_room
            yield replace(clean, bands=_bands(spoil(samples, random)))


def _in_rooms(split: str, random: Generator) -> Iterator[Recording]:
    for item in items("audio/gtzan", split)[::2]:
        samples = soundfile.read(item.path, dtype="float32")[0]
        heard = rendering.in_a_poor_room(samples, random, random.uniform(0.4, 1.4), random.uniform(-25, -10))
        beats, positions = item.reference()
        yield Recording(beats - _LATE_LABELS["audio/gtzan"], positions, None, _bands(heard))


def _arranged(set_name: str, split: str, random: Generator) -> Performance:
    take = midi.rearranged(midi.drawn(set_name, split, random, 100), set_name, random)
    return arrangements.performed(take, random) if set_name in midi.WRITTEN else take


def _keys_or_guitar(random: Generator, guitars: float) -> rendering.Programs:
    if random.random() < guitars:
        guitar = int(random.choice([24, 25, 26, 27, 4, 19, 21]))
        return guitar, guitar, int(random.choice([guitar, 52, 53, 54, 40, 65, 73])), 0
    return (int(random.choice([0, 0, 1, 2])),) * 3 + (0,)


def _line_up(random: Generator) -> rendering.Programs:
    choices = (
        [32, 33, 34, 38],
        [0, 4, 16, 25, 27, 29, 30, 48],
        [0, 29, 53, 56, 65, 81],
        [0, 8, 16, 24, 32, 40],
    )
    bass, chords, melody, kit = (int(random.choice(programs)) for programs in choices)
    return bass, chords, melody, kit


def _solo(split: str, random: Generator) -> tuple[Performance, rendering.Programs]:
    set_name = str(random.choice(list(_SOLO_SHARES), p=list(_SOLO_SHARES.values())))
    take = _arranged(set_name, split, random)
    if set_name == "midi/pop":
        take = play.ballad(take, random, random.uniform(0.1, 1), slow=take.period > 0.65)
    return take, _keys_or_guitar(random, 0.2 if set_name in ("midi/mozart", "midi/asap") else 0.45)


def _band(split: str, random: Generator) -> tuple[Performance, rendering.Programs]:
    """A whole arrangement, or a drummer alone."""
    take = _arranged("midi/bands" if random.random() < 0.72 else "midi/drums", split, random)
    return play.drifting(play.general_midi(take, random), random, random.uniform(0, 0.05)), _line_up(random)


def _exercise(split: str, random: Generator) -> tuple[Performance, rendering.Programs]:
    take = _arranged("exercises", split, random)
    band = take.notes[:, DRUM].any() and random.random() < 0.6
    return take, _line_up(random) if band else _keys_or_guitar(random, 0.25)


def _rendered(set_name: str, split: str, random: Generator) -> Iterator[Recording]:
    draw, count = {"solo": (_solo, 160), "band": (_band, 160), "exercises": (_exercise, 144)}[set_name]
    for font in rendering.SOUND_FONTS:
        parts = []
        while len(parts) < (count if split == "fit" else count // 8):
            take, programs = draw(split, random)
            take = rendering.excerpt(take, take.notes[0, ONSET] - random.uniform(0.05, 0.5), _SECONDS)
            if len(take.beats) > 8 and len(take.notes) > 20 and take.notes[-1, ONSET] > 0.8 * _SECONDS:
                parts.append((take, programs))
        for (take, _), samples in zip(parts, rendering.render(parts, _SECONDS, font), strict=True):
            if random.random() < 0.15:
                samples = rendering.in_a_poor_room(samples, random, random.uniform(0.3, 1.2), -30)
            if samples.any():  # a small bank lacks some drums
                yield Recording(take.beats, take.positions, take.compound, _bands(samples))


def _synthetic(split: str, random: Generator) -> Iterator[Recording]:
    """Metronomes, and sounds with no pulse: noise, held chords and stray hits."""
    rate = sound_features.SAMPLE_RATE
    times = np.arange(_SECONDS * rate) / rate
    for n in range(180 if split == "fit" else 12):
        beats = np.arange(random.random(), _SECONDS - 0.3, 60 / random.uniform(50, 200))
        if n % 6 == 3:
            samples = random.normal(size=len(times))
        elif n % 6 == 4:
            tones = (
                440 * 2 ** (random.integers(-24, 12, 4) / 12) * np.arange(1, random.integers(2, 6))[:, None]
            )
            samples = sum(np.sin(2 * np.pi * tone * times) / tone for tone in tones.flat) * (times > beats[0])
            samples *= np.exp(-times * random.choice([0, 0.3]))
        else:
            hits = beats if n % 6 < 3 else random.uniform(0, _SECONDS - 0.3, random.integers(3, 40))
            short = times[: rate // 4]
            tone = np.sin(2 * np.pi * random.uniform(200, 3000) * short)
            click = random.normal(size=len(short)) if random.random() < 0.4 else tone
            click *= np.exp(-short / np.exp(random.uniform(-7.5, -3)))
            samples = np.zeros(len(times))
            for at in (hits * rate).astype(int):
                samples[at : at + len(click)] += click
        yield Recording(beats, np.zeros(len(beats), int), None, _bands(samples.astype(np.float32)), n % 6 < 3)


def _made(set_name: str, split: str) -> Iterator[Recording]:
    random = np.random.default_rng(list(f"{set_name} {split}".encode()))
    if set_name == "synthetic":
        return _synthetic(split, random)
    if set_name == "room":
        return _in_rooms(split, random)
    return (_recorded if set_name.startswith("audio/") else _rendered)(set_name, split, random)


@cache
def recordings(set_name: str, split: str) -> list[Recording]:
    return [each for part in parts_of(split) for each in kept(set_name, part, partial(_made, set_name, part))]
