"""What an output and a sender offer.

An output turns plans into timed messages; it opens nothing and reads no clock. A sender delivers them.
"""

from collections.abc import Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

from beatsync.music.plan import Plan

Message = TypeVar("Message")


class Timed(NamedTuple, Generic[Message]):
    """A message, which for MIDI is its bytes, and when it should take effect."""

    time: float
    message: Message


class Output(Protocol[Message]):
    """It remembers what it has handed over, so that a new plan neither repeats nor changes any of it."""

    def render(self, plan: Plan, now: float, until: float) -> Sequence[Timed[Message]]:
        """The messages due before `until` that no earlier call returned, in order of time.

        Called for each new plan and every few milliseconds, with `until` a little after `now`. Neither
        ever goes back. A message timed before `now` is sent at once.
        """

    def finish(self, now: float) -> Sequence[Timed[Message]]:
        """What leaves the receiver at rest, such as Stop and the note-offs."""
