"""Dixon and Cambouropoulos 2000: agents that follow the salient chords of a MIDI performance."""

from collections.abc import Sequence

from beatsync.music.constraints import Constraints
from beatsync.music.notes import MidiEvent
from beatsync.trackers.dixon.salience import SALIENCES
from beatsync.trackers.interface import Analysis, MidiMethod, MidiTracker


def _follow(constraints: Constraints, salience: str) -> MidiTracker:
    if salience == "learned":
        from beatsync.trackers.learned.midi_follower import MidiFollower

        return MidiFollower(constraints)
    from beatsync.trackers.dixon.follower import Follower

    return Follower(constraints, salience)


def _analyse(events: Sequence[MidiEvent], salience: str) -> Analysis:
    if salience == "learned":
        from beatsync.trackers.learned.takes import MidiTake

        return MidiTake(events)
    from beatsync.trackers.dixon.take import Take

    return Take(events, salience)


METHOD = MidiMethod(_follow, _analyse, saliences=("learned", *SALIENCES))
