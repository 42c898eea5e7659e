"""The state of an agent-pair, which both of Goto's trackers use. Times are in frames."""

import numpy as np

from beatsync.music.arrays import Floats

HISTORY = 24


class AgentPair:
    """Two agents with one inter-beat interval, half of it apart.

    The leading agent is pulled toward the onsets, and its partner keeps to the midpoints, where
    a swung eighth note could not drag it off. They change roles when the partner proves more reliable.
    """

    def __init__(self) -> None:
        self.period = 0.0
        """0 until the pair has a hypothesis."""
        self.beats: Floats = np.zeros(HISTORY + 1)
        """The leader's past beats, and last the one that it predicts."""
        self.scores = (-np.inf, -np.inf)
        """The logarithms of the reliabilities of leader and partner."""
        self.due = 0.0
        """When the pair has something new to think about."""

    @property
    def next_beat(self) -> float:
        return float(self.beats[-1])

    def distance(self, time: float) -> float:
        """How far a time lies from the beats of both agents, as a part of the interval."""
        return abs(((time - self.next_beat) / self.period + 0.25) % 0.5 - 0.25)

    def start(self, beat: float, period: float) -> None:
        """Take up a steady pulse as if it had been followed up to `beat`, so it can be judged at once."""
        self.period = period
        self.beats = steady_beats(beat, period)

    def advance(self, beat: float, period: float) -> None:
        """Settle the predicted beat at `beat`, and predict the next."""
        self.period = period
        self.beats[:-2] = self.beats[1:-1]
        self.beats[-2:] = beat, beat + period

    def swap(self) -> None:
        """Let the partner lead, from its first beat that is not yet settled."""
        self.beats = midpoints(self.beats)
        self.scores = self.scores[1], self.scores[0]


_STEPS = np.arange(1 - HISTORY, 2, dtype=np.float64)


def steady_beats(beat: float, period: float) -> Floats:
    """A history whose last settled beat is `beat`."""
    return beat + period * _STEPS


def midpoints(beats: Floats) -> Floats:
    """The point half a beat before each beat."""
    earlier = np.empty_like(beats)
    earlier[0], earlier[1:] = 1.5 * beats[0] - 0.5 * beats[1], 0.5 * (beats[:-1] + beats[1:])
    return earlier
