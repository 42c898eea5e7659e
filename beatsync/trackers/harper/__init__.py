"""Harper's recurrent timing networks ("Real-time Beat Prediction in Digital Music", 2004)."""

from beatsync.trackers.harper.bands import SAMPLE_RATE
from beatsync.trackers.harper.take import HarperTake, analyse
from beatsync.trackers.harper.tracker import HarperTracker
from beatsync.trackers.interface import AudioMethod

__all__ = ["METHOD", "HarperTake", "HarperTracker"]

METHOD = AudioMethod(
    follow=lambda constraints, _salience: HarperTracker(constraints),
    analyse=lambda blocks, _salience: analyse(blocks),
    sample_rate=SAMPLE_RATE,
)
