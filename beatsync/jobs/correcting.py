"""Tracking a take again around the user's corrections."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from beatsync.errors import BeatsyncError
from beatsync.formats.text import format_time
from beatsync.inputs.midi_file import MidiTake
from beatsync.inputs.takes import Take
from beatsync.jobs.beats import analyse
from beatsync.music.beats import Beats
from beatsync.music.constraints import FASTEST_TEMPO, SLOWEST_TEMPO, Constraints, Passage
from beatsync.tempomap.corrections import FACTORS, LIMITS, PINS, Correction

_ROUGHLY = 0.06
_PHRASE = 12
_PIN_FIELDS = {"beat-at": "beats_at", "downbeat-at": "downbeats_at", "no-beat-at": "no_beats_at"}


class HeardTake:
    """A take that is heard once, so that its beats under any corrections come quickly."""

    def __init__(self, take: Take, tracker: str | None = None, salience: str | None = None) -> None:
        self.take = take
        self._decode = lru_cache(maxsize=32)(analyse(take, tracker, salience))

    def beats(self, corrections: Sequence[Correction] = ()) -> Beats:
        return self._decode(self.constraints(corrections))

    def constraints(self, corrections: Sequence[Correction]) -> Constraints:
        """Double and half apply to the beats that the corrections before them gave."""
        constraints = Constraints()
        for correction in corrections:
            if correction.kind != "end" and correction.time > self.take.duration + 1:
                raise BeatsyncError(
                    f"{correction.kind} {format_time(correction.time)} is past the end of {self.take.name};"
                    f" give a time up to {format_time(self.take.duration)}"
                )
            constraints = self._with(constraints, correction)
        if constraints.end <= constraints.start:
            raise BeatsyncError("the end comes before the start; check both")
        return constraints

    def _with(self, constraints: Constraints, correction: Correction) -> Constraints:
        kind, time = correction.kind, correction.time
        if kind in PINS:
            pins = (*getattr(constraints, _PIN_FIELDS[kind]), self._meant(time))
            return replace(constraints, **{_PIN_FIELDS[kind]: pins})  # type: ignore[arg-type]
        if kind in LIMITS:
            return replace(constraints, start=time) if kind == "start" else replace(constraints, end=time)
        if kind in FACTORS:
            passages = _at_another_level(self._decode(constraints), correction)
        elif correction.is_whole_take:
            tempo, metre = correction.tempo or constraints.tempo, correction.metre or constraints.metre
            return replace(constraints, tempo=tempo, metre=metre)
        else:
            passage = Passage(self._meant(time), correction.end, correction.tempo, correction.metre)
            passages = [_until_the_next(passage, constraints.passages)]
        return replace(constraints, passages=(*constraints.passages, *passages))

    def _meant(self, time: float) -> float:
        """A time in whole tenths of a second is rough, and means the beat or the note right beside it."""
        if time == 0 or time != round(time, 1):
            return time
        notes = [self.take.onsets] if isinstance(self.take, MidiTake) else []
        for marks in (self._decode(Constraints()).times, *notes):
            near = marks[np.abs(marks - time) <= _ROUGHLY]
            if len(near):
                return float(near[np.abs(near - time).argmin()])
        return time


def _until_the_next(passage: Passage, others: Sequence[Passage]) -> Passage:
    if passage.end < math.inf:
        return passage
    alike = (other for other in others if (other.tempo is None) == (passage.tempo is None))
    later = [other.start for other in alike if other.start > passage.start and other.end == math.inf]
    return replace(passage, end=min(later, default=math.inf))


def _at_another_level(beats: Beats, correction: Correction) -> list[Passage]:
    """The tempo that was found, phrase by phrase, doubled or halved."""
    first, stop = np.searchsorted(beats.times, [correction.time - _ROUGHLY, correction.end + _ROUGHLY])
    times = beats.times[first:stop] if stop - first > 1 else beats.times[max(first - 1, 0) : stop + 1]
    if len(times) < 2:
        raise BeatsyncError(f"{correction.kind}: no beats were found there; state the tempo instead")
    tempi = FACTORS[correction.kind] * 60 / np.diff(times)
    if not SLOWEST_TEMPO <= np.median(tempi) <= FASTEST_TEMPO:
        raise BeatsyncError(
            f"{correction.kind} would make {np.median(tempi):.0f} BPM; "
            f"beats are tracked from {SLOWEST_TEMPO:g} to {FASTEST_TEMPO:g}"
        )
    phrases = np.array_split(np.arange(len(tempi)), math.ceil(len(tempi) / _PHRASE))
    edges = [correction.time, *(float(times[phrase[0]]) for phrase in phrases[1:]), correction.end]
    return [
        Passage(start, end, float(np.clip(np.median(tempi[phrase]), SLOWEST_TEMPO, FASTEST_TEMPO)))
        for start, end, phrase in zip(edges, edges[1:], phrases, strict=False)
    ]
