"""The frames of a recording that the decoder is told of: likely beats, other onsets, and a few between."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from beatsync.music.arrays import Flags, Floats32
from beatsync.trackers.evidence import Evidence
from beatsync.trackers.learned import heads
from beatsync.trackers.learned.outputs import evidence_of
from beatsync.trackers.learned.sound_features import DELAY, FRAME
from beatsync.trackers.probability import sigmoid

_LEAST_BEAT = -3.5
"""In log odds."""
_FILLING_FRAMES = 6


def evidence_of_frames(first: int, answers: Floats32, rises: Floats32) -> Evidence:
    """From the numbered frame on. Each step answers for each of its frames.

    A moment's sound is only what rises right at it. Were the rest added, the even spacing of the moments that
    fill the gaps would pass for a rhythm.
    """
    answers = answers.reshape(len(rises), -1)
    scores = answers[:, heads.BEAT]
    beats = _peaks(scores) & (scores > _LEAST_BEAT)
    heard = beats | (_peaks(rises.sum(axis=1)) & ~_around(beats, 2).any(axis=1))
    filling = ~_around(heard, 3).any(axis=1) & (np.arange(len(heard)) % _FILLING_FRAMES == 0)
    frames = np.flatnonzero(heard | filling)
    probabilities = _around(sigmoid(scores), 2)[frames] + 1e-9
    exact = frames + beats[frames] * (probabilities @ np.arange(-2, 3)) / probabilities.sum(axis=1)
    sounds = _around(rises, 1)[frames].sum(axis=-1)
    return evidence_of((first + exact + 1) * FRAME - DELAY, answers[frames], sounds, suppleness=0.4)


def _around(rows: NDArray[Any], reach: int) -> NDArray[Any]:
    """Each row with so many to each side, along a new last axis. Beyond the ends lie zeros."""
    padded = np.pad(rows, [(reach, reach)] + [(0, 0)] * (rows.ndim - 1))
    return sliding_window_view(padded, 2 * reach + 1, axis=0)


def _peaks(values: Floats32) -> Flags:
    peaks: Flags = _around(values - values.min(), 2).argmax(axis=1) == 2
    return peaks
