"""The agents' adjustment of their own parameters (1995, "Adjusting parameters"). Times are in frames."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from beatsync.trackers.goto.agents import AgentPair
from beatsync.trackers.goto.cues import BANDS, WHOLE
from beatsync.trackers.goto.finders import SENSITIVITIES, Strategy

_REVIEW = 64
_LOW = 2.0  # this far below the best score, a reliability is about a seventh of the best
_LONG_TIME = 10 * _REVIEW
_INHIBITION = 5 * _REVIEW
_SPACE = [Strategy(*point) for point in product(SENSITIVITIES, (WHOLE, *BANDS), (False, True))]


class Adjuster:
    """Moves a pair that has long been unreliable to a free strategy near that of the most reliable pair."""

    def __init__(self, strategies: Sequence[Strategy]) -> None:
        self.strategies = list(strategies)
        self._last_reliable = np.zeros(len(strategies))
        self._inhibited_until = 0

    def review(self, pairs: Sequence[AgentPair], now: int) -> None:
        if now % _REVIEW:
            return
        scores = np.array([pair.scores if pair.period else (-np.inf, -np.inf) for pair in pairs])
        # One reliable agent is enough for the manager to refuse the request of its partner.
        self._last_reliable[scores.max(axis=1) >= scores.max() - _LOW] = now
        asking = np.flatnonzero(now - self._last_reliable >= _LONG_TIME)
        if len(asking) and now >= self._inhibited_until:
            totals = np.logaddexp(scores[:, 0], scores[:, 1])
            weakest, model = (
                asking[totals[asking].argmin()],
                self.strategies[int(scores.max(axis=1).argmax())],
            )
            free = [strategy for strategy in _SPACE if strategy not in self.strategies]
            self.strategies[weakest] = min(free, key=lambda strategy: _distance(strategy, model))
            self._last_reliable[weakest], self._inhibited_until = now, now + _INHIBITION


def _distance(one: Strategy, other: Strategy) -> float:
    steps = abs(one.sensitivity - other.sensitivity) / SENSITIVITIES.step
    return steps + 2 * (one.band != other.band) + 1.5 * (one.alternate != other.alternate)
