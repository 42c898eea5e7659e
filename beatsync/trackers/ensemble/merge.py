"""One body of evidence from those of several trackers, for whole takes."""

from collections.abc import Sequence

import numpy as np

from beatsync.music.arrays import Floats, Ints
from beatsync.trackers.ensemble.vote import Trust
from beatsync.trackers.evidence import Evidence

_SAME_MOMENT = 0.035
_UNHEARD = 0.15
"""A member's chance of a beat at a moment where it heard nothing."""


def merge(bodies: Sequence[Evidence], trusts: Sequence[Trust]) -> Evidence:
    """Every member's moments, timed by the first to list them. Members that heard no pulse have no say."""
    heard = [(body, trust) for body, trust in zip(bodies, trusts, strict=True) if len(body.times)]
    if len(heard) < 2:
        return heard[0][0] if heard else bodies[0]
    times = heard[0][0].times
    for body, _ in heard[1:]:
        is_new = abs(times[_nearest(times, body.times)] - body.times) > _SAME_MOMENT
        times = np.sort(np.concatenate((times, body.times[is_new])))
    beats, downbeats, periods, metres = [], [], [], []
    for body, _ in heard:
        rows = _nearest(body.times, times)
        is_near = abs(body.times[rows] - times) <= _SAME_MOMENT
        beats.append(np.where(is_near, body.beat[rows], _UNHEARD))
        downbeats.append(np.where(is_near, body.downbeat[rows], 0.25))
        periods.append(body.periods[rows])
        if body.metres is not None:
            metres.append(body.metres[rows])
    beat_weights, bar_weights = zip(*((trust.beat, trust.bar) for _, trust in heard), strict=True)
    return Evidence(
        times,
        np.average(beats, 0, beat_weights),
        np.average(downbeats, 0, bar_weights),
        np.average(periods, 0, beat_weights).astype(np.float32),
        np.mean(metres, 0) if metres else None,
        suppleness=heard[0][0].suppleness,
    )


def _nearest(moments: Floats, times: Floats) -> Ints:
    return np.rint(np.interp(times, moments, np.arange(len(moments)))).astype(np.int64)
