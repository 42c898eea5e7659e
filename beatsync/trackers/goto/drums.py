"""Finding the bass drum and the snare (1995, section 4.1)."""

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats, Floats32
from beatsync.trackers.spectrum import FRAME, FREQUENCIES, Frames

_BASS_BINS = 12  # up to 240 Hz
_BASS_MEMORY = float(np.exp(-FRAME / 20))
_SUB_BAND = (len(FREQUENCIES) - 1) // 16
_SNARE_BANDS = (2, 11)  # of 16: 1.4 to 7.5 kHz


class DrumFinder:
    """Learns the bass drum of the song, and says how strongly each drum is struck in each frame."""

    def __init__(self) -> None:
        self._histogram = np.zeros(_BASS_BINS)
        self._noise = np.zeros((3, _SNARE_BANDS[1] - _SNARE_BANDS[0]))

    @property
    def bass_frequency(self) -> float:
        """The characteristic frequency of the bass drum so far, in Hz."""
        return float(FREQUENCIES[_lowest_peak(self._histogram)])

    def hear(self, frames: Frames) -> tuple[Floats, Floats]:
        return _bass_drum(frames.onsets, self._histogram), _snare(frames.power, self._noise)


@njit(cache=True)
def _lowest_peak(histogram: Floats) -> int:
    least = 0.5 * histogram.max()
    for f in range(2, len(histogram) - 1):
        if histogram[f] > least and histogram[f] >= histogram[f + 1]:
            return f
    return 3


@njit(cache=True)
def _bass_drum(onsets: Floats32, histogram: Floats) -> Floats:
    """Histogram the peaks of the onset components, and take the onsets at its lowest peak."""
    struck = np.zeros(len(onsets))
    for t, degree in enumerate(onsets):
        histogram *= _BASS_MEMORY
        for f in range(2, _BASS_BINS):
            if degree[f - 1] < degree[f] >= degree[f + 1]:
                histogram[f] += degree[f] ** 2
        f = _lowest_peak(histogram)
        struck[t] = float(degree[f - 1] + degree[f] + degree[f + 1]) ** 2
    return struck


@njit(cache=True)
def _noise_mosaic(power: Floats32, t: int, band: int) -> float:
    """The mean of the noise components (equations 6 to 8) in one sub-band."""
    total = 0.0
    for f in range(band * _SUB_BAND, (band + 1) * _SUB_BAND):
        higher = (power[t - 1, f + 1] + power[t + 1, f + 1] + power[t, f + 1] + power[t, f + 2]) / 4
        lower = (power[t - 1, f - 1] + power[t + 1, f - 1] + power[t, f - 1] + power[t, f - 2]) / 4
        if min(higher, lower) > 0.7 * power[t, f]:
            total += power[t, f]
    return total / _SUB_BAND


@njit(cache=True)
def _snare(power: Floats32, earlier: Floats) -> Floats:
    """c(t): the product over the middle sub-bands of the noise that is new since `earlier`."""
    struck = np.zeros(len(power) - 2)
    bands = earlier.shape[1]
    for t in range(len(struck)):
        product = 1.0
        for band in range(bands):
            noise = _noise_mosaic(power, t + 1, _SNARE_BANDS[0] + band)
            product *= max(noise - earlier[0, band], 0.02 * noise)
            earlier[0, band], earlier[1, band], earlier[2, band] = earlier[1, band], earlier[2, band], noise
        struck[t] = product ** (2 / bands)
    return struck
