"""The live tracker for music with drums (Goto and Muraoka 1994, 1995)."""

from dataclasses import dataclass
from math import log2

import numpy as np

from beatsync.music.arrays import Floats, Floats32
from beatsync.music.constraints import Constraints
from beatsync.trackers.goto.adjustment import Adjuster
from beatsync.trackers.goto.agents import HISTORY
from beatsync.trackers.goto.cues import ROWS, DrumCues
from beatsync.trackers.goto.finders import STRATEGIES, find_onsets
from beatsync.trackers.goto.patterns import registered_patterns
from beatsync.trackers.goto.prediction import beat_error, best_phase, interval_histogram
from beatsync.trackers.goto.reliability import place_scores, reliabilities
from beatsync.trackers.goto.system import AgentSystem, Habits
from beatsync.trackers.goto.tempo import best_period, relatives
from beatsync.trackers.spectrum import FRAME, Frames


@dataclass(frozen=True)
class Constants:
    """What the papers leave open. Times are in frames."""

    span: int = 860
    """How far back a finder looks."""
    histogram_memory: float = 4 / FRAME
    phase_memory: float = 2 / FRAME
    other_intervals: float = 0.5
    """The weight of intervals that a pair's histogramming strategy does not name."""
    lean: float = 0.03
    """The leaning of a pair toward long intervals, for each frame of its smoothing kernel."""
    reach: float = 7.0
    """How near an onset must be to "almost coincide" with a beat."""
    beat_memory: float = 0.9
    """What is left of a beat's evidence one beat later."""
    slowness: float = 1.0
    """Added to a score for each doubling of the interval, since fast pulses meet more onsets."""


CONSTANTS = Constants()
HABITS = Habits(usual_tempo=115, tempo_octaves=0.9, phase_gain=0.8, period_gain=0.2)
_BEAT_WEIGHTS = CONSTANTS.beat_memory ** np.arange(HISTORY - 1.0)[::-1]


class GotoTracker(AgentSystem):
    def __init__(self, constraints: Constraints) -> None:
        self._analysis = DrumCues()
        self._adjuster = Adjuster(STRATEGIES)
        super().__init__(constraints, HABITS, len(STRATEGIES), ROWS)

    def _cues(self, frames: Frames) -> Floats32:
        return self._analysis.hear(frames)

    def _delay(self, index: int) -> float:
        return self._adjuster.strategies[index].sensitivity // 2 + CONSTANTS.reach

    def _step(self) -> None:
        super()._step()
        self._adjuster.review(self._pairs, self._tape.now)

    def _listen(self, index: int) -> tuple[float, float, float]:
        pair, strategy, now = self._pairs[index], self._adjuster.strategies[index], self._tape.now
        times, strengths = find_onsets(
            self._tape.rows[strategy.band, -CONSTANTS.span :], strategy.sensitivity
        )
        ages = times - CONSTANTS.span
        weights = strengths * np.exp(ages / (2 * CONSTANTS.histogram_memory))
        histogram = interval_histogram(ages, weights, strategy.alternate, CONSTANTS.other_intervals)
        lean = CONSTANTS.lean * strategy.sensitivity
        period = best_period(histogram, relatives(self._metre), self._prior.weights, lean, pair.period)
        if not period:
            return 0.0, 0.0, 0.0
        weights = strengths * np.exp(ages / CONSTANTS.phase_memory)
        beat = now + best_phase(ages, weights, period, -self._delay(index))
        return period, beat, beat_error(ages, strengths, pair.next_beat - now, CONSTANTS.reach)

    def _score(self, index: int, beats: Floats) -> tuple[float, float]:
        grid = self._tape.sixteenths(beats, ROWS)
        patterns = registered_patterns(self._metre.beats)
        on, off = reliabilities(grid, self._adjuster.strategies[index].band, _BEAT_WEIGHTS, patterns)
        bonus = CONSTANTS.slowness * log2(beats[-1] - beats[-9])
        return on + bonus, off + bonus

    def _place_scores(self, beats: Floats) -> Floats:
        patterns = registered_patterns(self._metre.beats)
        return place_scores(self._tape.sixteenths(beats, ROWS), _BEAT_WEIGHTS, patterns, self._metre)
