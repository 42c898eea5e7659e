"""What the audio network is told about each step. Training, the stage and whole takes share this code."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from beatsync.music.arrays import Floats, Floats32, Samples
from beatsync.music.blocks import BlockCutter
from beatsync.trackers.compiling import compiled, inner, inner_form_of
from beatsync.trackers.learned.semitones import WINDOW, amplitudes_of, semitone_bank

SAMPLE_RATE = 22050
HOP = 441
FRAME = HOP / SAMPLE_RATE
FRAMES_A_STEP = 2
"""The network hears this many frames at a time, which halves its work and the steps in a bar."""
DELAY = 0.03
"""The network speaks of the moment this long before a frame's last sample, when an onset has shown."""
PITCHES = range(28, 120)
"""The bands are semitones, as MIDI numbers: 41 Hz to 7.9 kHz."""

_BANDS = len(PITCHES)
_GROUPS = 8
_SHORTEST_LAG, _LAGS = 10, 112
_PAST = _SHORTEST_LAG + _LAGS
_QUIETEST = 1e-4
"""The level, about -75 dBFS, below which sound is no longer turned up."""
_CHROMA_RENEWALS = (0.2, 0.04, 0.012)

_CORRELATION = (1 + FRAMES_A_STEP) * _BANDS
_HINT = _CORRELATION + _LAGS
_HINT_PERIODS = 17
WIDTH = _HINT + _HINT_PERIODS + 3 + 6
"""Each band's loudness, its rise in each frame, the rises' autocorrelation, hints, and changes of harmony."""


def bands(samples: Samples, hop: int = HOP, pitches: range = PITCHES) -> Floats32:
    """The amplitude in each band, for each whole window in the samples."""
    return amplitudes_of(samples, hop, *semitone_bank(pitches, SAMPLE_RATE))


class Framer(BlockCutter):
    """Cuts a stream into overlapping stretches for `bands`. Frame n ends with sample `(n + 1) * hop`."""

    def __init__(self, frames: int, hop: int = HOP) -> None:
        super().__init__(frames * hop, overlap=WINDOW - hop)


def bands_of(blocks: Iterable[Samples], hop: int = HOP, pitches: range = PITCHES) -> Iterator[Floats32]:
    """The bands of a whole recording, a few frames at a time, and of a little silence after it."""
    framer = Framer(32, hop)
    for block in chain(blocks, [np.zeros(32 * hop, np.float32)]):
        yield from (bands(stretch, hop, pitches) for stretch in framer.push(block))


def loudness_of(rows: Floats32) -> Floats32:
    return rows[:, :_BANDS]


def sounds_of(rows: Floats32) -> Floats32:
    """How much each frame of the described steps rises in each half octave or so."""
    return np.add.reduceat(rows[:, _BANDS:_CORRELATION].reshape(-1, _BANDS), np.arange(0, _BANDS, 6), axis=1)


class Describer:
    """Turns the bands of one step after another into rows that do not depend on the input's level."""

    def __init__(self) -> None:
        self._level = np.zeros(1, np.float32)
        self._bands = np.zeros((2, _BANDS), np.float32)
        self._rises = np.zeros((_GROUPS, _PAST), np.float32)
        self._mean_rises = np.zeros(_GROUPS, np.float32)
        self._correlation = np.zeros(_PAST, np.float32)
        self._chroma = np.zeros((2, len(_CHROMA_RENEWALS), 12), np.float32)

    def rows(self, amplitudes: Floats32, hints: Floats) -> Floats32:
        """`hints` has a row for each step: the beat's length and the beats in a bar, 0 where unknown."""
        state = self._level, self._bands, self._rises, self._mean_rises, self._correlation, self._chroma
        rows = np.zeros((len(hints), WIDTH), np.float32)
        _describe(amplitudes, hints, *state, rows)
        return rows

    def exact_period(self) -> float | None:
        """The interval at which the sound repeats all but exactly, as a metronome does, if there is one."""
        pairs = self._correlation[_SHORTEST_LAG:-1] + self._correlation[_SHORTEST_LAG + 1 :]
        whole = self._correlation[0] + self._correlation[1]
        if whole < 0.2 or pairs.max() < 0.55 * whole:
            return None
        return (_SHORTEST_LAG + int(pairs.argmax()) + 0.5) * FRAME


