"""Goto and Muraoka's beat tracking system for music without drums (1997, section 4.1)."""

from beatsync.trackers.goto.take import Take
from beatsync.trackers.goto_chords.cues import ChordCues
from beatsync.trackers.goto_chords.tracker import ChordsTracker
from beatsync.trackers.interface import AudioMethod

__all__ = ["METHOD", "ChordsTake", "ChordsTracker"]


class ChordsTake(Take):
    def __init__(self) -> None:
        super().__init__(ChordCues().hear, ChordsTracker)


METHOD = AudioMethod(
    follow=lambda constraints, _salience: ChordsTracker(constraints),
    analyse=lambda blocks, _salience: ChordsTake().analysis(blocks),
)
