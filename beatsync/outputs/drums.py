"""The drummer: plays the plan's style on its beats."""

import math
from collections.abc import Iterator

from beatsync.music.notes import DRUM_CHANNEL
from beatsync.music.plan import Plan
from beatsync.music.style import Hit
from beatsync.music.timeline import Timeline
from beatsync.outputs.interface import Timed

STALE = 0.05
"""A hit that is overdue by more than this many seconds is left out: no hit is better than a late one."""
_NOTE_LENGTH = 0.04


class Drums:
    """Notes on General MIDI's drum channel. `general_midi` ignores the plan's map for another kit."""

    def __init__(self, *, general_midi: bool = False) -> None:
        self._general_midi = general_midi
        self._played = (-math.inf, 0.0)  # the beat and the offset up to which all has been handed over
        self._releases: dict[int, float] = {}

    def render(self, plan: Plan, now: float, until: float) -> list[Timed[bytes]]:
        messages = []
        for time, hit in self._hits_due(plan, now, until):
            pitch = hit.pitch if self._general_midi else dict(plan.kit).get(hit.pitch, hit.pitch)
            if pitch in self._releases:
                messages.append(_note_off(min(time, self._releases[pitch]), pitch))
            messages.append(Timed(time, bytes((0x90 | DRUM_CHANNEL, pitch, hit.velocity(plan.loudness)))))
            self._releases[pitch] = time + _NOTE_LENGTH
        for pitch in [pitch for pitch, time in self._releases.items() if time < until]:
            messages.append(_note_off(self._releases.pop(pitch), pitch))
        return sorted(messages, key=lambda timed: timed.time)

    def finish(self, now: float) -> list[Timed[bytes]]:
        # A note that was handed over ahead of time must not outlive its note-off.
        releases, self._releases = self._releases, {}
        return sorted(_note_off(max(now, time - _NOTE_LENGTH), pitch) for pitch, time in releases.items())

    def _hits_due(self, plan: Plan, now: float, until: float) -> Iterator[tuple[float, Hit]]:
        grid = plan.pulse or plan.timeline
        if grid is None or plan.style is None:
            return
        beat = int(max(self._played[0], math.floor(grid.beat_at(now)) - 2))
        while (start := _time_of(plan, grid, beat)) < until or (beat, 0.0) <= self._played:
            played, following = self._played, _time_of(plan, grid, beat + 1)
            self._played = max(played, (beat, 0.0))
            for hit in plan.style.hits(grid.metre, beat - grid.bar_origin):
                if (beat, hit.offset) <= played or (hit.offset and following <= now):
                    continue
                time = max(start, grid.time_of(beat + hit.offset)) if hit.offset else start
                if until <= time < following:
                    return
                if time >= following:
                    break
                self._played = (beat, hit.offset)
                wanted = plan.loudness > 0 and beat >= plan.entry and not (plan.sparse and hit.offset)
                if wanted and time >= now - STALE:
                    yield max(time, now), hit
            beat += 1


def _time_of(plan: Plan, grid: Timeline, beat: int) -> float:
    return next((cue.time for cue in plan.cues if cue.beat == beat), grid.time_of(beat))


def _note_off(time: float, pitch: int) -> Timed[bytes]:
    return Timed(time, bytes((0x80 | DRUM_CHANNEL, pitch, 0)))
