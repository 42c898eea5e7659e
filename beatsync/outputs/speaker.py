"""Playing General MIDI drum notes on an audio output, with the built-in kit."""

from collections import deque
from collections.abc import Sequence
from time import perf_counter
from typing import Any

import numpy as np

from beatsync.errors import BeatsyncError
from beatsync.inputs.audio_devices import believable_latency, find_device, open_stream
from beatsync.inputs.frame_clock import FrameClock
from beatsync.inputs.jack_wiring import Wiring
from beatsync.music.arrays import Samples
from beatsync.outputs.interface import Sender
from beatsync.sound import drum_hit, limit

_KIT = range(35, 82)
_MARGIN = 0.002
_PATIENCE = 2.0


class Speaker(Sender[bytes]):
    """`channels` count from 1. With none, it plays on the first two."""

    def __init__(self, wanted: str, channels: Sequence[int] = ()) -> None:
        device = find_device("output", wanted)
        self._columns = [number - 1 for number in channels] or list(range(min(2, device.channels)))
        self._rate = round(device.sample_rate)
        for pitch in _KIT:
            drum_hit(pitch, 127, self._rate)  # the first call makes the sound, which is slow
        self._handed: deque[tuple[float, Samples]] = deque()  # all that the two threads share
        self._voices: list[tuple[int, Samples]] = []
        self._clock = FrameClock(self._rate)
        self._frame = 0
        self._stream = open_stream("output", device, max(self._columns) + 1, self._play)
        self.ahead = self.latency = believable_latency(self._stream.latency)
        self._last_block = perf_counter()
        self._wiring = Wiring("output", device)
        self._stream.start()

    def send(self, time: float, message: bytes) -> None:
        if message[0] & 0xF0 == 0x90 and message[2]:
            self._handed.append((time, drum_hit(message[1], message[2], self._rate)))

    def check(self) -> str:
        if perf_counter() - self._last_block > _PATIENCE:
            raise BeatsyncError("it has gone")
        self._wiring.check()
        return ""

    def close(self) -> None:
        self._wiring.close()
        self._stream.close()

    def _play(self, out: Samples, frames: int, times: Any, status: Any) -> None:
        self._last_block = perf_counter()
        self._clock.observe(self._frame, self._last_block + self.latency)
        self.ahead = max(self.ahead, self.latency + frames / self._rate + _MARGIN)
        heard_at = self._clock.time_of(self._frame)
        while self._handed:
            time, sound = self._handed.popleft()
            self._voices.append((self._frame + max(0, round((time - heard_at) * self._rate)), sound))
        mix = np.zeros(frames, dtype=np.float32)
        for first_frame, sound in self._voices:
            played = self._frame - first_frame
            part = sound[max(played, 0) : max(played + frames, 0)]
            mix[max(-played, 0) :][: len(part)] += part
        self._frame += frames
        self._voices = [(first, sound) for first, sound in self._voices if first + len(sound) > self._frame]
        out.fill(0)
        out[:, self._columns] = limit(mix)[:, None]
