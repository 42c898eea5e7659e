"""Correcting the bars of beats that were given, and so cannot be tracked again."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from beatsync.errors import BeatsyncError
from beatsync.music.beats import Beats
from beatsync.music.metre import Metre
from beatsync.tempomap.corrections import SAME_PLACE, Correction
from beatsync.tempomap.tempo_map import some_beats


def recounted(beats: Beats, corrections: Sequence[Correction]) -> Beats:
    """Obey a start, an end, metres and downbeats. No beat moves."""
    for correction in corrections:
        if correction.kind not in ("start", "end", "meter", "downbeat-at"):
            raise BeatsyncError(f"{correction.kind} steers the tracker; leave it out, or leave out the beats")
    limits = {"start": -math.inf, "end": math.inf} | {each.kind: each.time for each in corrections}
    inside = (beats.times >= limits["start"] - SAME_PLACE) & (beats.times <= limits["end"] + SAME_PLACE)
    beats = some_beats(beats, np.flatnonzero(inside))
    if len(beats) < 2:
        return beats

    def nearest(time: float) -> int:
        return len(beats) if time == math.inf else int(np.abs(beats.times - time).argmin())

    positions, metres = beats.positions.tolist(), list(beats.metres)
    for each in sorted(corrections, key=lambda each: each.time):
        if each.metre is not None:
            span = range(nearest(each.time), nearest(each.end))
            _state_metre(positions, metres, span, each.metre, is_opening=each.is_whole_take)
    downbeats = sorted({nearest(each.time) for each in corrections if each.kind == "downbeat-at"})
    if any(positions[index] != 1 for index in downbeats):
        for index in range(len(beats)):
            anchor = max((downbeat for downbeat in downbeats if downbeat <= index), default=downbeats[0])
            if index > anchor and metres[index] != metres[index - 1]:
                downbeats.append(anchor := index)
            positions[index] = (index - anchor) % metres[index].beats + 1
    return Beats.of(beats.times, positions, beats.confidence, metres)


def _state_metre(
    positions: list[int], metres: list[Metre], span: range, stated: Metre | int, *, is_opening: bool
) -> None:
    """Where the beats are counted to fit, only their note value changes. Otherwise they are counted anew."""
    if not span:
        return
    metre = stated if isinstance(stated, Metre) else Metre(stated, metres[span.start].beat_quarters)
    [(count, _)] = Counter(metres[index].beats for index in span[:32]).most_common(1)
    downbeats = [index for index in span if positions[index] == 1]
    if downbeats and count in (metre.beats, metre.signature[0]):
        for index in span:
            metres[index] = Metre(metres[index].beats, metre.bar_quarters / count)
        return
    anchor = downbeats[0] if downbeats and is_opening else span.start
    for index in span:
        positions[index], metres[index] = (index - anchor) % metre.beats + 1, metre
