"""Looking after live sound: one unbroken stream at one rate, its meters, and what is wrong with it."""

import math
import sys

import numpy as np

from beatsync.inputs.heard import Block

LONGEST_GAP = 2.0
"""A longer gap is not filled; the tracker starts afresh."""
_SHORTEST_GAP = 0.002
_CLIPPING = 0.999
_SILENCE = 1e-4  # -80 dB, which is under the noise of any open microphone
_SILENT_FOR = 3.0
_SHOWN_FOR = 3.0
_METER_FALL = 0.1  # of its height in a second


class Unbroken:
    """Trackers count samples, so lost sound is made up with silence and the beat does not shift."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._end: float | None = None
        self._resampled_from = sample_rate

    def gap_before(self, block: Block) -> float:
        return 0.0 if self._end is None else block.time - self._end

    def mend(self, block: Block) -> Block:
        gap = self.gap_before(block)
        self._end = block.time + len(block.samples) / block.sample_rate
        if block.sample_rate != self._rate:
            block = self._resampled(block)
        if not _SHORTEST_GAP < abs(gap) < LONGEST_GAP:
            return block
        frames = round(gap * self._rate)
        if frames > 0:
            samples = np.concatenate([np.zeros(frames, np.float32), block.samples])
        else:  # an earlier gap was judged too long
            samples = block.samples[-frames:]
            self._end = max(self._end, block.time - gap)
        return block._replace(time=block.time - gap, samples=samples)

    def _resampled(self, block: Block) -> Block:
        """A device may come back at another rate."""
        if block.sample_rate != self._resampled_from:
            import soxr

            self._resampled_from = block.sample_rate
            self._resampler = soxr.ResampleStream(block.sample_rate, self._rate, 1, quality="QQ")
        return block._replace(samples=self._resampler.resample_chunk(block.samples), sample_rate=self._rate)


class SoundWatch:
    def __init__(self) -> None:
        self.meters: tuple[float, ...] = ()
        self._first = math.inf
        self._last = self._last_sound = self._last_clip = self._last_overflow = -math.inf
        self._all_zero = True

    def hear(self, block: Block) -> None:
        fall = _METER_FALL ** max(block.time - self._last, 0)
        before = self.meters if len(self.meters) == len(block.peaks) else block.peaks
        self.meters = tuple(max(peak, meter * fall) for peak, meter in zip(block.peaks, before, strict=True))
        self._first, self._last = min(self._first, block.time), block.time
        loudest = max(block.peaks)
        self._all_zero = self._all_zero and loudest == 0
        if loudest > _SILENCE:
            self._last_sound = block.time
        if loudest >= _CLIPPING:
            self._last_clip = block.time
        if block.overflow:
            self._last_overflow = block.time

    def warnings(self) -> list[str]:
        found = []
        if self._last - max(self._last_sound, self._first) > _SILENT_FOR:
            found.append(
                "the input is all zeros; allow the terminal under System Settings > Privacy & Security > "
                "Microphone, then start again"
                if self._all_zero and sys.platform == "darwin"
                else "the input is silent; check the cable, the gain and --channels"
            )
        if self._last - self._last_clip < _SHOWN_FOR:
            found.append("the input is clipping; turn its gain down")
        if self._last - self._last_overflow < _SHOWN_FOR:
            found.append(
                "the input overflowed and sound was lost; close other programs or enlarge the buffer"
            )
        return found
