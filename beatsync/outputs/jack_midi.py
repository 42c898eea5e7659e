"""Delivering MIDI under JACK, each message at its own frame."""

from collections.abc import Callable
from functools import partial
from time import perf_counter, sleep

import jack

from beatsync.errors import BeatsyncError
from beatsync.inputs.midi_ports import VIRTUAL, MidiPorts
from beatsync.inputs.names import OWN_NAME
from beatsync.outputs.cycles import Cycle, CycledSender

_FRAME_WRAP = 1 << 32
_PATIENCE = 1.0


class JackSender(CycledSender):
    def __init__(self, ports: MidiPorts, wanted: str, role: str) -> None:
        self._target = None if wanted.casefold() == VIRTUAL else ports.lasting_name(wanted)
        ports.close()  # frees the client's name
        self._client = jack.Client(f"{OWN_NAME}-{role}", no_start_server=True)
        self._port = self._client.midi_outports.register(f"{OWN_NAME} {role}")
        self.sample_rate, self.cycle_frames = self._client.samplerate, self._client.blocksize
        self.ahead = self.cycle_frames / self.sample_rate
        self._frame = 0
        self._last_cycle = perf_counter()

    def start(self, cycle: Cycle) -> None:
        self._client.set_process_callback(partial(self._process, cycle))
        self._client.activate()
        if self._target:
            self._port.connect(self._target)

    def check(self) -> str:
        if perf_counter() - self._last_cycle > _PATIENCE:
            raise BeatsyncError("the JACK server has stopped")
        if self._target and not self._port.number_of_connections:
            raise BeatsyncError("it has gone")
        return ""

    def drain(self, is_empty: Callable[[], bool]) -> None:
        deadline = perf_counter() + _PATIENCE / 2
        while not is_empty() and perf_counter() < deadline:
            sleep(self.ahead)

    def close(self) -> None:
        sleep(4 * self.ahead)  # the receiver has yet to read the last cycle
        self._client.close()

    def _process(self, cycle: Cycle, frames: int) -> None:
        self._last_cycle = perf_counter()
        self._frame += (self._client.last_frame_time - self._frame) % _FRAME_WRAP
        self._port.clear_buffer()
        for offset, message in cycle(self._frame, frames, self._last_cycle):
            self._port.write_midi_event(offset, message)
