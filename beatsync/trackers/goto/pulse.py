"""Whether there is a pulse at all. The papers assume one, but silence, noise and a held chord have none."""

from dataclasses import dataclass

import numpy as np

from beatsync.music.arrays import Floats
from beatsync.trackers.goto.tape import Tape


@dataclass(frozen=True)
class Pulse:
    heard: bool = False
    salience: float = 0.0
    contrast: float = 0.0
    recent: float = 0.0

    def confidence(self, share: float) -> float:
        return share * min(1.0, self.recent)


def measure_pulse(tape: Tape, beats: Floats, last: Pulse) -> Pulse:
    grid = tape.sixteenths(np.append(beats[-8:], 2 * beats[-1] - beats[-2]), 2)
    on = grid[0, :, 0]
    span = int(min(tape.now - beats[-8], tape.now))
    mean = 4.5 * float(tape.rows[0, -span:].mean())
    rise = np.sort((on - mean) / (grid[1, :, 0] + 1e-20))[-3]
    return Pulse(
        last.heard or rise > 0.03, rise, on.mean() / (mean + 1e-20), on[-2:].mean() / (on.mean() + 1e-20)
    )
