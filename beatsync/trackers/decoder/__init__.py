"""The whole-take decoder, which serves every front end: first the beats, then the bars."""

import numpy as np

from beatsync.music.beats import Beats
from beatsync.music.constraints import Constraints
from beatsync.trackers.decoder.bars import find_bars
from beatsync.trackers.decoder.pulse import WEIGHTS, Weights, find_pulse
from beatsync.trackers.evidence import Evidence


def decode(evidence: Evidence, constraints: Constraints, weights: Weights = WEIGHTS) -> Beats:
    """The likeliest beats that obey the constraints. With nothing heard, there are none."""
    pulse = find_pulse(evidence, constraints, weights)
    if len(pulse.times) < 2:
        return Beats.of(np.empty(0))
    positions, metres = find_bars(pulse, evidence, constraints)
    return Beats.of(pulse.times, positions, pulse.confidence, metres)
