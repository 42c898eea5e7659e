"""The live tracker for music without drums (Goto and Muraoka 1997, section 4.1)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from beatsync.music.arrays import Floats, Floats32
from beatsync.music.constraints import Constraints
from beatsync.trackers.goto.agents import HISTORY
from beatsync.trackers.goto.finders import find_onsets
from beatsync.trackers.goto.prediction import beat_error
from beatsync.trackers.goto.system import AgentSystem, Habits
from beatsync.trackers.goto.tempo import best_period, relatives
from beatsync.trackers.goto_chords.changes import eighth_note_strips, place_scores, reliabilities
from beatsync.trackers.goto_chords.cues import BANDS, PITCH_DELAY, PITCHES, ROWS, WHOLE, ChordCues
from beatsync.trackers.goto_chords.prediction import autocorrelation, prediction_field
from beatsync.trackers.spectrum import FRAME, Frames


@dataclass(frozen=True)
class Constants:
    """What the paper leaves open. Times are in frames."""

    span: int = 1200
    """How far back the agents look."""
    sensitivity: int = 7
    """The size of the kernel that smooths each band."""
    phase_memory: float = 4 / FRAME
    reach: float = 7.0
    """How near an onset must be to move a beat."""
    beat_memory: float = 0.93
    """What is left of a beat's evidence one beat later."""


class Strategy(NamedTuple):
    focus: Floats
    """A weight for each of the seven bands."""
    memory: float
    """How many frames the autocorrelation lasts."""
    lean: float
    """Above 0 the pair favours long intervals."""


CONSTANTS = Constants()
HABITS = Habits(usual_tempo=85, tempo_octaves=0.6, phase_gain=0.7, period_gain=0.15)
_ALL = np.array([1, 1, 1, 1, 1, 1, 0.5])
_LOW = np.array([1, 1, 0.5, 0.1, 0.1, 0.1, 0.1])
_MIDDLE = np.array([0.1, 0.5, 1, 1, 0.5, 0.1, 0.1])
STRATEGIES = (
    Strategy(_ALL, 3 / FRAME, -0.5),
    Strategy(_ALL, 8 / FRAME, 0.0),
    Strategy(_LOW, 3 / FRAME, 0.5),
    Strategy(_LOW, 8 / FRAME, -0.5),
    Strategy(_MIDDLE, 3 / FRAME, 0.0),
    Strategy(_MIDDLE, 8 / FRAME, 0.5),
)
_BEAT_WEIGHTS = CONSTANTS.beat_memory ** np.arange(HISTORY - 1.0)[::-1]


class ChordsTracker(AgentSystem):
    def __init__(self, constraints: Constraints) -> None:
        self._analysis = ChordCues()
        self._vectors = np.zeros((len(BANDS), CONSTANTS.span))
        self._vectors_at = 0
        super().__init__(constraints, HABITS, len(STRATEGIES), ROWS)

    def _cues(self, frames: Frames) -> Floats32:
        return self._analysis.hear(frames)

    def _delay(self, index: int) -> float:
        return CONSTANTS.sensitivity // 2 + CONSTANTS.reach

    def _onset_vectors(self) -> Floats:
        """The reliability of the onset in each band at each recent frame, mostly 0."""
        if self._vectors_at != self._tape.now:
            self._vectors_at = self._tape.now
            self._vectors[:] = 0
            for row, band in zip(self._vectors, BANDS, strict=True):
                times, strengths = find_onsets(
                    self._tape.rows[band, -CONSTANTS.span :], CONSTANTS.sensitivity
                )
                frames, parts = times.astype(np.int64), times % 1
                row[frames] = (1 - parts) * strengths
                row[frames + 1] += parts * strengths
        return self._vectors

    def _listen(self, index: int) -> tuple[float, float, float]:
        pair, (focus, memory, lean), now = self._pairs[index], STRATEGIES[index], self._tape.now
        vectors = self._onset_vectors()
        correlation = autocorrelation(vectors, focus, memory)
        period = best_period(correlation, relatives(self._metre), self._prior.weights, lean, pair.period)
        if not period:
            return 0.0, 0.0, 0.0
        delay = int(self._delay(index))
        field = prediction_field(vectors, focus, period, CONSTANTS.phase_memory, delay + int(period) + 2)
        beat = now - 1 - delay - int(field[delay:-1].argmax())
        times, strengths = find_onsets(self._tape.rows[WHOLE, -CONSTANTS.span :], CONSTANTS.sensitivity)
        error = beat_error(times - CONSTANTS.span, strengths, pair.next_beat - now, CONSTANTS.reach)
        return period, beat, error

    def _strips(self, beats: Floats) -> Floats:
        return eighth_note_strips(self._tape.rows[PITCHES.start :], beats + PITCH_DELAY - self._tape.origin)

    def _score(self, index: int, beats: Floats) -> tuple[float, float]:
        grid = self._tape.sixteenths(beats, BANDS.stop)
        return reliabilities(grid, self._strips(beats), _BEAT_WEIGHTS, self._metre.beats)

    def _place_scores(self, beats: Floats) -> Floats:
        grid = self._tape.sixteenths(beats, BANDS.stop)
        return place_scores(grid, self._strips(beats), _BEAT_WEIGHTS, self._metre.beats)
