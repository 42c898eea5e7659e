"""Pacing messages by the computer's own clock."""

import math
from collections.abc import Sequence
from time import perf_counter, sleep
from typing import Any

from beatsync.music.plan import Plan
from beatsync.outputs.interface import Route, Sender
from beatsync.outputs.schedule import Schedule

_FINE_WAIT = 0.0015  # waiting for a lock can overshoot by a millisecond on Windows; `sleep` is finer
_SPIN = 0.0005  # and a sleeping core wakes late, so the end of the wait is spent awake


class TimerPacer:
    """Hands each message to a sender at its time, less the sender's `ahead`."""

    wanted_slip = None

    def __init__(self, routes: Sequence[Route], sender: Sender[Any]) -> None:
        self.plan = Plan()
        self._sender, self._schedule = sender, Schedule(routes)
        self._unreported: list[Any] = []

    def add(self, message: Any) -> None:
        """Send a message at once."""
        self._schedule.add(perf_counter(), message)
        self._unreported.append(message)

    def fill(self, now: float) -> list[Any]:
        """Render what is due soon, and return the messages that are new since the last call."""
        added, self._unreported = self._unreported, []
        return added + self._schedule.fill(self.plan, now, self._sender.ahead)

    def deliver(self) -> float:
        """Send what is about to be due, and return when to be called again at the latest."""
        self._send_within(_FINE_WAIT)
        return self._schedule.next_time - self._sender.ahead - _FINE_WAIT

    def finish(self) -> None:
        self._schedule.finish(perf_counter())
        self._send_within(math.inf)

    def _send_within(self, seconds: float) -> None:
        ahead = self._sender.ahead
        for time, message in self._schedule.take(perf_counter() + ahead + seconds):
            _wait_until(time - ahead)
            self._sender.send(time, message)


def _wait_until(time: float) -> None:
    if (early := time - _SPIN - perf_counter()) > 0:
        sleep(early)
    while perf_counter() < time:
        pass
