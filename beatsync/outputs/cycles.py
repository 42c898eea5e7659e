"""Pacing messages by a sound server's frames, which fall behind the player whenever the server stalls."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

from beatsync.inputs.frame_clock import FrameClock
from beatsync.music.plan import Plan
from beatsync.outputs.interface import Route, Sender
from beatsync.outputs.schedule import Schedule

Cycle = Callable[[int, int, float], list[tuple[int, Any]]]
"""From a cycle's first frame, its length and the present time to its messages, each at a frame within it."""

_PATIENCE = 0.015  # a server runs no cycles in a burst, so a few late ones mean lost time
_CATCHING_UP = 0.6  # seconds over which lost time is worked off
_EASING = _CATCHING_UP / 4  # any slower, and the clock would swing past the player
_FASTEST = 0.15  # of the tempo
_LONGEST_DEBT = 1.0


class CycledSender(Sender[bytes]):
    """A port whose server asks for the messages of each cycle."""

    sample_rate: float
    cycle_frames: int

    def start(self, cycle: Cycle) -> None:
        raise NotImplementedError

    def drain(self, is_empty: Callable[[], bool]) -> None:
        """Wait until the last messages have left, or the server is given up."""
        raise NotImplementedError


class CyclePacer:
    """Keeps a time of its own that runs evenly with the frames, and renders the outputs by it.

    The receivers stalled with the server, so after a stall they need no burst of ticks but are late. Our
    time is late with them, and a smooth loop speeds it up until it has met the player's again. Cues answer
    the player and do not wait for that. A held tempo is never bent: the host is asked to move the plan.
    """

    def __init__(self, routes: Sequence[Route], sender: CycledSender) -> None:
        self.plan = Plan()
        self._sender, self._schedule = sender, Schedule(routes)
        self._length = sender.cycle_frames / sender.sample_rate
        self._frames = FrameClock(sender.sample_rate, _PATIENCE)
        self._lock = threading.Lock()  # between the server's thread and ours
        self._now = 0.0  # our time at the first frame that is not yet written
        self._offset = self._haste = self._lag = 0.0
        self._last_cycle: float | None = None
        self._ticking = self._finished = False
        self._unreported: list[Any] = []
        sender.start(self._cycle)

    @property
    def wanted_slip(self) -> float | None:
        """The `Plan.slip` at which a held tempo would lie on the frames."""
        return self._lag if self._ticking and self.plan.held else None

    def add(self, message: Any) -> None:
        with self._lock:
            self._schedule.add(self._now, message)
            self._unreported.append(message)

    def fill(self, now: float) -> list[Any]:
        """Rendering before the cycle does lets a note be known before its echo can come back."""
        with self._lock:
            if self._last_cycle is not None and self._ticking:
                self._render(self.plan, min(max(now - self._last_cycle, 0), self._length))
            added, self._unreported = self._unreported, []
        return added

    def deliver(self) -> float:
        """The server does it, so nothing is ever due."""
        return float("inf")

    def finish(self) -> None:
        with self._lock:
            self._finished = True
            self._schedule.finish(self._now)
        self._sender.drain(lambda: self._schedule.next_time == float("inf"))

    def _cycle(self, frame: int, frames: int, now: float) -> list[tuple[int, Any]]:
        rate = self._sender.sample_rate
        with self._lock:
            plan, self._last_cycle, self._length = self.plan, now, frames / rate
            self._frames.observe(frame, now)
            self._steer(plan, self._frames.time_of(0))
            start, span = frame / rate + self._offset, self._length * (1 + self._haste)
            self._now = start
            self._render(plan, span)
            self._now, self._offset = start + span, self._offset + span - self._length
            return [
                (min(max(round((time - start) / span * frames), 0), frames - 1), message)
                for time, message in self._schedule.take(self._now)
            ]

    def _steer(self, plan: Plan, origin: float) -> None:
        debt = origin - self._offset - plan.slip
        if not self._ticking or abs(debt) > _LONGEST_DEBT:  # a late clock then relocates by itself
            self._offset, self._haste, debt = origin - plan.slip, 0.0, 0.0
        self._ticking, self._lag = plan.timeline is not None, origin - self._offset
        wanted = 0.0 if plan.held else min(max(debt / _CATCHING_UP, -_FASTEST), _FASTEST)
        self._haste += (wanted - self._haste) * min(self._length / _EASING, 1)

    def _render(self, plan: Plan, ahead: float) -> None:
        if self._finished:
            return
        player = plan.slip if plan.held else self._lag
        ours = plan.moved(timeline=-plan.slip, pulse=-player, cues=-player)
        self._unreported += self._schedule.fill(ours, self._now, ahead)
