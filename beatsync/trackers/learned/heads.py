"""The layout of what both networks answer, for each chord or frame."""

import numpy as np

from beatsync.music.arrays import Floats
from beatsync.trackers.evidence import BAR_PLACES, PERIODS

PHASE_STEPS = 48
WAITS_PER_OCTAVE = 12
WAITS: Floats = 0.03 * 2 ** (np.arange(84) / WAITS_PER_OCTAVE)
"""Times to the next beat, in seconds."""

# Log-odds:
BEAT = 0
DOWNBEAT = 1  # supposing that it is a beat
COMPOUND = 2  # the beat divides in three
PLAYED = 3  # the next beat will have a chord on it
# Scores for a softmax:
BAR_PLACE = slice(4, 4 + len(BAR_PLACES))
PHASE = slice(BAR_PLACE.stop, BAR_PLACE.stop + PHASE_STEPS)
PERIOD = slice(PHASE.stop, PHASE.stop + len(PERIODS))
WAIT = slice(PERIOD.stop, PERIOD.stop + len(WAITS))
WIDTH = WAIT.stop
WIDTH_WITHOUT_WAIT = WAIT.start
"""Only the live MIDI stack says when the next beat comes."""