@compiled(fastmath=True)
def _describe(
    amplitudes: Floats32,
    hints: Floats,
    level: Floats32,
    before: Floats32,
    rises: Floats32,
    mean_rises: Floats32,
    correlation: Floats32,
    chroma: Floats32,
    rows: Floats32,
) -> None:
    for frame in range(FRAMES_A_STEP * len(rows)):
        step, turn = divmod(frame, FRAMES_A_STEP)
        row, now, hint = rows[step], amplitudes[frame], hints[step]
        loudness = 0.0
        for band in range(_BANDS):
            loudness += now[band] / _BANDS
        level[0] = max(level[0] + (0.3 if loudness > level[0] else 0.004) * (loudness - level[0]), _QUIETEST)
        knee = level[0] / 20
        rises[:, 0] = 0
        for band in range(_BANDS):
            row[band] = math.log(1 + now[band] / knee) / 2 - 1
            earlier = max(before[0, band], 0.9 * before[1, band])
            rise = math.log((now[band] + knee) / (earlier + knee)) if now[band] > earlier else 0.0
            row[(1 + turn) * _BANDS + band] = 2 * rise
            rises[band * _GROUPS // _BANDS, 0] += rise
            before[1, band], before[0, band] = before[0, band], now[band]
        _correlate(rises, mean_rises, correlation)
        for lag in range(_LAGS):
            row[_CORRELATION + lag] = 3 * correlation[_SHORTEST_LAG + lag] / (correlation[0] + 0.05)
        if hint[0] > 0:
            place = 4 * math.log2(hint[0] / 0.2)
            for period in range(_HINT_PERIODS):
                row[_HINT + period] = max(3 - 2 * abs(period - place), 0)
        count = int(hint[1])
        if 2 <= count <= 4:
            row[_HINT + _HINT_PERIODS + count - 2] = 2
        elif 5 <= count <= 7:  # as 2 + 3, 2 + 4 and 3 + 4
            for part in range(2, 5):
                row[_HINT + _HINT_PERIODS + part - 2] = 2 * (part != 9 - count)
        _hear_harmony(row[:28], chroma[0], row[WIDTH - 6 :])
        _hear_harmony(row[24:64], chroma[1], row[WIDTH - 3 :])


def _correlate(rises: Floats32, mean_rises: Floats32, correlation: Floats32) -> None:
    """Take the newest rises, which are the first, into the correlation, and make room for the next."""
    softened = np.sqrt(rises[:, 0] + 0.25) - 0.5
    mean_rises += 0.03 * (softened - mean_rises)
    rises[:, 0] = softened - mean_rises
    correlation *= 0.995
    correlation += 0.005 * rises[:, 0] @ rises
    rises[:, 1:] = rises[:, :-1]


@inner_form_of(_correlate)
def _correlate_in_loops(rises: Floats32, mean_rises: Floats32, correlation: Floats32) -> None:
    for lag in range(_PAST):
        correlation[lag] *= 0.995
    for group in range(_GROUPS):
        rise = math.sqrt(rises[group, 0] + 0.25)
        mean_rises[group] += 0.03 * (rise - 0.5 - mean_rises[group])
        rises[group, 0] = rise - 0.5 - mean_rises[group]
        past, share = rises[group], 0.005 * rises[group, 0]
        for lag in range(_PAST):
            correlation[lag] += share * past[lag]
        for lag in range(_PAST - 1, 0, -1):
            past[lag] = past[lag - 1]


@inner
def _hear_harmony(loudness: Floats32, chroma: Floats32, changes: Floats32) -> None:
    """How unlike each other the pitch classes of the last tenth, half and two seconds are."""
    for span, renewal in enumerate(_CHROMA_RENEWALS):
        for pitch_class in range(12):
            chroma[span, pitch_class] *= 1 - renewal
        for band in range(1, len(loudness) - 1):
            peak = loudness[band] - (loudness[band - 1] + loudness[band + 1]) / 2
            chroma[span, band % 12] += renewal * max(peak, 0.0)
    for pair, (short, long) in enumerate(((0, 1), (0, 2), (1, 2))):
        common, first, second = 0.0, 1e-3, 1e-3
        for pitch_class in range(12):
            common += chroma[short, pitch_class] * chroma[long, pitch_class]
            first += chroma[short, pitch_class] ** 2
            second += chroma[long, pitch_class] ** 2
        changes[pair] = min(10 * (1 - common / math.sqrt(first * second)), 5.0)
