"""Choosing among the tempo hypotheses. The paper takes the highest score, which favours fast levels."""

from typing import NamedTuple

import numpy as np

from beatsync.music.arrays import Floats
from beatsync.trackers.dixon.agents import SCORE, Pool, temperament_for
from beatsync.trackers.dixon.bars import subdivision_fit
from beatsync.trackers.dixon.chords import Chords
from beatsync.trackers.dixon.induction import rank_intervals

FEWEST_CHORDS = 3
_USUAL_PERIODS = (0.25, 2.0)
_MOST_HYPOTHESES = 10
_SAME_LEVEL = 1.1
_KEPT_LEVEL = 1.2
_VOTE_MEMORY = 0.95
_VOTE_LEAD = 2.0


class Signs(NamedTuple):
    """What speaks for a metrical level, once its agents have run."""

    score: float
    """The best agent's points a beat."""
    played: float
    """The share of its beats on which a chord fell."""
    subdivision: float
    """How well the chords between its beats divide them in two, or failing that in three."""
    length: float
    length_squared: float
    """The log of the period, and its square: listeners prefer a moderate tempo."""
    density: float
    density_squared: float
    """The same for the number of chords in a beat."""


KEYS_WEIGHTS = Signs(0.5, 3.0, 2.0, -1.5, -1.5, 2.0, -1.0)
KIT_WEIGHTS = Signs(0.5, 3.0, 2.0, -4.0, -4.0, 2.0, -1.0)


def rate_levels(chords: Chords, saliences: Floats, limits: tuple[float, float]) -> dict[float, float]:
    """The periods that the chords may be counted in, each with a log likelihood. Empty if there is none."""
    weights = KIT_WEIGHTS if chords.has_kit else KEYS_WEIGHTS
    return {period: float(np.dot(weights, signs)) for period, signs in try_levels(chords, saliences, limits)}


def try_levels(chords: Chords, saliences: Floats, limits: tuple[float, float]) -> list[tuple[float, Signs]]:
    """Let agents follow each hypothesis, and give the period that they settled on with its signs."""
    tried = []
    for period in _hypotheses(chords.times, saliences, limits):
        pool = Pool(period, limits, len(chords))
        pool.hear(chords.times, saliences, temperament_for(chords))
        beats, accents = pool.trace()
        if len(beats) < FEWEST_CHORDS:
            continue
        period = min(max(float(np.median(np.diff(beats))), limits[0]), limits[1])
        duple, triple = subdivision_fit(chords.times, beats)
        length = np.log(period)
        density = np.log(period / np.mean(np.minimum(np.diff(chords.times), period)))
        signs = Signs(
            pool.agents[0, SCORE] * pool.period / max(chords.times[-1] - chords.times[0], period),
            np.count_nonzero(accents) / len(beats),
            max(duple, 0.8 * triple),
            length,
            length**2,
            density,
            density**2,
        )
        tried.append((period, signs))
    return tried


def _hypotheses(times: Floats, saliences: Floats, limits: tuple[float, float]) -> list[float]:
    heard = saliences > 0
    if np.count_nonzero(heard) < FEWEST_CHORDS:
        return []
    ranked = rank_intervals(times[heard], saliences[heard])
    shortest, longest = max(limits[0], _USUAL_PERIODS[0]), min(limits[1], _USUAL_PERIODS[1])
    if shortest >= longest:
        shortest, longest = limits
    # Halves and doubles come last, for music that never states its beat: whole notes, or a narrow range.
    octaves = np.outer((0.5, 2.0, 0.25, 4.0), ranked[:2]).ravel()
    periods: list[float] = []
    for period in np.concatenate((ranked, octaves)).tolist():
        if shortest <= period <= longest and not any(same_level(period, other) for other in periods):
            periods.append(period)
    return periods[:_MOST_HYPOTHESES]


def same_level(period: float, other: float, ratio: float = _SAME_LEVEL) -> bool:
    return max(period, other) < ratio * min(period, other)


class LevelVote:
    """Live, the level changes only when another has been the likelier one for a while."""

    def __init__(self) -> None:
        self._votes: dict[float, float] = {}

    def cast(self, levels: dict[float, float], present: float | None) -> float | None:
        """Count a round of `rate_levels`. Returns the period to change to, or None to stay."""
        if not levels:
            return None
        likelihoods = np.exp(np.array(list(levels.values())) - max(levels.values()))
        votes = {period: count * _VOTE_MEMORY for period, count in self._votes.items() if count > 0.01}
        for share, period in sorted(zip((likelihoods / likelihoods.sum()).tolist(), levels, strict=True)):
            earlier = [other for other in votes if same_level(period, other)]
            votes[period] = share + sum(votes.pop(other) for other in earlier)
        self._votes = votes
        leader = max(votes, key=votes.__getitem__)
        if present is None:
            return leader
        held = sum(count for period, count in votes.items() if same_level(period, present, _KEPT_LEVEL))
        return leader if votes[leader] > _VOTE_LEAD * held else None
