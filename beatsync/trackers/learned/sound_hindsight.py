"""What only hindsight tells of each step of sound: how unlike what follows it is to what came before."""

import numpy as np

from beatsync.music.arrays import Floats32
from beatsync.trackers.learned.sound_features import PITCHES

_SPANS = (5, 10, 20, 40)
"""Steps to each side over which the sound is compared: from a fifth of a second to a bar or so."""
HINDSIGHT_WIDTH = 6 * len(_SPANS)

_INNER_BANDS = np.arange(1, len(PITCHES) - 1)[:, None]
_IN_CLASS = np.arange(12) == _INNER_BANDS % 12
_CHROMAS = np.hstack(
    [_IN_CLASS & (_INNER_BANDS < 28), _IN_CLASS & (_INNER_BANDS >= 24) & (_INNER_BANDS < 68)],
    dtype=np.float32,
)
"""Sums the bass's bands by pitch class, and then those of the chords."""
_LOW_BANDS = 24


def describe_changes(loudness: Floats32) -> Floats32:
    """Of the bass, the chords, all pitches and the colour; and how much louder the bass and the rest get."""
    steps, longest = len(loudness), max(_SPANS)
    totals = loudness[np.arange(-longest, steps + longest).clip(0, steps - 1)].cumsum(axis=0)
    changes = []
    for span in _SPANS:
        means = totals[longest:][: steps + span] - totals[longest - span :][: steps + span]
        means /= span
        peaks = np.maximum(2 * means[:, 1:-1] - means[:, :-2] - means[:, 2:], 0)
        chromas, growth = peaks @ _CHROMAS, means[span:] - means[:-span]
        changes += [_unlikeness(pitches, span) for pitches in (chromas[:, :12], chromas[:, 12:], peaks)]
        changes += [
            5 * np.sqrt(_products(growth, growth) / len(PITCHES)),
            4 * growth[:, :_LOW_BANDS].mean(axis=1),
            4 * growth[:, _LOW_BANDS:].mean(axis=1),
        ]
    return np.column_stack(changes).clip(-4, 4)


def _products(first: Floats32, second: Floats32) -> Floats32:
    products: Floats32 = np.einsum("ij,ij->i", first, second)
    return products


def _unlikeness(pitches: Floats32, span: int) -> Floats32:
    sizes = np.sqrt(_products(pitches, pitches))
    both = sizes[span:] * sizes[:-span]
    unlike: Floats32 = 5 * (both - _products(pitches[span:], pitches[:-span])) / (both + 0.02)
    return unlike


def with_changes(heard: Floats32) -> Floats32:
    """The rows for the stack with hindsight, from the live one's summaries beside the bands' loudness."""
    return np.hstack([heard[:, : -len(PITCHES)], describe_changes(heard[:, -len(PITCHES) :])])
