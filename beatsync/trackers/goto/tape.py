"""The recent past of some curves. Within the trackers, times are frames on this tape's count."""

import numpy as np
from numba import njit

from beatsync.music.arrays import Floats, Floats32

LENGTH = 2048
"""About 24 seconds."""
GRID_WIDTH = 4.5
"""How many frames' worth of a curve are summed at each sixteenth note."""


class Tape:
    """Holds the last `LENGTH` frames of each row. Before the first frame there was silence."""

    def __init__(self, rows: int) -> None:
        self.now = 0
        self._store = np.zeros((rows, 2 * LENGTH), np.float32)
        self._end = LENGTH
        self.rows: Floats32 = self._store[:, : self._end]

    @property
    def origin(self) -> int:
        """The frame in the first column of `rows`."""
        return self.now - LENGTH

    def append(self, columns: Floats32) -> None:
        count = columns.shape[1]
        if self._end + count > 2 * LENGTH:
            self._store[:, :LENGTH] = self.rows
            self._end = LENGTH
        self._store[:, self._end : self._end + count] = columns
        self._end += count
        self.now += count
        self.rows = self._store[:, self._end - LENGTH : self._end]

    def sixteenths(self, beats: Floats, rows: int) -> Floats:
        """The first rows at each sixteenth note from the first beat to the last: (row, beat, sixteenth)."""
        return _sixteenths(self.rows, rows, beats - self.origin)


@njit(cache=True)
def _sixteenths(curves: Floats32, rows: int, beats: Floats) -> Floats:
    grid = np.zeros((rows, len(beats) - 1, 4))
    for beat in range(len(beats) - 1):
        for step in range(4):
            time = beats[beat] + step / 4 * (beats[beat + 1] - beats[beat])
            for frame in range(max(int(time) - 2, 0), min(int(time) + 4, curves.shape[1])):
                nearness = min(1.0, max(3 - abs(frame - time), 0.0) / 1.5)
                for row in range(rows):
                    grid[row, beat, step] += nearness * curves[row, frame]
    return grid
