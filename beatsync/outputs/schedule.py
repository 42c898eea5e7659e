"""The messages of one receiver, waiting for their time."""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from beatsync.music.plan import Plan
from beatsync.outputs.interface import Route, Timed

HORIZON = 0.003
"""How far beyond the sender's own need the outputs are rendered. What is rendered can no longer change."""


class Schedule:
    """Merges routes, each moved by its latency. Of messages at one time, an earlier route's go first."""

    def __init__(self, routes: Sequence[Route]) -> None:
        self._routes = routes
        self._waiting: list[tuple[float, int, int, Any]] = []
        self._order = itertools.count()

    @property
    def next_time(self) -> float:
        return self._waiting[0][0] if self._waiting else math.inf

    def fill(self, plan: Plan, now: float, ahead: float = 0.0) -> list[Any]:
        """Render what is due soon, and return the new messages."""
        added = []
        for rank, route in enumerate(self._routes):
            start = now + route.latency
            for time, message in route.output.render(plan, start, start + ahead + HORIZON):
                self.add(time - route.latency, message, rank)
                added.append(message)
        return added

    def add(self, time: float, message: Any, rank: int = 0) -> None:
        heapq.heappush(self._waiting, (time, rank, next(self._order), message))

    def finish(self, now: float) -> None:
        """Add the outputs' last words, after all that is waiting."""
        end = max([now, *(entry[0] for entry in self._waiting)])
        for route in self._routes:
            for _, message in route.output.finish(now + route.latency):
                self.add(end, message, len(self._routes))

    def take(self, until: float) -> Iterator[Timed[Any]]:
        while self._waiting and self._waiting[0][0] <= until:
            time, _, _, message = heapq.heappop(self._waiting)
            yield Timed(time, message)
