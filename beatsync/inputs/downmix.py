"""Many channels of sound as one."""

import re

import numpy as np

from beatsync.errors import BeatsyncError
from beatsync.music.arrays import Samples, playable

_SILENT = 1e-4
"""The share of the loudest channel's energy under which a channel counts as unused."""
_OPPOSED = -0.5


class Downmix:
    """The mean of the channels that have sounded so far, turning over any that would cancel another."""

    def __init__(self, channels: int) -> None:
        self._products = np.zeros((channels, channels))

    def __call__(self, frames: Samples) -> Samples:
        """Mix a block that has one row a frame."""
        frames = playable(frames)
        if frames.shape[1] == 1:
            return np.ascontiguousarray(frames[:, 0])
        channels = np.ascontiguousarray(frames.T)
        # For a few long rows, a matrix product is several times slower than their dot products.
        is_few = len(channels) == 2
        self._products += [[a @ b for b in channels] for a in channels] if is_few else channels @ channels.T
        energy = np.diag(self._products)
        weights = (energy >= _SILENT * energy.max()).astype(np.float32)
        correlation = self._products / (np.sqrt(np.outer(energy, energy)) + 1e-30)
        for channel in range(1, len(weights)):
            agreement = correlation[channel, :channel] * weights[:channel]
            if agreement[np.argmax(np.abs(agreement))] < _OPPOSED:
                weights[channel] *= -1
        mono: Samples = (weights / np.abs(weights).sum()) @ channels
        return mono


def parse_channels(text: str) -> tuple[int, ...]:
    """Read `1,3-4`, counted from 1, as channels counted from 0."""
    channels: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,3})\s*(?:-\s*([0-9]{1,3})\s*)?", part)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise BeatsyncError(f"{text!r} is no list of channels; count from 1, as in 2 or 1,3-4")
        channels += range(int(match[1]) - 1, int(match[2] or match[1]))
    return tuple(dict.fromkeys(channels))
