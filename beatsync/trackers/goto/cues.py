"""The frequency analysis, boiled down to the few curves that the agents read."""

import numpy as np

from beatsync.music.arrays import Floats32
from beatsync.trackers.goto.drums import DrumFinder
from beatsync.trackers.spectrum import RATE, Frames, band_weights

BAND_EDGES = (0.0, 430.0, 1300.0, 3000.0, 6500.0, RATE / 2)
"""The frequency ranges of Table 1 of 1994."""
WHOLE, LEVEL, BASS_DRUM, SNARE = range(4)
BANDS = range(4, 9)
"""The rows that hold D(t) for those ranges. `WHOLE` holds it for all of them."""
ROWS = 9

_BANDS = band_weights(BAND_EDGES)
_BALANCE = np.array([1.0, 0.7, 0.5, 0.3, 0.2], np.float32)  # or the cymbals' many bins would drown the rest
_WHOLE = _BANDS @ _BALANCE


class DrumCues:
    def __init__(self) -> None:
        self._drums = DrumFinder()

    def hear(self, frames: Frames) -> Floats32:
        """A row for each cue and a column for each frame."""
        cues = np.empty((ROWS, len(frames.onsets)), np.float32)
        cues[WHOLE] = frames.onsets @ _WHOLE
        cues[BANDS.start :] = (frames.onsets @ _BANDS).T
        cues[LEVEL] = frames.level(_WHOLE)
        cues[BASS_DRUM], cues[SNARE] = self._drums.hear(frames)
        return cues
