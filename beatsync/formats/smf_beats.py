"""The beats that a MIDI file's own tempi and time signatures state."""

from operator import itemgetter

import numpy as np

from beatsync.errors import BeatsyncError
from beatsync.inputs.midi_file import DEFAULT_QUARTER, TIME_SIGNATURE, MidiTake, quarter_length
from beatsync.limits import MOST_LISTED_BEATS
from beatsync.music.beats import Beats
from beatsync.music.metre import Metre

_SLACK = 1e-4
"""In quarter notes: less than a tick, and more than any rounding."""


def stated_beats(take: MidiTake) -> Beats:
    """Every beat from time zero to the end of the file."""
    if take.smpte:
        raise BeatsyncError(f"{take.name} counts time code and has no beats; export it with a tempo map")
    metas = sorted((m for track in take.tracks for m in track if m.data[0] == 0xFF), key=itemgetter(0))
    tempi = [(time, length) for time, data in metas if (length := quarter_length(data))]
    seconds, lengths = np.array([(0.0, DEFAULT_QUARTER), *tempi, (take.duration + 1, 1.0)]).T
    quarters = np.concatenate([[0.0], np.cumsum(np.diff(seconds) / lengths[:-1])])
    changes = [(0.0, Metre())] + [
        (float(np.interp(time, seconds, quarters)), Metre.of_signature(data[2], 1 << data[3]))
        for time, data in metas
        if data.startswith(TIME_SIGNATURE) and len(data) >= 4 and data[2] and data[3] <= 6
    ]
    end = float(np.interp(take.duration, seconds, quarters)) + 2 * _SLACK
    places: list[float] = []
    positions: list[int] = []
    metres: list[Metre] = []
    for (start, metre), (stop, _) in zip(changes, [*changes[1:], (end, None)], strict=True):
        step = float(metre.beat_quarters)
        count = max(0, int(np.ceil((stop - start - _SLACK) / step)))
        if len(places) + count > MOST_LISTED_BEATS:
            raise BeatsyncError(f"{take.name} states over {MOST_LISTED_BEATS:,} beats; check its tempo")
        places += [start + beat * step for beat in range(count)]
        positions += [beat % metre.beats + 1 for beat in range(count)]
        metres += [metre] * count
    return Beats.of(np.interp(places, quarters, seconds), positions, metres=metres)
