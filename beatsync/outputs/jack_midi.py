"""Delivering MIDI under JACK, each message at its own frame."""

import heapq
import itertools
import math
from collections import deque
from time import perf_counter, sleep

import jack

from beatsync.errors import BeatsyncError
from beatsync.inputs.frame_clock import FrameClock
from beatsync.inputs.midi_ports import OWN_NAME, VIRTUAL, MidiPorts
from beatsync.outputs.clock import TICK
from beatsync.outputs.interface import Sender

_MARGIN = 0.002
_LATE_TICK_GAP = 0.003  # two ticks on one frame stop Ardour for good
_FRAME_WRAP = 1 << 32
_PATIENCE = 1.0


class JackSender(Sender[bytes]):
    def __init__(self, ports: MidiPorts, wanted: str, role: str) -> None:
        self._target = None if wanted.casefold() == VIRTUAL else ports.lasting_name(wanted)
        ports.close()  # frees the client's name
        self._client = jack.Client(f"{OWN_NAME}-{role}", no_start_server=True)
        self._port = self._client.midi_outports.register(f"{OWN_NAME} {role}")
        self._rate = self._client.samplerate
        self._clock = FrameClock(self._rate)
        self._handed: deque[tuple[float, int, bytes]] = deque()  # all that the two threads share
        self._waiting: list[tuple[float, int, bytes]] = []
        self._order = itertools.count()
        self._frame = 0
        self._last_tick = -math.inf
        self._last_cycle = perf_counter()
        self.ahead = self._client.blocksize / self._rate + _MARGIN
        self._client.set_process_callback(self._process)
        self._client.activate()
        if self._target:
            self._port.connect(self._target)

    def send(self, time: float, message: bytes) -> None:
        self._handed.append((time, next(self._order), message))

    def check(self) -> str:
        if perf_counter() - self._last_cycle > _PATIENCE:
            raise BeatsyncError("the JACK server has stopped")
        if self._target and not self._port.number_of_connections:
            raise BeatsyncError("it has gone")
        return ""

    def close(self) -> None:
        deadline = perf_counter() + _PATIENCE / 2
        while (self._handed or self._waiting) and perf_counter() < deadline:
            sleep(self.ahead)
        sleep(3 * self.ahead)
        self._client.close()

    def _process(self, frames: int) -> None:
        self._last_cycle = perf_counter()
        self._frame += (self._client.last_frame_time - self._frame) % _FRAME_WRAP
        self._clock.observe(self._frame, self._last_cycle)
        self.ahead = max(self.ahead, frames / self._rate + _MARGIN)
        self._port.clear_buffer()
        while self._handed:
            heapq.heappush(self._waiting, self._handed.popleft())
        start, offset = self._clock.time_of(self._frame), 0
        while self._waiting:
            time, _, message = self._waiting[0]
            offset = max(offset, int((time - start) * self._rate))
            if message == TICK:
                offset = int(max(offset, self._last_tick + _LATE_TICK_GAP * self._rate - self._frame))
            if offset >= frames:
                break
            if message == TICK:
                self._last_tick = self._frame + offset
            heapq.heappop(self._waiting)
            self._port.write_midi_event(offset, message)
