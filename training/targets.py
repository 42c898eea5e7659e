"""What the networks should answer."""

import numpy as np

from beatsync.music.arrays import Floats, Ints
from beatsync.trackers.evidence import PERIODS, PERIODS_PER_OCTAVE
from beatsync.trackers.learned import heads

Targets = dict[str, Floats]
"""A value for each chord or frame, and NaN where nothing is known."""


def pulse_targets(
    times: Floats, beats: Floats, positions: Ints, present: Ints, compound: bool | None
) -> Targets:
    """Tempo, phase and bar at each time. `present` is the number of the beat that each time belongs to."""
    known = np.where((times > beats[0] - 0.07) & (times < beats[-1]), 1.0, np.nan)
    present = present.clip(0, len(beats) - 2)
    bar = np.cumsum(positions == 1)
    counts = np.zeros(bar[-1] + 1, dtype=int)
    np.maximum.at(counts, bar, positions)
    counts[-1] = counts[-2:].max()
    count, position = counts[bar[present]], positions[present]
    place = np.where(
        (count >= 2) & (count <= 7) & (position > 0), count * (count - 1) // 2 + position - 2, np.nan
    )
    return {
        "downbeat": np.where(position > 0, position == 1, np.nan) * known,
        "compound": known * (np.nan if compound is None else compound),
        "place": place * known,
        "phase": np.interp(times, beats, np.arange(len(beats))) % 1 * heads.PHASE_STEPS * known,
        "period": PERIODS_PER_OCTAVE * np.log2(np.diff(beats)[present] / PERIODS[0]) * known,
    }
