"""Writing sound a block at a time."""

import wave
from collections.abc import Iterable
from typing import IO

import numpy as np

from beatsync.errors import BeatsyncError
from beatsync.music.arrays import Samples

_MOST_BYTES = (1 << 32) - 64


def write_wav(
    file: IO[bytes], blocks: Iterable[Samples], rate: int, channels: int = 1, depth: int = 16
) -> None:
    """Write PCM of `depth` bits to a file that can seek. A full disk raises `OSError`, as for any file."""
    width, scale, size = depth // 8, 2.0 ** (depth - 1), 0
    with wave.open(file, "wb") as wav:
        wav.setparams((channels, width, rate, 0, "NONE", ""))
        for block in blocks:
            whole = np.rint(np.nan_to_num(block).ravel() * scale).clip(-scale, scale - 1).astype("<i4")
            if (size := size + width * len(whole)) > _MOST_BYTES:
                raise BeatsyncError("the sound would not fit the 4 GB of a WAV file; use a shorter take")
            wav.writeframesraw(whole.view(np.uint8).reshape(-1, 4)[:, :width].tobytes())
