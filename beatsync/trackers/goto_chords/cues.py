"""The frequency analysis for music without drums: onsets in seven bands, and the pitches that sound."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatsync.music.arrays import Floats32
from beatsync.trackers.spectrum import HOP, RATE, STEP, Frames, band_weights

BAND_EDGES = (0.0, 125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, RATE / 2)
WHOLE, LEVEL = range(2)
BANDS = range(2, 9)
PITCHES = range(9, 33)
"""The rows of the twelve pitch classes in the bass, then of those above it."""
ROWS = PITCHES.stop

_PITCH_WINDOW = 4096  # the 1024 samples that time an onset cannot tell bass notes apart
PITCH_DELAY = _PITCH_WINDOW / 2 / HOP - STEP / 2 + 1
"""How many frames the pitch rows lag behind the onset rows."""

_BANDS = band_weights(BAND_EDGES)
_WHOLE = _BANDS @ np.array([1.5, 1.2, 1.0, 0.8, 0.6, 0.4, 0.2], np.float32)
_HANN = np.hanning(_PITCH_WINDOW + 1)[:-1].astype(np.float32)


def _pitch_classes() -> Floats32:
    """The matrix from the bins between 48 Hz and 1.6 kHz to pitch classes, with the bass apart."""
    frequencies = np.arange(1, 300) * RATE / _PITCH_WINDOW
    pitches = 69 + 12 * np.log2(frequencies / 440)
    folded = (np.rint(pitches)[:, None] % 12 == np.arange(12)) * (pitches[:, None] > 30.5)
    bass = np.clip((57 - pitches[:, None]) / 12, 0, 1)
    upper = np.clip((100 - pitches[:, None]) / 36, 0, 1)
    return np.hstack((folded * bass, folded * upper)).astype(np.float32)


_CLASSES = _pitch_classes()


class ChordCues:
    def __init__(self) -> None:
        self._samples = np.zeros(_PITCH_WINDOW - STEP * HOP, np.float32)

    def hear(self, frames: Frames) -> Floats32:
        """A row for each cue and a column for each frame."""
        cues = np.empty((ROWS, len(frames.onsets)), np.float32)
        cues[WHOLE] = frames.onsets @ _WHOLE
        cues[LEVEL] = frames.level(_WHOLE)
        cues[BANDS.start : BANDS.stop] = (frames.onsets @ _BANDS).T
        cues[PITCHES.start :] = np.repeat(self._pitches(frames).T, STEP, axis=1)
        return cues

    def _pitches(self, frames: Frames) -> Floats32:
        """The peaks of the spectrum, once a step."""
        sound = np.concatenate((self._samples, frames.samples))
        self._samples = sound[-len(self._samples) :]
        windows = sliding_window_view(sound, _PITCH_WINDOW)[:: STEP * HOP]
        spectra = np.abs(np.fft.rfft(windows * _HANN)[:, : len(_CLASSES) + 2])
        middle = spectra[:, 1:-1]
        peaks = middle * (middle > np.maximum(spectra[:, :-2], spectra[:, 2:]))
        pitches: Floats32 = peaks @ _CLASSES
        return pitches
