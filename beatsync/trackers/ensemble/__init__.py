"""The ensemble: several trackers at once, each trusted by its present reliability.

With the learned salience the network is the only member: the others' votes add little, at thrice the cost.
"""

from collections.abc import Iterable

from beatsync.music.arrays import Samples
from beatsync.music.constraints import Constraints
from beatsync.trackers.interface import Analysis, AudioMethod, AudioTracker


def _follow(constraints: Constraints, salience: str) -> AudioTracker:
    if salience == "learned":
        from beatsync.trackers.learned.audio_follower import AudioFollower

        return AudioFollower(constraints)
    from beatsync.trackers.ensemble.live import EnsembleTracker

    return EnsembleTracker(constraints)


def _analyse(blocks: Iterable[Samples], salience: str) -> Analysis:
    if salience == "learned":
        from beatsync.trackers.learned.takes import AudioTake

        return AudioTake(blocks)
    from beatsync.trackers.ensemble.take import analyse

    return analyse(blocks)


METHOD = AudioMethod(_follow, _analyse, saliences=("learned", "onsets"))
