"""The ensemble: several trackers at once, each trusted by its present reliability."""

from beatsync.trackers.ensemble.live import EnsembleTracker
from beatsync.trackers.ensemble.take import analyse
from beatsync.trackers.interface import AudioMethod

METHOD = AudioMethod(
    follow=lambda constraints, _salience: EnsembleTracker(constraints),
    analyse=lambda blocks, _salience: analyse(blocks),
)
