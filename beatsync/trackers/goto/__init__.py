"""Goto and Muraoka's beat tracking system for music with drums (1994, 1995)."""

from beatsync.trackers.goto.cues import DrumCues
from beatsync.trackers.goto.take import Take
from beatsync.trackers.goto.tracker import GotoTracker
from beatsync.trackers.interface import AudioMethod

__all__ = ["METHOD", "GotoTake", "GotoTracker"]


class GotoTake(Take):
    def __init__(self) -> None:
        super().__init__(DrumCues().hear, GotoTracker)


METHOD = AudioMethod(
    follow=lambda constraints, _salience: GotoTracker(constraints),
    analyse=lambda blocks, _salience: GotoTake().analysis(blocks),
)
