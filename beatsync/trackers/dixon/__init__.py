"""Dixon and Cambouropoulos 2000: agents that follow the salient chords of a MIDI performance."""

from beatsync.trackers.dixon.follower import Follower
from beatsync.trackers.dixon.salience import SALIENCES
from beatsync.trackers.dixon.take import Take
from beatsync.trackers.interface import MidiMethod

METHOD = MidiMethod(follow=Follower, analyse=Take, saliences=tuple(SALIENCES))
